"""Read packed networks and arrays back, many epochs in one request."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...ingest.networks.network import Network
from ...runtime.errors import EpochgraphError
from ..format.arrays import unpack_array
from ..format.packing import unpack_all
from ..format.properties import network_from
from ..statements import statements
from ..store import Store
from .cohorts import NetworkKind

_load = statements(__file__)

_EPOCHS_A_REQUEST = 256


class EpochGraphs(NamedTuple):
    networks: list[Network]
    """Sorted by kind, band and channel, and without their whole-network measures."""
    arrays: dict[str, np.ndarray]


def read_graphs(
    store: Store,
    keys: Sequence[str],
    kinds: Sequence[NetworkKind],
    *,
    band: str | None = None,
    channel: str | None = None,
    arrays: Sequence[str] = (),
) -> Iterator[EpochGraphs]:
    """Read in one request the networks of `kinds`, and `arrays`.

    Each epoch is unpacked only when the iterator reaches it.
    """
    known = {kind.kind: kind for kind in kinds}
    wanted = {"kinds": list(known), "band": band, "channel": channel, "arrays": list(arrays)}

    def convert(found: dict[str, Any]) -> EpochGraphs:
        rows, networks = found["networks"], []
        parts = unpack_all(
            [
                (packed, n_edges, known[name].directed, n_nodes)
                for name, _, _, n_nodes, n_edges, packed in rows
            ]
        )
        for (name, band, channel, n_nodes, _, _), own in zip(rows, parts, strict=True):
            kind: Any = known[name]
            described = kind.family, name, kind.node_type, n_nodes
            held = own.edges, own.weights, own.layers
            networks.append(Network(*described, *held, kind.directed, band, channel, {}, own.node_measures))
        networks.sort(key=network_order)
        return EpochGraphs(networks, {row["name"]: unpack_array(row) for row in found["arrays"]})

    return by_epoch(store, "graphs_read", keys, wanted, convert)


def read_marks(store: Store, keys: Sequence[str]) -> list[tuple[str | None, bool]]:
    """Each epoch's label, and whether it is flagged as an outlier."""
    return list(by_epoch(store, "marks_read", keys, {}, lambda found: (found[0], bool(found[1]))))


def read_networks(
    store: Store,
    keys: Sequence[str],
    *,
    kinds: Sequence[str] | None = None,
    band: str | None = None,
    channel: str | None = None,
    edges: bool = True,
) -> list[list[Network]]:
    """The networks of each epoch, sorted by kind, band and channel.

    `edges=False` fetches the whole-network measures alone.
    """
    wanted = {"kinds": None if kinds is None else list(kinds), "band": band, "channel": channel}
    statement = "networks_read" if edges else "measures_read"

    def convert(rows: list[dict[str, Any]]) -> list[Network]:
        return sorted(map(network_from, rows), key=network_order)

    return list(by_epoch(store, statement, keys, wanted, convert))


def read_arrays(store: Store, keys: Sequence[str], names: Sequence[str]) -> list[dict[str, np.ndarray]]:
    """For each epoch, the named arrays that it has."""

    def convert(rows: list[dict[str, Any]]) -> dict[str, np.ndarray]:
        return {row["name"]: unpack_array(row) for row in rows}

    return list(by_epoch(store, "arrays_read", keys, {"names": list(names)}, convert))


def array_names(store: Store, key: str) -> list[str]:
    """The names of the arrays that an epoch has."""
    return [row["name"] for row in store.rows(_load("array_names"), key=key)]


def network_order(network: Network) -> tuple[str, str, str]:
    return network.kind, network.band or "", network.channel or ""


def by_epoch(
    store: Store,
    statement: str,
    keys: Sequence[str],
    wanted: dict[str, Any],
    convert: Callable[[Any], Any],
) -> Iterator[Any]:
    for at in range(0, len(keys), _EPOCHS_A_REQUEST):
        asked = list(keys[at : at + _EPOCHS_A_REQUEST])
        found = {row["key"]: row["found"] for row in store.rows(_load(statement), keys=asked, **wanted)}
        for key in asked:
            if key not in found:
                raise no_longer_stored(key)
            yield convert(found[key])


def check_still_stored(store: Store, keys: Sequence[str]) -> None:
    if missing := store.rows(_load("missing_epochs"), keys=list(keys)):
        raise no_longer_stored(missing[0]["key"])


def no_longer_stored(key: str) -> EpochgraphError:
    return EpochgraphError(
        f"Epoch {key} is no longer stored: its recording was deleted or replaced. Select the epochs again."
    )
