"""Imaginary coherence."""

import numpy as np

from ...preprocessing.block import Block
from .across_trials import or_across_trials
from .epochs import ROUNDING, each_epoch
from .method import functional
from .products import cross_spectra, normalise
from .trial_sums import TrialMeasure, TrialSums


def estimate(block: Block, band: str) -> np.ndarray:
    """Magnitude of the imaginary part of the band's coherency (Nolte et al. 2004)."""
    return _lagged(normalise(each_epoch(cross_spectra, block.analytic(band))))


def across_trials(sums: TrialSums) -> np.ndarray:
    return _lagged(sums.coherency())


def _lagged(coherency: np.ndarray) -> np.ndarray:
    lagged = np.abs(np.imag(coherency))
    return np.where(lagged > ROUNDING, np.minimum(lagged, 1), 0)


build = or_across_trials(
    functional("imaginary_coherence", estimate), TrialMeasure(("cross", "power"), across_trials)
)
