"""Orthogonalised amplitude-envelope correlation."""

import numpy as np

from ...preprocessing.block import Block
from .method import functional
from .phase_pairs import phase_pairs


def estimate(block: Block, band: str) -> np.ndarray:
    """Signed correlation of the band's amplitude envelopes, without zero-lag coupling (Hipp et al. 2012).

    What is in phase with one channel is removed from the other, and the two directions are averaged. As in
    mne-connectivity, the envelopes are amplitudes, not log powers.
    """
    return phase_pairs(block, band).oaec


build = functional("oaec", estimate)
