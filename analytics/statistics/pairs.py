"""Every pair of groups or states as one family of tests, and the follow-up contrasts of two factors."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, product
from typing import Any, NamedTuple

import pandas as pd

from ...graphstore.format.metadata import Value
from ...graphstore.read.cohorts import Cohort
from ...graphstore.read.guesses import guess_warnings, is_guess_warning
from ...runtime.errors import EpochgraphError
from ...runtime.wording import listed, text
from .aggregation.reader import Reader
from .aggregation.sources import Level, Source
from .confounds import find_confounds
from .contrast import checked, tested
from .designs.design import Design, choose_design
from .designs.factorial import Factorial, SimpleEffect
from .designs.factors import By, design_for, factor_names
from .estimates import adjust


class Pair(NamedTuple):
    first: Value
    second: Value
    at: str | None = None
    """The value of the other factor, such as `visit = post`."""

    def __str__(self) -> str:
        return listed(self[:2]) + (f" at {self.at}" if self.at else "")


def pairs_of(cohort: Cohort, by: By, **options: Any) -> Iterator[tuple[Pair, Design]]:
    """Each pair and its design. The options are those of `design_for`."""
    names = factor_names(by, cohort.columns)
    if len(names) == 2:
        test = options.pop("test", "auto")
        mixed = test == "mixed" or options.get("random")
        whole = design_for(cohort, names, test=test if mixed else "auto", **options)
        assert isinstance(whole, Factorial)
        yield from follow_ups(cohort, whole, test)
        return
    # With epochs as the unit, the design keeps every level, including rare ones.
    groups = options.pop("groups", None)
    whole = choose_design(cohort, names[0], where=options.get("where"), groups=groups, unit="epoch")
    if whole.continuous:
        raise EpochgraphError(f"{whole.by} is a number with many values. Name those to pair with `groups`.")
    for pair in combinations(whole.levels, 2):
        yield Pair(*pair), design_for(cohort, names, groups=pair, **options)


def follow_ups(cohort: Cohort, whole: Factorial, test: str = "auto") -> Iterator[tuple[Pair, Design]]:
    """The simple effects: each factor at each level of the other, in the subjects of the whole design.

    Those of a mixed model come from the whole model, since a test of the subjects who stayed would be biased.
    """
    test = "auto" if test in ("anova", "anova-type3") else test
    for factor, other in zip(whole.factors, reversed(whole.factors), strict=True):
        for level, levels in product(other.levels, combinations(factor.levels, 2)):
            pair = Pair(*levels, f"{other.name} = {text(level)}")
            if whole.mixed:
                yield pair, SimpleEffect.of(whole, factor, levels, level)
                continue
            where = {**whole.sample.filters, "subject": whole.subjects, other.name: level}
            try:
                design = choose_design(
                    cohort, factor.name, where=where, groups=levels, covariates=whole.covariates, test=test
                )
            except EpochgraphError as error:
                raise EpochgraphError(f"{pair}: {error}") from None
            yield pair, design


def contrast_pairs(
    reader: Reader,
    designs: Sequence[tuple[Pair, Design]],
    level: Level,
    sources: Sequence[Source],
) -> tuple[pd.DataFrame, list[str]]:
    """The table of `compare_pairs`, and its warnings."""
    cohort, results = reader.cohort, []
    for _, design in designs:
        reader.ask(design, level, sources)
    for _, design in designs:
        found = reader.aggregate(design, level, sources)
        results.append(tested(cohort, design, level, sources, found, find_confounds(cohort, design)))
    p = pd.concat([result.table["p"] for result in results], keys=range(len(results)))
    q = pd.Series(adjust(p.to_numpy()), p.index)
    tables, warnings = [], {}
    for at, ((pair, design), own) in enumerate(zip(designs, results, strict=True)):
        result = checked(reader, replace(own, table=own.table.assign(q=q[at])), None, p.drop(at).to_numpy())
        sides = {"first": text(pair.first), "second": text(pair.second)}
        table = _by_side(design, result.table)
        labels = ({"term": design.by, "at": pair.at} if pair.at else {}) | sides | {"test": design.method}
        tables.append(pd.concat([pd.DataFrame(labels, index=table.index), table], axis=1))
        warnings |= dict.fromkeys(f"{pair}: {w}" for w in result.warnings if not is_guess_warning(w))
    table = pd.concat(tables, ignore_index=True)
    last = ["p", "q", "caveats"]
    guessed = guess_warnings(cohort.name, (part.recording for _, own in designs for part in own.sample.parts))
    return table.loc[:, [*table.columns.drop(last), *last]].sort_values("p", kind="stable"), [
        *guessed,
        *warnings,
    ]


def _by_side(design: Design, table: pd.DataFrame) -> pd.DataFrame:
    """The table with the summaries of the two compared cells alone, as `first` and `second`."""
    cells = design.pair if isinstance(design, SimpleEffect) else design.cells
    sides = dict(zip(cells, ("first", "second"), strict=False))
    names = {
        f"{part}_{text(name)}": f"{part}_{sides[cell]}" if cell in sides else None
        for cell, name in design.cells.items()
        for part in ("n", "mean", "sd")
    }
    others = ["term", *(old for old, new in names.items() if new is None)]
    return table.drop(columns=others, errors="ignore").rename(columns=names)
