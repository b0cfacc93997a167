"""Run a kernel over epochs, and distinguish signal from rounding error."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ....runtime.threads import batches, spread

# Reordering a sum lets the compiler vectorise it.
FAST_SUMS: Any = {"reassoc", "contract"}

# A proportion of the signal below this is rounding error. A 24-bit converter resolves 6e-8.
ROUNDING = 1e-10


def each_epoch(kernel: Callable[..., np.ndarray], signal: np.ndarray, *options: object) -> np.ndarray:
    """Apply a kernel to epochs (n_epochs, n_channels, n_times) in parallel. It returns one result per epoch."""

    def run(epochs: slice) -> np.ndarray:
        return kernel(np.require(signal[epochs], requirements=["C", "W"]), *options)

    return np.concatenate(spread(run, batches(len(signal))))


def aligned_rows(n_rows: int, n: int) -> np.ndarray:
    """Zeros in rows of at least `n`, each of which starts a cache line. A vector across two lines loads slowly."""
    width = -(-n // 8) * 8
    room = np.zeros(n_rows * width + 8)
    start = -room.ctypes.data % 64 // 8
    return room[start : start + n_rows * width].reshape(n_rows, width)


def live_channels(signal: np.ndarray) -> np.ndarray:
    """(n_epochs, n_channels): False where a channel is flat, apart from the rounding error of filtering."""
    ranges = each_epoch(lambda epochs: np.ptp(epochs, axis=2), signal)
    return ranges > ROUNDING * ranges.max(axis=1, keepdims=True)
