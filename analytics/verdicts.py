"""Which findings pass every check, and the caveats of the others as footnotes."""

import re
from collections.abc import Iterable, Sequence
from string import ascii_lowercase
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..graphstore.read.quality import QUALITY
from .statistics.adjustment import Blame
from .statistics.contrast import Comparison
from .statistics.estimates import ALPHA
from .statistics.subnetworks import Subnetwork

_LAST_P = re.compile(r"(.*\b[pq] )((?:= |< )[\d.]*\d)(\)?\.)", re.DOTALL)


class Marks(NamedTuple):
    """The caveats of one row, in short."""

    letters: tuple[str, ...]
    adjusted: str
    """The evidence that is left after adjusting for the rivals, such as `q = 0.52`. Empty if it has none."""


class Footnotes(NamedTuple):
    rows: list[Marks]
    notes: dict[str, str]
    """A sentence for each letter."""


def caveated(table: pd.DataFrame) -> pd.Series:
    """Which rows of a table of tests are findings with a caveat."""
    return pd.Series([bool(caveats) for caveats in table["caveats"]], table.index, bool)


def passing(table: pd.DataFrame) -> pd.Series:
    """Which rows are findings that pass every check. A difference in quality is not checked, so it is neither."""
    return pd.Series((table["q"] < ALPHA) & ~caveated(table) & (table["kind"] != QUALITY))


def passing_first(table: pd.DataFrame) -> pd.DataFrame:
    """The findings that pass every check, and then the other rows, each in the order that they had."""
    return table.iloc[np.argsort(~passing(table).to_numpy(), kind="stable")]


def leading_names(edges: Comparison, found: Subnetwork) -> list[str]:
    """The edges of a subnetwork that stand out, such as `F3-P3`, with the smallest p first."""
    edges = edges.terms.get(found.term or "", edges)
    rows, leading = edges.table.loc[edges.table["network"] == found.network], set(found.leading_edges)
    return [
        measure.removeprefix(f"{found.network} ")
        for measure, *ends in zip(rows["measure"], rows["source"], rows["target"], strict=True)
        if tuple(ends) in leading
    ]


def footnotes(caveats: Iterable[Sequence[str]]) -> Footnotes:
    """Give a letter to each rival and each other caveat. Those that differ only in their last p share one.

    >>> from epochgraph.analytics.statistics.adjustment import blame
    >>> found = footnotes(
    ...     [
    ...         [blame(["mains (3 dB)", "drift (1 dB)"], "q = 0.52")],
    ...         [blame(["drift (1 dB)"], "q = 0.11"), "Without s1, p = 0.20."],
    ...         ["Without s1, p = 0.061."],
    ...     ]
    ... )
    >>> [tuple(marks) for marks in found.rows]
    [(('a', 'b'), 'q = 0.52'), (('b', 'c'), 'q = 0.11'), (('c',), '')]
    >>> list(found.notes.values())
    ['It may be due to mains (3 dB).', 'It may be due to drift (1 dB).', 'Without s1, p = 0.061 to 0.20.']
    """
    letters: dict[tuple[str, str], str] = {}
    values: dict[tuple[str, str], set[str]] = {}
    rows = []
    for sentences in caveats:
        own, adjusted = [], ""
        for sentence in sentences:
            if isinstance(sentence, Blame):
                parts = [(f"It may be due to {rival}.", "", "") for rival in sentence.rivals]
                adjusted = sentence.adjusted
            else:
                parts = [last.groups() if (last := _LAST_P.fullmatch(sentence)) else (sentence, "", "")]
            for before, value, after in parts:
                own.append(letters.setdefault((before, after), _letter(len(letters))))
                values.setdefault((before, after), set()).add(value)
        rows.append(Marks(tuple(sorted(own, key=lambda letter: (len(letter), letter))), adjusted))
    return Footnotes(rows, {letter: _range(values[key]).join(key) for key, letter in letters.items()})


def _letter(number: int) -> str:
    rounds, at = divmod(number, len(ascii_lowercase))
    return (_letter(rounds - 1) if rounds else "") + ascii_lowercase[at]


def _range(values: set[str]) -> str:
    if len(values) == 1:
        return next(iter(values))
    lowest, *_, highest = sorted(values, key=lambda value: (float(value[2:]), value))
    return f"{lowest} to {highest[2:]}"
