"""Measures of how well a node's neighbours are linked to each other.

Both use weights divided by the network's largest, and both are written in their directed form, which
equals the undirected one on a symmetric matrix.
"""

import numpy as np

from ....runtime.kernels import kernel
from .stack import Stack, floyd, ratio


def clustering(stack: Stack) -> np.ndarray:
    """Weighted clustering coefficient, from geometric means of triangle weights (Onnela et al. 2005; Fagiolo 2007)."""
    roots = np.cbrt(stack.normalised)
    sides = roots + roots.mT
    return ratio(np.einsum("nij,nij->ni", sides @ sides, sides) / 2, _possible_triangles(stack), 0)


def local_efficiency(stack: Stack) -> np.ndarray:
    """Efficiency among a node's neighbours once the node is removed (Wang et al. 2016)."""
    roots = np.cbrt(stack.normalised)
    return ratio(_detours(roots + roots.mT, ratio(1, roots, np.inf)), _possible_triangles(stack), 0)


def _possible_triangles(stack: Stack) -> np.ndarray:
    edges = stack.linked.sum(axis=1) + stack.linked.sum(axis=2)
    return edges * (edges - 1) - 2 * (stack.linked & stack.linked.mT).sum(axis=2)


@kernel
def _detours(sides: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    totals = np.zeros(sides.shape[:2])
    for network in range(len(sides)):
        for node in range(sides.shape[1]):
            side = sides[network, node]
            neighbours = np.nonzero(side)[0]
            among = np.empty((1, len(neighbours), len(neighbours)))
            for a, i in enumerate(neighbours):
                for b, j in enumerate(neighbours):
                    among[0, a, b] = lengths[network, i, j]
            floyd(among)
            for a, i in enumerate(neighbours):
                for b, j in enumerate(neighbours):
                    totals[network, node] += side[i] * side[j] / among[0, a, b]
    return totals
