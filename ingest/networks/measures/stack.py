"""Networks on the same nodes, with the intermediate results that their measures share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy import uint64 as at

from ....runtime.kernels import kernel
from ..thresholds import prune


@dataclass(frozen=True, eq=False)
class Stack:
    weights: np.ndarray
    """(n_networks, n_nodes, n_nodes) with zero diagonals. [n, i, j] is the edge from i to j, and 0 is no edge."""
    directed: bool = False
    seed: int = 0

    @property
    def n_nodes(self) -> int:
        return self.weights.shape[1]

    @property
    def n_ordered_pairs(self) -> int:
        return self.n_nodes * (self.n_nodes - 1)

    @cached_property
    def shared(self) -> dict[str, np.ndarray]:
        """Costly results that one measure leaves for another."""
        return {}

    @cached_property
    def linked(self) -> np.ndarray:
        return self.weights != 0

    @cached_property
    def magnitudes(self) -> np.ndarray:
        return np.abs(self.weights)

    @cached_property
    def normalised(self) -> np.ndarray:
        """Absolute weights, divided by the largest in each network."""
        largest = self.magnitudes.max(axis=(1, 2), keepdims=True)
        return self.magnitudes / np.where(largest > 0, largest, 1)

    @cached_property
    def lengths(self) -> np.ndarray:
        return ratio(1, self.magnitudes, np.inf)

    @cached_property
    def distances(self) -> np.ndarray:
        """Shortest path lengths; infinite where there is no path, and from a node to itself."""
        distances = self.lengths.copy()
        floyd(distances)
        return distances

    @cached_property
    def reachable(self) -> np.ndarray:
        return self.distances < np.inf

    @cached_property
    def tree(self) -> "Stack":
        """The maximum spanning tree (a forest, if disconnected), without weights or directions."""
        kept = prune(self.weights, "spanning_tree", None, self.directed) != 0
        return Stack((kept | kept.mT).astype(float))


def ratio(above: np.ndarray | float, below: np.ndarray | float, otherwise: float = np.nan) -> np.ndarray:
    """A quotient, with `otherwise` where the divisor is 0."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        quotient = np.asarray(np.divide(above, below))
    np.copyto(quotient, otherwise, where=below == 0)
    return quotient


@kernel
def floyd(lengths: np.ndarray) -> None:
    """Floyd-Warshall, in place: edge lengths become distances. Diagonals become infinite, so sums can skip them."""
    # Four nodes at a time, so that each distance is loaded and stored once for four detours. `onward` has the
    # distances from those four, with the detours among themselves.
    n = lengths.shape[1]
    onward = np.empty((4, n), np.float64)
    for network in range(len(lengths)):
        for first in range(0, n, 4):
            last = first + 3 if first + 3 < n else n - 1
            a, b, c, d = at(first), at(_lesser(first + 1, last)), at(_lesser(first + 2, last)), at(last)
            for k, i in enumerate((a, b, c, d)):
                for j in range(n):
                    onward[at(k), j] = lengths[network, i, j]
            for step in range(16):
                via, k = step >> 2, step & 3
                leg = onward[k, at(_lesser(first + via, last))]
                for j in range(n if k != via else 0):
                    onward[k, j] = _lesser(leg + onward[via, j], onward[k, j])
            for row in range(n):
                to_a, to_b = lengths[network, row, a], lengths[network, row, b]
                to_c, to_d = lengths[network, row, c], lengths[network, row, d]
                for j in range(n):
                    one = _lesser(to_a + onward[0, j], to_b + onward[1, j])
                    other = _lesser(to_c + onward[2, j], to_d + onward[3, j])
                    lengths[network, row, j] = _lesser(_lesser(one, other), lengths[network, row, j])
        for row in range(n):
            lengths[network, row, row] = np.inf


@kernel(inner=True)
def _lesser(one: float, other: float) -> float:
    """One instruction, where `min` also looks for NaN."""
    return one if one < other else other
