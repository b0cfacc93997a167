"""Debiased squared weighted phase lag index."""

import numpy as np
from scipy import fft

from ....runtime.errors import EpochgraphError
from ....runtime.kernels import kernel
from ...preprocessing.block import Block
from .across_trials import or_across_trials
from .epochs import FAST_SUMS, ROUNDING, each_epoch
from .method import functional
from .trial_sums import TrialMeasure, TrialSums, ratio

_FEWEST_SEGMENTS = 3


def estimate(block: Block, band: str, *, segment: float = 1.0) -> np.ndarray:
    """Debiased estimate of the squared wPLI, which can be negative (Vinck et al. 2011).

    Debiasing needs independent observations, and neighbouring samples of a band are not. So the observations
    are the spectra of non-overlapping Hann-tapered segments of `segment` seconds, and the weight is the mean
    over the frequency bins inside the band. Samples after the last whole segment are not used.
    """
    length = _segment_length(block, segment)
    frequencies, (low, high) = np.arange(length // 2 + 1) * block.sfreq / length, block.bands[band]
    # The band's filter cuts a bin on its edge in half. That correlates the segments, which adds a bias.
    bins = np.flatnonzero((frequencies > low * (1 + ROUNDING)) & (frequencies < high * (1 - ROUNDING)))
    if not len(bins):
        raise EpochgraphError(
            f"dwpli has no frequency bin inside band {band} ({low:g}-{high:g} Hz): segments of {segment:g} s "
            f"give one every {block.sfreq / length:g} Hz. Raise segment or widen the band."
        )
    return each_epoch(lambda signal: _dwpli(_spectra(signal, length, bins)), block.band(band))


def _segment_length(block: Block, segment: float) -> int:
    if not 0 < segment < np.inf:
        raise EpochgraphError(f"segment must be a positive number of seconds, such as 1; got {segment!r}.")
    n, length = block.signal.shape[2], max(1, round(segment * block.sfreq))
    if n < _FEWEST_SEGMENTS * length:
        raise EpochgraphError(
            f"dwpli needs at least {_FEWEST_SEGMENTS} segments of {segment:g} s, but an epoch of "
            f"{n / block.sfreq:g} s holds {n // length}. Use longer epochs or lower segment."
        )
    return length


def _spectra(signal: np.ndarray, length: int, bins: np.ndarray) -> np.ndarray:
    """(n_epochs, n_channels, n_segments, n_bins) Fourier coefficients."""
    count = signal.shape[2] // length
    segments = signal[..., : count * length].reshape(*signal.shape[:2], count, length)
    tapered = (segments - segments.mean(axis=3, keepdims=True)) * np.hanning(length)
    return np.ascontiguousarray(np.asarray(fft.rfft(tapered))[..., bins])


@kernel(fastmath=FAST_SUMS)
def _dwpli(spectra: np.ndarray) -> np.ndarray:
    # Each segment is multiplied by the sum of those before it, which visits every pair of segments once.
    n_epochs, n_channels, n_segments, n_bins = spectra.shape
    result = np.zeros((n_epochs, n_channels, n_channels))
    for epoch in range(n_epochs):
        norms = np.sqrt((spectra[epoch].real ** 2 + spectra[epoch].imag ** 2).sum(axis=1))
        for i in range(n_channels):
            for j in range(i):
                weight = 0.0
                for k in range(n_bins):
                    signed = total = signed_pairs = total_pairs = 0.0
                    for s in range(n_segments):
                        a, b = spectra[epoch, i, s, k], spectra[epoch, j, s, k]
                        lagged = a.imag * b.real - a.real * b.imag
                        signed_pairs += lagged * signed
                        total_pairs += abs(lagged) * total
                        signed += lagged
                        total += abs(lagged)
                    # Identical signals would otherwise give a ratio of rounding errors.
                    if total_pairs > ROUNDING * norms[i, k] * norms[j, k] * total:
                        weight += signed_pairs / total_pairs
                result[epoch, i, j] = result[epoch, j, i] = weight / n_bins
    return result


def across_trials(sums: TrialSums) -> np.ndarray:
    # Taking the squares away leaves the products of different trials.
    return ratio(sums["lag"] ** 2 - sums["lag_square"], sums["lag_size"] ** 2 - sums["lag_square"])


build = or_across_trials(
    functional("dwpli", estimate),
    TrialMeasure(("lag", "lag_size", "lag_square"), across_trials, biased=False),
)
