"""Convert networks and arrays to node properties, and back."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...ingest.networks.network import MeanNetwork, Network
from .network_fields import NOT_MEASURES
from .packing import Unpacked, pack, unpack

_NO_EDGES = Unpacked(np.empty((0, 2), np.int32), None, None, {})


def defined(measures: Mapping[str, float]) -> dict[str, float]:
    """Drop NaN values. In Cypher a NaN makes every aggregate NaN, while a missing property is ignored."""
    return {name: float(value) for name, value in measures.items() if value == value}


def network_properties(network: Network, number: int) -> dict[str, Any]:
    properties: dict[str, Any] = {
        "kind": network.kind,
        "number": number,
        "family": network.family,
        "node_type": network.node_type,
        "directed": network.directed,
        "n_nodes": int(network.n_nodes),
        "n_edges": len(network.edges),
        "expanded": False,
        "packed": pack(network),
        **defined(network.measures),
    }
    if network.band is not None:
        properties["band"] = network.band
    if network.channel is not None:
        properties["channel"] = network.channel
    return properties


def mean_properties(mean: MeanNetwork) -> dict[str, Any]:
    network = mean.network
    names = {"family": network.family, "kind": network.kind, "band": network.band, "label": mean.label}
    return {**names, "directed": network.directed, "n_epochs": mean.n_epochs, **defined(network.measures)}


def trial_properties(mean: MeanNetwork) -> dict[str, Any]:
    """A network across trials cannot be computed again from its epochs, so it has a packed form of its own."""
    properties = network_properties(mean.network, 0) | mean_properties(mean) | {"across": "trials"}
    return {name: value for name, value in properties.items() if name not in ("number", "expanded")}


def trial_network_from(properties: Mapping[str, Any]) -> MeanNetwork:
    network = network_from({"packed": b"", **properties})
    return MeanNetwork(network, properties.get("label"), properties["n_epochs"])


def network_from(properties: Mapping[str, Any]) -> Network:
    packed = properties.get("packed")
    parts = (
        _NO_EDGES
        if packed is None
        else unpack(packed, properties["n_edges"], properties["directed"], properties["n_nodes"])
    )
    return Network(
        family=properties["family"],
        kind=properties["kind"],
        node_type=properties["node_type"],
        n_nodes=properties["n_nodes"],
        edges=parts.edges,
        weights=parts.weights,
        layers=parts.layers,
        directed=properties["directed"],
        band=properties.get("band"),
        channel=properties.get("channel"),
        measures={name: value for name, value in properties.items() if name not in NOT_MEASURES},
        node_measures=parts.node_measures,
    )
