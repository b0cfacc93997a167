"""Orthogonalised amplitude-envelope correlation."""

import numpy as np

from ....runtime.kernels import kernel
from ...preprocessing.block import Block
from .epochs import FAST_SUMS, ROUNDING, each_epoch
from .method import functional

# A variance under this proportion of the mean square loses too many digits when it is taken from raw sums.
_NEARLY_CONSTANT = 1e-3


def estimate(block: Block, band: str) -> np.ndarray:
    """Signed correlation of the band's amplitude envelopes, without zero-lag coupling (Hipp et al. 2012).

    What is in phase with one channel is removed from the other, and the two directions are averaged. As in
    mne-connectivity, the envelopes are amplitudes, not log powers.
    """
    return each_epoch(_oaec, block.analytic(band))


@kernel(fastmath=FAST_SUMS, error_model="numpy")
def _oaec(analytic: np.ndarray) -> np.ndarray:
    # An orthogonalised envelope is the envelope times |sin(phase difference)|. Both directions have the same
    # sine and the same sum of products, so five sums from one pass over a pair give both correlations.
    n_epochs, n_channels, n = analytic.shape
    result = np.zeros((n_epochs, n_channels, n_channels))
    x, y, envelopes = np.empty((n_channels, n)), np.empty((n_channels, n)), np.empty((n_channels, n))
    means, norms = np.empty(n_channels), np.empty(n_channels)
    for epoch in range(n_epochs):
        for i in range(n_channels):
            means[i], norms[i] = _polar(analytic[epoch, i], x[i], y[i], envelopes[i])
            for j in range(i):
                sum_i = sum_j = squares_i = squares_j = products = 0.0
                for t in range(n):
                    sine = abs(y[i, t] * x[j, t] - x[i, t] * y[j, t])
                    rest_i, rest_j = envelopes[i, t] * sine, envelopes[j, t] * sine
                    sum_i += rest_i
                    sum_j += rest_j
                    squares_i += rest_i * rest_i
                    squares_j += rest_j * rest_j
                    products += rest_i * envelopes[j, t]
                both = 0.0
                for a, b, total, squares in ((i, j, sum_i, squares_i), (j, i, sum_j, squares_j)):
                    mean = total / n
                    # Nothing but rounding error is left of a copy of the other channel.
                    if mean <= ROUNDING * means[a]:
                        continue
                    variation, product = squares - total * mean, products - total * means[b]
                    if min(variation / squares, (norms[b] / means[b]) ** 2 / n) < _NEARLY_CONSTANT:
                        variation = product = 0.0
                        for t in range(n):
                            centred = envelopes[a, t] * abs(y[i, t] * x[j, t] - x[i, t] * y[j, t]) - mean
                            variation += centred * centred
                            product += centred * (envelopes[b, t] - means[b])
                    scale = np.sqrt(variation) * norms[b]
                    if scale > 0:
                        both += product / scale
                result[epoch, i, j] = result[epoch, j, i] = both / 2
    return result


@kernel(fastmath=FAST_SUMS, error_model="numpy")
def _polar(analytic: np.ndarray, x: np.ndarray, y: np.ndarray, envelope: np.ndarray) -> tuple[float, float]:
    """Fill in the phase's cosine and sine and the envelope. Return the envelope's mean and its norm about it."""
    n, total, variation = len(analytic), 0.0, 0.0
    for t in range(n):
        real, imag = analytic[t].real, analytic[t].imag
        amplitude = np.sqrt(real * real + imag * imag)
        scale = 1 / amplitude if amplitude > 0 else 0.0
        x[t], y[t], envelope[t] = real * scale, imag * scale, amplitude
        total += amplitude
    mean = total / n
    for t in range(n):
        variation += (envelope[t] - mean) ** 2
    return mean, np.sqrt(variation)


build = functional("oaec", estimate)
