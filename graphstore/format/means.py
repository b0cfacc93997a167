"""Running means over a recording's epochs: of its electrode networks, and of the measures of its other graphs."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...ingest.networks.network import MeanNetwork, Network
from ...runtime.kernels import kernel

_SUMMARY_KEY = ("kind", "band", "channel", "label")


class _Sum:
    def __init__(self, first: Network) -> None:
        self.first = first
        self.n_epochs = 0
        self.weights = np.zeros((first.n_nodes, first.n_nodes))
        self.linked = np.zeros(self.weights.shape, bool)
        self.measures: dict[str, Any] = {}
        self.node_measures: dict[str, Any] = {}

    def add(self, network: Network) -> None:
        self.n_epochs += 1
        weights = np.ones(len(network.edges)) if network.weights is None else network.weights
        _add_edges(_plain(network.edges, np.int32), _plain(weights, float), self.weights, self.linked)
        _add_measures(self.measures, network)
        for name, values in network.node_measures.items():
            if name not in self.node_measures:
                self.node_measures[name] = np.zeros((2, self.first.n_nodes))
            _add_known(_plain(values, float), self.node_measures[name])

    def mean(self) -> Network:
        with np.errstate(invalid="ignore"):
            return replace(
                self.first,
                edges=np.argwhere(self.linked).astype(np.int32),
                weights=self.weights[self.linked] / self.n_epochs,
                measures={name: total / count for name, (total, count) in self.measures.items()},
                node_measures={name: total / count for name, (total, count) in self.node_measures.items()},
            )


class Means:
    """One mean for each kind, band and label. A measure is averaged over the epochs in which it is defined."""

    def __init__(self) -> None:
        self._sums: dict[tuple[str, str | None, str | None], _Sum] = {}
        self._others: dict[tuple[str | None, ...], dict[str, Any]] = {}

    def add(self, networks: Iterable[Network], label: str | None) -> None:
        for network in networks:
            if network.node_type == "electrode":
                key = network.kind, network.band, label
                if key not in self._sums:
                    self._sums[key] = _Sum(network)
                self._sums[key].add(network)
            elif network.measures:
                place = network.kind, network.band, network.channel, label
                _add_measures(self._others.setdefault(place, {}), network)

    def summaries(self) -> list[dict[str, Any]]:
        """The properties of a `Summary` for each kind, band, channel and label of the other graphs."""
        return [
            {name: part for name, part in zip(_SUMMARY_KEY, place, strict=True) if part is not None}
            | {name: float(total / count) for name, (total, count) in sums.items()}
            | {f"n_{name}": count for name, (_, count) in sums.items()}
            for place, sums in self._others.items()
            if sums
        ]

    def __iter__(self) -> Iterator[MeanNetwork]:
        return (MeanNetwork(sums.mean(), key[2], sums.n_epochs) for key, sums in self._sums.items())


def _plain(values: np.ndarray, dtype: type) -> np.ndarray:
    """Of the one type for which the kernels are compiled."""
    return np.array(values, dtype, order="C")


@kernel(nogil=False, boundscheck=True)
def _add_edges(edges: np.ndarray, weights: np.ndarray, sums: np.ndarray, linked: np.ndarray) -> None:
    for k in range(len(edges)):
        sums[edges[k, 0], edges[k, 1]] += weights[k]
        linked[edges[k, 0], edges[k, 1]] = True


@kernel(nogil=False, boundscheck=True)
def _add_known(values: np.ndarray, total_and_count: np.ndarray) -> None:
    for node in range(len(values)):
        if values[node] == values[node]:
            total_and_count[0, node] += values[node]
            total_and_count[1, node] += 1


def _add_measures(sums: dict[str, Any], network: Network) -> None:
    for name, value in network.measures.items():
        if value == value:
            total, count = sums.get(name, (0.0, 0))
            sums[name] = total + value, count + 1
