"""Phase lag index."""

import numpy as np

from ....runtime.kernels import kernel
from ...preprocessing.block import Block
from .across_trials import or_across_trials
from .epochs import FAST_SUMS, ROUNDING, each_epoch
from .method import functional
from .products import norm, split
from .trial_sums import TrialMeasure, TrialSums


def estimate(block: Block, band: str) -> np.ndarray:
    """Absolute mean sign of the phase difference over time (Stam et al. 2007)."""
    return each_epoch(_pli, block.analytic(band))


@kernel(fastmath=FAST_SUMS)
def _pli(analytic: np.ndarray) -> np.ndarray:
    # The cross product has the sign of the phase difference, so no angle is computed.
    n_epochs, n_channels, n = analytic.shape
    result = np.zeros((n_epochs, n_channels, n_channels))
    x, y, norms = np.empty((n_channels, n)), np.empty((n_channels, n)), np.empty(n_channels)
    for epoch in range(n_epochs):
        split(analytic[epoch], x, y)
        for i in range(n_channels):
            norms[i] = norm(x[i], y[i])
            for j in range(i):
                lead, no_lag = 0, ROUNDING * norms[i] * norms[j] / n
                for t in range(n):
                    lagged = y[i, t] * x[j, t] - x[i, t] * y[j, t]
                    lead += int(lagged > no_lag) - int(lagged < -no_lag)
                result[epoch, i, j] = result[epoch, j, i] = abs(lead) / n
    return result


def across_trials(sums: TrialSums) -> np.ndarray:
    return np.abs(sums["lag_sign"]) / sums.n_trials


build = or_across_trials(functional("pli", estimate), TrialMeasure(("lag_sign",), across_trials))
