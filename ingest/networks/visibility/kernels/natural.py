"""Edges of natural visibility graphs. L is `penetrable`, and the plain graph is the one with L = 0."""

import numpy as np
from numpy import uint64 as at

from .....runtime.kernels import kernel
from .bits import count_bits, lowest_bit
from .horizons import (
    NEAR,
    OF_RISE,
    OF_VALUE,
    look_plain,
    look_through,
    padded_length,
    rescale,
    slope_range,
)

SPARE = 8
# Among so few edges, a search one by one is faster than one by halves.
_FEW = 16


def link_natural(rows: np.ndarray, penetrable: int, pairs: np.ndarray, bounds: np.ndarray) -> int:
    """Write each row's sorted edges, as i | j << 32, to `pairs[bounds[row]:bounds[row + 1]]`.

    They end where `pairs` does, which needs SPARE extra places. Returns -1, or the row at which `pairs` proved too
    small, or `len(rows)` if a sample is not finite.
    """
    n_rows, n = rows.shape
    shape = n_rows, padded_length(n)
    y, summit, seen, offsets = (
        np.empty(shape),
        np.empty(shape),
        np.empty(shape, np.int64),
        np.empty(shape, np.int64),
    )
    if not rescale(rows, y):
        return n_rows
    steepest = np.empty((n_rows, 1, shape[1]))
    look_plain(y, n, seen, steepest)
    plain = np.empty_like(pairs) if penetrable else pairs
    full = _link(y, n, seen, steepest, None, offsets, summit, plain, bounds)
    if not penetrable or full >= 0:
        return full
    # Each sample sees the next L + 1, so the slopes take no more memory than the edges would.
    if n_rows * (penetrable + 1) * (2 * n - penetrable - 2) // 2 > len(pairs):
        return 0
    steepest = np.empty((n_rows, penetrable + 1, shape[1]))
    look_through(y, n, seen, steepest)
    return _link(y, n, seen, steepest, plain, offsets, summit, pairs, bounds)


@kernel(error_model="numpy")
def _link(
    y: np.ndarray,
    n: int,
    seen: np.ndarray,
    steepest: np.ndarray,
    plain: np.ndarray | None,
    offsets: np.ndarray,
    summit: np.ndarray,
    pairs: np.ndarray,
    bounds: np.ndarray,
) -> int:
    """Find the edges beyond the near samples, and write all edges. `plain` is None while that graph is built.

    The next sample above a horizon is found by following edges of the plain graph: the first sample after m that
    rises more steeply than the horizon is a neighbour of m, and the neighbours of m come in order of slope. The
    series is scanned backwards, so the plain graph's own search uses the edges already written, and fills in
    `offsets` (of each sample's edges) and `summit` (its steepest slope).
    """
    far, last = np.empty(n, np.int64), steepest.shape[1] - 1
    known = pairs if plain is None else plain
    bounds[len(y)] = end = len(pairs)
    for signed_row in range(len(y) - 1, -1, -1):
        row = at(signed_row)
        if plain is None:
            offsets[row, n - 1] = offsets[row, n] = end
            summit[row, n - 1] = -np.inf
        for i in range(n - 2, -1, -1):
            base, near, horizon = y[row, at(i)], seen[row, at(i)], steepest[row, at(last), at(i)]
            n_far, m = 0, i + NEAR + 1
            if plain is None:
                m = i + NEAR - lowest_bit(near)
                low, high = slope_range(base, y[row, at(m)], float(m - i))
                summit[row, at(i)], horizon = low, high if high > horizon else horizon
            while m < n:
                if m > i + NEAR:
                    low, high = slope_range(base, y[row, at(m)], float(m - i))
                    if low > horizon:
                        far[at(n_far)] = m
                        n_far += 1
                        if plain is None:
                            summit[row, at(i)], horizon = low, high
                        else:
                            for level in range(last + 1):
                                here = steepest[row, level, at(i)]
                                steepest[row, level, at(i)], high = (
                                    (high, here) if high > here else (here, high)
                                )
                            horizon = steepest[row, at(last), at(i)]
                            m += 1
                            continue
                if summit[row, at(m)] <= horizon:
                    break
                foot = y[row, at(m)]
                # In a smooth stretch, where most long edges are, the very next sample is the answer.
                if slope_range(foot, y[row, at(m + 1)], 1.0)[0] > horizon:
                    m += 1
                    continue
                edge, final = offsets[row, at(m)], offsets[row, at(m + 1)] - 1
                while final - edge > _FEW:
                    middle = (edge + final) >> 1
                    k = known[at(middle)] >> 32
                    if _is_below(foot, y[row, at(k)], k - m, horizon):
                        edge = middle + 1
                    else:
                        final = middle
                k = known[at(edge)] >> 32
                while _is_below(foot, y[row, at(k)], k - m, horizon) & (edge < final):
                    edge += 1
                    k = known[at(edge)] >> 32
                m = k
            n_near = count_bits(near)
            if end - n_near - n_far < SPARE:
                return signed_row
            while n_far:
                end, n_far = end - 1, n_far - 1
                pairs[at(end)] = i | far[at(n_far)] << 32
            # Writing eight at a time saves a mispredicted branch. The next sample overwrites the surplus.
            written, farthest = 0, i | (i + NEAR) << 32
            while True:
                for k in range(SPARE):
                    pairs[at(end - 1 - written - k)] = farthest - (lowest_bit(near) << 32)
                    near &= near - 1
                written += SPARE
                if written >= n_near:
                    break
            end -= n_near
            if plain is None:
                offsets[row, at(i)] = end
        bounds[row] = end
    return -1


@kernel(inner=True)
def _is_below(foot: float, value: float, span: int, horizon: float) -> bool:
    rise = value - foot
    return rise - OF_VALUE * abs(foot) - OF_RISE * abs(rise) <= horizon * span
