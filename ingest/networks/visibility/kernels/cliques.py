"""Triangles and the largest clique of a graph of one series."""

import numpy as np
from numpy import uint64 as at

from .....runtime.kernels import kernel
from .bits import count_bits, lowest_bit

MAX_SEARCH = 200_000_000


@kernel
def _mean_clustering(triangles: np.ndarray, degree: np.ndarray) -> float:
    total = 0.0
    for i in range(len(degree)):
        if degree[i] > 1:
            total += 2 * triangles[i] / (degree[i] * (degree[i] - 1))
    return total / len(degree)


@kernel
def natural_cliques(edges: np.ndarray, degree: np.ndarray) -> tuple[float, float]:
    """Mean clustering and clique number of a plain natural graph, with no search.

    Let j and k be successive later neighbours of i. Then j sees k, and the later neighbours that i and j
    share are exactly those of j from k on. So a clique is a convex chain of edges, and the longest chain
    and the triangles on an edge both follow from the edge (j, k).
    """
    n, n_edges = len(degree), len(edges)
    ends = np.zeros(n, np.int64)
    for edge in range(n_edges):
        ends[at(edges[edge, 0])] = edge + 1
    # longest[e]: the longest chain that starts with e or with a steeper edge from the same sample.
    longest, openings = np.empty(n_edges, np.int32), np.zeros(n_edges, np.int32)
    triangles = np.zeros(n, np.int64)
    clique = 2
    for i in range(n - 2, -1, -1):
        best = longest[at(ends[i] - 1)] = 2
        for edge in range(ends[i] - 2, (ends[i - 1] if i else 0) - 1, -1):
            j, k = edges[at(edge), 1], edges[at(edge + 1), 1]
            onward, size = ends[at(j - 1)], ends[at(j)] - ends[at(j - 1)]
            while size > 1 and edges[at(onward), 1] < k:
                half = size >> 1
                onward += half * (edges[at(onward + half), 1] <= k)
                size -= half
            best = max(best, longest[at(onward)] + 1)
            longest[at(edge)] = best
            triangles[i] += ends[at(j)] - onward
            triangles[at(j)] += ends[at(j)] - onward
            openings[at(onward)] += 1
        clique = max(clique, best)
    edge = 0
    for i in range(n - 1):
        shared = 0
        while edge < ends[i]:
            shared += openings[at(edge)]
            triangles[at(edges[at(edge), 1])] += shared
            edge += 1
    return _mean_clustering(triangles, degree), float(clique)


@kernel
def search_cliques(edges: np.ndarray, degree: np.ndarray) -> tuple[float, float]:
    """Mean clustering and clique number of any graph. Both are NaN if the search exceeds MAX_SEARCH steps.

    Each node's later neighbours become a small graph of bitsets, which holds the node's triangles and
    its cliques.
    """
    n = len(degree)
    starts = np.zeros(n + 1, np.int64)
    for edge in range(len(edges)):
        starts[edges[edge, 0] + 1] += 1
    for i in range(n):
        starts[i + 1] += starts[i]
    local = np.full(n, -1, np.int64)
    triangles = np.zeros(n, np.int64)
    clique, steps = 2, MAX_SEARCH
    for i in range(n):
        first, size = starts[i], starts[i + 1] - starts[i]
        links = np.zeros((size, (size + 63) // 64), np.int64)
        for a in range(size):
            local[edges[first + a, 1]] = a
        for a in range(size):
            j = edges[first + a, 1]
            steps -= starts[j + 1] - starts[j]
            for edge in range(starts[j], starts[j + 1]):
                b = local[edges[edge, 1]]
                if b >= 0:
                    links[a, b >> 6] |= 1 << (b & 63)
                    links[b, a >> 6] |= 1 << (a & 63)
                    triangles[i] += 1
                    triangles[j] += 1
                    triangles[edges[edge, 1]] += 1
        for a in range(size):
            local[edges[first + a, 1]] = -1
        if size >= clique:
            among, steps = _branch_and_bound(links, clique - 1, int(steps))
            clique = among + 1
        if steps < 0:
            return np.nan, np.nan
    return _mean_clustering(triangles, degree), float(clique)


@kernel
def _branch_and_bound(links: np.ndarray, best: int, steps: int) -> tuple[int, int]:
    """The larger of `best` and the clique number, and the steps left (Tomita and Seki 2003).

    A greedy colouring of the candidates bounds the clique that they can add.
    """
    n, n_words = links.shape
    candidates = np.zeros((n + 1, n_words), np.int64)
    uncoloured, free = np.empty(n_words, np.int64), np.empty(n_words, np.int64)
    for node in range(n):
        candidates[0, node >> 6] |= 1 << (node & 63)
    depth = 0
    while depth >= 0 and steps >= 0:
        left = colours = node = 0
        for word in range(n_words):
            uncoloured[word] = candidates[depth, word]
            left += count_bits(uncoloured[word])
        steps -= (left + 1) * n_words
        size = left
        while left:
            colours += 1
            for word in range(n_words):
                free[word] = uncoloured[word]
            for word in range(n_words):
                while free[word]:
                    node = 64 * word + lowest_bit(free[word])
                    free[word] &= free[word] - 1
                    uncoloured[word] ^= 1 << (node & 63)
                    left -= 1
                    for later in range(word, n_words):
                        free[later] &= ~links[node, later]
        if colours == size:
            # If every node needs its own colour, the nodes form a clique.
            best = max(best, depth + size)
        if depth + colours <= best:
            depth -= 1
            continue
        candidates[depth, node >> 6] ^= 1 << (node & 63)
        for word in range(n_words):
            candidates[depth + 1, word] = candidates[depth, word] & links[node, word]
        depth += 1
    return best, steps
