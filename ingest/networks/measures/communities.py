"""Modularity, by the Louvain method."""

import numpy as np

from ....runtime.kernels import kernel
from .stack import Stack, ratio

RESTARTS = 10


def modularity(stack: Stack) -> np.ndarray:
    """Q of the best partition that Louvain finds (Blondel et al. 2008; Leicht and Newman 2008)."""
    return partition(stack)[1]


def partition(stack: Stack) -> tuple[np.ndarray, np.ndarray]:
    """Each node's community (n_networks, n_nodes) and the modularity Q (n_networks,), best of several seeded runs."""
    total = stack.magnitudes.sum(axis=(1, 2), keepdims=True)
    shares = ratio(stack.magnitudes, total, 0)
    excess = shares - shares.sum(axis=2, keepdims=True) * shares.sum(axis=1, keepdims=True)
    excess = (excess + excess.mT) / 2
    rng = np.random.default_rng(stack.seed)
    best, best_q = np.zeros(shares.shape[:2], dtype=np.int64), np.full(len(shares), -np.inf)
    for _ in range(RESTARTS):
        communities = _louvain(excess, rng.permutation(stack.n_nodes))
        q = (excess * (communities[:, :, None] == communities[:, None, :])).sum(axis=(1, 2))
        better = q > best_q
        best[better], best_q[better] = communities[better], q[better]
    return best, np.where(total.ravel() > 0, best_q, np.nan)


@kernel
def _louvain(excess: np.ndarray, order: np.ndarray) -> np.ndarray:
    n = len(order)
    communities = np.empty((len(excess), n), dtype=np.int64)
    for network in range(len(excess)):
        community = communities[network]
        for node in range(n):
            community[node] = node
        while True:
            merged = np.zeros((n, n))
            for i in range(n):
                for j in range(n):
                    merged[community[i], community[j]] += excess[network, i, j]
            target = np.arange(n)
            if not _move_nodes(merged, target, order):
                break
            for node in range(n):
                community[node] = target[community[node]]
        # A node that was merged early may fit better elsewhere by now.
        _move_nodes(excess[network], community, order)
    return communities


@kernel
def _move_nodes(excess: np.ndarray, community: np.ndarray, order: np.ndarray) -> bool:
    """Move single nodes to the community that raises Q most, until none does. Says whether any moved."""
    n = len(order)
    pull = np.empty(n)
    rounds, moved = 0, True
    while moved:
        rounds, moved = rounds + 1, False
        for node in order:
            pull[:] = 0
            for other in range(n):
                if other != node:
                    pull[community[other]] += excess[node, other]
            for candidate in range(n):
                if pull[candidate] > pull[community[node]] + 1e-13:
                    community[node], moved = candidate, True
    return rounds > 1
