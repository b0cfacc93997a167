"""Spectra at a finer resolution than the recipe's bands, from the stored signal with an average reference."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..data.examples import Examples, per_epoch_forms
from ..data.node_features import log_power
from ..data.source import Source
from ..data.spill import chunks
from .covariances import log_correlation

EDGES = (1, 3, 6, 8, 10, 13, 18, 25, 34, 46)
"""The edges of the narrow bands, in Hz."""


def spectral_shapes(examples: Examples) -> np.ndarray:
    """(n_epochs, n_channels, 45): log power at 1 to 45 Hz, minus the channel's mean. NaN above Nyquist."""
    return _spectra(examples, "shapes", also=["correlations"])


def narrow_correlations(examples: Examples) -> np.ndarray:
    """(n_epochs, n_bands, n_channels, n_channels): the matrix logarithm of each narrow band's correlations."""
    return _spectra(examples, "correlations", also=["shapes"])


@per_epoch_forms
def _spectra(source: Source, rows: range, forms: Sequence[str]) -> list[np.ndarray]:
    size = len(source.electrodes)
    shapes = np.full((len(rows), size, EDGES[-1] - 1), np.nan, np.float32)
    logs = np.full((len(rows), len(EDGES) - 1, size, size), np.nan, np.float32)
    for at, places, segments in _segments(source, rows):
        power = log_power((np.real(segments) ** 2 + np.imag(segments) ** 2)[..., 1:].mean(axis=2))
        shapes[np.ix_(at, places, range(power.shape[2]))] = power - power.mean(axis=2, keepdims=True)
        # The real part of a product with the conjugate is the product of real and imaginary parts side by side.
        parts = segments.view(np.float64)
        bands = [
            parts[..., 2 * low : 2 * high].reshape(len(at), len(places), -1) for low, high in pairwise(EDGES)
        ]
        products = np.stack([band @ band.swapaxes(1, 2) for band in bands], axis=1)
        # The average reference makes one eigenvalue zero. Shrinkage keeps its logarithm from dominating.
        logs[np.ix_(at, range(len(bands)), places, places)] = log_correlation(products, shrinkage=1e-3)
    return [{"shapes": shapes, "correlations": logs}[form] for form in forms]


def _segments(source: Source, rows: range) -> Iterator[tuple[list[int], list[int], np.ndarray]]:
    """A few epochs at a time: their places in `rows`, their electrodes, and the FFT of their 1 s segments.

    It is (n_epochs, n_channels, n_segments, n_freqs). The segments overlap by half.
    """
    signals = [arrays["signal"] for arrays in source.arrays(rows, ["signal"])]
    for alike in source.alike(rows):
        places, second = source.places(rows[alike[0]]), round(source.epochs[rows[alike[0]]].sfreq)
        for some in chunks(len(alike), 4 * signals[alike[0]].size):
            signal = np.array([signals[at] for at in alike[some]], np.float64)
            if len(places) > 2:
                signal -= signal.mean(axis=1, keepdims=True)
            length = min(second, signal.shape[2])
            pieces = sliding_window_view(signal, length, axis=2)[:, :, :: max(length // 2, 1)]
            tapered = (pieces - pieces.mean(axis=3, keepdims=True)) * np.hanning(length + 1)[:-1]
            yield (
                alike[some],
                places.tolist(),
                np.ascontiguousarray(np.fft.rfft(tapered, second)[..., : EDGES[-1]]),
            )
