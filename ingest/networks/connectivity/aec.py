"""Amplitude-envelope correlation."""

import numpy as np

from ...preprocessing.block import Block
from . import oaec
from .epochs import each_epoch
from .method import functional
from .products import correlations, envelopes


def estimate(block: Block, band: str, *, orthogonalize: bool = False) -> np.ndarray:
    """Signed correlation of the band's amplitude envelopes (Bruns et al. 2000).

    `orthogonalize` gives the weights of `oaec`: it first removes from each channel what is in phase with the
    other, and averages the two directions (Hipp et al. 2012).
    """
    if orthogonalize:
        return oaec.estimate(block, band)
    return each_epoch(lambda analytic: correlations(envelopes(analytic)), block.analytic(band))


build = functional("aec", estimate)
