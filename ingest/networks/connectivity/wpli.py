"""Weighted phase lag index."""

import numpy as np

from ...preprocessing.block import Block
from .across_trials import or_across_trials
from .method import functional
from .phase_pairs import phase_pairs
from .trial_sums import TrialMeasure, TrialSums, ratio


def estimate(block: Block, band: str) -> np.ndarray:
    """The phase lag index, with samples weighted by the imaginary cross-spectrum (Vinck et al. 2011)."""
    return phase_pairs(block, band).wpli


def across_trials(sums: TrialSums) -> np.ndarray:
    return np.minimum(ratio(np.abs(sums["lag"]), sums["lag_size"]), 1)


build = or_across_trials(functional("wpli", estimate), TrialMeasure(("lag", "lag_size"), across_trials))
