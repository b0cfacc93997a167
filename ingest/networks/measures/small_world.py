"""Clustering, path length and small-worldness, relative to seeded, randomly rewired null networks."""

import numpy as np

from ....runtime.kernels import kernel
from .neighbourhoods import clustering
from .paths import path_length
from .stack import Stack, ratio

NULLS = 20
SWAPS_PER_EDGE = 10


def normalised_clustering(stack: Stack) -> np.ndarray:
    """Gamma: the mean clustering coefficient, divided by its mean in null networks (Stam et al. 2009)."""
    return ratio(clustering(stack).mean(axis=1), _expected(stack)[0])


def normalised_path_length(stack: Stack) -> np.ndarray:
    """Lambda: the characteristic path length, divided by its mean in null networks (Stam et al. 2009)."""
    return path_length(stack) / _expected(stack)[1]


def small_worldness(stack: Stack) -> np.ndarray:
    """Sigma: gamma divided by lambda (Humphries and Gurney 2008)."""
    return normalised_clustering(stack) * _expected(stack)[1] / path_length(stack)


def _expected(stack: Stack) -> np.ndarray:
    """(2, n_networks): the mean clustering and path length of the null networks, which the three measures share."""
    if "nulls" not in stack.shared:
        expected = np.empty((2, len(stack.weights)))
        for network, magnitudes in enumerate(stack.magnitudes):
            nulls = Stack(rewire(magnitudes, stack.directed, stack.seed), stack.directed)
            expected[:, network] = clustering(nulls).mean(), path_length(nulls).mean()
        stack.shared["nulls"] = expected
    return stack.shared["nulls"]


def rewire(weights: np.ndarray, directed: bool, seed: int) -> np.ndarray:
    """Random networks (NULLS, n_nodes, n_nodes) with the same degrees and weights (Maslov and Sneppen 2002).

    The weights are shuffled too, which is all that can change in a complete network.
    """
    rng = np.random.default_rng(seed)
    edges = np.ascontiguousarray(np.argwhere(weights if directed else np.triu(weights)))
    values = weights[edges[:, 0], edges[:, 1]]
    can_swap = 0 < np.count_nonzero(weights) < weights.size - len(weights)
    nulls = np.zeros((NULLS, *weights.shape))
    for null in range(NULLS):
        swapped = edges.copy()
        if can_swap:
            draws = rng.integers(2 * len(edges), size=(SWAPS_PER_EDGE * len(edges), 2))
            _swap_ends(swapped, weights != 0, draws, directed)
        nulls[null, swapped[:, 0], swapped[:, 1]] = rng.permutation(values)
    return nulls if directed else nulls + nulls.mT


@kernel
def _swap_ends(edges: np.ndarray, linked: np.ndarray, draws: np.ndarray, directed: bool) -> None:
    # A draw encodes the index of an edge. Its lowest bit chooses the orientation of an undirected edge.
    for draw in range(len(draws)):
        first, second = draws[draw, 0] >> 1, draws[draw, 1] >> 1
        turn = 0 if directed else draws[draw, 1] & 1
        a, b, c, d = edges[first, 0], edges[first, 1], edges[second, turn], edges[second, 1 - turn]
        if a == d or c == b or linked[a, d] or linked[c, b]:
            continue
        linked[a, b] = linked[c, d] = False
        linked[a, d] = linked[c, b] = True
        if not directed:
            linked[b, a] = linked[d, c] = False
            linked[d, a] = linked[b, c] = True
        edges[first, 1], edges[second, 1 - turn] = d, b
