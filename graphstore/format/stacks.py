"""Unpack many networks at once where they differ only in their values, as complete networks of electrodes do."""

import zlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...ingest.networks.network import Network
from .codings.sections import CHECKSUM, FLOATS
from .packing import Unpacked, unpack, value_places


class Stack(NamedTuple):
    """Networks with the same edges and the same names of node measures. Its numbers are float32."""

    members: np.ndarray
    """(n_networks,): the caller's number for each."""
    edges: np.ndarray
    weights: np.ndarray
    """(n_networks, n_edges), or (n_networks, 0) if they have none."""
    names: tuple[str, ...]
    node_measures: np.ndarray
    """(n_networks, n_names, n_nodes)."""


def stack_of(member: int, network: Network | Unpacked, n_nodes: int) -> Stack:
    weights = np.array([() if network.weights is None else network.weights], np.float32)
    names = tuple(network.node_measures)
    values = np.array([*network.node_measures.values()], np.float32).reshape(1, len(names), n_nodes)
    return Stack(np.array([member]), np.ascontiguousarray(network.edges, np.int32), weights, names, values)


def unpack_stacks(
    members: Sequence[int], packed: Sequence[bytes], n_edges: int, directed: bool, n_nodes: int
) -> Iterator[Stack]:
    """Only the first of a stack is decoded. The others need a right checksum, and its bytes around their values."""
    weights, measures = value_places(packed[0], n_edges)
    table = _table(packed, [slice(CHECKSUM.size, weights.start), slice(weights.stop, measures.start)])
    first = unpack(packed[0], n_edges, directed, n_nodes)
    if table is None or first.layers is not None:
        yield stack_of(members[0], first, n_nodes)
        for member, each in zip(members[1:], packed[1:], strict=True):
            yield stack_of(member, unpack(each, n_edges, directed, n_nodes), n_nodes)
        return
    names = tuple(first.node_measures)
    values = _singles(table[:, measures], len(names) * n_nodes).reshape(len(packed), len(names), n_nodes)
    yield Stack(np.array(members), first.edges, _singles(table[:, weights], n_edges), names, values)


def _table(packed: Sequence[bytes], shared: Sequence[slice]) -> np.ndarray | None:
    """A row of bytes for each of several, if their checksums are right and they agree in the `shared` places."""
    if len(packed) == 1 or len(set(map(len, packed))) > 1 or len(packed[0]) <= CHECKSUM.size:
        return None
    table = np.frombuffer(b"".join(packed), np.uint8).reshape(len(packed), -1)
    if not all((table[:, place] == table[0, place]).all() for place in shared):
        return None
    checksums = table[:, : CHECKSUM.size].view(CHECKSUM.format).ravel().tolist()
    return table if checksums == list(map(zlib.crc32, table[:, CHECKSUM.size :])) else None


def _singles(sections: np.ndarray, count: int) -> np.ndarray:
    """Each row of bytes as `count` numbers, or as none if it is empty."""
    numbers = sections.view(FLOATS[sections.shape[1] // count]) if sections.size else sections
    return numbers.astype(np.float32, order="C")
