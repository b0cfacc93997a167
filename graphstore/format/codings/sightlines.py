"""A natural visibility graph in about one bit an edge.

After a sample i, the next one that j sees is always one that i sees too: the first of them that rises above
the line from j through i. For each j further to the left that line falls more steeply, so the place of that
sample in i's list can only move forward. The stream holds how far it moves, as that many zeros and a one,
with the nodes taken from the right. The one is left out when the place reaches the front of the list.

Several graphs of `period` nodes each may lie side by side.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from ....ingest.networks.visibility.kernels.bits import lowest_bit
from ....runtime.kernels import kernel
from .bits import empty_stream, peek, put, stream_bytes, stream_of
from .sections import damaged

# This limits the memory that a damaged count of edges can claim.
_MOST_EDGES_A_BYTE = 256


def encode(edges: np.ndarray, n_nodes: int, period: int) -> bytes | None:
    """None if the graph is not of this kind."""
    if len(edges) < n_nodes // 2:
        return None
    words, first, place = empty_stream(2 * len(edges)), *np.zeros((2, n_nodes + 1), np.int32)
    n_bits = _encode(edges, period, first, place, words)
    return stream_bytes(words, n_bits) if n_bits // 8 * _MOST_EDGES_A_BYTE >= len(edges) else None


def decode(section: bytes, n_edges: int, n_nodes: int, period: int) -> np.ndarray:
    if n_nodes // 2 <= n_edges <= _MOST_EDGES_A_BYTE * len(section):
        edges, scratch = np.empty((n_edges, 2), np.int32), np.empty(n_edges + 3 * n_nodes, np.int32)
        if _decode(stream_of(section), 8 * len(section), period, scratch, edges):
            return edges
    raise damaged(f"it does not hold the {n_edges} edges that are recorded for it")


def decode_all(
    sections: Sequence[bytes], n_edges: Sequence[int], n_nodes: Sequence[int]
) -> list[np.ndarray] | None:
    """`decode` of several single graphs in one call of a kernel. None if one is damaged."""
    streams = list(map(stream_of, sections))
    sizes = np.array([list(map(len, streams)), list(map(len, sections)), n_edges, n_nodes], np.int64)
    if ((sizes[2] < sizes[3] // 2) | (sizes[2] > _MOST_EDGES_A_BYTE * sizes[1])).any():
        return None
    edges, scratch = (
        np.empty((sum(n_edges), 2), np.int32),
        np.empty(max(n_edges) + 3 * max(n_nodes), np.int32),
    )
    if not _decode_all(np.concatenate(streams), sizes, scratch, edges):
        return None
    return [edges[start:stop] for start, stop in pairwise(accumulate(n_edges, initial=0))]


@kernel
def _decode_all(words: np.ndarray, sizes: np.ndarray, scratch: np.ndarray, edges: np.ndarray) -> bool:
    for graph in range(sizes.shape[1]):
        n_words, n_bytes, n_edges, n_nodes = (
            sizes[0, graph],
            sizes[1, graph],
            sizes[2, graph],
            sizes[3, graph],
        )
        if not _decode(
            words[:n_words], 8 * n_bytes, n_nodes, scratch[: n_edges + 3 * n_nodes], edges[:n_edges]
        ):
            return False
        words, edges = words[n_words:], edges[n_edges:]
    return True


@kernel
def _encode(edges: np.ndarray, period: int, first: np.ndarray, place: np.ndarray, words: np.ndarray) -> int:
    """The number of bits, or -1."""
    at, k = 0, len(edges)
    first[-1] = k
    for node in range(len(first) - 2, -1, -1):
        end = k
        while k and edges[k - 1, 0] == node:
            k -= 1
        first[node], place[node] = k, end
        if (node + 1) % period == 0:
            if k < end:
                return -1
        elif k == end or edges[k, 1] != node + 1:
            return -1
        for own in range(k, end):
            seen = edges[own, 1]
            now = before = place[seen]
            if own + 1 < end:
                now = min(now, first[seen + 1] - 1)
                while now >= first[seen] and edges[now, 1] != edges[own + 1, 1]:
                    now -= 1
                if now < first[seen]:
                    return -1
            elif now < first[seen + 1]:
                return -1
            place[seen], more = now, now > first[seen]
            put(words, at + before - now, int(more))
            at += before - now + more
    return int(at)


@kernel
def _decode(words: np.ndarray, n_bits: int, period: int, scratch: np.ndarray, edges: np.ndarray) -> bool:
    n_edges = len(edges)
    n_nodes = (len(scratch) - n_edges) // 3
    # Unsigned, so that no index is tested for a sign. Each node has its list's start, its length and the place.
    targets, lists = scratch[:n_edges].view(np.uint32), scratch[n_edges:].view(np.uint32).reshape(n_nodes, 3)
    at = k = 0
    for node in range(n_nodes - 1, -1, -1):
        start, seen, more = k, np.uint32(node + 1), (node + 1) % period != 0
        while more:
            if k == n_edges or at > n_bits:
                return False
            targets[k] = seen
            k += 1
            place, moved = np.int64(lists[seen, 2]), 64
            while moved == 64 and at <= n_bits:
                moved = min(lowest_bit(peek(words, at)), place)
                place -= moved
                at += moved
            at += place > 0
            lists[seen, 2], more = place, place < lists[seen, 1]
            if more:
                seen = targets[np.uint32(lists[seen, 0] + place)]
        lists[node, 0], lists[node, 1], lists[node, 2] = start, k - start, k - start
        for own in range(k - start):
            edges[n_edges - k + own, 0], edges[n_edges - k + own, 1] = node, targets[start + own]
    return bool(k == n_edges and n_bits - 8 < at <= n_bits)
