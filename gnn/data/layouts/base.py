"""What all layouts share."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np
import torch
from torch_geometric.data import Data

from ....graphstore.read.cohorts import NetworkKind
from ....graphstore.read.networks import EpochGraphs, read_graphs
from ..source import Source

Arrays = dict[str, np.ndarray]
"""The attributes of one graph."""


class Layout(ABC):
    layers: tuple[str, ...]
    """The name of each value of `edge_type`."""
    features: tuple[str, ...]
    """The name of each column of `x`."""

    def __init__(self, source: Source, kinds: Sequence[NetworkKind], band: str | None) -> None:
        self.source, self.band, self._kinds = source, band, kinds
        self.kinds = list(dict.fromkeys(kind.kind for kind in kinds))

    def read(self, rows: Sequence[int]) -> list[Data]:
        """The graphs of some epochs."""
        return list(map(as_data, self.arrays(rows)))

    @abstractmethod
    def arrays(self, rows: Sequence[int]) -> list[Arrays]:
        """Like `read`, without torch."""


class OneByOne(Layout):
    """For large graphs. An epoch is unpacked only when the one before it is done."""

    channel: str | None = None
    _arrays: Sequence[str] = ()

    def arrays(self, rows: Sequence[int]) -> list[Arrays]:
        return [self.graph(row, epoch) for row, epoch in zip(rows, self._epochs(rows), strict=True)]

    def _epochs(self, rows: Sequence[int]) -> Iterator[EpochGraphs]:
        source = self.source
        if source.as_stored:
            keys = [source.epochs[row].key for row in rows]
            return read_graphs(
                source.store, keys, self._kinds, band=self.band, channel=self.channel, arrays=self._arrays
            )
        networks = source.networks(rows, self.kinds, band=self.band, channel=self.channel)
        return map(EpochGraphs, networks, source.arrays(rows, self._arrays))

    @abstractmethod
    def graph(self, row: int, epoch: EpochGraphs) -> Arrays:
        """The graph of one epoch, from what was read of it."""


def as_data(arrays: Arrays, **others: object) -> Data:
    graph = Data()
    # PyG's own setters take several times as long as all else that makes a small graph.
    graph._store._mapping.update(zip(arrays, map(torch.from_numpy, arrays.values()), strict=True), **others)
    return graph


def joined_name(*parts: str | None) -> str:
    return ":".join(part for part in parts if part)
