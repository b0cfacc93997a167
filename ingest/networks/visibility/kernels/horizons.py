"""Which of the next NEAR samples each sample sees in a natural visibility graph, independent of the unit.

Every rise y[j] - y[i] gets a margin for its rounding error, so a slope is an interval, and j is above the
line from i through k only if the whole interval of j is above that of k. The horizon of a sample is the slope
that a later sample must exceed to be visible from it.

Many samples look the same distance ahead at once, which compiles to vector instructions with no branch.
`seen` has a word for each sample, in which bit 0 is the farthest.
"""

import math

import numpy as np
from numpy import uint64 as at

from .....runtime.kernels import kernel
from .bits import float_bits

OF_VALUE = 4 * 2.0**-52
OF_RISE = 1e-11
NEAR = 64
RUN = 32
TILE = 256
# In single precision, the difference of two slopes is off by at most half this proportion of a bound on the samples.
_DOUBT = 2.0**-21
_SPANS = np.arange(1.0, NEAR + 1)
_MAGNITUDE, _INFINITE = 2**63 - 1, 0x7FF


def padded_length(n: int) -> int:
    return -(-n // RUN) * RUN + NEAR


@kernel(inner=True, error_model="numpy")
def slope_range(base: float, value: float, span: float) -> tuple[float, float]:
    """The least and the greatest slope from `base` to `value` that rounding allows."""
    rise = value - base
    margin = OF_VALUE * abs(base) + OF_RISE * abs(rise)
    return (rise - margin) * (1.0 / span), (rise + margin) * (1.0 / span)


@kernel
def rescale(rows: np.ndarray, y: np.ndarray) -> bool:
    """Copy each row times a power of two, which is exact, so that nothing overflows. False if one is not finite."""
    n_rows, n = rows.shape
    for row in range(n_rows):
        exponent = 1
        for i in range(n):
            own = (float_bits(rows[row, i]) & _MAGNITUDE) >> 52
            exponent = own if own > exponent else exponent
        if exponent == _INFINITE:
            return False
        gain = math.ldexp(1.0, 1023 - exponent)
        for i in range(n):
            y[row, i] = rows[row, i] * gain
        # Every comparison with NaN is false, so the padding after the series is never visible.
        for i in range(n, y.shape[1]):
            y[row, at(i)] = np.nan
    return True


@kernel(error_model="numpy")
def look_plain(y: np.ndarray, n: int, seen: np.ndarray, steepest: np.ndarray) -> None:
    """Fill `seen` for the plain graph. The horizon is that of the farthest sample seen, or `steepest` if more.

    Slopes are compared in single precision, which is over twice as fast. A sample for which any slope comes within
    rounding of the horizon is then done again exactly.
    """
    lows, highs = np.empty(NEAR, np.float64), np.empty(NEAR, np.float64)
    z, horizons = np.empty(TILE + NEAR, np.float32), np.empty(TILE, np.float32)
    gaps, words = np.empty(TILE, np.float32), np.empty(2 * TILE, np.uint32)
    for row in range(len(y)):
        for start in range(0, n, TILE):
            width = TILE if start + TILE < n else y.shape[1] - NEAR - start
            centre, largest = y[row, at(start)], np.int32(0)
            for i in range(width + NEAR):
                z[i] = y[row, at(start + i)] - centre
                # Floats without a sign are in the order of their bits, and the largest integer vectorises.
                size = float_bits(abs(z[i]) if z[i] == z[i] else np.float32(0))
                largest = size if size > largest else largest
            doubt = _DOUBT * math.ldexp(1.0, int(largest >> 23) - 126) + 4 * OF_VALUE * abs(centre)
            for i in range(width):
                horizons[i], gaps[i] = -np.inf, np.inf
            for first in range(1, NEAR + 1, 8):
                half = first // 32 * TILE
                for i in range(width):
                    base, horizon, gap, bits = z[i], horizons[i], gaps[i], 0
                    for k in range(8):
                        slope = (z[at(first + k + i)] - base) * (np.float32(1) / np.float32(first + k))
                        bits |= 128 >> k if slope > horizon else 0
                        gap = abs(slope - horizon) if abs(slope - horizon) < gap else gap
                        horizon = slope if slope > horizon else horizon
                    horizons[i], gaps[i] = horizon, gap
                    words[at(half + i)] = words[at(half + i)] << 8 | bits
            for i in range(width):
                seen[row, at(start + i)] = np.int64(words[i]) << 32 | np.int64(words[TILE + i])
                steepest[row, 0, at(start + i)] = -np.inf
            for i in range(start, start + width):
                if gaps[at(i - start)] <= doubt:
                    for k in range(NEAR):
                        lows[k], highs[k] = slope_range(y[row, at(i)], y[row, at(i + 1 + k)], _SPANS[k])
                    exact, word = -np.inf, 0
                    for k in range(NEAR):
                        word = word << 1 | (lows[k] > exact)
                        exact = highs[k] if highs[k] > exact else exact
                    seen[row, at(i)], steepest[row, 0, at(i)] = word, exact


@kernel(error_model="numpy")
def look_through(y: np.ndarray, n: int, seen: np.ndarray, steepest: np.ndarray) -> None:
    """Fill `seen`, and each sample's L + 1 steepest slopes in (n_rows, L + 1, n_padded). The last is the horizon."""
    last, slopes = steepest.shape[1] - 1, np.empty(TILE, np.float64)
    # Level 0 is infinite, so that every other level has one above it.
    levels, words = np.empty((last + 2, TILE), np.float64), np.empty(TILE, np.int64)
    for row in range(len(y)):
        for start in range(0, n, TILE):
            width = TILE if start + TILE < n else y.shape[1] - NEAR - start
            for level in range(last + 2):
                for i in range(width):
                    levels[level, i] = -np.inf if level else np.inf
            for span in range(1, NEAR + 1):
                for i in range(width):
                    low, slopes[i] = slope_range(y[row, at(start + i)], y[row, at(start + span + i)], span)
                    words[i] = words[i] << 1 | (low > levels[at(last + 1), i])
                for level in range(last + 1, 0, -1):
                    for i in range(width):
                        above, here = levels[at(level - 1), i], levels[at(level), i]
                        slope = above if above < slopes[i] else slopes[i]
                        levels[at(level), i] = slope if slope > here else here
            for i in range(width):
                seen[row, at(start + i)] = words[i]
            for level in range(last + 1):
                for i in range(width):
                    steepest[row, level, at(start + i)] = levels[at(level + 1), i]
