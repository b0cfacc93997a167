"""Edges of horizontal visibility graphs, in time proportional to their number."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy import uint64 as at

from .....runtime.kernels import kernel
from .bits import count_bits, leading_zeros

NEAR = 32
SPARE = 6


def _compare_typed(typing_context: Any, y: Any, start: Any, height: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        samples = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        vector, word = ir.VectorType(ir.DoubleType(), NEAR), ir.IntType(NEAR)
        window = builder.load(
            builder.bitcast(builder.gep(samples, [arguments[1]]), vector.as_pointer()), align=8
        )
        first = builder.insert_element(vector(ir.Undefined), arguments[2], ir.IntType(32)(0))
        level = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), NEAR)([0] * NEAR))
        masks = [builder.bitcast(builder.fcmp_ordered(sign, window, level), word) for sign in (">=", "<=")]
        return context.make_tuple(
            builder, signature.return_type, [builder.zext(m, ir.IntType(64)) for m in masks]
        )

    return types.UniTuple(types.int64, 2)(y, types.int64, types.float64), emit


_compare: Any = intrinsic(_compare_typed)
"""Two words with a bit for each of the NEAR samples from `start`: is it at least, and at most, `height`?"""


@kernel
def link_horizontal(rows: np.ndarray, penetrable: int, edges: np.ndarray, bounds: np.ndarray) -> None:
    """Write each row's sorted edges to `edges[bounds[row]:bounds[row + 1]]`: at most 2 (L + 1) per sample.

    L is `penetrable`. The series is scanned backwards, keeping the later samples that at most L others hide.
    Sample i links to each in turn, and hides those no higher than itself, until it has met L + 1 that are no
    lower. The next NEAR samples are the bits of one word, so they need no loop; the few that stay visible for
    longer move to a stack. The edges are written at the end of `edges`, which needs SPARE extra rows.
    """
    n_rows, n = rows.shape
    # Every comparison with NaN is false, so the padding after the series is never visible.
    y = np.full(n + NEAR, np.nan)
    # An entry is j << 32, plus how many more samples must hide j before it is out of view.
    stack = np.empty(n + 1, np.int64)
    # Word h marks the near samples that more than h others hide. The first, which most graphs need, is `once`.
    hidden = np.zeros(penetrable + 1, np.int64)
    pairs = edges.reshape(-1).view(np.int64)
    bounds[n_rows] = end = len(pairs)
    for row in range(n_rows - 1, -1, -1):
        for i in range(n):
            y[i] = rows[row, i]
        top, in_view, once = n, 0, 0
        for i in range(n - 1, -1, -1):
            height = y[at(i)]
            walls, covered = _compare(y, i + 1, height)
            last_wall, last_chance, chances = walls, -1, 1
            if penetrable:
                last_wall, last_chance, once = walls & (walls - 1), once, (once | covered) << 1
                chances += ~once >> NEAR & 1
                level = 1
                while level < penetrable:
                    last_wall &= last_wall - 1
                    last_chance, now = hidden[at(level)], hidden[at(level)] | last_chance & covered
                    chances += ~now >> (NEAR - 1) & 1
                    hidden[at(level)] = now << 1
                    level += 1
            if not last_wall:
                kept, left = top, penetrable + 1 - count_bits(walls)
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
            spans = in_view & (last_wall ^ (last_wall - 1))
            n_near, written = count_bits(spans), 0
            # Writing several at a time saves a mispredicted branch. The next sample overwrites the surplus.
            while True:
                for k in range(SPARE):
                    zeros = leading_zeros(spans)
                    pairs[at(end - 1 - written - k)] = (i | (i + 64) << 32) - (zeros << 32)
                    spans &= (2**63 - 1) >> (zeros & 63)
                written += SPARE
                if written >= n_near:
                    break
            end -= n_near
            in_view &= ~(last_chance & covered)
            stack[at(top - 1)] = (i + NEAR) << 32 | chances
            top -= in_view >> (NEAR - 1)
            in_view = (in_view << 1 | 1) & (2**NEAR - 1)
        bounds[row] = end
