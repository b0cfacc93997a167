"""The packed form of a network: its edges, layers, weights and node measures as one byte string.

`docs/packing.md` gives the layout of both forms. The second is written, and both are read.
"""

import struct
from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache
from itertools import starmap, takewhile
from typing import NamedTuple

import numpy as np

from ...ingest.networks.network import Network
from ...ingest.networks.thresholds import node_pairs, pair_count
from ...runtime.kernels import kernel
from .codings import degrees, layers, sightlines, steps
from .codings.sections import CHECKSUM, check_signed, damaged, expanded, floats, shortest, signed

_FIRST_FORM = struct.Struct("<4I")
_SECOND_FORM = struct.Struct("<I3B2H4I")
_ABSENT = 0xFFFFFFFF
_COUNTED = 255
_SMALL = 10_000
_MOST_NODES = 2**24
_MOST_LAYERS = 2**13


class Coding(IntEnum):
    STEPS = 0
    COMPLETE = 1
    SIGHTLINES = 2
    DEGREES = 3


class Header(NamedTuple):
    """What follows the checksum in the second form."""

    mark: int
    """All ones, where the first form has the length of its edge stream."""
    coding: int
    weight_size: int
    measure_size: int
    """The bytes of one weight and of one node's measure: 4, 8, or 0 if there are none.

    Weights that are the numbers of layers with each edge are left out, and their size is 255.
    """
    n_layers: int
    layer_bytes: int
    """Both are 0 unless it is a multiplex, whose layers are coded side by side."""
    n_nodes: int
    n_coded: int
    """The number of edges, summed over any layers."""
    of_edges: int
    of_names: int


class Unpacked(NamedTuple):
    edges: np.ndarray
    weights: np.ndarray | None
    layers: np.ndarray | None
    node_measures: dict[str, np.ndarray]


def pack(network: Network) -> bytes:
    edges, n_nodes = np.array(network.edges, np.int32, order="C"), int(network.n_nodes)
    if not _in_order(edges, n_nodes, network.directed):
        raise ValueError(f"The edges of a {network.kind} network must be distinct, in range and in order.")
    n_layers, width, counted = 0, 0, False
    if network.layers is not None:
        edges, n_layers = layers.side_by_side(edges, network.layers, n_nodes)
        width = network.layers.shape[1]
        counted = network.weights is not None and np.array_equal(
            layers.counts(network.layers), network.weights
        )
    coding, coded = _coded(network, edges, n_nodes * max(n_layers, 1))
    weights = None if network.weights is None or counted else shortest(network.weights)
    values = shortest(np.concatenate([*network.node_measures.values()])) if network.node_measures else None
    names = "\n".join(network.node_measures).encode()
    sizes = [0 if part is None else part.itemsize for part in (weights, values)]
    sizes[0] = _COUNTED if counted else sizes[0]
    header = _SECOND_FORM.pack(
        _ABSENT, coding, *sizes, n_layers, width, n_nodes, len(edges), len(coded), len(names)
    )
    return signed(header, coded, names, *(part.tobytes() for part in (weights, values) if part is not None))


def _coded(network: Network, edges: np.ndarray, n_nodes: int) -> tuple[Coding, bytes]:
    """The first coding that gives these edges back exactly."""
    directed = network.directed
    complete = len(edges) == pair_count(n_nodes, directed) and not (
        directed and (edges[:, 0] == edges[:, 1]).any()
    )
    if complete and network.weights is not None and network.layers is None:
        return Coding.COMPLETE, b""
    if network.node_type != "electrode" and not directed and len(edges):
        if coded := sightlines.encode(edges, n_nodes, int(network.n_nodes)):
            return Coding.SIGHTLINES, coded
        if coded := degrees.encode(edges, n_nodes):
            return Coding.DEGREES, coded
    return Coding.STEPS, steps.encode(edges, n_nodes, directed)


def unpack(packed: bytes, n_edges: int, directed: bool, n_nodes: int | None = None) -> Unpacked:
    """The parts of a network. A checksum can be forged, so each part must also fit the recorded counts."""
    check_signed(packed, _FIRST_FORM.size)
    limit = _MOST_NODES if n_nodes is None else min(n_nodes, _MOST_NODES)
    if not 0 <= n_edges <= limit * abs(limit):
        raise damaged(f"{limit} nodes cannot have {n_edges} edges")
    if _FIRST_FORM.unpack_from(packed, CHECKSUM.size)[0] != _ABSENT:
        return _first_form(packed, n_edges, directed, n_nodes, limit)
    if len(packed) < (at := CHECKSUM.size + _SECOND_FORM.size):
        raise damaged("it is cut short")
    header = Header._make(_SECOND_FORM.unpack_from(packed, CHECKSUM.size))
    if header.n_nodes > limit or n_nodes not in (None, header.n_nodes):
        raise damaged("it does not have the nodes that are recorded for it")
    coded = packed[at : (at := at + header.of_edges)]
    names = packed[at : (at := at + header.of_names)]
    counted = header.weight_size == _COUNTED and header.n_layers
    size = 0 if counted else header.weight_size
    weights = floats(packed[at : (at := at + size * n_edges)], n_edges, size) if size else None
    node_measures = _node_measures(names, packed[at:], header.n_nodes, header.measure_size)
    edges, bits = _edges(header, coded, n_edges, directed)
    return Unpacked(
        edges, layers.counts(bits) if counted and bits is not None else weights, bits, node_measures
    )


def unpack_all(networks: Sequence[tuple[bytes, int, bool, int]]) -> list[Unpacked]:
    """`unpack` of each set of arguments. Natural visibility graphs with nothing but edges are decoded together."""
    sections = list(takewhile(bool, starmap(_sightlines_alone, networks)))
    if sections and len(sections) == len(networks):
        _, n_edges, _, n_nodes = zip(*networks, strict=True)
        if found := sightlines.decode_all(sections, n_edges, n_nodes):
            return [Unpacked(edges, None, None, {}) for edges in found]
    return list(starmap(unpack, networks))


def _sightlines_alone(packed: bytes, n_edges: int, directed: bool, n_nodes: int) -> bytes:
    """The section of the edges, if there is no other and it has this coding. Otherwise no bytes."""
    at = CHECKSUM.size + _SECOND_FORM.size
    expected = Header(_ABSENT, Coding.SIGHTLINES, 0, 0, 0, 0, n_nodes, n_edges, len(packed) - at, 0)
    if len(packed) < at or _SECOND_FORM.unpack_from(packed, CHECKSUM.size) != expected:
        return b""
    check_signed(packed, 0)
    return packed[at:] if 0 < n_nodes <= _MOST_NODES and not directed else b""


def value_places(packed: bytes, n_edges: int) -> tuple[slice, slice]:
    """Where the bytes of the weights lie, and those of the node measures. Only `unpack` checks that they do."""
    padded = packed[CHECKSUM.size : CHECKSUM.size + _SECOND_FORM.size].ljust(_SECOND_FORM.size)
    of_stream, *lengths = _FIRST_FORM.unpack_from(padded)
    if of_stream == _ABSENT:
        header = Header._make(_SECOND_FORM.unpack(padded))
        start = CHECKSUM.size + _SECOND_FORM.size + header.of_edges + header.of_names
        stop = start + header.weight_size * n_edges
        return slice(start, stop), slice(stop, None)
    of_layers, of_weights, of_names = (0 if length == _ABSENT else length for length in lengths)
    start = CHECKSUM.size + _FIRST_FORM.size + of_stream + of_layers
    return slice(start, start + of_weights), slice(start + of_weights + of_names, None)


def _edges(
    header: Header, coded: bytes, n_edges: int, directed: bool
) -> tuple[np.ndarray, np.ndarray | None]:
    n_coded, copies = header.n_coded, max(header.n_layers, 1)
    n_nodes = header.n_nodes * copies
    if (
        not n_edges <= n_coded <= n_edges * copies
        or n_nodes >= 2**31
        or 8 * header.layer_bytes > _MOST_LAYERS
    ):
        raise damaged(f"it does not hold the {n_edges} edges that are recorded for it")
    weighted = header.weight_size > 0 and not header.n_layers
    if header.coding == Coding.STEPS:
        edges = _steps(coded, n_coded, n_nodes, directed, weighted)
    elif header.coding == Coding.COMPLETE and weighted and n_edges == pair_count(n_nodes, directed):
        edges = node_pairs(n_nodes, directed).copy()
    elif header.coding == Coding.SIGHTLINES and n_nodes:
        edges = sightlines.decode(coded, n_coded, n_nodes, header.n_nodes)
    elif header.coding == Coding.DEGREES:
        edges = degrees.decode(coded, n_coded, n_nodes)
    else:
        raise damaged("its edges have no known coding")
    if not header.n_layers:
        return edges, None
    return layers.joined(edges, header.n_layers, header.n_nodes, n_edges, header.layer_bytes)


def _first_form(packed: bytes, n_edges: int, directed: bool, n_nodes: int | None, limit: int) -> Unpacked:
    of_stream, of_layers, of_weights, of_names = _FIRST_FORM.unpack_from(packed, CHECKSUM.size)
    at, bits, weights = CHECKSUM.size + _FIRST_FORM.size, None, None
    edges = _steps(packed[at : (at := at + of_stream)], n_edges, limit, directed, of_weights != _ABSENT)
    if of_layers != _ABSENT:
        bits = expanded(packed[at : (at := at + of_layers)], n_edges, n_edges * _MOST_LAYERS // 8)
        if n_edges and len(bits) % n_edges:
            raise damaged("its layers do not fit its edges")
        bits = bits.reshape(n_edges, -1 if n_edges else 0)
    if of_weights != _ABSENT:
        weights = floats(packed[at : (at := at + of_weights)], n_edges, 8)
    names = packed[at : (at := at + of_names)]
    if at > len(packed):
        raise damaged("its parts do not add up to its length")
    size = (len(packed) - at) // 8 // (names.count(b"\n") + 1) if n_nodes is None else n_nodes
    return Unpacked(edges, weights, bits, _node_measures(names, packed[at:], size, 8))


def _node_measures(names: bytes, section: bytes, n_nodes: int, size: int) -> dict[str, np.ndarray]:
    if not names:
        if section:
            raise damaged("its parts do not add up to its length")
        return {}
    listed = names.decode(errors="replace").split("\n")
    values = floats(section, n_nodes * len(listed), size)
    return {name: values[k * n_nodes : (k + 1) * n_nodes] for k, name in enumerate(listed)}


def _steps(coded: bytes, n_edges: int, n_nodes: int, directed: bool, weighted: bool) -> np.ndarray:
    if weighted and n_edges <= _SMALL:
        return _known_steps(coded, n_edges, n_nodes, directed).copy()
    return steps.decode(coded, n_edges, n_nodes, directed)


# The first form repeats one stream for all complete networks.
_known_steps = lru_cache(maxsize=16)(steps.decode)


@kernel(nogil=False)
def _in_order(edges: np.ndarray, n_nodes: int, directed: bool) -> bool:
    previous, right = -1, True
    for k in range(len(edges)):
        source, target = np.int64(edges[k, 0]), np.int64(edges[k, 1])
        right &= (
            (source >= 0) & (source < n_nodes) & (target < n_nodes) & (target > (-1 if directed else source))
        )
        right &= source * n_nodes + target > previous
        previous = source * n_nodes + target
    return bool(right)
