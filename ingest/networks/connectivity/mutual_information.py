"""Mutual information."""

import numpy as np

from ....runtime.errors import EpochgraphError
from ....runtime.kernels import kernel
from ...preprocessing.block import Block
from ..samples import check_count
from .epochs import ROUNDING, each_epoch
from .method import functional


def estimate(block: Block, band: str, *, bins: int = 8) -> np.ndarray:
    """Mutual information, in nats, of the band-passed signals in equiprobable bins (Bonita et al. 2013)."""
    return binned_information(block.band(band), bins)


def binned_information(signal: np.ndarray, bins: int) -> np.ndarray:
    """Mutual information (n_epochs, n_channels, n_channels) of any signal (n_epochs, n_channels, n_times)."""
    check_count("bins", bins, 2)
    n = signal.shape[2]
    if bins**2 > n:
        raise EpochgraphError(
            f"Mutual information with {bins} bins has {bins**2} cells to fill, but an epoch has {n} samples. "
            "Use fewer bins or longer epochs."
        )
    return each_epoch(_binned, signal, int(bins))


def _binned(signal: np.ndarray, bins: int) -> np.ndarray:
    n = signal.shape[2]
    rising = np.sort(signal, axis=2)
    # Samples that differ only by rounding share a bin, so that units do not matter.
    margin = ROUNDING * (rising[:, :, -1:] - rising[:, :, :1])
    borders = np.ascontiguousarray(rising[:, :, np.arange(1, bins) * n // bins] - margin)
    counts = np.arange(n + 1)
    return _information(signal, borders, counts * np.log(np.maximum(counts, 1)))


@kernel
def _information(signal: np.ndarray, borders: np.ndarray, n_log_n: np.ndarray) -> np.ndarray:
    # Entropies are sums of n log n over counts. A lookup table has these, so no logarithm is computed here.
    n_epochs, n_channels, n = signal.shape
    bins = borders.shape[2] + 1
    result = np.zeros((n_epochs, n_channels, n_channels))
    codes, joint = np.empty((n_channels, n), dtype=np.uint32), np.zeros((bins, bins), dtype=np.uint32)
    sums = np.empty((n_channels, n_channels))
    for epoch in range(n_epochs):
        for i in range(n_channels):
            codes[i] = 0
            for border in borders[epoch, i]:
                for t in range(n):
                    codes[i, t] += signal[epoch, i, t] >= border
            for j in range(i, -1, -1):
                for t in range(n):
                    joint[codes[i, t], codes[j, t]] += 1
                total = 0.0
                for a in range(bins):
                    for b in range(bins):
                        total += n_log_n[joint[a, b]]
                        joint[a, b] = 0
                sums[i, j] = total
                shared = (total - sums[i, i] - sums[j, j] + n_log_n[n]) / n
                result[epoch, i, j] = result[epoch, j, i] = max(shared, 0.0)
    return result


build = functional("mutual_information", estimate)
