"""Measures of how central each node is."""

import numpy as np

from ....runtime.kernels import kernel
from .stack import Stack, ratio

# Path lengths and eigenvalues this close are equal apart from rounding error.
_TIE = 1e-12
_MOST_STEPS, _SETTLED = 200, 1e-15


def closeness(stack: Stack) -> np.ndarray:
    """1 / mean distance from the nodes that reach a node, times their proportion (Wasserman and Faust 1994)."""
    total = np.where(stack.reachable, stack.distances, 0).sum(axis=1)
    return ratio(stack.reachable.sum(axis=1) ** 2, total * (stack.n_nodes - 1), 0)


def betweenness(stack: Stack) -> np.ndarray:
    """Proportion of the shortest paths between other nodes that pass through a node (Brandes 2001)."""
    nearest_first = np.argsort(stack.distances, axis=2)
    others = (stack.n_nodes - 1) * (stack.n_nodes - 2)
    return ratio(_brandes(stack.lengths, stack.distances, nearest_first), others, 0)


def eigenvector_centrality(stack: Stack) -> np.ndarray:
    """The leading eigenvector, of unit length (Bonacich 1987). A directed edge counts for its target."""
    if stack.directed:
        values, vectors = np.linalg.eig(stack.normalised.mT)
        leading = np.real(values) >= np.real(values).max(axis=1, keepdims=True) * (1 - _TIE)
        vector = np.abs(vectors[np.arange(len(values)), :, leading.argmax(axis=1)])
        defined = (leading.sum(axis=1) == 1) & stack.linked.any(axis=(1, 2))
        return np.where(defined[:, None], vector, np.nan)
    weights = np.ascontiguousarray(stack.normalised, np.float64)
    vectors, settled = np.ones(weights.shape[:2]), np.zeros(len(weights), bool)
    _iterate(weights, vectors, np.empty(stack.n_nodes), settled)
    if not settled.all():
        vectors[~settled] = _decomposed(weights[~settled])
    return vectors


@kernel(error_model="numpy", fastmath={"reassoc", "contract"})
def _iterate(weights: np.ndarray, vectors: np.ndarray, product: np.ndarray, settled: np.ndarray) -> None:
    """Power iteration. A dense network settles in a small part of the time that a full decomposition takes."""
    n = len(product)
    for network in range(len(weights)):
        for _ in range(_MOST_STEPS):
            squares = change = 0.0
            for i in range(n):
                total = 0.0
                for j in range(n):
                    total += weights[network, i, j] * vectors[network, j]
                product[i] = total
                squares += total * total
            scale = 1 / np.sqrt(squares)
            for i in range(n):
                step = product[i] * scale - vectors[network, i]
                vectors[network, i] = product[i] * scale
                change += step * step
            if change < _SETTLED * _SETTLED:
                settled[network] = True
                break


def _decomposed(weights: np.ndarray) -> np.ndarray:
    values, vectors = np.linalg.eigh(weights)
    # Components can tie for the leading eigenvalue. Projecting a constant vector on all their eigenvectors
    # gives the limit of power iteration, whatever basis LAPACK chose.
    leading = (values >= values[:, -1:] * (1 - _TIE)) & (values > 0)
    vector = np.abs(np.einsum("nik,nk->ni", vectors, vectors.sum(axis=1) * leading))
    return ratio(vector, np.linalg.norm(vector, axis=1, keepdims=True))


@kernel
def _brandes(lengths: np.ndarray, distances: np.ndarray, nearest_first: np.ndarray) -> np.ndarray:
    # The distances are known, so no search is needed: u precedes v on a shortest path if distance[u] +
    # length[u, v] equals distance[v].
    n = lengths.shape[1]
    totals = np.zeros((len(lengths), n))
    for network in range(len(lengths)):
        length = lengths[network]
        for source in range(n):
            distance, order = distances[network, source], nearest_first[network, source]
            n_paths, dependency = np.zeros(n), np.zeros(n)
            reached = 0
            while distance[order[reached]] < np.inf:
                v = order[reached]
                shortest = distance[v] * (1 + _TIE)
                n_paths[v] = length[source, v] <= shortest
                for u in order[:reached]:
                    if distance[u] + length[u, v] <= shortest:
                        n_paths[v] += n_paths[u]
                reached += 1
            for rank in range(reached - 1, -1, -1):
                v = order[rank]
                totals[network, v] += dependency[v]
                for u in order[:rank]:
                    if distance[u] + length[u, v] <= distance[v] * (1 + _TIE):
                        dependency[u] += n_paths[u] / n_paths[v] * (1 + dependency[v])
    return totals
