"""The subjects' means without their flagged epochs.

The stored means include those epochs. They are few, so it is quickest to read only them and take them out again.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ....graphstore.read.cohorts import Cohort
from ....graphstore.read.networks import read_networks
from ....graphstore.statements import statements
from ....graphstore.store import Store
from ....ingest.networks.network import Network, weight_matrix
from ..designs.design import Design
from ..designs.regions import Regions
from .sources import OF_EDGES, Level, Source
from .statements import selection

_load = statements(__file__)
_EPOCHS_A_READ = 32

_Owner = tuple[tuple[Any, ...], tuple[str, ...]]
"""A subject with its level, and the channels of some of its recordings."""


class _Totals:
    """The sums of one kind and band over the flagged epochs of one owner. They serve every level."""

    def __init__(self) -> None:
        self.n_networks, self.weights = 0, np.zeros(())
        self.sums: dict[tuple[str, str | None], float] = defaultdict(float)
        self.counts: Counter[tuple[str, str | None]] = Counter()
        """Both by metric and channel."""
        self.of_nodes: dict[str, np.ndarray] = {}
        """For each metric, (2, n_channels) sums and counts."""

    def add(self, network: Network, packed: bool) -> None:
        for metric, value in network.measures.items():
            if value == value:
                self.sums[metric, network.channel] += value
                self.counts[metric, network.channel] += 1
        if packed:
            self.n_networks, self.weights = self.n_networks + 1, self.weights + weight_matrix(network)
            for metric, values in network.node_measures.items():
                known = values == values
                own = np.array([np.where(known, values, 0), known])
                self.of_nodes[metric] = own + self.of_nodes.get(metric, 0)

    def of_networks(self, metrics: Sequence[str], n_channels: int) -> np.ndarray:
        """(2, n_metrics) sums and counts. A whole-network measure of the channels' own graphs is their mean."""
        found = np.zeros((2, len(metrics)))
        for (metric, channel), count in self.counts.items():
            if metric in metrics:
                own = np.array([self.sums[metric, channel], count])
                found[:, metrics.index(metric)] += own / (n_channels if channel else 1)
        return found

    def of_electrodes(self, metrics: Sequence[str], channels: Sequence[str]) -> np.ndarray:
        """(2, n_metrics, n_channels + 1). The last column stands for an absent electrode."""
        found = np.zeros((2, len(metrics), len(channels) + 1))
        for (metric, channel), count in self.counts.items():
            if channel and metric in metrics:
                found[:, metrics.index(metric), channels.index(channel)] = self.sums[metric, channel], count
        for at, metric in enumerate(metrics):
            if metric in self.of_nodes:
                found[:, at, :-1] = self.of_nodes[metric]
        return found


class Flagged:
    """The flagged epochs of one selection. Each kind of network is read when it is first needed."""

    def __init__(self, store: Store, cohort: Cohort, design: Design) -> None:
        self._store, subjects = store, design.subjects
        channels = {part.recording.key: part.recording.channels for part in design.sample.parts}
        self._n_epochs: dict[tuple[Any, ...], int] = {}
        self._epochs: list[tuple[str, _Owner]] = []
        for row in store.rows(_load("recordings") + _load("flagged_epochs"), **selection(cohort, design)):
            observation = (subjects[row["subject"]], *row["level"])
            self._n_epochs[observation] = row["n_epochs"]
            self._epochs += [(key, (observation, channels[recording])) for key, recording in row["flagged"]]
        self._totals: dict[str, dict[_Owner, _Totals]] = {}
        self._packed: dict[str, bool] = {}
        """For each kind that was read, whether its edges and nodes were."""

    def read(self, sources: Sequence[Source], level: Level) -> None:
        wanted = {
            s.networks.kind: s.networks.node_type == "electrode" and level != "network" for s in sources
        }
        unread = {kind: own for kind, own in wanted.items() if self._packed.get(kind) not in (own, True)}
        for packed in set(unread.values()):
            kinds = sorted(kind for kind, own in unread.items() if own == packed)
            totals: dict[str, dict[_Owner, _Totals]] = defaultdict(lambda: defaultdict(_Totals))
            for first in range(0, len(self._epochs), _EPOCHS_A_READ):
                keys, owners = zip(*self._epochs[first : first + _EPOCHS_A_READ], strict=True)
                read = read_networks(self._store, keys, kinds=kinds, edges=packed)
                for owner, networks in zip(owners, read, strict=True):
                    for network in networks:
                        name = " ".join(filter(None, [network.kind, network.band]))
                        totals[name][owner].add(network, packed)
            self._totals |= totals
            self._packed |= dict.fromkeys(kinds, packed)

    def taken_out(
        self,
        level: Level,
        regions: Regions | None,
        sources: Sequence[Source],
        table: pd.DataFrame,
        values: pd.DataFrame,
    ) -> np.ndarray:
        """`values`, with the columns of `sources` averaged over the unflagged epochs."""
        self.read(sources, level)
        row_of = {observation: at for at, observation in enumerate(values.index)}
        n_epochs = np.array([[self._n_epochs.get(observation, 0)] for observation in row_of])
        names, rest = {source.name for source in sources}, values.to_numpy(copy=True)
        for name, rows in table.groupby("network"):
            if name not in names:
                continue
            columns, found = _Columns(rows, level, regions), np.zeros((2, len(rest), len(rows)))
            for (observation, channels), totals in self._totals.get(str(name), {}).items():
                if observation in row_of:
                    found[:, row_of[observation]] += columns.of(totals, channels)
            means, (sums, counts) = rest[:, rows.index], found
            with np.errstate(invalid="ignore", divide="ignore"):
                own = np.where(
                    n_epochs - counts > 0.5, (n_epochs * means - sums) / (n_epochs - counts), np.nan
                )
            rest[:, rows.index] = np.where(counts > 0, own, means)
        return rest


class _Columns:
    """The measures of one kind and band."""

    def __init__(self, rows: pd.DataFrame, level: Level, regions: Regions | None) -> None:
        self._level, self._regions = level, regions if level == "region" else None
        self._metric, metrics = rows["metric"].factorize()
        sites = rows[[name for name in ("electrode", "source", "target") if name in rows]].to_numpy(object)
        ends, names = pd.factorize(sites.ravel())
        self._metrics, self._ends, self._names = list(metrics), ends.reshape(sites.shape).T, list(names)
        self._known: dict[tuple[str, ...], np.ndarray] = {}

    def of(self, totals: _Totals, channels: tuple[str, ...]) -> np.ndarray:
        """(2, n_measures) their sums, and the number of epochs in each."""
        if self._level == "network":
            return totals.of_networks(self._metrics, len(channels))[:, self._metric]
        places = self._places(channels)
        if self._level not in OF_EDGES:
            return totals.of_electrodes(self._metrics, channels)[:, self._metric, places[self._ends[0]]]
        if self._regions:
            sizes, ends = places.sum(axis=1), tuple(self._ends)
            n_pairs = (np.outer(sizes, sizes) - places @ places.T)[ends]
            sums, known = (places @ totals.weights @ places.T)[ends] / np.maximum(n_pairs, 1), n_pairs > 0
        else:
            ends = places[self._ends]
            sums, known = totals.weights[ends[0], ends[1]], (ends >= 0).all(axis=0)
        return np.where(known & (sums == sums), [sums, np.full(len(sums), totals.n_networks)], 0)

    def _places(self, channels: tuple[str, ...]) -> np.ndarray:
        """Each electrode's place among the channels, or -1. For regions, a row that is 1 at their channels."""
        if channels not in self._known:
            place = {name: at for at, name in enumerate(channels)}
            if regions := self._regions:
                inside = (set(regions.members[name]) for name in self._names)
                self._known[channels] = np.array(
                    [[each in own for each in channels] for own in inside], float
                )
            else:
                self._known[channels] = np.array([place.get(name, -1) for name in self._names])
        return self._known[channels]
