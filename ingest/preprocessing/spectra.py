"""Power spectra by Welch's method (Welch 1967), and the power in bands."""

from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...runtime.threads import spread

# The segments of so many samples stay in the CPU cache.
_SAMPLES_AT_ONCE = 2**15


def segment_spectra(signal: np.ndarray, length: int, sfreq: float) -> np.ndarray:
    """The power density of each half-overlapping Hann segment of the last axis: (..., n_segments, n_bins)."""
    window = np.hanning(length + 1)[:-1]
    segments = sliding_window_view(signal, length, axis=-1)[..., :: length - length // 2, :]
    centred = segments - segments.mean(axis=-1, keepdims=True)
    centred *= window
    squares = np.ascontiguousarray(np.fft.rfft(centred), np.complex128).view(np.float64)
    squares *= squares
    density = squares[..., ::2] + squares[..., 1::2]
    density *= 2 / (sfreq * (window**2).sum())
    return density


def mean_spectra(epochs: np.ndarray, length: int, sfreq: float) -> np.ndarray:
    """The mean over the segments of each epoch and channel: (n_epochs, n_channels, n_bins)."""
    pieces = np.array_split(epochs, max(1, min(epochs.size // _SAMPLES_AT_ONCE, len(epochs))))
    return np.concatenate(spread(lambda piece: segment_spectra(piece, length, sfreq).mean(axis=2), pieces))


def band_widths(bands: Iterable[tuple[float, float]], length: int, sfreq: float) -> np.ndarray:
    """How many Hz of each bin lie in each band: (n_bins, n_bands). So adjacent bands add up to their total."""
    limits = np.array(list(bands), float).reshape(-1, 2)
    borders = np.clip((np.arange(length // 2 + 2) - 0.5) * sfreq / length, 0, sfreq / 2)
    return np.diff(np.clip(borders, limits[:, :1], limits[:, 1:]), axis=1).T


def decibels(power: np.ndarray | float) -> np.ndarray:
    """The floor keeps a flat signal finite, and lies below any real power."""
    return 10 * np.log10(np.maximum(power, 1e-30))
