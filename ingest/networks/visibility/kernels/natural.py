"""Edges of natural visibility graphs, independent of the unit of the signal.

Every rise y[j] - y[i] gets a margin for its rounding error, so a slope is an interval, and j is above the
line from i through k only if the whole interval of j is above that of k.

L is `penetrable`. The horizon of a sample is the slope that a later sample must exceed to be visible from it.
The plain graph is the one with L = 0.
"""

import math

import numpy as np
from numpy import uint64 as at

from .....runtime.kernels import kernel
from .bits import count_bits, lowest_bit

OF_VALUE = 4 * 2.0**-52
OF_RISE = 1e-11
NEAR = 64
TILE = 256
SPARE = 8


@kernel(error_model="numpy")
def slope_range(base: float, value: float, span: int) -> tuple[float, float]:
    """The least and the greatest slope from `base` to `value` that rounding allows."""
    rise = value - base
    margin = OF_VALUE * abs(base) + OF_RISE * abs(rise)
    return (rise - margin) * (1.0 / span), (rise + margin) * (1.0 / span)


@kernel
def rescale(series: np.ndarray, y: np.ndarray) -> None:
    """Copy the series times a power of two, which is exact, so that nothing overflows or underflows."""
    largest = 0
    magnitudes = series.view(np.int64)
    for i in range(len(series)):
        largest = max(largest, magnitudes[i] & 0x7FFFFFFFFFFFFFFF)
    gain = math.ldexp(1.0, 1023 - max(largest >> 52, 1))
    for i in range(len(series)):
        y[i] = series[i] * gain


@kernel(error_model="numpy")
def _look_near(y: np.ndarray, start: int, width: int, steepest: np.ndarray, seen: np.ndarray) -> None:
    """Which of the next NEAR samples each sample of a tile sees, and its L + 1 steepest slopes.

    All samples look the same distance ahead at once, which compiles to vector instructions with no
    branch. Bit 0 of `seen` is the farthest. Row 0 of `steepest` is infinite, so that every other row has
    one above it.
    """
    last = len(steepest) - 1
    for i in range(width):
        seen[i] = 0
    for level in range(last + 1):
        for i in range(width):
            steepest[level, i] = -np.inf if level else np.inf
    if last == 1:
        # The plain graph has one horizon, which stays in a register for eight spans.
        for first in range(1, NEAR + 1, 8):
            for i in range(width):
                base, horizon, bits = y[at(start + i)], steepest[1, i], 0
                for k in range(8):
                    low, high = slope_range(base, y[at(start + first + k + i)], first + k)
                    bits |= 128 >> k if low > horizon else 0
                    horizon = high if high > horizon else horizon
                steepest[1, i], seen[i] = horizon, seen[i] << 8 | bits
        return
    slopes = np.empty(width)
    for span in range(1, NEAR + 1):
        for i in range(width):
            low, slopes[i] = slope_range(y[at(start + i)], y[at(start + span + i)], span)
            seen[i] = seen[i] << 1 | (low > steepest[at(last), i])
        for level in range(last, 0, -1):
            for i in range(width):
                above, here = steepest[at(level - 1), i], steepest[at(level), i]
                slope = above if above < slopes[i] else slopes[i]
                steepest[at(level), i] = slope if slope > here else here


@kernel(error_model="numpy")
def _link(
    y: np.ndarray,
    penetrable: int,
    plain: np.ndarray,
    offsets: np.ndarray,
    summit: np.ndarray,
    pairs: np.ndarray,
    end: int,
) -> int:
    """Write the edges, as i | j << 32, so that they stop at `end`. Return their start, or -1 without room.

    Beyond the near samples, the next one above a sample's horizon is found by following edges of the plain
    graph: the first sample after m that rises more steeply than the horizon is a neighbour of m, and the
    neighbours of m come in order of slope. The series is scanned backwards, so with L = 0 the search uses the
    edges already written, and fills in `offsets` (of each sample's edges in `plain`) and `summit` (its
    steepest slope).
    """
    n = len(summit)
    steepest = np.empty((penetrable + 2, TILE))
    seen = np.empty(TILE, np.int64)
    far = np.empty(n, np.int64)
    last = penetrable + 1
    if penetrable == 0:
        offsets[n] = end
    for start in range((n - 1) // TILE * TILE, -1, -TILE):
        _look_near(y, start, min(TILE, (n - start + 31) // 32 * 32), steepest, seen)
        for i in range(min(start + TILE, n) - 1, start - 1, -1):
            column = at(i - start)
            base, near, horizon = y[at(i)], seen[column], steepest[at(last), column]
            farthest = i + NEAR - lowest_bit(near)
            n_far, m = 0, i + NEAR + 1 if penetrable else farthest
            while m < n and near:
                if m > i + NEAR:
                    low, high = slope_range(base, y[at(m)], m - i)
                    if low > horizon:
                        far[at(n_far)] = farthest = m
                        n_far += 1
                        horizon = high
                        if penetrable:
                            for level in range(last, 0, -1):
                                above, here = steepest[at(level - 1), column], steepest[at(level), column]
                                steepest[at(level), column] = max(here, min(above, high))
                            horizon = steepest[at(last), column]
                            m += 1
                            continue
                if summit[at(m)] <= horizon:
                    break
                edge, foot = offsets[at(m)], y[at(m)]
                # In a smooth stretch, where most long edges are, the very next sample is the answer.
                if slope_range(foot, y[at(m + 1)], 1)[0] > horizon:
                    m += 1
                    continue
                size = offsets[at(m + 1)] - edge
                while size > 1:
                    half = size >> 1
                    k = plain[at(edge + half - 1)] >> 32
                    rise = y[at(k)] - foot
                    edge += half * (rise - OF_VALUE * abs(foot) - OF_RISE * abs(rise) <= horizon * (k - m))
                    size -= half
                m = plain[at(edge)] >> 32
            n_near = count_bits(near)
            if end - n_near - n_far < SPARE:
                return -1
            end -= n_far
            for edge in range(n_far):
                pairs[at(end + edge)] = i | far[at(edge)] << 32
            # Writing eight at a time saves a mispredicted branch. The next sample overwrites the surplus.
            written = 0
            while written < n_near:
                for k in range(SPARE):
                    pairs[at(end - 1 - written - k)] = i | (i + NEAR - lowest_bit(near)) << 32
                    near &= near - 1
                written += SPARE
            end -= n_near
            if penetrable == 0:
                offsets[at(i)] = end
                summit[at(i)] = slope_range(base, y[at(farthest)], farthest - i)[0] if n_near else -np.inf
    return end


@kernel
def link_natural(rows: np.ndarray, penetrable: int, edges: np.ndarray, bounds: np.ndarray) -> int:
    """Write each row's sorted edges to `edges[bounds[row]:bounds[row + 1]]`, which end where `edges` does.

    Returns -1, or the row at which `edges` proved too small. It needs SPARE extra rows.
    """
    n_rows, n = rows.shape
    # Every comparison with NaN is false, so the padding after the series is never visible.
    y = np.full(n + TILE + NEAR, np.nan)
    offsets, summit = np.empty(n + 1, np.int64), np.empty(n)
    pairs = edges.reshape(-1).view(np.int64)
    plain = np.empty(len(pairs), np.int64) if penetrable else pairs
    bounds[n_rows] = len(pairs)
    for row in range(n_rows - 1, -1, -1):
        rescale(rows[row], y)
        for limit in range(0, penetrable + 1, max(penetrable, 1)):
            target = pairs if limit else plain
            bounds[row] = _link(y, limit, plain, offsets, summit, target, bounds[row + 1])
            if bounds[row] < 0:
                return row
    return -1
