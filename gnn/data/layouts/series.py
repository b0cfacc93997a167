"""Graphs whose nodes are the samples, frequencies or patterns of a series."""

from collections.abc import Sequence

import numpy as np

from ....graphstore.read.cohorts import NetworkKind
from ....graphstore.read.networks import EpochGraphs
from ....ingest.networks.visibility.motifs import N_CODES
from ..source import Source
from .base import Arrays, OneByOne, joined_name
from .edges import side_by_side


class PerChannel(OneByOne):
    """The graphs of an epoch's channels, and of their bands, side by side and unconnected."""

    def __init__(
        self, source: Source, kinds: Sequence[NetworkKind], band: str | None, channel: str | None
    ) -> None:
        super().__init__(source, kinds, band)
        self.channel = channel
        channels = source.electrodes if channel is None else [channel]
        layers = [(kind.kind, kind.band, name) for kind in kinds for name in channels]
        self._layer = {layer: k for k, layer in enumerate(layers)}
        self._signal = "signal" in source.array_names and all(kind.node_type == "sample" for kind in kinds)
        self.layers = tuple(joined_name(*layer) for layer in layers)
        self.features = ("degree", "position", *(["signal"] if self._signal else []))
        self._arrays = ["signal"] if self._signal else []

    def graph(self, row: int, epoch: EpochGraphs) -> Arrays:
        channels, networks, arrays = self.source.epochs[row].channels, epoch.networks, epoch.arrays
        types = [self._layer[network.kind, network.band, network.channel or ""] for network in networks]
        sizes = [network.n_nodes for network in networks]
        x, first = np.empty((sum(sizes), len(self.features)), np.float32), 0
        edges = side_by_side(networks, types, x)
        for network in networks if self._signal else ():
            # A coarse-grained graph has fewer nodes than samples; each node gets the mean of its samples.
            samples, n_nodes = arrays["signal"][channels.index(network.channel or "")], network.n_nodes
            if (width := len(samples) // n_nodes) != 1:
                samples = samples[: width * n_nodes].reshape(-1, width).mean(1)
            x[first : (first := first + n_nodes), 2] = samples
        return {"x": x, **edges, "layer": np.repeat(np.array(types, np.int64), sizes)}


class SharedSamples(OneByOne):
    """A multiplex: the samples are nodes that all channels share, and each channel is an edge type."""

    def __init__(self, source: Source, kinds: Sequence[NetworkKind], band: str | None) -> None:
        super().__init__(source, kinds, band)
        self._signal = "signal" in source.array_names
        self.layers = source.electrodes
        sorts = ["degree", "signal"] if self._signal else ["degree"]
        self.features = tuple(joined_name(sort, name) for sort in sorts for name in source.electrodes)
        self._arrays = ["signal"] if self._signal else []

    def graph(self, row: int, epoch: EpochGraphs) -> Arrays:
        network, arrays = epoch.networks[0], epoch.arrays
        assert network.layers is not None
        places, size = self.source.places(row), len(self.layers)
        held = np.unpackbits(network.layers, axis=1, count=len(places), bitorder="little")
        pair, layer = np.nonzero(held)
        ends = network.edges[pair].T.astype(np.int64)
        edge_index, edge_type = np.concatenate([ends, ends[::-1]], axis=1), np.tile(places[layer], 2)
        x = np.zeros((network.n_nodes, len(self.features)), np.float32)
        x[:, :size] = np.bincount(edge_index[1] * size + edge_type, minlength=len(x) * size).reshape(-1, size)
        if self._signal:
            x[:, size + places] = arrays["signal"].T
        return {
            "x": x,
            "edge_index": edge_index,
            "edge_weight": np.ones(len(edge_type), np.float32),
            "edge_type": edge_type,
        }


class Motifs(OneByOne):
    """Motif codes are nodes, and each channel's transitions between consecutive windows are a layer."""

    _arrays = ("motifs",)

    def __init__(self, source: Source, kinds: Sequence[NetworkKind], band: str | None) -> None:
        super().__init__(source, kinds, band)
        self.layers = source.electrodes
        self.features = tuple(joined_name("share", name) for name in source.electrodes)

    def graph(self, row: int, epoch: EpochGraphs) -> Arrays:
        codes, size = epoch.arrays["motifs"].astype(np.int64), len(self.layers)
        layered = self.source.places(row)[:, None] * N_CODES + codes
        shares = np.bincount(layered.ravel(), minlength=size * N_CODES) / codes.shape[1]
        steps, counts = np.unique(layered[:, :-1] * N_CODES + codes[:, 1:], return_counts=True)
        layer, *ends = np.unravel_index(steps, (size, N_CODES, N_CODES))
        return {
            "x": shares.reshape(size, N_CODES).T.astype(np.float32, order="C"),
            "edge_index": np.stack(ends),
            "edge_weight": (counts / counts.sum() * len(codes)).astype(np.float32),
            "edge_type": layer.copy(),
        }
