"""Distances between all pairs of nodes of a connected, unweighted graph."""

import numpy as np
from numpy import uint64 as at

from .....runtime.kernels import kernel
from .bits import count_bits


@kernel
def measure_distances(edges: np.ndarray, degree: np.ndarray) -> tuple[float, float, float]:
    """Radius, diameter and global efficiency.

    Sixty-four breadth-first searches run at once, one in each bit of a word. Their sources are neighbours in
    the series, so their frontiers advance together and each node is visited only a few times.
    """
    n = len(degree)
    starts = np.zeros(n + 1, np.int64)
    for i in range(n):
        starts[i + 1] = starts[i] + degree[i]
    neighbours = np.empty(2 * len(edges), np.uint32)
    filled = np.zeros(n, np.int64)
    for edge in range(len(edges)):
        i, j = at(edges[edge, 0]), at(edges[edge, 1])
        neighbours[at(starts[i] + filled[i])] = j
        neighbours[at(starts[j] + filled[j])] = i
        filled[i] += 1
        filled[j] += 1

    reached, front, arriving = np.empty(n, np.int64), np.empty(n, np.int64), np.zeros(n, np.int64)
    active, touched = np.empty(n, np.uint32), np.empty(n + 1, np.uint32)
    radius, diameter, closeness = n, 0, 0.0
    for first in range(0, n, 64):
        n_active = min(64, n - first)
        for i in range(n):
            reached[i] = 0
        running = 0
        for source in range(n_active):
            active[source] = first + source
            reached[first + source] = front[source] = 1 << source
            running |= 1 << source
        missing, distance = n_active * (n - 1), 0
        while missing > 0 and n_active > 0:
            n_touched = 0
            for k in range(n_active):
                node, searches = active[k], front[k]
                for entry in range(starts[node], starts[node + 1]):
                    other = neighbours[at(entry)]
                    touched[at(n_touched)] = other
                    n_touched += arriving[other] == 0
                    arriving[other] |= searches
            n_active = found = moved = 0
            for k in range(n_touched):
                node = touched[k]
                searches = arriving[node] & ~reached[node]
                arriving[node] = 0
                reached[node] |= searches
                active[at(n_active)], front[at(n_active)] = node, searches
                n_active += searches != 0
                found += count_bits(searches)
                moved |= searches
            if moved != running:
                radius = min(radius, distance)
            distance += 1
            missing -= found
            closeness += found / distance
        radius, diameter = min(radius, distance), max(diameter, distance)
    return float(radius), float(diameter), closeness / (n * (n - 1))
