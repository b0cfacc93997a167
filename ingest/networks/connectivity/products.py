"""Sums of products over time, for every pair of channels."""

from weakref import WeakKeyDictionary

import numpy as np

from ....runtime.kernels import kernel
from ...preprocessing.block import Block
from .epochs import FAST_SUMS, each_epoch

_complex_plvs: WeakKeyDictionary[Block, dict[str, np.ndarray]] = WeakKeyDictionary()


@kernel(fastmath=FAST_SUMS)
def covariances(signal: np.ndarray) -> np.ndarray:
    """Sample covariances (n_epochs, n_channels, n_channels) of epochs (n_epochs, n_channels, n_times)."""
    n_epochs, n_channels, n = signal.shape
    result, centred = np.empty((n_epochs, n_channels, n_channels)), np.empty((n_channels, n))
    for epoch in range(n_epochs):
        for i in range(n_channels):
            mean = 0.0
            for t in range(n):
                mean += signal[epoch, i, t]
            mean /= n
            for t in range(n):
                centred[i, t] = signal[epoch, i, t] - mean
            for j in range(i + 1):
                total = 0.0
                for t in range(n):
                    total += centred[i, t] * centred[j, t]
                result[epoch, i, j] = result[epoch, j, i] = total / (n - 1)
    return result


@kernel(fastmath=FAST_SUMS, error_model="numpy")
def split(analytic: np.ndarray, unit: bool, real: np.ndarray, imag: np.ndarray) -> None:
    """Copy one epoch's real and imaginary parts to separate arrays, which vectorise. `unit` keeps only phase."""
    for i in range(analytic.shape[0]):
        for t in range(analytic.shape[1]):
            x, y = analytic[i, t].real, analytic[i, t].imag
            power = x * x + y * y
            scale = 1 / np.sqrt(power) if unit and power > 0 else 1.0
            real[i, t], imag[i, t] = x * scale, y * scale


@kernel(fastmath=FAST_SUMS)
def norm(real: np.ndarray, imag: np.ndarray) -> float:
    power = 0.0
    for t in range(len(real)):
        power += real[t] * real[t] + imag[t] * imag[t]
    return np.sqrt(power)


@kernel(fastmath=FAST_SUMS)
def cross_spectra(analytic: np.ndarray, unit: bool) -> np.ndarray:
    """(n_epochs, n_channels, n_channels) means of z_i × conj(z_j), of the phases alone if `unit`."""
    n_epochs, n_channels, n = analytic.shape
    result = np.empty((n_epochs, n_channels, n_channels), dtype=np.complex128)
    x, y = np.empty((n_channels, n)), np.empty((n_channels, n))
    for epoch in range(n_epochs):
        split(analytic[epoch], unit, x, y)
        for i in range(n_channels):
            for j in range(i + 1):
                real = imag = 0.0
                for t in range(n):
                    real += x[i, t] * x[j, t] + y[i, t] * y[j, t]
                    imag += y[i, t] * x[j, t] - x[i, t] * y[j, t]
                result[epoch, i, j] = complex(real / n, imag / n)
                result[epoch, j, i] = complex(real / n, -imag / n)
    return result


def complex_plv(block: Block, band: str) -> np.ndarray:
    """Means of exp(i × phase difference). They are kept as long as the block, so PLV and ciPLV share one pass."""
    known = _complex_plvs.setdefault(block, {})
    if band not in known:
        known[band] = each_epoch(cross_spectra, block.analytic(band), True)
    return known[band]


def normalise(products: np.ndarray) -> np.ndarray:
    """Covariances to correlations, or cross-spectra to coherencies. A channel without power gets 0."""
    roots = np.sqrt(np.abs(np.diagonal(products, axis1=1, axis2=2)))
    scales = 1 / np.where(roots > 0, roots, np.inf)
    return products * (scales[:, :, None] * scales[:, None, :])


def correlations(signal: np.ndarray) -> np.ndarray:
    return np.clip(normalise(covariances(signal)), -1, 1)
