"""Look at a sample of a recording, and fit its cleaning: mains, bad channels, reference and blinks.

The sample is the whole recording if that is short, and otherwise pieces spread over it, so memory stays bounded.
The result is one filter in time and one matrix over channels, which are then applied block by block.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...runtime.wording import listed
from ..recipes.settings import Clean
from . import bad_channels, blinks, filters, head_model
from .blink_ica import blink_projection
from .cleaning import Cleaner
from .dropouts import Run
from .epoch_plan import Plan
from .mains import Mains, find_mains
from .medians import median
from .spectra import band_widths, decibels, segment_spectra

MOST_VALUES = 2_000_000
_PIECE_SECONDS, _LEAST_SECONDS = 20, 60
_FASTEST = 256.0
_BAND = (1.0, 40.0)
_WINDOW_SECONDS, _SEGMENT_SECONDS = 2.0, 4.0


@dataclass(eq=False)
class Calibration:
    """How one recording is cleaned, and what was measured before cleaning."""

    cleaner: Cleaner
    channels: tuple[str, ...]
    """Of the cleaned signal."""
    frequencies: np.ndarray
    spectrum: np.ndarray
    """As recorded, in dB."""
    matrix: np.ndarray | None = None
    """From the cleaner's channels to `channels`."""
    mains: int | None = None
    bad: list[str] = field(default_factory=list)
    measures: dict[str, float] = field(default_factory=dict)
    steps: list[str] = field(default_factory=list)
    """What was done, in sentences for the provenance."""
    warnings: list[str] = field(default_factory=list)

    def then(self, matrix: np.ndarray) -> None:
        """Apply one more matrix to the cleaned channels."""
        self.matrix = matrix if self.matrix is None else matrix @ self.matrix


@dataclass(frozen=True, eq=False)
class _Sample:
    names: tuple[str, ...]
    sfreq: float
    signal: np.ndarray
    """The band-passed pieces end to end, at the recorded reference: (n_channels, n_times)."""
    eog: np.ndarray
    windows: np.ndarray
    """The same as (n_windows, n_channels, n_times), none across two pieces."""
    length: int
    density: np.ndarray
    """The median spectrum of unfiltered segments of `length` samples: (n_channels, n_bins)."""

    def rows(self, names: Sequence[str]) -> list[int]:
        return [self.names.index(name) for name in names]


def calibrate(plan: Plan, settings: Clean) -> Calibration:
    """Measure the recording's quality, and fit the steps that the recipe asks for."""
    stretches = sorted({slot.stretch for slot in plan.slots})
    sample = _sample(plan.cleaner, stretches)
    frequencies = np.fft.rfftfreq(sample.length, 1 / sample.sfreq)
    # The mean over channels shows mains even if only one electrode picks it up.
    stated = settings.mains if isinstance(settings.mains, int) else None
    mains = find_mains(
        frequencies, decibels(sample.density.mean(axis=0)), plan.cleaner.recording.sfreq, stated
    )
    spectrum = decibels(sample.density).mean(axis=0)
    found = Calibration(plan.cleaner, plan.cleaner.channels, frequencies, spectrum, mains=mains.nominal)
    found.measures["mains"] = mains.strength

    good = _check_channels(found, sample, plan, settings)
    _measure_common_signal(found, sample, good)
    reference = [name for name in plan.cleaner.reference if name in good or name not in found.channels]
    lines = _lines_to_remove(found, mains, settings)
    found.cleaner = Cleaner(plan.cleaner.recording, good, reference, settings, lines)
    found.channels = good
    if settings.bad_channels == "interpolate":
        _interpolate(found, plan)
    _apply_reference(found, plan)
    _remove_blinks(found, sample, stretches, settings)
    return found


def _sample(cleaner: Cleaner, stretches: Sequence[Run]) -> _Sample:
    recording, names = cleaner.recording, tuple(dict.fromkeys([*cleaner.channels, *cleaner.reference]))
    rate = min(recording.sfreq, max(cleaner.sfreq, _FASTEST))
    raw = Cleaner(recording, names, (), Clean(filters="sharp", sfreq=rate))
    kernel = filters.band_pass(rate, _BAND[0], min(_BAND[1], 0.45 * rate), sharp=True)
    reach, pieces = len(kernel) // 2, _pieces(raw, stretches, len(kernel))
    longest = max(stop - start for _, start, stop in pieces)
    width, length = (min(round(seconds * rate), longest) for seconds in (_WINDOW_SECONDS, _SEGMENT_SECONDS))
    signals, windows, densities = [], [], []
    for stretch, start, stop in pieces:
        # A stretch may have infinite samples in an EOG channel, which the search for blinks then ignores.
        with np.errstate(invalid="ignore"):
            padded = raw.read(stretch, start - reach, stop + reach, eog=True)
            signals.append(filters.convolve(padded, kernel))
        whole = signals[-1][: len(names), : (stop - start) // width * width]
        windows.append(whole.reshape(len(names), -1, width).swapaxes(0, 1))
        if stop - start >= length:
            densities.append(segment_spectra(padded[: len(names), reach:-reach], length, rate))
    signal, density = np.hstack(signals), median(np.concatenate(densities, axis=1), 1)
    return _Sample(
        names, rate, signal[: len(names)], signal[len(names) :], np.concatenate(windows), length, density
    )


def _pieces(raw: Cleaner, stretches: Sequence[Run], margins: int) -> list[tuple[Run, int, int]]:
    budget = max(MOST_VALUES / len(raw.channels), _LEAST_SECONDS * raw.sfreq)
    whole = [(stretch, 0, raw.length(stretch)) for stretch in stretches]
    if sum(stop + margins for *_, stop in whole) <= budget:
        return whole
    size = round(min(_PIECE_SECONDS * raw.sfreq, budget / 10))
    pieces = [(stretch, at, min(at + size, end)) for stretch, _, end in whole for at in range(0, end, size)]
    return pieces[:: math.ceil(sum(stop - start + margins for _, start, stop in pieces) / budget)]


def _check_channels(found: Calibration, sample: _Sample, plan: Plan, settings: Clean) -> tuple[str, ...]:
    """The channels to keep."""
    found.bad = [name for name in plan.montage if name not in found.channels]
    check = bad_channels.check_channels(sample.windows, sample.names)
    if check is None:
        if settings.bad_channels:
            found.steps.append(
                f"Noisy channels were not looked for, which takes {bad_channels.FEWEST_CHANNELS} channels and "
                f"{bad_channels.FEWEST_WINDOWS * _WINDOW_SECONDS:g} s."
            )
        found.measures["bad_channels"] = len(found.bad)
        return found.channels
    found.bad += check.bad
    found.measures |= {
        "bad_channels": len(found.bad),
        "noisiest_channel": check.noisiest,
        "bridging": check.bridging,
    }
    named = () if isinstance(settings.reference, str) else settings.reference
    leaving = [name for name in check.bad if settings.bad_channels and name not in named]
    for names, verdict in (
        (leaving, "Left out as bad"),
        ([name for name in check.bad if name in named], "The reference looks bad, and spoils every channel"),
        ([name for name in check.bad if name not in (*leaving, *named)], "Kept, though they look bad"),
    ):
        if names:
            found.warnings.append(f"{verdict}: {', '.join(f'{name} ({check.bad[name]})' for name in names)}.")
    if leaving:
        found.steps.append("Bad channels were left out before re-referencing.")
    if check.too_many:
        found.warnings.append("Over a quarter of the channels look bad. Consider leaving the recording out.")
    if check.bridged:
        found.warnings.append(f"{listed(check.bridged)} have nearly the same signal, and may be bridged.")
    return tuple(name for name in found.channels if name not in leaving)


def _measure_common_signal(found: Calibration, sample: _Sample, good: Sequence[str]) -> None:
    rows = sample.rows(good)
    if sample.length >= _SEGMENT_SECONDS * sample.sfreq - 1:
        slow, above = (
            sample.density[rows] @ band_widths([(0.2, 0.8), (2, 4)], sample.length, sample.sfreq)
        ).T
        found.measures["drift"] = float((decibels(slow) - decibels(above)).mean())
    if len(rows) > 1:
        windows = sample.windows[:, rows]
        pairs = bad_channels.correlations(windows @ windows.mT)[:, *np.triu_indices(len(rows), 1)]
        found.measures["shared_signal"] = float(np.median(pairs.mean(axis=1)))


def _lines_to_remove(found: Calibration, mains: Mains, settings: Clean) -> list[tuple[float, float]]:
    if not settings.mains:
        return []
    if not mains.nominal:
        found.steps.append("No mains was found.")
        return []
    if not mains.lines:
        found.steps.append(f"Mains at {mains.nominal} Hz falls on 0 Hz at this rate, and needs no notch.")
        return []
    recorded, lines, means = found.cleaner.recording.sfreq, [], set()
    # A sharp low-pass filter already stops all that lies 1 Hz beyond it.
    stopped = (settings.lowpass or math.inf) + (1 if settings.filters else math.inf)
    for line in mains.lines:
        if line.frequency >= stopped:
            means.add("the low-pass filter")
        elif line.frequency > found.cleaner.sfreq / 2:
            means.add("resampling")
        else:
            lines.append(line)
    notches = listed(sorted({round(line.frequency) for line in lines}), most=len(lines))
    how = sorted(means) + [f"notch filters at {notches} Hz"] * bool(lines)
    found.steps.append(f"Mains at {mains.nominal} Hz was removed by {listed(how)}.")
    if settings.mains == "auto" and mains.nominal > recorded / 2 and mains.lines[0] in lines:
        found.warnings.append(
            f"A steady rhythm at {mains.lines[0].frequency:.0f} Hz was removed, since {mains.nominal} Hz mains "
            f"appears there at {recorded:g} samples a second. If it is a response, set mains = false."
        )
    return [(line.frequency, line.half_width) for line in lines]


def _interpolate(found: Calibration, plan: Plan) -> None:
    if not (absent := [name for name in plan.montage if name not in found.channels]):
        return
    if head_model.without_position(plan.montage) or len(found.channels) < bad_channels.FEWEST_CHANNELS:
        found.warnings.append(
            f"{listed(absent)} could not be interpolated: that takes {bad_channels.FEWEST_CHANNELS} good "
            "electrodes, and 10-5 names for all."
        )
        return
    found.then(head_model.interpolation(found.channels, plan.montage))
    found.channels = plan.montage
    found.steps.append("Bad channels were interpolated by spherical splines.")
    found.warnings.append(f"Interpolated, which feigns coupling with the neighbours: {', '.join(absent)}.")


def _apply_reference(found: Calibration, plan: Plan) -> None:
    if plan.reference == "csd":
        found.then(head_model.surface_laplacian(found.channels))
    elif plan.reference == "rest":
        found.then(head_model.reference_at_infinity(found.channels))
    elif plan.reference == "average" and (found.matrix is not None or found.cleaner.sharp):
        # Interpolated channels, and ends that are predicted channel by channel, do not sum to zero.
        found.then(np.eye(len(found.channels)) - 1 / len(found.channels))
    steps = {
        "recorded": "The recorded reference was kept.",
        "average": "The signal was re-referenced to the average.",
        "csd": "The signal was transformed to current source density.",
        "rest": "The signal was re-referenced to infinity (REST).",
    }
    found.steps.append(steps.get(plan.reference, f"The signal was re-referenced to {plan.reference}."))


def _remove_blinks(found: Calibration, sample: _Sample, stretches: Sequence[Run], settings: Clean) -> None:
    cleaner = found.cleaner
    names = tuple(dict.fromkeys([*cleaner.channels, *cleaner.reference]))
    seen = blinks.find_blinks(sample.signal[sample.rows(names)], sample.eog, names, sample.sfreq)
    if seen:
        found.measures["blinks"] = seen.per_minute
    projection = None
    if settings.remove_blinks is True:
        projection, details = blink_projection(cleaner, stretches)
        found.warnings.append(details)
        outcome = "ICA removed no component." if projection is None else "Blinks were removed by ICA."
    elif not settings.remove_blinks:
        return
    elif seen is None:
        outcome = "Blinks were not looked for: there is no EOG, and no electrode above the eyes."
    elif not seen.count:
        outcome = "No blinks were found."
    elif len(cleaner.channels) < blinks.FEWEST_CHANNELS:
        outcome = f"Blinks were not removed, which takes {blinks.FEWEST_CHANNELS} channels."
        found.warnings.append(outcome)
    elif seen.topography is None or seen.covariance is None:
        outcome = "Blinks were too few or too varied to remove reliably."
    else:
        referencing = np.eye(len(names))[: len(cleaner.channels)]
        referencing -= np.isin(names, cleaner.reference) / max(len(cleaner.reference), 1)
        covariance = referencing @ seen.covariance @ referencing.T
        projection = blinks.blink_filter(referencing @ seen.topography, covariance)
        outcome = "Blinks were removed by a spatial filter."
    found.steps.append(outcome)
    if projection is not None:
        found.matrix = projection if found.matrix is None else found.matrix @ projection
