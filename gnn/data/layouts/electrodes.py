"""Graphs whose nodes are electrodes. They are small, so a whole batch is built at once."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ....graphstore.format.codings.sections import damaged
from ....graphstore.format.stacks import stack_of
from ....graphstore.read.cohorts import NetworkKind
from ....graphstore.read.electrodes import ElectrodeBatch, read_electrodes
from ....runtime.kernels import kernel
from ..node_features import log_power, measure_columns
from ..source import Source
from .base import Arrays, Layout, joined_name
from .edges import EdgeArrays, n_columns

# Neo4j holds a whole answer in its heap, and the graphs of one answer share their memory.
_MOST_EDGES_A_REQUEST = 1_000_000
_MOST_EPOCHS_A_REQUEST = 128


class Electrodes(Layout):
    """Electrodes are nodes, and each kind and band is a layer of edges between them."""

    def __init__(self, source: Source, kinds: Sequence[NetworkKind], band: str | None) -> None:
        super().__init__(source, kinds, band)
        self._layer = {(kind.kind, kind.band): k for k, kind in enumerate(kinds)}
        self._directed = {kind.kind: kind.directed for kind in kinds}
        self._bands = source.bands if "band_power" in source.array_names else []
        measures = measure_columns(source.kinds)
        node_measures = [(kind.kind, kind.band, name) for kind in kinds for name in kind.node_measures]
        powers = [("log_power", name) for name in self._bands]
        self.layers = tuple(joined_name(*layer) for layer in self._layer)
        self.features = tuple(joined_name(*parts) for parts in (*powers, *measures, *node_measures)) or (
            "one",
        )
        self._measured = sorted({kind for kind, _, _ in measures})
        self._measure_names = sorted({name for _, _, name in measures})
        self._column = {parts: k for k, parts in enumerate((*measures, *node_measures), len(powers))}

    def arrays(self, rows: Sequence[int]) -> list[Arrays]:
        read = self._stored if self.source.as_stored else self._built
        most_edges = len(self.layers) * len(self.source.electrodes) ** 2
        size = min(_MOST_EDGES_A_REQUEST // most_edges + 1, _MOST_EPOCHS_A_REQUEST)
        parts = (rows[first : first + size] for first in range(0, len(rows), size))
        return [graph for part in parts for graph in self._graphs(part, read(part))]

    def _stored(self, rows: Sequence[int]) -> ElectrodeBatch:
        return read_electrodes(
            self.source.store,
            [self.source.epochs[row].key for row in rows],
            self._kinds,
            band=self.band,
            measured=self._measured,
            measures=self._measure_names,
            array="band_power" if self._bands else None,
        )

    def _built(self, rows: Sequence[int]) -> ElectrodeBatch:
        """Like `_stored`, for epochs that are only in memory, such as those of a recording to predict."""
        source, names = self.source, self._measure_names
        stacks = [
            (n.kind, n.band, stack_of(at, n, n.n_nodes))
            for at, networks in enumerate(source.networks(rows, self.kinds, band=self.band))
            for n in networks
        ]
        measures = [
            (at, n.kind, n.band, n.channel or "", [n.measures.get(name) for name in names])
            for at, networks in enumerate(source.networks(rows, self._measured, edges=False))
            for n in networks
        ]
        powers = enumerate(source.arrays(rows, ["band_power"]) if self._bands else [])
        return ElectrodeBatch(stacks, measures, {at: arrays["band_power"] for at, arrays in powers})

    def _graphs(self, rows: Sequence[int], batch: ElectrodeBatch) -> list[Arrays]:
        places = [self.source.places(row).astype(np.int64) for row in rows]
        bounds = np.cumsum([0, *map(len, places)])
        x = self._features(rows, batch, bounds)
        nodes = pairwise(bounds.tolist())
        return [
            {"x": x[start:stop], **edges, "electrode": electrodes}
            for (start, stop), edges, electrodes in zip(
                nodes, self._edges(batch, len(rows)), places, strict=True
            )
        ]

    def _edges(self, batch: ElectrodeBatch, n_epochs: int) -> EdgeArrays:
        sizes = np.zeros(n_epochs, np.int64)
        for kind, _, stack in batch.stacks:
            np.add.at(sizes, stack.members, n_columns(stack.edges, self._directed[kind]))
        edges = EdgeArrays(sizes)
        for kind, band, stack in sorted(batch.stacks, key=lambda each: (each[0], each[1] or "")):
            edges.add(
                stack.members, stack.edges, stack.weights, self._directed[kind], self._layer[kind, band]
            )
        return edges

    def _features(self, rows: Sequence[int], batch: ElectrodeBatch, bounds: np.ndarray) -> np.ndarray:
        """`x` of all epochs, whose nodes start at `bounds`."""
        x = np.full((bounds[-1], len(self.features)), self.features == ("one",), np.float32)

        def fill(epochs: np.ndarray, columns: Sequence[int], values: np.ndarray) -> None:
            if columns and not _fill(x, bounds, epochs, np.array(columns), values):
                raise damaged("it does not have the electrodes of its recording")

        epochs, alike = [self.source.epochs[row] for row in rows], defaultdict(list)
        for at, epoch in enumerate(epochs if self._bands else ()):
            alike[epoch.sfreq, len(epoch.channels)].append(at)
        for own in alike.values():
            powers = log_power(np.array([batch.arrays[at] for at in own])).mT.astype(np.float32, order="C")
            fill(np.array(own), self.source.band_places(rows[own[0]]), powers)
        for kind, band, stack in batch.stacks:
            fill(stack.members, self._columns(kind, band, stack.names), stack.node_measures)
        of_kind, starts = defaultdict(list), bounds.tolist()
        for at, kind, band, channel, values in batch.measures:
            of_kind[kind, band].append((starts[at] + epochs[at].channels.index(channel), values))
        for (kind, band), own in of_kind.items():
            nodes, values = zip(*own, strict=True)
            columns = np.array(self._columns(kind, band, self._measure_names))
            x[np.array(nodes)[:, None], columns[columns >= 0]] = np.array(values, np.float32)[:, columns >= 0]
        x[~np.isfinite(x)] = 0
        return x

    def _columns(self, kind: str, band: str | None, names: Sequence[str]) -> list[int]:
        """-1 for a measure that is not a feature."""
        return [self._column.get((kind, band, name), -1) for name in names]


@kernel(nogil=False)
def _fill(
    x: np.ndarray, bounds: np.ndarray, epochs: np.ndarray, columns: np.ndarray, values: np.ndarray
) -> bool:
    """Copy `values`, (n_epochs, n_columns, n_nodes), into `x`. False if they do not fit."""
    for member, epoch in enumerate(epochs):
        if values.shape[1:] != (len(columns), bounds[epoch + 1] - bounds[epoch]):
            return False
        for k, column in enumerate(columns):
            for node in range(values.shape[2] if column >= 0 else 0):
                x[bounds[epoch] + node, column] = values[member, k, node]
    return True
