"""Motif synchronization."""

import numpy as np

from ....runtime.errors import EpochgraphError
from ....runtime.kernels import kernel
from ...preprocessing.block import Block
from ..samples import check_count
from .epochs import ROUNDING, each_epoch
from .method import functional
from .states import band_lag


def estimate(block: Block, band: str, *, lag: int | None = None, max_delay: int | None = None) -> np.ndarray:
    """Proportion of time that two channels show the same motif, at the best delay (Rosário et al. 2015).

    A motif is the order of three samples that lie `lag` apart. Either channel may lead by up to `max_delay`
    samples.

    Our choices: both default to a third of the band's fastest cycle, since adjacent samples of a band only
    rise or fall; matches are divided by the overlap at that delay; of equal samples the earlier is the
    higher; the whole epoch is one window, and which channel leads is not kept.
    """
    lag = band_lag(block, band, lag)
    delay = lag if max_delay is None else check_count("max_delay", max_delay, 0)
    n, needed = block.signal.shape[2], 2 * (lag + delay) + 1
    if n < needed:
        raise EpochgraphError(
            f"Motifs of band {band} at lag {lag} and delays up to {delay} need {needed} samples, but an epoch "
            f"has {n}. Use longer epochs, or lower lag or max_delay."
        )
    return each_epoch(lambda signal: _matches(_motifs(signal, lag), delay), block.band(band))


def _motifs(signal: np.ndarray, lag: int) -> np.ndarray:
    margin = ROUNDING * np.ptp(signal, axis=2, keepdims=True)
    first, second, third = signal[..., : -2 * lag], signal[..., lag:-lag], signal[..., 2 * lag :]
    rises = [(b - a > margin).view(np.uint8) for a, b in ((first, second), (second, third), (first, third))]
    return rises[0] + 2 * rises[1] + 4 * rises[2]


@kernel
def _matches(motifs: np.ndarray, max_delay: int) -> np.ndarray:
    n_epochs, n_channels, n = motifs.shape
    best = np.zeros((n_epochs, n_channels, n_channels))
    for epoch in range(n_epochs):
        for i in range(n_channels):
            for j in range(n_channels):
                for delay in range(max_delay + 1):
                    leader, follower, same = motifs[epoch, i], motifs[epoch, j, delay:], 0
                    for t in range(n - delay):
                        same += leader[t] == follower[t]
                    best[epoch, i, j] = best[epoch, j, i] = max(best[epoch, i, j], same / (n - delay))
    return best


build = functional("motif_synchronization", estimate)
