"""Measures of how well a node's neighbours are linked to each other.

Both use weights divided by the network's largest, and both are written in their directed form, which
equals the undirected one on a symmetric matrix.
"""

import numpy as np

from ....runtime.kernels import kernel
from .stack import Stack, floyd, ratio

_TWO_THIRDS_OF_ONE = 682 << 52


def clustering(stack: Stack) -> np.ndarray:
    """Weighted clustering coefficient, from geometric means of triangle weights (Onnela et al. 2005; Fagiolo 2007)."""
    roots = cube_roots(stack.normalised)
    sides = roots + roots.mT
    return ratio(np.einsum("nij,nij->ni", sides @ sides, sides) / 2, _possible_triangles(stack), 0)


def local_efficiency(stack: Stack) -> np.ndarray:
    """Efficiency among a node's neighbours once the node is removed (Wang et al. 2016)."""
    roots = np.cbrt(stack.normalised)
    return ratio(_detours(roots + roots.mT, ratio(1, roots, np.inf)), _possible_triangles(stack), 0)


def cube_roots(weights: np.ndarray) -> np.ndarray:
    """`np.cbrt` of numbers from 0 to 1, but for rounding. On most processors NumPy takes them one at a time."""
    flat = np.ascontiguousarray(weights, np.float64).reshape(-1)
    # A third of the exponent, which is the upper part of a float's bits, is within 6 % of the root.
    roots = (flat.view(np.uint64) // 3 + _TWO_THIRDS_OF_ONE).view(np.float64)
    return roots.reshape(weights.shape) if _refine_roots(flat, roots) else np.cbrt(weights)


@kernel(error_model="numpy")
def _refine_roots(cubes: np.ndarray, roots: np.ndarray) -> bool:
    """Halley's method, which triples the digits in each step. False if a number is too small for it."""
    failed = False
    for i in range(len(cubes)):
        root, cube = roots[i], cubes[i]
        for _ in range(3):
            power = root * root * root
            root -= root * ((power - cube) / (2 * power + cube))
        roots[i] = root if cube else 0.0
        failed |= (cube > 0) & (cube < 1e-290)
    return not failed


def _possible_triangles(stack: Stack) -> np.ndarray:
    if not stack.directed:
        degree = stack.linked.sum(axis=2)
        return 4 * degree * (degree - 1)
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
