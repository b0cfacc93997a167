"""Edges of horizontal visibility graphs, in time proportional to their number."""

import math

import numpy as np
from numpy import uint64 as at

from .....runtime.kernels import kernel
from .bits import compare_32, count_bits, float_bits, write_eight

NEAR = 32
SPARE = 8


def _span_table() -> np.ndarray:
    """For each byte of a word of near samples and each of its values: its spans, as the last bytes of a word."""
    is_set = np.arange(256)[:, None] >> np.arange(8) & 1
    spans = np.sort(is_set * np.arange(1, NEAR + 1).reshape(-1, 1, 8), axis=2)
    return spans.astype(np.uint8).view(np.int64)[..., 0].copy()


_SPANS = _span_table()


@kernel
def link_horizontal(
    rows: np.ndarray, penetrable: int, hidden: np.ndarray | None, pairs: np.ndarray, bounds: np.ndarray
) -> int:
    """Write each row's sorted edges, as i | j << 32, to `pairs[bounds[row]:bounds[row + 1]]`.

    L is `penetrable`. The series is scanned backwards, keeping the later samples that at most L others hide.
    Sample i links to each in turn, and hides those no higher than itself, until it has met L + 1 that are no
    lower. The next NEAR samples are the bits of one word, so they need no loop; the few that stay visible for
    longer move to a stack.

    The edges end where `pairs` does, which needs 2 (L + 1) places for each sample and SPARE more. Returns where they
    start, or -1 if a sample is not finite. `hidden` has L + 1 words to work in, or is None if L is at most 1.
    """
    n_rows, n = rows.shape
    y, rounded = np.empty(n + NEAR, np.float64), np.empty(n + NEAR, np.int16)
    # An entry is j << 32, plus how many more samples must hide j before it is out of view.
    stack = np.empty(n + 1, np.int64)
    bounds[n_rows] = end = len(pairs)
    for row in range(n_rows - 1, -1, -1):
        # Halving keeps the differences from overflowing, and the least exponent does the same for the gain.
        centre, exponent = 0.5 * rows[at(row), 0], 15
        for i in range(n):
            y[i] = rows[at(row), i]
            own = float_bits(0.5 * y[i] - centre) >> 52 & 0x7FF
            exponent = own if own > exponent else exponent
        if exponent == 0x7FF:
            return -1
        gain = math.ldexp(1.0, 1037 - exponent)
        for i in range(n):
            rounded[i] = np.int32((0.5 * y[i] - centre) * gain)
        # The padding after the series blocks no view.
        for i in range(NEAR):
            y[at(n + i)], rounded[at(n + i)] = -np.inf, -(2**15)
        # Word h of `hidden` marks the near samples that more than h others hide. The first is `once`.
        if hidden is not None:
            for level in range(len(hidden)):
                hidden[level] = 0
        top, in_view, once = n, 0, 0
        for i in range(n - 1, -1, -1):
            # Rounding keeps the order, so 16 bits, at four times the speed, decide all but their ties.
            above, equal = compare_32(rounded, i + 1, rounded[at(i)])
            if equal:
                above, equal = compare_32(y, i + 1, y[at(i)])
            walls, covered = above | equal, ~above
            last_wall, last_chance, chances = walls, -1, 1
            if penetrable:
                last_wall, last_chance, once = walls & (walls - 1), once, (once | covered) << 1
                chances += ~once >> NEAR & 1
                if hidden is not None:
                    for level in range(1, penetrable):
                        last_wall &= last_wall - 1
                        last_chance, now = hidden[at(level)], hidden[at(level)] | last_chance & covered
                        chances += ~now >> (NEAR - 1) & 1
                        hidden[at(level)] = now << 1
            if not last_wall:
                height, kept, left = y[at(i)], top, penetrable + 1 - count_bits(walls)
                while (left > 0) & (kept < n):
                    left -= y[at(stack[at(kept)] >> 32)] >= height
                    kept += 1
                k = kept
                while k > top:
                    k, end = k - 1, end - 1
                    entry = stack[at(k)]
                    pairs[at(end)] = i | entry & -(2**32)
                    entry -= y[at(entry >> 32)] <= height
                    stack[at(kept - 1)] = entry
                    kept -= entry & (2**32 - 1) != 0
                top = kept
            near, loop = in_view & (last_wall ^ (last_wall - 1)), i | i << 32
            # Writing eight at a time needs no loop. The next sample overwrites the surplus.
            if count_bits(near) <= SPARE:
                spans = at(0)
                for byte in range(NEAR // 8):
                    some = near >> 8 * byte & 255
                    spans = spans >> at(8 * count_bits(some) & 63) | at(_SPANS[byte, at(some)])
                write_eight(pairs, end - SPARE, loop, spans)
                end -= count_bits(near)
            else:
                for byte in range(NEAR // 8 - 1, -1, -1):
                    some = near >> 8 * byte & 255
                    write_eight(pairs, end - SPARE, loop, _SPANS[byte, at(some)])
                    end -= count_bits(some)
            in_view &= ~(last_chance & covered)
            stack[at(top - 1)] = (i + NEAR) << 32 | chances
            top -= in_view >> (NEAR - 1)
            in_view = (in_view << 1 | 1) & (2**NEAR - 1)
        bounds[row] = end
    return end
