"""The recurrence network."""

from typing import TYPE_CHECKING, get_args

import numpy as np
from numpy import uint64 as at

from ....runtime.errors import EpochgraphError, check_option
from ....runtime.kernels import kernel
from ..network import Network
from ..parts import Parts
from ..samples import block_samples, check_count
from ..visibility.channelwise import each_series
from ..visibility.kernels.bits import count_bits, lowest_bit
from ..visibility.kernels.distances import measure_distances
from ..visibility.kernels.graphs import MAX_EDGES
from ..visibility.kernels.measuring import MAX_NODES, Measures
from ..visibility.kernels.single import degree_measures, degrees_of, standardised

if TYPE_CHECKING:
    from ...preprocessing.block import Block


def build(
    block: "Block",
    *,
    dimension: int = 3,
    delay: int = 2,
    radius: float = 0.5,
    measures: Measures = "degree",
    per_band: bool = False,
) -> list[Parts]:
    """A recurrence network for each channel, or for each band of each channel (Donner et al. 2010)."""
    reach = (check_count("dimension", dimension, 1) - 1) * check_count("delay", delay, 1)
    check_option("measures", measures, get_args(Measures))
    if not 0 < radius < np.inf:
        raise EpochgraphError(f"radius is a positive number of standard deviations, not {radius!r}.")
    purpose = f"A recurrence network with dimension {dimension} and delay {delay}"
    return each_series(
        block,
        block_samples(block, min_samples=reach + 2, purpose=purpose),
        lambda y, place: [recurrence_network(y, dimension, delay, radius, measures, place)],
        per_band,
    )


def recurrence_network(
    y: np.ndarray,
    dimension: int = 3,
    delay: int = 2,
    radius: float = 0.5,
    measures: Measures = "degree",
    place: str = "the series",
) -> Network:
    """State vectors are nodes, and those that lie close together are linked (Donner et al. 2010).

    State i is `dimension` samples from sample i on, `delay` apart. The method leaves the norm and the radius
    open: ours is a Euclidean distance of at most `radius` standard deviations of the series. A flat series
    has a standard deviation of 0, and gets no edges.

    >>> recurrence_network(np.array([0.0, 1, 0, 1, 0]), dimension=2, delay=1).edges.tolist()
    [[0, 2], [1, 3]]
    """
    n = len(y) - (dimension - 1) * delay
    if n > MAX_NODES:
        raise EpochgraphError(
            f"A recurrence network has at most {MAX_NODES:,} states, and {place} has {n:,}. "
            "Shorten the epochs or lower the sampling rate."
        )
    heights, near = standardised(y), np.zeros((n, (n + 63) // 64), np.int64)
    # The margin keeps a pair that lies exactly on the radius inside it, whatever the units.
    reach = float(radius) * radius * (1 + 1e-10)
    n_edges = _mark_near(heights, dimension, delay, reach, near) if heights.any() else 0
    if n_edges > MAX_EDGES:
        raise EpochgraphError(
            f"The recurrence network of {place} passes the limit of {MAX_EDGES:,} edges. "
            "Lower the radius or shorten the epochs."
        )
    edges, closed = np.empty((n_edges, 2), np.int32), np.zeros(n, np.int64)
    _list_edges(near, edges, closed)
    degrees = degrees_of(edges, n)
    triples = degrees * (degrees - 1.0)
    found = degree_measures(edges, degrees) | {
        "clustering": float(np.mean(closed / np.maximum(triples, 1))),
        "transitivity": float(closed.sum() / max(triples.sum(), 1)),
    }
    if measures == "all":
        found["global_efficiency"] = measure_distances(edges, degrees)[2]
    return Network("visibility", "recurrence", "pattern", n, edges, measures=found)


@kernel
def _mark_near(y: np.ndarray, dimension: int, delay: int, reach: float, near: np.ndarray) -> int:
    """Set a bit for each pair of states within the squared distance `reach`, and count the pairs."""
    n, n_edges = len(near), 0
    squares = np.empty(n)
    for i in range(n):
        later = n - i - 1
        for k in range(later):
            squares[k] = 0
        for axis in range(dimension):
            first = i + axis * delay
            own = y[first]
            for k in range(later):
                squares[k] += (y[at(first + 1 + k)] - own) ** 2
        for k in range(later):
            if squares[k] <= reach:
                j = i + 1 + k
                near[i, j >> 6] |= 1 << (j & 63)
                near[j, i >> 6] |= 1 << (i & 63)
                n_edges += 1
    return n_edges


@kernel
def _list_edges(near: np.ndarray, edges: np.ndarray, closed: np.ndarray) -> None:
    """Write the sorted edges, and twice each node's number of triangles, counted from common neighbours."""
    n, n_words = near.shape
    edge = 0
    for i in range(n):
        for word in range(i >> 6, n_words):
            bits = near[i, word]
            while bits:
                j = 64 * word + lowest_bit(bits)
                bits &= bits - 1
                if j > i:
                    shared = 0
                    for other in range(n_words):
                        shared += count_bits(near[i, other] & near[at(j), other])
                    edges[edge, 0], edges[edge, 1] = i, j
                    closed[i] += shared
                    closed[j] += shared
                    edge += 1
