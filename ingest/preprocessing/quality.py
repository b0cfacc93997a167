"""The quality measures of a recording, and the band power of its cleaned epochs."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .blinks import above_the_eyes
from .block import Block
from .spectra import band_widths, decibels


class Measure(NamedTuple):
    """How a quality measure is named in a sentence."""

    title: str
    unit: str = ""
    ordinary: float = -np.inf
    """Up to this value it follows the brain's own signal, and says nothing of artefacts."""


MEASURES = {
    "mains": Measure("mains interference", "dB"),
    "other_lines": Measure("narrow interference left after cleaning", "dB", 1.0),
    "muscle": Measure("muscle activity", "dB"),
    "blinks": Measure("the blink rate", "a minute"),
    "eye_activity": Measure("slow activity above the eyes", "dB"),
    "spikes": Measure("spikiness"),
    "heartbeat": Measure("heartbeat"),
    "drift": Measure("slow drift", "dB"),
    "shared_signal": Measure("the signal that all channels share"),
    "bad_channels": Measure("the number of bad channels"),
    "noisiest_channel": Measure("the noise of the worst good channel", "dB", 7.0),
    "bridging": Measure("the likeness of the two closest channels", "dB", 8.0),
    "flagged_epochs": Measure("the proportion of flagged epochs"),
    "dropped_epochs": Measure("the proportion of dropped epochs"),
    "n_epochs": Measure("the number of epochs"),
    "sampling_rate": Measure("the recorded sampling rate", "Hz"),
}
EPOCH_MEASURES = ("muscle", "eye_activity", "spikes")
"""Taken from each cleaned epoch. The recording has their mean."""
POWER_METRICS = ("log_power", "relative_power")
SPECTRUM_STEP, SPECTRUM_END = 0.5, 70.0

_SEGMENT_SECONDS, _QRS_SECONDS = 2.0, 0.024
_ABOVE_ALPHA = 14.0
_MUSCLE, _BELOW_MUSCLE, _EYES = (25.0, 40.0), (13.0, 20.0), (1.0, 4.0)


@dataclass(frozen=True, eq=False)
class BandPower:
    """The mean power in one band over the epochs with one label. The arrays have a value for each channel."""

    label: str | None
    band: str
    n_epochs: int
    log_power: np.ndarray
    """In dB re 1 µV²."""
    relative_power: np.ndarray
    """As a proportion of the power in all the recipe's bands."""


@dataclass(frozen=True, eq=False)
class Quality:
    """All that is measured of a recording while it is cleaned. A measure that could not be taken is absent."""

    measures: Mapping[str, float]
    epochs: Mapping[str, np.ndarray]
    """The `EPOCH_MEASURES` of each kept epoch."""
    reference: str
    stated_reference: str | None
    """What the channel labels say, such as `LE`."""
    mains_frequency: int | None
    bad_channels: tuple[str, ...]
    steps: tuple[str, ...]
    """What the cleaning did, in sentences."""
    recorded_spectrum: np.ndarray
    cleaned_spectrum: np.ndarray
    """Both in dB, as the mean over channels at each multiple of `SPECTRUM_STEP` Hz."""
    power: tuple[BandPower, ...]


class Meter:
    """Measures the blocks of one recording as they pass."""

    def __init__(self, highest: float, label: str | None) -> None:
        """`highest` is the last frequency that the cleaning passes. `label` replaces the epochs' own."""
        self._highest, self._label = highest, label
        self._epochs: dict[str, list[np.ndarray]] = {}
        self._counts: Counter[str | None] = Counter()
        self._sums: dict[tuple[str | None, str], np.ndarray] = {}
        self._skews: list[np.ndarray] = []
        self._frequencies = self._spectrum = np.zeros(1)

    def add(self, block: Block) -> None:
        length = min(round(_SEGMENT_SECONDS * block.sfreq), block.signal.shape[2])
        density = block.density(length)
        self._frequencies = np.fft.rfftfreq(length, 1 / block.sfreq)
        self._spectrum = self._spectrum + decibels(density).mean(axis=1).sum(axis=0)
        levels = decibels(density @ band_widths([_MUSCLE, _BELOW_MUSCLE, _EYES], length, block.sfreq))
        for name, values in self._epoch_measures(block, *np.moveaxis(levels, 2, 0)).items():
            self._epochs.setdefault(name, []).append(values)
        self._skews.append(_skewness(block))

        power = density @ band_widths(block.bands.values(), length, block.sfreq)
        metrics = np.stack([decibels(power), power / np.maximum(power.sum(axis=2, keepdims=True), 1e-30)])
        labels = [self._label or label for label in block.labels]
        self._counts.update(labels)
        for label in set(labels):
            sums = metrics[:, [each == label for each in labels]].sum(axis=1)
            for at, band in enumerate(block.bands):
                self._sums[label, band] = self._sums.get((label, band), 0) + sums[..., at]

    def epochs(self) -> dict[str, np.ndarray]:
        return {name: np.concatenate(values) for name, values in self._epochs.items()}

    def heartbeat(self) -> float:
        """The QRS complex points the same way in every epoch, so its skewness outlasts the median. Noise's does not."""
        return float(np.sqrt((np.median(np.concatenate(self._skews), axis=0) ** 2).mean()))

    def other_lines(self) -> float:
        """How far the tallest narrow peak above the alpha band rises over both of its sides, in dB."""
        levels = self._spectrum / self._counts.total()
        bins = np.flatnonzero((self._frequencies >= _ABOVE_ALPHA) & (self._frequencies <= self._highest))
        bins = bins[(bins >= 2) & (bins < len(levels) - 2)]
        # A Hann window confines a line to two bins on each side.
        return float((levels[bins] - np.maximum(levels[bins - 2], levels[bins + 2])).max(initial=0))

    def spectrum(self) -> np.ndarray:
        return on_grid(self._frequencies, self._spectrum / self._counts.total())

    def power(self) -> tuple[BandPower, ...]:
        return tuple(
            BandPower(label, band, self._counts[label], *sums / self._counts[label])
            for (label, band), sums in self._sums.items()
        )

    def _epoch_measures(
        self, block: Block, fast: np.ndarray, beta: np.ndarray, slow: np.ndarray
    ) -> dict[str, np.ndarray]:
        # Differences stress what is sharp. Their kurtosis is 3 for any Gaussian signal, whatever its spectrum.
        squares = np.diff(block.signal) ** 2
        kurtosis = (
            np.vecdot(squares, squares) * squares.shape[2] / np.maximum(squares.sum(axis=2) ** 2, 1e-120)
        )
        measures = {"spikes": np.log(np.maximum(kurtosis, 1) / 3).mean(axis=1)}
        if self._highest >= _MUSCLE[1]:
            # Muscle is local and flattens the spectrum, so it shows in the few channels where that is flattest.
            few = max(len(block.channels) // 7, 1)
            measures["muscle"] = np.sort(fast - beta, axis=1)[:, -few:].mean(axis=1)
        if 0 < len(frontal := above_the_eyes(block.channels)) < len(block.channels):
            measures["eye_activity"] = slow[:, frontal].mean(axis=1) - np.median(
                np.delete(slow, frontal, 1), axis=1
            )
        return measures


def _skewness(block: Block) -> np.ndarray:
    """Of each epoch and channel, in the curvature at the time scale of a QRS complex."""
    lag, signal = max(round(_QRS_SECONDS * block.sfreq), 1), block.signal
    if signal.shape[2] <= 2 * lag:
        return np.zeros(signal.shape[:2], np.float32)
    curvature = 2 * signal[..., lag:-lag] - signal[..., : -2 * lag] - signal[..., 2 * lag :]
    squares = curvature**2
    return (
        np.vecdot(squares, curvature) / squares.shape[2] / np.maximum(squares.mean(axis=2) ** 1.5, 1e-90)
    ).astype(np.float32)


def on_grid(frequencies: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """A spectrum at each multiple of `SPECTRUM_STEP` Hz, as far as it reaches."""
    return np.interp(
        np.arange(0, min(frequencies[-1], SPECTRUM_END) + 1e-9, SPECTRUM_STEP), frequencies, levels
    )
