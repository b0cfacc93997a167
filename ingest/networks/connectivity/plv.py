"""Phase-locking value."""

import numpy as np

from ...preprocessing.block import Block
from .across_trials import or_across_trials
from .method import functional
from .phase_pairs import phase_pairs
from .trial_sums import TrialMeasure, TrialSums, ratio


def estimate(block: Block, band: str) -> np.ndarray:
    """Magnitude of the mean of exp(i × phase difference) over time (Lachaux et al. 1999)."""
    means = phase_pairs(block, band)
    return np.minimum(np.sqrt(means.cosine**2 + means.sine**2), 1)


def across_trials(sums: TrialSums) -> np.ndarray:
    return np.minimum(np.abs(sums["phase"]) / sums.n_trials, 1)


def pairwise_phase_consistency(sums: TrialSums) -> np.ndarray:
    """An estimate of the squared PLV that does not depend on the number of trials (Vinck et al. 2010)."""
    n = sums["phase_size"]
    return ratio(np.abs(sums["phase"]) ** 2 - n, n * (n - 1))


_DEBIASED = TrialMeasure(("phase", "phase_size"), pairwise_phase_consistency, biased=False)
build = or_across_trials(
    functional("plv", estimate), TrialMeasure(("phase",), across_trials, debiased=_DEBIASED)
)
