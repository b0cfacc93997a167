"""Coherence."""

import numpy as np

from ...preprocessing.block import Block
from .across_trials import or_across_trials
from .epochs import each_epoch
from .method import functional
from .products import cross_spectra, normalise
from .trial_sums import TrialMeasure, TrialSums


def estimate(block: Block, band: str) -> np.ndarray:
    """Magnitude, not squared, of the band's coherency (Nunez et al. 1997)."""
    return np.minimum(np.abs(normalise(each_epoch(cross_spectra, block.analytic(band)))), 1)


def across_trials(sums: TrialSums) -> np.ndarray:
    return np.minimum(np.abs(sums.coherency()), 1)


build = or_across_trials(functional("coherence", estimate), TrialMeasure(("cross", "power"), across_trials))
