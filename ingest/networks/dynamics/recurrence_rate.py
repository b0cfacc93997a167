"""Recurrence rate of a series in a time-delay embedding."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy import uint64 as at

from ....runtime.errors import EpochgraphError
from ....runtime.kernels import kernel
from ....runtime.threads import batches, spread
from ..connectivity.method import choose_bands
from ..parts import Parts
from ..samples import Samples, as_samples, block_samples, check_count
from ..visibility.bands import band_samples
from ..visibility.kernels.horizons import rescale

if TYPE_CHECKING:
    from ...preprocessing.block import Block

MAX_SAMPLES = 100_000


def recurrence_rate(data: Any, *, dimension: int = 3, delay: int = 2, radius: float = 0.15) -> np.ndarray:
    """Proportion of pairs of state vectors that are close to each other (Gao et al. 2020).

    The state vectors come from a time-delay embedding of each series. The pair of a state with itself counts.

    Parameters
    ----------
    data : array-like or MNE object
        A series (n_times,), one epoch (n_channels, n_times) or epochs (n_epochs, n_channels, n_times), in any
        unit; or an MNE `Raw`, `Evoked` or `Epochs`, of which every channel is used. A series can have at most
        100,000 samples.
    dimension : int, default 3
        The embedding dimension: the number of samples in a state vector.
    delay : int, default 2
        The embedding delay, in samples.
    radius : float, default 0.15
        The largest Euclidean distance at which two states are close, in standard deviations of the series.

    Returns
    -------
    ndarray
        The shape of `data` without its time axis; a scalar for one series. Values range from 1 / n_states, when
        no state recurs, to 1, as for a flat series.

    References
    ----------
    Gao et al. (2020). Complex networks and deep learning for EEG signal analysis. Cogn. Neurodyn. 15, 369–388
    (volume of 2021).

    Examples
    --------
    A rhythm returns to its earlier states more often than noise does:

    >>> import numpy as np
    >>> from epochgraph.ingest import recurrence_rate
    >>> rhythm = np.sin(2 * np.pi * np.arange(504) / 10)
    >>> noise = np.random.default_rng(0).normal(size=504)
    >>> recurrence_rate([rhythm, noise]).round(3).tolist()
    [0.1, 0.002]
    """
    least, purpose = _check(dimension, delay, radius)
    samples = as_samples(data, min_samples=least, purpose=purpose)
    return samples.per_channel(_rates(samples, dimension, delay, radius))


def build(
    block: "Block",
    *,
    bands: list[str] | None = None,
    dimension: int = 3,
    delay: int = 2,
    radius: float = 0.15,
) -> list[Parts]:
    """The array `recurrence_rate` (n_channels, n_bands)."""
    least, purpose = _check(dimension, delay, radius)
    samples = block_samples(block, min_samples=least, purpose=purpose)
    rates = [
        _rates(band_samples(block, samples, band), dimension, delay, radius)
        for band in choose_bands(block, bands)
    ]
    return [Parts(arrays={"recurrence_rate": epoch}) for epoch in np.stack(rates, axis=2)]


def _check(dimension: int, delay: int, radius: float) -> tuple[int, str]:
    """The number of samples needed for two states, and the name of the method for the error message."""
    reach = (check_count("dimension", dimension, 1) - 1) * check_count("delay", delay, 1)
    if not 0 < radius < np.inf:
        raise EpochgraphError(
            f"radius is a positive number of standard deviations, such as 0.15, not {radius!r}."
        )
    return reach + 2, f"The recurrence rate with dimension {dimension} and delay {delay}"


def _rates(samples: Samples, dimension: int, delay: int, radius: float) -> np.ndarray:
    rows = samples.signal.reshape(-1, samples.signal.shape[2])
    if rows.shape[1] > MAX_SAMPLES:
        raise EpochgraphError(
            f"The recurrence rate compares all pairs of at most {MAX_SAMPLES:,} samples, and "
            f"{samples.place(0)} has {rows.shape[1]:,}. Cut it into epochs or lower the sampling rate."
        )
    rates = np.empty(len(rows))
    n_states = rows.shape[1] - (dimension - 1) * delay

    def count(run: slice) -> None:
        order = np.argsort(rows[run, :n_states], axis=1)
        _count(rows[run], order, int(dimension), int(delay), float(radius), rates[run])

    spread(count, batches(len(rows), smallest=1_000_000 // rows.shape[1] ** 2))
    return rates.reshape(samples.signal.shape[:2])


@kernel(error_model="numpy")
def _count(
    rows: np.ndarray, order: np.ndarray, dimension: int, delay: int, radius: float, rates: np.ndarray
) -> None:
    # States are sorted by their first coordinate. Each is compared with the one `lag` places later, until
    # that coordinate alone puts every pair outside the radius. The states are padded with NaN to a whole
    # number of SIMD vectors, and unused axes are zero.
    n, n_states = rows.shape[1], order.shape[1]
    width, n_axes = (n_states + 31) // 32 * 32, max(3, dimension)
    states = np.zeros((n_axes, n_states + 64))
    for t in range(n_states, n_states + 64):
        states[0, t] = np.nan
    scaled, further = np.empty((1, n)), np.zeros(width)
    y = scaled[0]
    for row in range(len(rows)):
        rescale(rows[row : row + 1], scaled)
        mean = variance = 0.0
        for t in range(n):
            mean += y[t] - y[0]
        for t in range(n):
            variance += (y[t] - y[0] - mean / n) ** 2
        # The margin keeps a pair that lies exactly on the radius inside it, whatever the units.
        reach = (radius * math.sqrt(variance / n)) ** 2 * (1 + 1e-10)
        for axis in range(dimension):
            for t in range(n_states):
                states[axis, t] = y[at(axis * delay + order[row, t])]
        total = n_states
        for lag in range(1, n_states):
            width = (n_states - lag + 31) // 32 * 32
            for axis in range(3, n_axes):
                for t in range(width):
                    before = further[t] if axis > 3 else 0.0
                    further[t] = before + (states[axis, t] - states[axis, at(t + lag)]) ** 2
            close = candidates = 0
            for t in range(width):
                a = states[0, t] - states[0, at(t + lag)]
                b = states[1, t] - states[1, at(t + lag)]
                c = states[2, t] - states[2, at(t + lag)]
                candidates += a * a <= reach
                close += a * a + b * b + c * c + further[t] <= reach
            if not candidates:
                break
            total += 2 * close
        rates[row] = total / n_states**2
