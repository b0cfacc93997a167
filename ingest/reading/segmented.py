"""Trials that lie end to end in a format for continuous signal, and the event that labels each."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from .contents import Contents
from .timeline import Annotation, Segment, is_bad, is_boundary, split


def common_length(starts: Sequence[int], n_samples: int) -> int | None:
    """The length of the segments that begin at these samples, if there are several and all have the same."""
    length, spare = divmod(n_samples, len(starts))
    even = len(starts) > 1 and length and not spare and list(starts) == list(range(0, n_samples, length))
    return length if even else None


def as_trials(contents: Contents, starts: Sequence[int], n_samples: int, sfreq: float) -> Contents:
    """The contents as trials that begin at these samples, each covered by its event."""
    contents = replace(contents, breaks=contents.breaks + tuple((start / sfreq, 0.0) for start in starts[1:]))
    recorded = split(n_samples, sfreq, ((start, 0.0) for start in starts))
    timed = split(n_samples, sfreq, ((round(time * sfreq), lost) for time, lost in contents.breaks))
    events, unclear_events = label_trials(contents.events, recorded, sfreq)
    notes, unclear_notes = label_trials(contents.annotations, timed, sfreq)
    warnings = contents.warnings + unclear_events + unclear_notes
    if len(starts) > 1 and common_length(starts[:-1], starts[-1]) and n_samples - starts[-1] < starts[1]:
        warnings += (
            f"The trials have {starts[1]:,} samples, but the last has only {n_samples - starts[-1]:,}.",
        )
    return replace(
        contents, in_trials=True, events=events, annotations=notes, warnings=tuple(dict.fromkeys(warnings))
    )


def label_trials(
    notes: Sequence[Annotation], trials: Sequence[Segment], sfreq: float
) -> tuple[tuple[Annotation, ...], tuple[str, ...]]:
    """The annotations with each trial's own event stretched to cover it, and any warning.

    That event is the one at the trial's Time 0, or else its only one, or else the one at the only latency at
    which every trial has one. A stimulus goes before other events.
    """
    zeros = dict(_place(note.onset, trials, sfreq) for note in notes if _is_zero(note))
    notes = [note for note in notes if not _is_zero(note)]
    inside: dict[int, list[tuple[int, Annotation]]] = defaultdict(list)
    for note in notes:
        trial, latency = _place(note.onset, trials, sfreq)
        length = trials[trial].stop - trials[trial].start
        if is_boundary(note.text) or is_bad(note.text) or not 0 <= latency < length:
            continue
        if latency == 0 and abs(note.duration * sfreq - length) < 0.5:
            return tuple(notes), ()
        # A longer annotation is a block of trials.
        if note.duration * sfreq < length + 1.5:
            inside[trial].append((latency, note))

    chosen = {}
    for trial in zeros.keys() & inside.keys():
        if near := [note for latency, note in inside[trial] if abs(latency - zeros[trial]) <= 1]:
            chosen[trial] = list(filter(_is_stimulus, near)) or near
    # Segments of a fixed time have their zero at the start, whatever happens in them.
    if len(chosen) < len(trials) and not (chosen and any(zeros.values())):
        stimuli = {
            trial: [pair for pair in found if _is_stimulus(pair[1])] for trial, found in inside.items()
        }
        chosen = _recurring(stimuli, len(trials)) or _recurring(inside, len(trials)) or chosen

    warnings = ()
    if unclear := len(inside.keys() - chosen.keys()):
        warnings = (
            f"{unclear} of the {len(trials)} trials hold events, but none that clearly labels the whole trial. "
            "To label them, give a table of events with the onset and the duration of each trial.",
        )
    used = {note for found in chosen.values() for note in found}
    covering = [
        replace(note, onset=trial.onset, duration=(trial.stop - trial.start) / sfreq)
        for number, trial in enumerate(trials)
        for note in chosen.get(number, ())
    ]
    return (*covering, *(note for note in notes if note not in used)), warnings


def _is_zero(note: Annotation) -> bool:
    return note.text.lower().partition("/")[0] == "time 0"


def _is_stimulus(note: Annotation) -> bool:
    return note.text.lower().startswith("stimulus")


def _place(time: float, trials: Sequence[Segment], sfreq: float) -> tuple[int, int]:
    """The trial in which a time lies, and the samples since its start."""
    trial = max(bisect_right(trials, time + 0.5 / sfreq, key=lambda trial: trial.onset) - 1, 0)
    latency = (time - trials[trial].onset) * sfreq
    return trial, round(latency) if abs(latency) < 1e15 else -1


def _recurring(
    inside: Mapping[int, Sequence[tuple[int, Annotation]]], n_trials: int
) -> dict[int, list[Annotation]]:
    """The events of each trial, if every trial has one and there is no doubt which."""
    latencies = [{latency for latency, _ in found} for found in inside.values() if found]
    if len(latencies) < n_trials:
        return {}
    if all(len(found) == 1 for found in latencies):
        return {trial: [note for _, note in found] for trial, found in inside.items()}
    # Rounded times put the same latency on neighbouring samples.
    shared = set.intersection(*({at + step for at in found for step in (0, 1)} for found in latencies))
    if not shared or max(shared) - min(shared) > 1:
        return {}
    return {
        trial: [note for latency, note in found if 0 <= min(shared) - latency <= 1]
        for trial, found in inside.items()
    }
