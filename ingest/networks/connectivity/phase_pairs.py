"""One pass over each pair of channels that serves PLV, ciPLV, wPLI and the orthogonalised envelope correlation."""

from typing import NamedTuple

import numpy as np

from ....runtime.kernels import kernel
from ...preprocessing.block import Block
from .epochs import FAST_SUMS, ROUNDING, aligned_rows, each_epoch

# A variance under this proportion of the mean square loses too many digits when it is taken from raw sums.
_NEARLY_CONSTANT = 1e-3
# So many channels stay in the CPU cache while the others pass by.
_CHANNELS_AT_ONCE = 8


class PhasePairs(NamedTuple):
    """Each is (n_epochs, n_channels, n_channels), symmetric, and 0 on the diagonal."""

    cosine: np.ndarray
    """The mean cosine of the phase difference."""
    sine: np.ndarray
    """The magnitude of its mean sine."""
    wpli: np.ndarray
    oaec: np.ndarray


def phase_pairs(block: Block, band: str) -> PhasePairs:
    return block.shared("phase pairs", band, lambda: compare_phases(block.analytic(band)))


def compare_phases(analytic: np.ndarray) -> PhasePairs:
    def of_epochs(epochs: np.ndarray) -> np.ndarray:
        n_epochs, n_channels, n = epochs.shape
        result = np.zeros((n_epochs, len(PhasePairs._fields), n_channels, n_channels))
        polar = aligned_rows(3 * n_channels, n).reshape(n_channels, 3, -1)
        _compare(epochs.view(np.float64), polar, np.empty((n_channels, 3)), result)
        return result

    return PhasePairs(*each_epoch(of_epochs, analytic).swapaxes(0, 1))


@kernel(fastmath=FAST_SUMS, error_model="numpy")
def _compare(analytic: np.ndarray, polar: np.ndarray, moments: np.ndarray, result: np.ndarray) -> None:
    """`analytic` has real and imaginary parts in turn. `polar` takes each channel's cosine, sine and envelope."""
    # An orthogonalised envelope is the envelope times |sin(phase difference)|. Its product with the other envelope
    # is the same in both directions, and is also the weight of a sample in the wPLI.
    n_channels, n = len(polar), analytic.shape[2] // 2
    for epoch in range(len(analytic)):
        for i in range(n_channels):
            total = variation = 0.0
            for t in range(n):
                real, imag = analytic[epoch, i, 2 * t], analytic[epoch, i, 2 * t + 1]
                envelope = np.sqrt(real * real + imag * imag)
                scale = 1 / envelope if envelope > 0 else 0.0
                polar[i, 0, t], polar[i, 1, t], polar[i, 2, t] = real * scale, imag * scale, envelope
                total += envelope
            for t in range(n):
                variation += (polar[i, 2, t] - total / n) * (polar[i, 2, t] - total / n)
            # The envelope's mean, its norm about the mean, and its norm.
            moments[i, 0], moments[i, 1] = total / n, np.sqrt(variation)
            moments[i, 2] = np.sqrt(variation + total / n * total)
        for first in range(0, n_channels, _CHANNELS_AT_ONCE):
            for i in range(first + 1, n_channels):
                for step in range(_CHANNELS_AT_ONCE if first + _CHANNELS_AT_ONCE < i else i - first):
                    a, b = np.uint64(i), np.uint64(first + step)
                    reals = imags = sines = sum_a = sum_b = squares_a = squares_b = signed = weights = 0.0
                    for t in range(n):
                        sine = polar[a, 1, t] * polar[b, 0, t] - polar[a, 0, t] * polar[b, 1, t]
                        reals += polar[a, 0, t] * polar[b, 0, t]
                        imags += polar[a, 1, t] * polar[b, 1, t]
                        sines += sine
                        rest_a, rest_b = polar[a, 2, t] * sine, polar[b, 2, t] * sine
                        sum_a += abs(rest_a)
                        sum_b += abs(rest_b)
                        squares_a += rest_a * rest_a
                        squares_b += rest_b * rest_b
                        signed += rest_a * polar[b, 2, t]
                        weights += abs(rest_a) * polar[b, 2, t]
                    # Identical signals would otherwise give a ratio of rounding errors.
                    wpli = (
                        abs(signed) / weights if weights > ROUNDING * moments[a, 2] * moments[b, 2] else 0.0
                    )
                    oaec = 0.0
                    for total, squares in ((sum_a, squares_a), (sum_b, squares_b)):
                        mean, other_mean, other_norm = total / n, moments[b, 0], moments[b, 1]
                        # Nothing but rounding error is left of a copy of the other channel.
                        if mean > ROUNDING * moments[a, 0]:
                            variation, product = squares - total * mean, weights - total * other_mean
                            steady = other_norm / other_mean * (other_norm / other_mean) / n
                            if variation / squares < _NEARLY_CONSTANT or steady < _NEARLY_CONSTANT:
                                variation = product = 0.0
                                for t in range(n):
                                    sine = polar[a, 1, t] * polar[b, 0, t] - polar[a, 0, t] * polar[b, 1, t]
                                    centred = polar[a, 2, t] * abs(sine) - mean
                                    variation += centred * centred
                                    product += centred * (polar[b, 2, t] - other_mean)
                            scale = np.sqrt(variation) * other_norm
                            oaec += product / scale / 2 if scale > 0 else 0.0
                        a, b = b, a
                    for k, value in enumerate(((reals + imags) / n, abs(sines) / n, wpli, oaec)):
                        result[epoch, k, a, b] = result[epoch, k, b, a] = value
