"""Find bad channels before re-referencing, by the three signs of Bigdely-Shamlo et al. (2015).

The signs are deviation, poor correlation and high-frequency noise. Deviation is measured as the distance to the
most similar channel. No reference changes that, and a blink or a rhythm that neighbours share hardly does.
Every threshold is a ratio to the other channels, so the unit does not matter.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .blinks import above_the_eyes
from .medians import median
from .spectra import decibels

FEWEST_CHANNELS, FEWEST_WINDOWS = 8, 3
# A channel deviates if, in this proportion of the windows, it is this far from its nearest and this large.
OFTEN, FAR, LARGE = 0.3, 3.0, 2.0
FAR_AT_HIGH_FREQUENCIES, LARGE_AT_HIGH_FREQUENCIES = 5.0, 3.0
# Noise of both sorts is named for its high frequencies if it is this much further away there.
_MOSTLY_FAST = 1.3
# A channel is unrelated if its best correlation is below the first where the median channel's reaches the second.
# The lower pair is for files at the average reference, where all correlations are lower.
UNRELATED = ((0.3, 0.65), (0.2, 0.5))
_USUAL_CORRELATION = 0.65
FAINT = 0.05
_BRIDGED = 0.05
MOST_BAD = 0.25


@dataclass(frozen=True)
class ChannelCheck:
    """How the channels of one recording compare."""

    bad: dict[str, str]
    """The reason for each bad channel, the worst first."""
    too_many: bool
    """Whether more than a quarter look bad. Only the worst quarter are in `bad`."""
    bridged: tuple[str, str] | None
    noisiest: float
    """The distance of the most deviant of the other channels over the median distance, in dB."""
    bridging: float
    """The median distance over that of the closest pair, in dB."""


def check_channels(windows: np.ndarray, names: Sequence[str]) -> ChannelCheck | None:
    """Judge band-passed windows (n_windows, n_channels, n_times). None if there is too little to compare."""
    if len(names) < FEWEST_CHANNELS or len(windows) < FEWEST_WINDOWS:
        return None
    products = windows @ windows.mT
    distances = _distances(products)
    nearest = _relative(distances.min(axis=2))
    # The median over channels stands in for a reference, since a large shared signal would hide any deviation.
    centred = windows - median(windows, 1)[:, None]
    deviation, size = (np.quantile(x, 1 - OFTEN, axis=0) for x in (nearest, _relative(centred.std(axis=2))))
    fast = np.diff(centred)
    fast_deviation = np.median(_relative(_distances(fast @ fast.mT).min(axis=2)), axis=0)
    fast_size = np.median(_relative(fast.std(axis=2)), axis=0)
    correlation = abs(median(correlations(products), 0) - np.eye(len(names))).max(axis=1)
    blinking = np.isin(np.arange(len(names)), above_the_eyes(names)) & (correlation >= _USUAL_CORRELATION)
    large = (deviation >= FAR) & (size >= LARGE) & ~blinking
    hissing = (fast_deviation >= FAR_AT_HIGH_FREQUENCIES) & (fast_size >= LARGE_AT_HIGH_FREQUENCIES)
    signs = {
        "no signal": np.median(_relative(windows.std(axis=2)), axis=0) < FAINT,
        "large noise": large & ~(hissing & (fast_deviation > _MOSTLY_FAST * deviation)),
        "high-frequency noise": hissing,
        "unrelated to the others": correlation
        < max((low for low, usual in UNRELATED if np.median(correlation) >= usual), default=0),
    }
    worst_first: list[int] = [
        row for row in np.argsort(-deviation).tolist() if any(sign[row] for sign in signs.values())
    ]
    bad = worst_first[: int(MOST_BAD * len(names))]
    closest = np.median(nearest, axis=0)
    one = int(closest.argmin())
    other = int(np.median(distances[:, one], axis=0).argmin())
    return ChannelCheck(
        bad={names[row]: next(reason for reason, sign in signs.items() if sign[row]) for row in bad},
        too_many=len(bad) < len(worst_first),
        bridged=(names[min(one, other)], names[max(one, other)]) if closest[one] < _BRIDGED else None,
        noisiest=float(decibels(np.delete(deviation, bad).max() ** 2)),
        bridging=float(-decibels(max(closest[one], 1e-3) ** 2)),
    )


def correlations(products: np.ndarray) -> np.ndarray:
    """From the sums of products (n_windows, n_channels, n_channels) of signals without an offset."""
    norms = np.sqrt(np.diagonal(products, 0, 1, 2)) + np.finfo(float).tiny ** 0.25
    return products / (norms[:, :, None] * norms[:, None, :])


def _distances(products: np.ndarray) -> np.ndarray:
    """The root mean square of the difference of each two channels, but for a factor. Infinite on the diagonal."""
    powers = np.diagonal(products, 0, 1, 2)
    squares = np.maximum(powers[:, :, None] + powers[:, None, :] - 2 * products, 0)
    return np.where(np.eye(powers.shape[1], dtype=bool), np.inf, np.sqrt(squares))


def _relative(values: np.ndarray) -> np.ndarray:
    """Each window's values over their median. 1 where most channels are copies of one signal."""
    usual = np.median(values, axis=1, keepdims=True)
    return np.divide(values, usual, out=np.ones_like(values), where=usual > 0)
