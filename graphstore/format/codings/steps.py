"""Any edges, as the step from each target to the next.

A step is written in 7-bit groups, and a zero moves on to the next source. A source's first step counts from
itself, or from -1 in a directed network. Most steps are 1, so they compress to under a byte an edge.
"""

import numpy as np

from ....runtime.kernels import kernel
from .sections import compressed, damaged, expanded


def encode(edges: np.ndarray, n_nodes: int, directed: bool) -> bytes:
    stream = np.empty(5 * len(edges) + n_nodes, np.uint8)
    return compressed(stream[: _encode(edges, directed, stream)])


def decode(section: bytes, n_edges: int, n_nodes: int, directed: bool) -> np.ndarray:
    stream = expanded(section, n_edges, 5 * n_edges + n_nodes)
    edges = np.empty((n_edges, 2), np.int32)
    if _decode(stream, n_nodes, directed, edges) != n_edges:
        raise damaged(f"it does not hold the {n_edges} edges that are recorded for it, among its own nodes")
    return edges


@kernel
def _encode(edges: np.ndarray, directed: bool, stream: np.ndarray) -> int:
    at, row = 0, 0
    previous = -1 if directed else 0
    for k in range(len(edges)):
        while row < edges[k, 0]:
            stream[at] = 0
            at += 1
            row += 1
            previous = -1 if directed else row
        step, previous = edges[k, 1] - previous, edges[k, 1]
        while step > 127:
            stream[at] = (step & 127) | 128
            at += 1
            step >>= 7
        stream[at] = step
        at += 1
    return at


@kernel
def _decode(stream: np.ndarray, n_nodes: int, directed: bool, edges: np.ndarray) -> int:
    count, row, step, shift = 0, 0, 0, 0
    previous = -1 if directed else 0
    for byte in stream:
        step |= (byte & 127) << shift
        if byte > 127:
            shift += 7
            if shift > 28:
                return -1
            continue
        if step == 0:
            row += 1
            previous = -1 if directed else row
        elif count == len(edges) or previous + step >= n_nodes:
            return -1
        else:
            previous += step
            edges[count, 0] = row
            edges[count, 1] = previous
            count += 1
        step, shift = 0, 0
    return count if row < max(n_nodes, 1) and not shift else -1
