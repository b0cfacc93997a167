"""Corrected imaginary phase-locking value."""

import numpy as np

from ...preprocessing.block import Block
from .across_trials import or_across_trials
from .epochs import ROUNDING
from .method import functional
from .phase_pairs import phase_pairs
from .trial_sums import TrialMeasure, TrialSums


def estimate(block: Block, band: str) -> np.ndarray:
    """|Im P| / sqrt(1 - (Re P)²), where P is the complex phase-locking value (Bruña et al. 2018)."""
    means = phase_pairs(block, band)
    return _corrected(means.cosine, means.sine)


def _corrected(real: np.ndarray, imag: np.ndarray) -> np.ndarray:
    lagged, largest_squared = np.abs(imag), 1 - real**2
    # Copies of one signal would otherwise give a ratio of rounding errors.
    defined = (lagged > ROUNDING) & (largest_squared > ROUNDING)
    return np.minimum(lagged / np.sqrt(np.where(defined, largest_squared, np.inf)), 1)


def across_trials(sums: TrialSums) -> np.ndarray:
    plv = sums["phase"] / sums.n_trials
    return _corrected(np.real(plv), np.imag(plv))


build = or_across_trials(functional("ciplv", estimate), TrialMeasure(("phase",), across_trials))
