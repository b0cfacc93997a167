"""Estimate what an ingest stores: its nodes and relationships, and their bytes in Neo4j's records."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass
from typing import Any

from ...ingest.networks.network import BuiltEpoch, Network
from .arrays import array_properties
from .budget import Budget
from .properties import network_properties

_NODE, _RELATIONSHIP, _PROPERTY_RECORD = 15, 34, 41
# A long value is stored in blocks of 128 bytes, each with 120 bytes of data.
_BLOCK, _BLOCK_HOLDS = 128, 120
_EPOCH = 400
# Subject, Recording, Provenance, Quality and Spectrum.
_NODES_A_RECORDING = 5


@dataclass(frozen=True)
class Size:
    nodes: int = 0
    relationships: int = 0
    n_bytes: int = 0

    def __add__(self, other: "Size") -> "Size":
        return Size(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    def __mul__(self, times: int) -> "Size":
        return Size(*(times * part for part in astuple(self)))


def recording_size(
    epoch: BuiltEpoch,
    n_epochs: int,
    budget: Budget,
    n_labels: int = 1,
    across_trials: Sequence[Network] = (),
    compact: bool = False,
) -> Size:
    """The size of a recording whose epochs are all like this one.

    Each label has its mean networks, its summaries, its band power, and networks like `across_trials`.
    """
    packed = _EPOCH + sum(_node(network_properties(network, 0)) for network in epoch.networks)
    packed += sum(_node(array_properties(name, array, compact)) for name, array in epoch.arrays.items())
    sizes = [_subgraph(network) for network in epoch.networks]
    bands = {network.band for network in epoch.networks} - {None}
    label = _children(len(epoch.networks) + len(bands))
    label = sum(
        (size for size, n in zip(sizes, epoch.networks, strict=True) if n.node_type == "electrode"), label
    )
    for network in across_trials:
        label += _children(1, _node(network_properties(network, 0))) + _subgraph(network)
    total = _children(_NODES_A_RECORDING) + label * min(n_labels, n_epochs)
    total += _children(1 + len(epoch.networks) + len(epoch.arrays), packed) * n_epochs
    expanded: Counter[int] = Counter()
    for _ in range(n_epochs):
        if not (chosen := budget.choose(epoch.networks)):
            break
        expanded.update(chosen)
    return sum((sizes[at] * times for at, times in expanded.items()), total)


def _children(n_nodes: int, n_bytes: int = 0) -> Size:
    """Nodes that each have one relationship, from their parent."""
    return Size(n_nodes, n_nodes, n_bytes)


def _node(properties: Mapping[str, Any]) -> int:
    """The bytes of a node and its incoming relationship. A property record has four slots; a float takes two."""
    slots = sum(2 if isinstance(value, float | str) else 1 for value in properties.values())
    blocks = sum(
        math.ceil(len(value) / _BLOCK_HOLDS) for value in properties.values() if isinstance(value, bytes)
    )
    return _NODE + _RELATIONSHIP + _PROPERTY_RECORD * math.ceil(slots / 4) + _BLOCK * blocks


def _subgraph(network: Network) -> Size:
    vertex = _node({"number": 0, "name": "", **dict.fromkeys(network.node_measures, 0.0)})
    layers = 0 if network.layers is None else _BLOCK
    link = Size(0, 1, _RELATIONSHIP + _PROPERTY_RECORD + layers)
    return _children(1, vertex) * network.n_nodes + link * len(network.edges)
