"""Check a finding in a measure that volume conduction raises against the measures that it does not raise."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...graphstore.read.cohorts import Cohort
from ...ingest.networks.registry import METHODS, method_entry
from .aggregation.reader import Reader
from .aggregation.sources import Level, Source
from .designs.design import Design

_OVERALL = {"network": "mean_weight", "electrode": "strength", "edge": "weight", "region": "weight"}
_SITES = ("electrode", "source", "target")
_ENVELOPES = ("aec", "oaec")


def volume_conduction(cohort: Cohort, kind: str) -> str | None:
    """`raised`, `robust` or None for a stored kind, which bears the name of its step in the recipe."""
    for step in cohort.recipe.steps:
        interlayer = "interlayer" if step.name == step.kind else f"{step.name}_interlayer"
        if step.kind in METHODS and (kind == step.name or (step.kind == "multiplex" and kind == interlayer)):
            return (
                "robust" if step.options.get("orthogonalize") else method_entry(step.kind).volume_conduction
            )
    return None


@dataclass(frozen=True, eq=False)
class Lagged:
    """The subjects' values in the measures that volume conduction does not raise."""

    level: Level
    values: np.ndarray
    columns: dict[tuple[Any, ...], dict[str, int]]
    """The column of each kind and band, by whether it is across trials, and by band, metric and sites.

    The band None has those of all bands."""
    of_phase: frozenset[str]
    """The kinds and bands that measure phase. A burst of noise at two electrodes couples their envelopes."""
    across_trials: frozenset[str]
    """These kinds are compared only with each other."""

    def phase_coupling(self, row: Any) -> dict[str, int]:
        """The columns of overall lagged phase coupling in the band and at the sites of a row."""
        columns = self._at(row, row["band"], _OVERALL[self.level])
        return {network: column for network, column in columns.items() if network in self.of_phase}

    def beside(self, row: Any) -> tuple[dict[str, int], bool]:
        """The columns to compare with a row of the table, and whether they have its metric or only overall coupling."""
        band = row["band"] if isinstance(row["band"], str) else None
        if same := self._at(row, band, row["metric"]):
            return same, True
        return self._at(row, band, _OVERALL[self.level]), False

    def _at(self, row: Any, band: str | None, metric: str) -> dict[str, int]:
        return self.columns.get((row["kind"] in self.across_trials, band, metric, *sites(row)), {})


def read_lagged(
    reader: Reader,
    design: Design,
    level: Level,
    sources: Sequence[Source],
    table: pd.DataFrame,
    values: pd.DataFrame,
) -> Lagged:
    """For the bands of `sources`. What the comparison's own `table` and `values` hold is not read again."""
    cohort, bands = reader.cohort, {source.networks.band for source in sources}
    held = set(zip(table["network"].tolist(), table["metric"].tolist(), strict=True))
    robust = [
        source
        for source in (reader.sources(level) if sources else ())
        if volume_conduction(cohort, source.networks.kind) == "robust"
        and bands & {None, source.networks.band}
    ]
    rows, found = table, values.to_numpy()
    if unread := [s for s in robust if any((s.name, metric) not in held for metric in s.metrics)]:
        more = reader.aggregate(design, level, unread)
        rows = pd.concat([table, more.summary], ignore_index=True)
        found = np.hstack([found, more.values.reindex(values.index).to_numpy()])
    rows = rows.loc[rows["network"].isin([source.name for source in robust])]
    columns: dict[tuple[Any, ...], dict[str, int]] = defaultdict(dict)
    across = frozenset(step.name for step in cohort.recipe.steps if step.across_trials)
    for at, row in enumerate(identities(rows)):
        for band in (row["band"], None):
            columns[row["kind"] in across, band, row["metric"], *sites(row)][row["network"]] = at
    envelopes = {step.name for step in cohort.recipe.steps if step.kind in _ENVELOPES}
    of_phase = frozenset(source.name for source in robust if source.networks.kind not in envelopes)
    return Lagged(level, found[:, rows.index], dict(columns), of_phase, across)


def identities(table: pd.DataFrame) -> list[dict[str, Any]]:
    """The parts of each measure's name."""
    names = [name for name in ("network", "kind", "band", "metric", *_SITES) if name in table]
    columns = (table[name].tolist() for name in names)
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def sites(row: Any) -> list[str]:
    """The electrodes of a row of a table. They are sorted, since no lagged measure has a direction."""
    return sorted(row[name] for name in _SITES if name in row)
