"""The arrays of edges that PyG takes, filled in place."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ....runtime.kernels import kernel
from .base import Arrays


class EdgeArrays:
    """The edges of several graphs, in the order in which they are added. Undirected edges go both ways."""

    def __init__(self, sizes: ArrayLike) -> None:
        """`sizes` has the number of columns of each graph's `edge_index`."""
        self._bounds = np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])
        self._next, total = self._bounds[:-1].copy(), self._bounds[-1]
        # One block, since the system gives a large one in large pages, and the first use of each page is slow.
        block = np.empty(3 * total + (total + 1) // 2, np.int64)
        self._index, self._type = block[: 2 * total], block[2 * total : 3 * total]
        self._weight = block[3 * total :].view(np.float32)

    def add(
        self,
        graphs: np.ndarray,
        edges: np.ndarray,
        weights: np.ndarray,
        directed: bool,
        layer: int,
        first_node: int = 0,
    ) -> None:
        """Give the same edges to each of `graphs`. Each has a row of `weights`, which is empty for weights of 1."""
        arrays = self._bounds, self._next, self._index, self._weight, self._type
        _place(graphs, edges, weights, directed, layer, first_node, *arrays)

    def __iter__(self) -> Iterator[Arrays]:
        for start, stop in pairwise(self._bounds.tolist()):
            yield {
                "edge_index": self._index[2 * start : 2 * stop].reshape(2, stop - start),
                "edge_weight": self._weight[start:stop],
                "edge_type": self._type[start:stop],
            }


def n_columns(edges: np.ndarray, directed: bool) -> int:
    return len(edges) * (1 if directed else 2)


@kernel
def _place(
    graphs: np.ndarray,
    edges: np.ndarray,
    weights: np.ndarray,
    directed: bool,
    layer: int,
    first_node: int,
    bounds: np.ndarray,
    following: np.ndarray,
    index: np.ndarray,
    weight: np.ndarray,
    edge_type: np.ndarray,
) -> None:
    # Reading both int32 ends as one int64 lets the compiler vectorise the loop that splits them.
    pairs, n = edges.reshape(-1).view(np.int64), len(edges)
    for member, graph in enumerate(graphs):
        for back in range(1 if directed else 2):
            at = following[graph]
            sources, targets = index[at + bounds[graph + back] :], index[at + bounds[graph + 1 - back] :]
            own, types, given = weight[at:], edge_type[at:], weights[member]
            for k in range(n):
                sources[k] = (pairs[k] & 0xFFFFFFFF) + first_node
                targets[k] = (pairs[k] >> 32) + first_node
            for k in range(n):
                own[k] = given[k] if len(given) else 1
                types[k] = layer
            following[graph] += n
