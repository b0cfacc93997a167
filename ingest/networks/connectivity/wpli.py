"""Weighted phase lag index."""

import numpy as np

from ....runtime.kernels import kernel
from ...preprocessing.block import Block
from .across_trials import or_across_trials
from .epochs import FAST_SUMS, ROUNDING, each_epoch
from .method import functional
from .products import norm, split
from .trial_sums import TrialMeasure, TrialSums, ratio


def estimate(block: Block, band: str) -> np.ndarray:
    """The phase lag index, with samples weighted by the imaginary cross-spectrum (Vinck et al. 2011)."""
    return each_epoch(_wpli, block.analytic(band))


@kernel(fastmath=FAST_SUMS)
def _wpli(analytic: np.ndarray) -> np.ndarray:
    n_epochs, n_channels, n = analytic.shape
    result = np.zeros((n_epochs, n_channels, n_channels))
    x, y, norms = np.empty((n_channels, n)), np.empty((n_channels, n)), np.empty(n_channels)
    for epoch in range(n_epochs):
        split(analytic[epoch], False, x, y)
        for i in range(n_channels):
            norms[i] = norm(x[i], y[i])
            for j in range(i):
                signed = total = 0.0
                for t in range(n):
                    lagged = y[i, t] * x[j, t] - x[i, t] * y[j, t]
                    signed += lagged
                    total += abs(lagged)
                # Identical signals would otherwise give a ratio of rounding errors.
                if total > ROUNDING * norms[i] * norms[j]:
                    result[epoch, i, j] = result[epoch, j, i] = abs(signed) / total
    return result


def across_trials(sums: TrialSums) -> np.ndarray:
    return np.minimum(ratio(np.abs(sums["lag"]), sums["lag_size"]), 1)


build = or_across_trials(functional("wpli", estimate), TrialMeasure(("lag", "lag_size"), across_trials))
