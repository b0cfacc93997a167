"""The arrays of edges that PyG takes, filled in place."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ....ingest.networks.network import Network
from ....runtime.kernels import kernel
from .base import Arrays

Block = tuple[np.ndarray, np.ndarray, np.ndarray]
"""The rows of each graph's `edge_index` one after the other, `edge_weight` and `edge_type`."""

_NO_EDGES = np.empty((0, 2), np.int32)


class EdgeArrays:
    """The edges of several graphs, in the order in which they are added. Undirected edges go both ways."""

    def __init__(self, sizes: ArrayLike) -> None:
        """`sizes` has the number of columns of each graph's `edge_index`."""
        self._bounds = np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])
        self._next, self._block = self._bounds[:-1].copy(), _block(self._bounds[-1])

    def add(
        self, graphs: np.ndarray, edges: np.ndarray, weights: np.ndarray, directed: bool, layer: int
    ) -> None:
        """Give the same edges to each of `graphs`. Each has a row of `weights`, which is empty for weights of 1."""
        _place_in_each(graphs, edges, weights, directed, layer, self._bounds, self._next, self._block)

    def __iter__(self) -> Iterator[Arrays]:
        index, weight, edge_type = self._block
        for start, stop in pairwise(self._bounds.tolist()):
            yield {
                "edge_index": index[2 * start : 2 * stop].reshape(2, stop - start),
                "edge_weight": weight[start:stop],
                "edge_type": edge_type[start:stop],
            }


def side_by_side(networks: Sequence[Network], layers: Sequence[int], x: np.ndarray) -> Arrays:
    """The edges of unconnected networks as one graph. Its first two features are each node's degree and position."""
    facts = [
        (len(n.edges), n.n_nodes, n.directed, n.weights is not None, layer)
        for n, layer in zip(networks, layers, strict=True)
    ]
    edges = np.concatenate([_NO_EDGES, *(n.edges for n in networks)], dtype=np.int32)
    weights = np.concatenate([(), *(n.weights for n in networks if n.weights is not None)], dtype=np.float32)
    block = index, weight, edge_type = _block(sum(n_columns(n.edges, n.directed) for n in networks))
    _place_apart(np.array(facts, np.int64).reshape(-1, 5), np.ascontiguousarray(edges), weights, block, x)
    return {"edge_index": index.reshape(2, len(weight)), "edge_weight": weight, "edge_type": edge_type}


def n_columns(edges: np.ndarray, directed: bool) -> int:
    return len(edges) * (1 if directed else 2)


def _block(total: int) -> Block:
    """One piece of memory, since the system gives a large one in large pages, and each page's first use is slow."""
    memory = np.empty(3 * total + (total + 1) // 2, np.int64)
    return memory[: 2 * total], memory[3 * total :].view(np.float32)[:total], memory[2 * total : 3 * total]


@kernel(inner=True)
def _place(
    edges: np.ndarray,
    weights: np.ndarray,
    layer: int,
    first_node: int,
    block: Block,
    at: int,
    sources_at: int,
    targets_at: int,
) -> None:
    """Write one direction of some edges from column `at` on. The rows of `edge_index` are shifted by the last two."""
    index, weight, edge_type = block
    sources, targets, own, types = (
        index[at + sources_at :],
        index[at + targets_at :],
        weight[at:],
        edge_type[at:],
    )
    # Reading both int32 ends as one int64 lets the compiler vectorise the loop that splits them.
    pairs = edges.reshape(-1).view(np.int64)
    for k in range(len(pairs)):
        sources[k] = (pairs[k] & 0xFFFFFFFF) + first_node
        targets[k] = (pairs[k] >> 32) + first_node
    for k in range(len(pairs)):
        own[k] = weights[k] if len(weights) else np.float32(1)
        types[k] = layer


@kernel
def _place_in_each(
    graphs: np.ndarray,
    edges: np.ndarray,
    weights: np.ndarray,
    directed: bool,
    layer: int,
    bounds: np.ndarray,
    following: np.ndarray,
    block: Block,
) -> None:
    for member, graph in enumerate(graphs):
        for back in range(1 if directed else 2):
            sources_at, targets_at = int(bounds[graph + back]), int(bounds[graph + 1 - back])
            _place(edges, weights[member], layer, 0, block, int(following[graph]), sources_at, targets_at)
            following[graph] += len(edges)


@kernel
def _place_apart(
    facts: np.ndarray, edges: np.ndarray, weights: np.ndarray, block: Block, x: np.ndarray
) -> None:
    at, first_node, total = 0, 0, len(block[1])
    for network in range(len(facts)):
        n_edges, n_nodes, directed, weighted, layer = facts[network]
        own, n_weights = edges[:n_edges], n_edges * weighted
        for back in range(2 - directed):
            _place(own, weights[:n_weights], layer, first_node, block, at, back * total, (1 - back) * total)
            at += n_edges
        _degree_and_position(own, directed, x[first_node : first_node + n_nodes])
        edges, weights, first_node = edges[n_edges:], weights[n_weights:], first_node + n_nodes


@kernel(boundscheck=True)
def _degree_and_position(edges: np.ndarray, directed: int, x: np.ndarray) -> None:
    """A directed edge counts for its target."""
    degree = np.zeros(len(x), np.int32)
    for k in range(len(edges)):
        degree[np.uint32(edges[k, 1])] += 1
        degree[np.uint32(edges[k, 0])] += 1 - directed
    for node in range(len(x)):
        x[node, 0], x[node, 1] = degree[node], node / len(x)
