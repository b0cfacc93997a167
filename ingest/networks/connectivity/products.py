"""Sums of products over time, for every pair of channels."""

import numpy as np

from ....runtime.kernels import kernel
from .epochs import FAST_SUMS, aligned_rows


def covariances(signal: np.ndarray) -> np.ndarray:
    """Sample covariances (n_epochs, n_channels, n_channels) of epochs (n_epochs, n_channels, n_times)."""
    n_epochs, n_channels, n = signal.shape
    result = np.empty((n_epochs, n_channels, n_channels))
    _covariances(signal, aligned_rows(n_channels + 3, n), result)
    return result


@kernel(fastmath=FAST_SUMS)
def _covariances(signal: np.ndarray, centred: np.ndarray, result: np.ndarray) -> None:
    # Each sample is loaded once for four partners, so `centred` has three spare rows.
    n_epochs, n_channels, n = signal.shape
    for epoch in range(n_epochs):
        for i in range(n_channels):
            mean = 0.0
            for t in range(n):
                mean += signal[epoch, i, t]
            mean /= n
            for t in range(n):
                centred[i, t] = signal[epoch, i, t] - mean
        for j in range(0, n_channels, 4):
            for i in range(j, n_channels):
                first = second = third = fourth = 0.0
                for t in range(n):
                    first += centred[i, t] * centred[j, t]
                    second += centred[i, t] * centred[j + 1, t]
                    third += centred[i, t] * centred[j + 2, t]
                    fourth += centred[i, t] * centred[j + 3, t]
                for k, total in enumerate((first, second, third, fourth)):
                    if j + k <= i:
                        result[epoch, i, j + k] = result[epoch, j + k, i] = total / (n - 1)


def envelopes(analytic: np.ndarray) -> np.ndarray:
    """Like `np.abs`, without its slow guard against squares that overflow."""
    result = np.empty(analytic.shape)
    _magnitudes(analytic.reshape(-1).view(np.float64), result.reshape(-1))
    return result


@kernel
def _magnitudes(parts: np.ndarray, result: np.ndarray) -> None:
    for i in range(len(result)):
        result[i] = np.sqrt(parts[2 * i] * parts[2 * i] + parts[2 * i + 1] * parts[2 * i + 1])


@kernel(inner=True)
def split(analytic: np.ndarray, real: np.ndarray, imag: np.ndarray) -> None:
    """Copy one epoch's real and imaginary parts to separate arrays, which vectorise."""
    for i in range(analytic.shape[0]):
        for t in range(analytic.shape[1]):
            real[i, t], imag[i, t] = analytic[i, t].real, analytic[i, t].imag


@kernel(inner=True, fastmath=FAST_SUMS)
def norm(real: np.ndarray, imag: np.ndarray) -> float:
    power = 0.0
    for t in range(len(real)):
        power += real[t] * real[t] + imag[t] * imag[t]
    return np.sqrt(power)


@kernel(fastmath=FAST_SUMS)
def cross_spectra(analytic: np.ndarray) -> np.ndarray:
    """(n_epochs, n_channels, n_channels) means of z_i × conj(z_j)."""
    n_epochs, n_channels, n = analytic.shape
    result = np.empty((n_epochs, n_channels, n_channels), dtype=np.complex128)
    x, y = np.empty((n_channels, n)), np.empty((n_channels, n))
    for epoch in range(n_epochs):
        split(analytic[epoch], x, y)
        for i in range(n_channels):
            for j in range(i + 1):
                real = imag = 0.0
                for t in range(n):
                    real += x[i, t] * x[j, t] + y[i, t] * y[j, t]
                    imag += y[i, t] * x[j, t] - x[i, t] * y[j, t]
                result[epoch, i, j] = complex(real / n, imag / n)
                result[epoch, j, i] = complex(real / n, -imag / n)
    return result


def normalise(products: np.ndarray) -> np.ndarray:
    """Covariances to correlations, or cross-spectra to coherencies. A channel without power gets 0."""
    roots = np.sqrt(np.abs(np.diagonal(products, axis1=1, axis2=2)))
    scales = 1 / np.where(roots > 0, roots, np.inf)
    return products * (scales[:, :, None] * scales[:, None, :])


def correlations(signal: np.ndarray) -> np.ndarray:
    return np.clip(normalise(covariances(signal)), -1, 1)
