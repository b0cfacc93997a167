"""Shorten the names of channels and regions for a figure, so that they can still be told apart."""

import re
from collections.abc import Iterable
from itertools import count, takewhile

import pandas as pd

LONGEST = 24
_END = 6
_BRIEF = 8


def short_names(names: Iterable[str], most: int = LONGEST) -> dict[str, str]:
    """Each name in at most `most` characters, or in as few more as keep them all different.

    >>> list(short_names(["Left insula of the Destrieux atlas", "Left cuneus of the Destrieux atlas", "Cz"]).values())
    ['…insula…', '…cuneus…', 'Cz']
    """
    cores = {name: name for name in names}
    # Words go only if every name has them, apart from brief ones such as Cz. So "Left" stays beside a "Right".
    worded = [name for name in cores if len(name) > min(_BRIEF, most)]
    start, end = _shared(worded), _shared([name[::-1] for name in worded])
    if len(worded) > 1 and start + end < min(map(len, worded)):
        for name in worded if max(map(len, worded)) > most else ():
            cores[name] = "…" * bool(start) + name[start : len(name) - end] + "…" * bool(end)
    if len(set(cores.values())) < len(cores):
        cores = {name: name for name in cores}
    # The end often gives the side or a number, so it stays unless the start tells more.
    cuts = ((room, end) for room in count(most) for end in (_END, 0, room // 2, room - 1))
    tries = ({name: _cut(core, room, end) for name, core in cores.items()} for room, end in cuts)
    return next(short for short in tries if len(set(short.values())) == len(short))


def measure_names(table: pd.DataFrame, measures: Iterable[str]) -> list[str]:
    """Measures of a comparison's table, with short channel names. Two derivations stand clearly apart."""
    sites = table.set_index("measure").reindex(columns=["electrode", "source", "target"])
    short = short_names(site for site in pd.unique(sites.to_numpy(object).ravel()) if isinstance(site, str))
    names = []
    for measure in measures:
        own = [site for site in sites.loc[[measure]].iloc[0] if isinstance(site, str)]
        link = next((link for link in "->" if own and measure.endswith(link.join(own))), None)
        if link is None:
            names.append(measure)
            continue
        wide = {"-": " – ", ">": " > "}[link] if re.search(r"\W", "".join(own)) else link
        names.append(measure.removesuffix(link.join(own)) + wide.join(short[site] for site in own))
    return names


def _shared(names: list[str]) -> int:
    """The length of the whole words that all begin with."""
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    words = re.match(r".*[\W_]", "".join(letters[0] for letters in alike))
    return words.end() if words else 0


def _cut(name: str, room: int, end: int) -> str:
    return name if len(name) <= room else f"{name[: room - 1 - end]}…{name[len(name) - end :]}"
