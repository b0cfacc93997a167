"""A multiplex as its layers side by side, where node i of layer m is numbered m × n_nodes + i."""

import numpy as np

from ....ingest.networks.visibility.kernels.bits import lowest_bit
from ....runtime.kernels import kernel
from .sections import damaged


def side_by_side(edges: np.ndarray, layers: np.ndarray, n_nodes: int) -> tuple[np.ndarray, int]:
    """The edges, and the number of layers up to the last that has any. Edges of no layer follow all layers."""
    layers = np.require(layers, np.uint8, ["C", "W"])
    counts, apart = np.zeros(8 * layers.shape[1] + 1, np.int64), np.empty((0, 2), np.int32)
    _deal(edges, layers, n_nodes, counts, apart)
    ends, n_layers = np.cumsum(counts), int(np.flatnonzero(counts).max(initial=0)) + 1
    apart = np.empty((ends[-1], 2), np.int32)
    _deal(edges, layers, n_nodes, ends - counts, apart)
    return apart, n_layers


def counts(layers: np.ndarray) -> np.ndarray:
    """How many layers hold each edge."""
    return np.bitwise_count(layers) @ np.ones(layers.shape[1])


def joined(
    apart: np.ndarray, n_layers: int, n_nodes: int, n_edges: int, width: int
) -> tuple[np.ndarray, np.ndarray]:
    """The distinct edges, and `width` bytes of layer bits for each."""
    if n_edges <= len(apart) and n_layers <= 8 * width + 1:
        edges, layers = np.empty((n_edges, 2), np.int32), np.zeros((n_edges, width), np.uint8)
        starts = np.searchsorted(apart[:, 0], n_nodes * np.arange(n_layers))
        seen, rows = np.zeros(n_nodes // 64 + 1, np.int64), np.empty(n_nodes, np.int64)
        if _join(apart, starts, seen, rows, edges, layers):
            return edges, layers
    raise damaged("its layers do not fit its edges")


@kernel
def _deal(edges: np.ndarray, layers: np.ndarray, n_nodes: int, places: np.ndarray, apart: np.ndarray) -> None:
    """Write each edge at the next place of each of its layers. If `apart` is empty, the places are only counted."""
    width = layers.shape[1]
    for k in range(len(edges)):
        held = False
        # Seven bytes at a time, which leaves room in the last word for the bit of no layer.
        for first in range(0, max(width, 1), 7):
            word = 0
            for byte in range(first, min(first + 7, width)):
                word |= np.int64(layers[k, byte]) << 8 * (byte - first)
            held |= word != 0
            if first + 7 >= width and not held:
                word = 1 << 8 * (width - first)
            while word:
                layer = 8 * first + lowest_bit(word)
                word &= word - 1
                if len(apart):
                    apart[places[layer], 0] = edges[k, 0] + layer * n_nodes
                    apart[places[layer], 1] = edges[k, 1] + layer * n_nodes
                places[layer] += 1


@kernel
def _join(
    apart: np.ndarray,
    starts: np.ndarray,
    seen: np.ndarray,
    rows: np.ndarray,
    edges: np.ndarray,
    layers: np.ndarray,
) -> bool:
    """A source's targets in all layers are marked in a set of bits, which gives them in order."""
    n_nodes, count = len(rows), 0
    for source in range(n_nodes):
        lowest, highest = n_nodes, 0
        for layer in range(len(starts)):
            k = starts[layer]
            while k < len(apart) and apart[k, 0] == layer * n_nodes + source:
                target = apart[k, 1] - layer * n_nodes
                if not 0 <= target < n_nodes:
                    return False
                seen[target >> 6] |= 1 << (target & 63)
                lowest, highest = min(lowest, target), max(highest, target)
                k += 1
        for word in range(lowest >> 6, (highest >> 6) + 1):
            while seen[word]:
                if count == len(edges):
                    return False
                target = 64 * word + lowest_bit(seen[word])
                seen[word] &= seen[word] - 1
                edges[count, 0], edges[count, 1], rows[target] = source, target, count
                count += 1
        for layer in range(len(starts)):
            k = starts[layer]
            while k < len(apart) and apart[k, 0] == layer * n_nodes + source:
                if layer < 8 * layers.shape[1]:
                    layers[rows[apart[k, 1] - layer * n_nodes], layer >> 3] |= 1 << (layer & 7)
                k += 1
            starts[layer] = k
    return count == len(edges)
