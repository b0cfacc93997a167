"""A horizontal visibility graph, with any penetrable limit, as the degrees of its nodes.

Take the nodes from the right. Each is linked to the nearest nodes that still lack an edge to their left, so
the numbers of edges to the right and to the left give the graph. A node has both in one byte, four bits each,
and a number from 15 up follows the bytes as a uint32.
"""

import numpy as np

from ....runtime.kernels import kernel
from .sections import compressed, damaged, expanded

_LARGE = 15
# This limits the memory that a damaged count of edges can claim.
_MOST_EDGES_A_NODE = 64


def encode(edges: np.ndarray, n_nodes: int) -> bytes | None:
    """None if the graph is not of this kind."""
    if not n_nodes // 2 <= len(edges) <= _MOST_EDGES_A_NODE * n_nodes:
        return None
    degrees = np.zeros((2, n_nodes), np.uint32)
    _count(edges, degrees)
    if (found := _edges(degrees.copy(), len(edges))) is None or not np.array_equal(found, edges):
        return None
    right, left = np.minimum(degrees, _LARGE).astype(np.uint8)
    return compressed(np.concatenate([right << 4 | left, degrees[degrees >= _LARGE].view(np.uint8)]))


def decode(section: bytes, n_edges: int, n_nodes: int) -> np.ndarray:
    stream = expanded(section, n_nodes, 9 * n_nodes)
    degrees = np.array([stream[:n_nodes] >> 4, stream[:n_nodes] & _LARGE], np.uint32)
    large = degrees == _LARGE
    if 4 * np.count_nonzero(large) == len(stream) - n_nodes and n_edges <= _MOST_EDGES_A_NODE * n_nodes:
        degrees[large] = np.frombuffer(stream[n_nodes:], np.uint32)
        if (edges := _edges(degrees, n_edges)) is not None:
            return edges
    raise damaged(f"it does not hold the {n_edges} edges that are recorded for it")


def _edges(degrees: np.ndarray, n_edges: int) -> np.ndarray | None:
    edges = np.empty((n_edges, 2), np.int32)
    return edges if _link(degrees[0], degrees[1], np.empty_like(degrees[0]), edges) else None


@kernel
def _count(edges: np.ndarray, degrees: np.ndarray) -> None:
    for k in range(len(edges)):
        degrees[0, np.uint32(edges[k, 0])] += 1
        degrees[1, np.uint32(edges[k, 1])] += 1


@kernel
def _link(right: np.ndarray, lacking: np.ndarray, waiting: np.ndarray, edges: np.ndarray) -> bool:
    k, top = len(edges), 0
    for node in range(len(right) - 1, -1, -1):
        n = np.int64(right[node])
        if n > top or n > k:
            return False
        k -= n
        kept = top - n
        for at in range(top - n, top):
            other = waiting[np.uint32(at)]
            edges[np.uint32(k + top - 1 - at), 0], edges[np.uint32(k + top - 1 - at), 1] = node, other
            lacking[other] -= 1
            waiting[np.uint32(kept)] = other
            kept += lacking[other] > 0
        waiting[kept] = node
        top = kept + (lacking[node] > 0)
    return k == 0 and top == 0
