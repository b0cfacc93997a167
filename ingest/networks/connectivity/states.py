"""A band's state vectors and their nearest neighbours, for the measures of generalised synchronization."""

from typing import NamedTuple

import numpy as np

from ....runtime.errors import EpochgraphError
from ....runtime.kernels import kernel
from ...preprocessing.block import Block
from ..samples import check_count

# A band that starts at 0 Hz has no slowest cycle to span.
_SLOWEST = 0.5


class Embedding(NamedTuple):
    lag: int
    dimension: int
    references: np.ndarray
    """The first sample of each reference vector, whose neighbours are searched for."""
    candidates: int
    """Every vector has at least this many others that do not overlap it in time."""


def band_lag(block: Block, band: str, lag: int | None) -> int:
    """`lag`, or else a third of the band's fastest cycle, in samples."""
    if lag is not None:
        return check_count("lag", lag, 1)
    return max(1, round(block.sfreq / (3 * block.bands[band][1])))


def embed(
    block: Block, band: str, lag: int | None, dimension: int | None, references: int, needed: int
) -> Embedding:
    """By default a vector resolves the band's fastest cycle and spans its slowest (Montez et al. 2006)."""
    low, high = block.bands[band]
    lag = band_lag(block, band, lag)
    if dimension is None:
        dimension = round(3 * high / max(low, _SLOWEST)) + 1
    span, n = lag * (check_count("dimension", dimension, 1) - 1), block.signal.shape[2]
    candidates = n - 3 * span - 1
    if candidates < needed:
        raise EpochgraphError(
            f"State vectors of band {band} span {span} samples, so finding their neighbours takes epochs of "
            f"{(3 * span + 1 + needed) / block.sfreq:.2f} s, not {n / block.sfreq:g} s. "
            "Use longer epochs or a smaller dimension, or leave the band out."
        )
    step = max(lag, -(-(n - span) // check_count("references", references, 1)))
    return Embedding(lag, int(dimension), np.arange(0, n - span, step), candidates)


@kernel
def find_neighbours(
    epoch: np.ndarray, t: int, lag: int, dimension: int, distances: np.ndarray, nearest: np.ndarray
) -> None:
    """Compare each channel's vector at `t` with the n_candidates closest to it in time that do not overlap it.

    Fills `distances` (n_channels, n_candidates) with squared distances, as far as the epoch has vectors, and
    `nearest` (n_channels, k) with the columns of the k smallest. In a tie the earlier vector is chosen.
    """
    span, window, k = lag * (dimension - 1), distances.shape[1], nearest.shape[1]
    earlier, later = max(0, t - span), max(0, epoch.shape[1] - 2 * span - t - 1)
    before = min(earlier, max(window // 2, window - later))
    after = min(later, window - before)
    smallest = np.empty(k)
    for channel in range(len(epoch)):
        series, row, found = epoch[channel], distances[channel], nearest[channel]
        row[:] = 0
        # One coordinate of all candidates at a time reads consecutive samples, which vectorises.
        for at in range(t, t + span + 1, lag):
            _add_squares(series[at - span - before : at - span], series[at], row[:before])
            _add_squares(series[at + span + 1 : at + span + 1 + after], series[at], row[before:])
        for place in range(k):
            smallest[place], found[place] = np.inf, place
        for column in range(before + after):
            distance, place = row[column], k - 1
            if distance < smallest[place]:
                while place and distance < smallest[place - 1]:
                    smallest[place], found[place] = smallest[place - 1], found[place - 1]
                    place -= 1
                smallest[place], found[place] = distance, column


@kernel
def _add_squares(samples: np.ndarray, centre: float, sums: np.ndarray) -> None:
    for k in range(len(samples)):
        sums[k] += (samples[k] - centre) ** 2
