"""Networks on the same nodes, with the intermediate results that their measures share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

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
        return np.where(below != 0, np.divide(above, below), otherwise)


@kernel
def floyd(lengths: np.ndarray) -> None:
    """Floyd-Warshall, in place: edge lengths become distances. Diagonals become infinite, so sums can skip them."""
    n = lengths.shape[1]
    for network in range(len(lengths)):
        distance = lengths[network]
        for via in range(n):
            for i in range(n):
                first_leg = distance[i, via]
                if i != via and first_leg < np.inf:
                    for j in range(n):
                        distance[i, j] = min(distance[i, j], first_leg + distance[via, j])
        for i in range(n):
            distance[i, i] = np.inf
