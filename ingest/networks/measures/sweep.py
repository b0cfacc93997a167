"""The sparsity sweep of Cai et al. (2019), in one pass over the edges."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....runtime.kernels import kernel
from ..thresholds import SPARSITIES, check_sparsities, edge_counts, node_pairs


class Sweep(NamedTuple):
    clustering: float
    global_efficiency: float
    path_length: float
    connected_fraction: float


def sparsity_sweep(weights: np.ndarray, sparsities: Sequence[float] | np.ndarray = SPARSITIES) -> Sweep:
    """Four measures of a finite, symmetric matrix, each averaged over proportional thresholds.

    This is the fast path to what `measure_network(weights, Sweep._fields, sparsities=...)` gives.

    >>> sparsity_sweep(np.full((3, 3), 0.5), [1.0])
    Sweep(clustering=1.0, global_efficiency=0.5, path_length=2.0, connected_fraction=1.0)
    """
    n_nodes = len(weights)
    pairs = node_pairs(n_nodes, False)
    counts = edge_counts(check_sparsities(sparsities), len(pairs))
    if n_nodes < 2:
        return Sweep(0.0, np.nan, np.nan, np.nan)
    magnitudes = np.abs(weights[pairs[:, 0], pairs[:, 1]], dtype=float)
    ranking = np.argsort(-magnitudes, kind="stable")
    distance = np.where(np.eye(n_nodes, dtype=bool), 0, np.inf)
    scratch = np.zeros((n_nodes, n_nodes)), np.zeros(n_nodes), np.zeros(n_nodes)
    return Sweep(*_sweep(pairs, magnitudes, ranking, counts, distance, *scratch))


@kernel(error_model="numpy", fastmath={"reassoc"})
def _sweep(
    pairs: np.ndarray,
    magnitudes: np.ndarray,
    ranking: np.ndarray,
    counts: np.ndarray,
    distance: np.ndarray,
    roots: np.ndarray,
    degree: np.ndarray,
    triangles: np.ndarray,
) -> tuple[float, float, float, float]:
    # Each thresholded network contains the previous one, so the measures are updated edge by edge. A new edge
    # adds only the triangles that it closes, and changes only the distances from nodes that now have a
    # shorter path to one of its ends.
    n = len(distance)
    flat = distance.reshape(n * n)
    clustering = efficiency = path_length = connected = 0.0
    added = levels_with_paths = 0
    for count in counts:
        while added < count and magnitudes[ranking[added]] > 0:
            pair = ranking[added]
            a, b, length = pairs[pair, 0], pairs[pair, 1], 1 / magnitudes[pair]
            root = (magnitudes[pair] / magnitudes[ranking[0]]) ** (1 / 3)
            closed = 0.0
            for k in range(n):
                triangle = root * roots[a, k] * roots[b, k]
                triangles[k] += triangle
                closed += triangle
            for near, far in ((a, b), (b, a)):
                roots[near, far] = root
                triangles[near] += closed
                degree[near] += 1
                for i in range(n):
                    to_far = distance[i, near] + length
                    if to_far < distance[i, far]:
                        for j in range(n):
                            distance[i, j] = min(distance[i, j], to_far + distance[far, j])
            added += 1

        for i in range(n):
            if degree[i] > 1:
                clustering += 2 * triangles[i] / (degree[i] * (degree[i] - 1))
        total = inverse = reached = 0.0
        for cell in range(n * n):
            value = flat[cell]
            has_path = (value > 0) & (value < np.inf)
            total += value if has_path else 0.0
            inverse += 1 / value if has_path else 0.0
            reached += 1.0 if has_path else 0.0
        efficiency += inverse
        connected += reached
        if reached > 0:
            path_length += total / reached
            levels_with_paths += 1
    cells = len(counts) * n * (n - 1)
    return (
        clustering / (len(counts) * n),
        efficiency / cells,
        path_length / levels_with_paths,
        connected / cells,
    )
