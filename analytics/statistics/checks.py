"""What the checks read, and those that need no rival: flagged epochs, one subject, volume conduction."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...graphstore.read.quality import POWER, QUALITY
from ..wording import probability
from .aggregation.reader import Reader
from .aggregation.sources import Level, Source
from .designs.design import Design
from .designs.observations import lay_out
from .designs.regions import Regions
from .estimates import ALPHA, retest
from .fitting.linear_model import Layout, block_sums
from .rivals import Rivals
from .volume_conduction import Lagged, identities, read_lagged, volume_conduction

Caveats = Iterator[tuple[int, str]]


@dataclass(frozen=True, eq=False)
class Checks:
    """All that the checks need of one comparison, so that they also run without the database."""

    design: Design
    table: pd.DataFrame
    """In the order of the columns of `values`."""
    values: pd.DataFrame
    layout: Layout
    rivals: Rivals
    unflagged: np.ndarray | None
    raised: frozenset[str]
    """The kinds that volume conduction raises."""
    lagged: Lagged

    @property
    def regions(self) -> Regions | None:
        """Set if the rows of the table are pairs of regions."""
        return self.design.sample.regions if self.lagged.level == "region" else None

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """The parts of each measure's name, which are slow to take from the table one by one."""
        return identities(self.table)

    def of_sets(self, sets: Sequence[Sequence[int]]) -> Caveats:
        """Check the mean of each set of columns for flagged epochs, one subject and volume conduction."""
        if self.rivals.gap:
            yield from ((at, self.rivals.gap) for at in range(len(sets)))
        if not len(sets) or self.design.unit == "epoch":
            return
        values = set_means(self.values.to_numpy(), sets)
        signs = retest(self.design, self.layout, values)[1]
        if self.unflagged is not None:
            p = kept(retest(self.design, self.layout, set_means(self.unflagged, sets)), signs)
            for at in np.flatnonzero(p >= ALPHA).tolist():
                yield (
                    at,
                    f"It rests on epochs that are flagged as artefacts: without them, {probability(p[at], 'p')}.",
                )
        yield from self._one_subject(values, signs)
        yield from self._no_echo(sets, signs)

    def _one_subject(self, values: np.ndarray, signs: np.ndarray) -> Caveats:
        """Leave out the subject who contributes most to each effect."""
        model, (numbers, subjects) = (
            self.layout.model,
            self.values.index.get_level_values(0).factorize(),
        )
        residuals = model.residuals(self.layout.filled(values))
        shares = residuals * (model.tested @ (model.tested.T @ residuals))
        leading = block_sums(np.where(np.isnan(values), 0, shares), numbers).argmax(axis=0)
        for subject in np.unique(leading):
            columns, others = np.flatnonzero(leading == subject), numbers != subject
            p = kept(
                retest(self.design, self.layout[others], values[np.ix_(others, columns)]), signs[columns]
            )
            for at, without in zip(columns.tolist(), p, strict=True):
                if without >= ALPHA:
                    yield (
                        at,
                        f"It rests on one subject: without {subjects[subject]}, {probability(without, 'p')}.",
                    )

    def _no_echo(self, sets: Sequence[Sequence[int]], signs: np.ndarray) -> Caveats:
        """An echo has the same sign: more mixing without lag raises the one measure and lowers the other."""
        rows, echoes, signs = self.rows, [], signs.copy()
        for at, members in enumerate(sets):
            if (kind := rows[members[0]]["kind"]) not in self.raised:
                continue
            beside = defaultdict(list)
            for member in members:
                columns, same_metric = self.lagged.beside(rows[member])
                signs[at] *= same_metric
                for network, column in columns.items():
                    beside[network].append(column)
            echoes += [(at, network, columns) for network, columns in beside.items()]
            if not beside:
                advice = "the recipe stores no lagged measure beside it, such as ciplv or wpli"
                yield at, f"Volume conduction raises {kind}, and that could not be checked: {advice}."
        if not echoes:
            return
        lagged = set_means(self.lagged.values, [columns for *_, columns in echoes])
        p = kept(retest(self.design, self.layout, lagged), signs[[at for at, *_ in echoes]])
        tests = defaultdict(list)
        for (at, network, _), own in zip(echoes, p, strict=True):
            tests[at].append((own, network))
        for at, found in tests.items():
            least, network = min(found)
            if (corrected := min(least * len(found), 1.0)) >= ALPHA:
                evidence = f"the nearest is {network}, corrected {probability(corrected, 'p')}"
                kind = rows[sets[at][0]]["kind"]
                yield (
                    at,
                    f"It may be volume conduction, which raises {kind}: no lagged measure shows it ({evidence}).",
                )


def prepare_checks(
    reader: Reader,
    design: Design,
    level: Level,
    sources: Sequence[Source],
    table: pd.DataFrame,
    values: pd.DataFrame,
    rivals: Rivals,
) -> Checks:
    """Read what is needed to check the findings in `sources`."""
    networks = [s for s in sources if design.unit == "subject" and s.networks.kind not in (QUALITY, POWER)]
    raised = [s for s in networks if volume_conduction(reader.cohort, s.networks.kind) == "raised"]
    local = {rival.band for rival in rivals.found if rival.scalp is not None}
    compared = [s for s in networks if s in raised or s.networks.band in local]
    flagged = reader.flagged(design) if networks else None
    return Checks(
        design,
        table,
        values,
        lay_out(design, values.index),
        rivals,
        flagged.taken_out(level, design.sample.regions, networks, table, values) if flagged else None,
        frozenset(source.networks.kind for source in raised),
        read_lagged(reader, design, level, compared, table, values),
    )


def kept(tested: tuple[np.ndarray, np.ndarray], signs: np.ndarray) -> np.ndarray:
    """The p of a repeated test, or 1 if the sign has turned or nothing is left to test."""
    p, own = tested
    return np.where(np.isnan(p) | (own * signs < 0), 1.0, p)


def set_means(values: np.ndarray, sets: Sequence[Sequence[int] | np.ndarray]) -> np.ndarray:
    """For each set of columns, the mean of those that are known in each row. No set may be empty."""
    chosen = values[:, [column for own in sets for column in own]]
    known, starts = ~np.isnan(chosen), np.cumsum([0, *map(len, sets)])[:-1]
    sums = np.add.reduceat(np.where(known, chosen, 0), starts, axis=1)
    with np.errstate(invalid="ignore"):
        return sums / np.add.reduceat(known, starts, axis=1, dtype=int)
