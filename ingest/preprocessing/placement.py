"""Where the epochs of a recording lie in its samples: one after another, or one around each event."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from ...runtime.errors import EpochgraphError
from ...runtime.wording import listed
from ..labels.schedule import schedule
from ..labels.spans import Labelling
from ..reading import Recording, Segment
from ..reading.entry import Entry
from ..reading.recording import is_in_trials
from ..recipes.recipe import Recipe
from ..recipes.settings import Epochs
from .dropouts import Run
from .filters import SHARP_SECONDS

_ROUNDING = 1e-6
# An epoch or a baseline further than this from its event, in seconds, was probably given in milliseconds.
_FAR = 50.0


@dataclass(frozen=True)
class Place:
    """An epoch that lies in one window of continuous signal."""

    window: Segment
    samples: Run
    needed: Run
    """The samples that must be good: the epoch's, its baseline's, and any between them."""
    start: float
    label: str | None


def end_of(segment: Segment, sfreq: float) -> float:
    """When a segment ends, in seconds."""
    return segment.onset + (segment.stop - segment.start) / sfreq


def consecutive(
    windows: Sequence[Segment], sfreq: float, labelling: Labelling, recipe: Recipe
) -> Iterator[Place | str]:
    """Each epoch of fixed length: its place, or the reason for dropping it."""
    length, keep = recipe.epochs.length, recipe.labels.keep
    step = length - (recipe.epochs.overlap or 0)
    if step * min(sfreq, recipe.clean.sfreq or recipe.clean.max_sfreq or sfreq) < 1 - _ROUNDING:
        raise EpochgraphError(
            f"Epochs would begin every {step:g} s, under one sample. Lower [epochs] overlap."
        )
    times = [(window.onset, end_of(window, sfreq)) for window in windows]
    scheduled = schedule(times, labelling, length, 0.5 / sfreq, bool(keep or recipe.labels.map), step)
    for window, epochs in zip(windows, scheduled, strict=True):
        if window.stop - window.start < length * sfreq - 0.5:
            yield "too short"
            continue
        for start, label in epochs:
            first = max(window.start + round((start - window.onset) * sfreq), window.start)
            # Whether two epochs share a sample is judged by their starts, so those that overlap are exact.
            start = window.onset + (first - window.start) / sfreq if recipe.epochs.overlap else start
            samples = first, first + int(length * sfreq + _ROUNDING)
            if keep and label not in keep:
                yield "label not kept"
            elif samples[1] > window.stop + 1:
                yield "cut off"
            else:
                yield Place(window, samples, samples, start, label)


def around_events(
    entry: Entry,
    windows: Sequence[Segment],
    sfreq: float,
    labelling: Labelling,
    epochs: Epochs,
    margins: tuple[float, float],
) -> Iterator[Place | str]:
    """The epoch of each event: its place, or the reason for dropping it.

    The event and `tmin` are each rounded to a sample, as in MNE. `margins` are the seconds by which the baseline
    reaches past the epoch's start and end.
    """
    shift, length = round((epochs.tmin or 0) * sfreq), round(epochs.length * sfreq)
    before, after = (math.ceil(seconds * sfreq - _ROUNDING) for seconds in margins)
    onsets, slack = [window.onset for window in windows], 0.5 / sfreq

    def locate(onset: float) -> tuple[Segment, int]:
        window = windows[max(bisect_right(onsets, onset + slack) - 1, 0)]
        return window, window.start + round((onset - window.onset) * sfreq)

    # An event outside the part of the file that a manifest chooses belongs to another recording.
    since, until = entry.start or -math.inf, entry.stop or math.inf
    events = (event for event in labelling.events if since <= event.start + slack < until)
    for (window, sample), together in groupby(events, lambda event: locate(event.start)):
        label, *others = {event.label for event in together}
        first = sample + shift
        needed = first - before, first + length + after
        # A break between the event and its epoch leaves the time between them unknown.
        early, late = min(needed[0], sample) < window.start, max(needed[1], sample + 1) > window.stop
        if others:
            yield "simultaneous events"
        elif (early and window is not windows[0]) or (late and window is not windows[-1]):
            yield "gap"
        elif early or late:
            yield "cut off"
        else:
            start = window.onset + (first - window.start) / sfreq
            yield Place(window, (first, first + length), needed, start, label)


def baseline_samples(epochs: Epochs, sfreq: float) -> Run | None:
    """The baseline, counted from an epoch's first sample. It includes both of its ends, as in MNE."""
    if epochs.baseline is None or epochs.tmin is None:
        return None
    (early, late), origin = epochs.baseline, round(epochs.tmin * sfreq)
    start = math.ceil(early * sfreq - _ROUNDING) - origin
    stop = math.floor(late * sfreq + _ROUNDING) + 1 - origin
    if late <= epochs.tmin + epochs.length + _ROUNDING:
        stop = min(stop, round(epochs.length * sfreq))
    if start >= stop:
        raise EpochgraphError(
            f"The baseline from {early:g} to {late:g} s holds no sample at {sfreq:g} Hz. Make it longer."
        )
    return start, stop


def overhang(baseline: Run | None, n_samples: int) -> tuple[int, int]:
    """By how many samples a baseline reaches past the start and the end of its epoch."""
    return (max(-baseline[0], 0), max(baseline[1] - n_samples, 0)) if baseline else (0, 0)


def check_events(recording: Recording, labelling: Labelling, recipe: Recipe) -> list[str]:
    """Refuse to lock epochs to events if there are none to use. Otherwise return the warnings."""
    epochs, labels = recipe.epochs, recipe.labels
    if labels.ignore or labels.duration:
        key = "ignore" if labels.ignore else "duration"
        raise EpochgraphError(
            f"[epochs] tmin cuts one epoch around each event, so [labels] {key} cannot apply. Remove one of them."
        )
    if is_in_trials(recording):
        seconds = end_of(recording.segments[0], recording.sfreq)
        raise EpochgraphError(
            f"It is already cut into trials of {seconds:g} s, so [epochs] tmin and baseline cannot apply. Remove "
            f"them and set length = {seconds:g} to use each trial as it is, or give the continuous recording."
        )
    if not labelling.events:
        raise EpochgraphError(
            f"It has no event {listed(labels.keep)}: its annotations say {listed(labelling.found, 12)}. "
            "Correct [labels] keep."
            if labels.keep and labelling.found
            else "It has no events, which [epochs] tmin needs. Give a table of them in the manifest's column "
            "annotations, or remove tmin."
        )
    warnings = []
    if not labels.keep:
        used = listed(sorted({event.label for event in labelling.events}))
        warnings.append(f"Every event has an epoch: {used}. Choose among them with [labels] keep.")
    if recipe.clean.filters == "sharp" and epochs.length < SHARP_SECONDS:
        warnings.append(
            f"The sharp filters smear an event over {SHARP_SECONDS:g} s, which is longer than an epoch. "
            'Set [clean] filters = "mne" for shorter ones.'
        )
    if (furthest := max(map(abs, (epochs.tmin or 0, *(epochs.baseline or ()))))) >= _FAR:
        warnings.append(
            f"[epochs] reaches {furthest:g} s from each event. Its times are seconds, not milliseconds."
        )
    return warnings


def split_trials(labelling: Labelling, recipe: Recipe) -> list[str]:
    """A warning if a step across trials would take several pieces of one annotation as trials."""
    room, keep = 2 * recipe.epochs.length - (recipe.epochs.overlap or 0), recipe.labels.keep
    long = {span.label for span in labelling.spans if span.stop - span.start >= room - _ROUNDING}
    split = sorted(long.intersection(keep or long))
    if not split or not any(step.options.get("across") for step in recipe.steps):
        return []
    return [
        f"An annotation of {listed(split)} gives several epochs, and each counts as a trial. For one trial at "
        "each event, set [epochs] tmin, or a length that fills the annotation."
    ]


def cutting_words(epochs: Epochs) -> str:
    """How the epochs lie, to follow the word `epochs` in a sentence.

    >>> cutting_words(Epochs(length=1, tmin=-0.2))
    'of 1 s, from -0.2 to 0.8 s relative to each event'
    """
    words = f"of {epochs.length:g} s"
    if epochs.tmin is not None:
        end = round(epochs.tmin + epochs.length, 9)
        return f"{words}, from {epochs.tmin:g} to {end:g} s relative to each event"
    if epochs.overlap:
        return f"{words}, with an overlap of {epochs.overlap:g} s ({epochs.overlap / epochs.length:.0%})"
    return words
