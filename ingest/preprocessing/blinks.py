"""Detect blinks, and remove them with a spatial filter (Ille et al. 2002).

The blinks' own topography is known once they are detected. The filter that passes it with the least of the
blink-free EEG needs only one covariance matrix, where ICA needs many passes and finds much the same component.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..reading.electrodes import positions

_ABOVE_THE_EYES = ("Fp1", "Fp2", "Fpz", "AF7", "AF8", "AF3", "AF4")
FEWEST_CHANNELS, FEWEST_BLINKS = 8, 4
# A candidate is a peak of this many robust standard deviations, with this width at half its height.
HEIGHT, SECONDS = 5.0, (0.06, 0.45)
_AROUND_SECONDS = 0.3
# It is a blink if it is this much larger above the eyes than anywhere behind the forehead, and on both sides.
_FRONTAL, _BOTH_SIDES = 1.5, 0.3
_BEHIND_THE_FOREHEAD = 0.3
_ALIKE = 0.9
_SHRINKAGE = 1e-3


@dataclass(frozen=True, eq=False)
class Blinks:
    """The blinks in a sample of a recording."""

    count: int
    per_minute: float
    topography: np.ndarray | None
    """(n_channels,), or None if too few blinks are alike for a reliable estimate."""
    covariance: np.ndarray | None
    """Of the signal between the blinks, if there is a topography."""


def above_the_eyes(names: Sequence[str]) -> list[int]:
    """The rows of the electrodes on which blinks are largest."""
    return [row for row, name in enumerate(names) if name.split("-")[0] in _ABOVE_THE_EYES]


def find_blinks(signal: np.ndarray, eog: np.ndarray, names: Sequence[str], sfreq: float) -> Blinks | None:
    """Search band-passed EEG (n_channels, n_times). None if no electrode is above the eyes and there is no EOG."""
    from scipy.ndimage import gaussian_filter1d

    frontal, places = above_the_eyes(names), positions(names)
    behind = [
        row for row, name in enumerate(names) if name in places and places[name][1] <= _BEHIND_THE_FOREHEAD
    ]
    if frontal and behind:
        guides = [signal[frontal].mean(axis=0) - signal[behind].mean(axis=0)]
    elif not (guides := [row for row in eog if np.isfinite(row).all() and row.std() > 1e-9]):
        return None
    reach, best = round(_AROUND_SECONDS * sfreq), ([], [])
    for guide in guides:
        smooth = gaussian_filter1d(guide, sfreq / 50)
        # Files differ in polarity, but one person's blinks do not.
        for trace in (smooth, -smooth):
            peaks, shapes = [], []
            for peak in _peaks(trace, sfreq, reach):
                around = slice(peak - reach, peak + reach)
                course = trace[around] - trace[around].mean()
                shape = signal[:, around] @ course / (course @ course)
                if not (frontal and behind) or _is_frontal(shape, frontal, behind):
                    peaks.append(peak)
                    shapes.append(shape)
            best = max(best, (peaks, shapes), key=lambda found: len(found[0]))
    peaks, shapes = best
    topography = _topography(shapes)
    covariance = None if topography is None else _covariance_between(signal, peaks, reach)
    return Blinks(len(peaks), 60 * len(peaks) * sfreq / signal.shape[1], topography, covariance)


def _covariance_between(signal: np.ndarray, peaks: Sequence[int], reach: int) -> np.ndarray:
    quiet = np.ones(signal.shape[1], bool)
    for peak in peaks:
        quiet[max(peak - 2 * reach, 0) : peak + 2 * reach] = False
    between = signal[:, quiet] if quiet.sum() > 20 * len(signal) else signal
    # Each sample counts alike, so that a large artefact cannot decide the filter.
    norms = np.linalg.norm(between - between.mean(axis=0), axis=0)
    between = between / np.maximum(norms, np.median(norms) or 1)
    return between @ between.T


def blink_filter(topography: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """The matrix that removes this topography, and as little as possible of a signal with this covariance."""
    identity = np.eye(len(topography))
    weights = np.linalg.solve(covariance + _SHRINKAGE * covariance.diagonal().mean() * identity, topography)
    return identity - np.outer(topography, weights / (topography @ weights))


def _peaks(trace: np.ndarray, sfreq: float, reach: int) -> list[int]:
    from scipy.signal import find_peaks

    least = HEIGHT * 1.4826 * np.median(abs(trace))
    widths = [seconds * sfreq for seconds in SECONDS]
    peaks = find_peaks(trace, height=least, prominence=least, width=widths, distance=reach, wlen=4 * reach)[0]
    # The high-pass filter adds a dip on each side of a blink, which must not count with the other polarity.
    return [
        peak
        for peak in peaks.tolist()
        if reach <= peak < len(trace) - reach
        and trace[peak] > -trace[max(peak - 2 * reach, 0) : peak + 2 * reach].min()
    ]


def _is_frontal(shape: np.ndarray, frontal: Sequence[int], behind: Sequence[int]) -> bool:
    shape = shape - np.median(shape[behind])
    top = shape[frontal].max()
    return bool(
        top > _FRONTAL * abs(shape[behind]).max() and np.sort(shape[frontal])[-2:].min() > _BOTH_SIDES * top
    )


def _topography(shapes: Sequence[np.ndarray]) -> np.ndarray | None:
    if len(shapes) < FEWEST_BLINKS:
        return None
    centred = np.array(shapes) - np.mean(shapes, axis=1, keepdims=True)
    typical = np.median(centred, axis=0)
    alike = centred @ typical >= _ALIKE * np.linalg.norm(centred, axis=1) * np.linalg.norm(typical)
    return (
        np.array(shapes)[alike].mean(axis=0) if alike.sum() >= max(FEWEST_BLINKS, len(shapes) / 2) else None
    )
