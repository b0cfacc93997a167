"""Compare the layers of a multiplex: their common edges, and the mutual information of their degrees."""

import math

import numpy as np
from numpy import uint64 as at

from .....runtime.kernels import kernel
from .bits import count_bits, lowest_bit
from .graphs import Graphs

NEAR = 64
WORD = 32


def merge_layers(layers: Graphs) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The distinct edges in order, the number of layers that have each, and those layers as a bit mask.

    Nearly all edges span at most NEAR samples. They are marked in a table by start and span, so only the
    few long ones are sorted.
    """
    n_layers, n = len(layers.bounds) - 1, layers.n_nodes
    near = np.zeros((-(-n_layers // WORD), n * NEAR), np.uint32)
    far = np.empty(len(layers.edges), np.int64)
    sample_bits, layer_bits = (n - 1).bit_length(), (n_layers - 1).bit_length()
    far = far[: _gather(layers.edges, layers.bounds, near, far, sample_bits, layer_bits)]
    far.sort()
    edges, weights, words = _merge(near, far, sample_bits, layer_bits)
    n_bytes = -(-n_layers // 8)
    # A cast is far quicker than a copy of rows that are one or two bytes long.
    words = words.astype(f"u{n_bytes}") if n_bytes <= 2 else words
    return edges, weights, np.ascontiguousarray(words.view(np.uint8)[:, :n_bytes])


@kernel
def _gather(
    edges: np.ndarray,
    bounds: np.ndarray,
    near: np.ndarray,
    far: np.ndarray,
    sample_bits: int,
    layer_bits: int,
) -> int:
    n_far = 0
    for layer in range(len(bounds) - 1):
        cells, bit = near[layer // WORD], layer % WORD
        for edge in range(bounds[layer], bounds[layer + 1]):
            i, j = np.int64(edges[at(edge), 0]), np.int64(edges[at(edge), 1])
            cells[at(i * NEAR + ((j - i - 1) & (NEAR - 1)))] |= np.int64(j - i <= NEAR) << bit
            far[at(n_far)] = (i << sample_bits | j) << layer_bits | layer
            n_far += j - i > NEAR
    return int(n_far)


@kernel
def _merge(
    near: np.ndarray, far: np.ndarray, sample_bits: int, layer_bits: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    n_words, n = len(near), near.shape[1] // NEAR
    spans = np.empty(n, np.int64)
    size = 0
    for i in range(n):
        used = 0
        for word in range(n_words):
            for span in range(NEAR):
                used |= np.int64(near[word, at(i * NEAR + span)] != 0) << span
        spans[i] = used
        size += count_bits(used)
    for k in range(len(far)):
        size += k == 0 or far[k] >> layer_bits != far[k - 1] >> layer_bits
    merged, words = np.empty((size, 2), np.int32), np.empty((size, n_words), np.uint32)
    size = k = 0
    for i in range(n):
        used = spans[i]
        while used:
            span = lowest_bit(used)
            merged[at(size), 0], merged[at(size), 1] = i, i + 1 + span
            words[at(size), 0] = near[0, at(i * NEAR + span)]
            for word in range(1, n_words):
                words[at(size), at(word)] = near[at(word), at(i * NEAR + span)]
            used &= used - 1
            size += 1
        before = -1
        while k < len(far) and far[k] >> (sample_bits + layer_bits) == i:
            j, layer = far[k] >> layer_bits & (1 << sample_bits) - 1, far[k] & (1 << layer_bits) - 1
            for word in range(n_words * (j != before)):
                words[at(size), word] = 0
            size += j != before
            merged[at(size - 1), 0], merged[at(size - 1), 1] = i, j
            words[at(size - 1), at(layer) // at(WORD)] |= 1 << (layer & (WORD - 1))
            before = j
            k += 1
    weights = np.empty(size, np.float64)
    for word in range(n_words):
        for edge in range(size):
            weights[edge] = count_bits(np.int64(words[edge, word])) + (weights[edge] if word else 0.0)
    return merged, weights, words


@kernel(error_model="numpy")
def degree_information(degrees: np.ndarray) -> np.ndarray:
    """Mutual information, in nats, between each two rows of degrees. The diagonal is 0.

    It is a sum of c log c over counts, which come from a table. The table holds fixed-point numbers: their
    sums do not depend on order, so the order of channels cannot change how a tie is broken at a threshold.
    """
    n_layers, n = degrees.shape
    unit = math.ldexp(1.0, 60 - int(math.log2(n * math.log(n) + 1)))
    table = np.empty(n + 1, np.int64)
    table[0] = 0
    for count in range(1, n + 1):
        table[count] = int(count * math.log(count) * unit)
    symbols = np.empty((n_layers, n), np.uint32)
    n_symbols, own = np.empty(n_layers, np.int64), np.empty(n_layers, np.int64)
    ranks = np.empty(n, np.uint32)
    width = 0
    for a in range(n_layers):
        n_symbols[a] = own[a] = 0
        for k in range(n):
            ranks[k] = 0
        for t in range(n):
            ranks[at(degrees[a, t])] += 1
        for k in range(n):
            if ranks[k]:
                own[a] += table[ranks[k]]
                ranks[k] = n_symbols[a]
                n_symbols[a] += 1
        for t in range(n):
            symbols[a, t] = ranks[at(degrees[a, t])]
        width = max(width, n_symbols[a])
    joint = np.empty(width * width, np.uint32)
    for cell in range(width * width):
        joint[cell] = 0
    cells = np.empty(n, np.uint32)
    information = np.empty((n_layers, n_layers), np.float64)
    for a in range(n_layers):
        information[a, a] = 0
        for b in range(a + 1, n_layers):
            stride = np.uint32(n_symbols[b])
            for t in range(n):
                cells[t] = symbols[at(a), t] * stride + symbols[at(b), t]
            for t in range(n):
                joint[cells[t]] += 1
            total = table[n] - own[a] - own[b]
            if n_symbols[a] * n_symbols[b] <= 2 * n:
                for cell in range(n_symbols[a] * n_symbols[b]):
                    total += table[joint[cell]]
                for cell in range(n_symbols[a] * n_symbols[b]):
                    joint[cell] = 0
            else:
                for t in range(n):
                    total += table[joint[cells[t]]]
                    joint[cells[t]] = 0
            nats = total / unit / n
            # Independent rows give 0 apart from the rounding of the logarithms, and must not make an edge.
            information[a, b] = information[b, a] = nats if nats > 1e-13 else 0.0
    return information
