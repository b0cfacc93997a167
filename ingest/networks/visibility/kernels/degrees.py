"""The measures of a graph that need only its degrees and one pass over its edges."""

import math

import numpy as np
from numpy import uint64 as at

from .....runtime.kernels import kernel

DEGREE_MEASURES = (
    "mean_degree",
    "max_degree",
    "density",
    "degree_entropy",
    "assortativity",
    "degree_sd",
    "mean_span",
)


@kernel
def count_degrees(edges: np.ndarray, bounds: np.ndarray, degrees: np.ndarray) -> None:
    """Add to `degrees`. Edges are sorted by their first node, so its count is the length of its run of edges."""
    n_graphs, n = degrees.shape
    ends = np.empty(n, np.int64)
    for graph in range(n_graphs):
        for edge in range(bounds[graph], bounds[graph + 1]):
            ends[at(edges[at(edge), 0] + 1)] = edge + 1
            degrees[at(graph), at(edges[at(edge), 1])] += 1
        ends[0] = bounds[graph]
        for i in range(n - 1):
            degrees[at(graph), i] += ends[i + 1] - ends[i]


@kernel(error_model="numpy")
def measure_degrees(edges: np.ndarray, bounds: np.ndarray, degrees: np.ndarray, out: np.ndarray) -> None:
    """Write DEGREE_MEASURES to the first columns of `out`, a row for each graph."""
    n_graphs, n = degrees.shape
    counts = np.empty(n, np.int64)
    for k in range(n):
        counts[k] = 0
    for graph in range(n_graphs):
        degree, n_edges = degrees[graph], bounds[graph + 1] - bounds[graph]
        largest = squares = 0
        for i in range(n):
            k = np.int64(degree[i])
            counts[at(k)] += 1
            largest = max(largest, k)
            squares += k * k
        mean, mean_at_ends = 2 * n_edges / n, squares / (2 * n_edges)
        entropy = variance = variance_at_ends = 0.0
        for k in range(largest + 1):
            if counts[k]:
                entropy += counts[k] / n * math.log2(n / counts[k])
                variance += counts[k] / n * (k - mean) ** 2
                variance_at_ends += counts[k] * k * (k - mean_at_ends) ** 2
                counts[k] = 0
        span, mismatch = 0, 0.0
        for edge in range(bounds[graph], bounds[graph + 1]):
            i, j = edges[at(edge), 0], edges[at(edge), 1]
            span += j - i
            mismatch += (degree[at(i)] - degree[at(j)]) ** 2
        out[graph, 0] = mean
        out[graph, 1] = largest
        out[graph, 2] = mean / (n - 1)
        out[graph, 3] = entropy
        # Newman's assortativity, from degree differences along edges, which avoids subtracting large sums.
        out[graph, 4] = 1 - mismatch / variance_at_ends if variance_at_ends else np.nan
        out[graph, 5] = math.sqrt(variance)
        out[graph, 6] = span / n_edges
