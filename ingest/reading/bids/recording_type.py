"""`eeg.json`: whether a recording is continuous, paused or cut into trials."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..contents import Contents
from ..segmented import as_trials, common_length
from ..segments import find_segments
from ..tables import decode, folded, number
from ..timeline import Annotation, is_bad, is_boundary, is_skip


def with_recording_type(contents: Contents, sidecars: Sequence[Path]) -> Contents:
    """Apply `RecordingType`. A key of a later sidecar replaces that of an earlier one."""
    stated: dict[str, tuple[str, Path]] = {}
    for path in sidecars:
        try:
            stated |= {key: (str(value).strip(), path) for key, value in json.loads(decode(path)).items()}
        except (ValueError, AttributeError, RecursionError, OSError):
            contents = _warned(
                contents, f"{path.name} is not valid JSON, so it cannot tell of trials or pauses. Correct it."
            )
    kind, path = stated.get("RecordingType", ("", Path()))
    shapes = Counter((signal.n_samples, signal.sfreq) for signal in contents.signals if signal.n_samples)
    if not shapes or not (contents.in_trials or folded(kind) in ("epoched", "discontinuous")):
        return contents
    n_samples, sfreq = max(shapes, key=lambda shape: (shapes[shape], shape))
    starts = [segment.start for segment in find_segments(contents, n_samples, sfreq)]
    if contents.in_trials:
        # The rows of events.tsv have replaced the events that covered the trials.
        return as_trials(contents, starts, n_samples, sfreq)
    notes = (*contents.events, *contents.annotations)
    if folded(kind) == "discontinuous":
        if len(starts) > 1 or any(is_skip(note.text) for note in notes):
            return contents
        return _warned(
            contents,
            f"{path.name} says that the recording is discontinuous, but no pause is marked, so epochs may span one. "
            "Add a row `boundary` to events.tsv at each pause.",
        )

    text, source = stated.get("EpochLength", ("", path))
    # Only a sidecar that changes the reading counts among the files that identify a recording.
    cut = replace(contents, files=(*contents.files, *dict.fromkeys((path, source))))
    length = _length((number(text) or 0) * sfreq, n_samples)
    if length == n_samples and len(starts) == 1:
        return contents
    if length and _agrees(length, starts, n_samples):
        return as_trials(cut, range(0, n_samples, length), n_samples, sfreq)
    said = f"{path.name} says that the recording is cut into trials, but "
    said += f"its EpochLength of {text[:20]} s does not fit them" if number(text) else "gives no EpochLength"
    if len(starts) > 1:
        trials = as_trials(cut, starts, n_samples, sfreq)
        return _warned(trials, f"{said}. The marks in the file divide it.") if number(text) else trials
    if starts := _from_events(notes, n_samples, sfreq):
        trials = as_trials(cut, starts, n_samples, sfreq)
        return _warned(trials, f"{said}. It is read as {len(starts)} trials, one for each event.")
    return _warned(
        contents,
        f"{said}. It is read as continuous, so epochs may span two trials. Give EpochLength in seconds.",
    )


def _warned(contents: Contents, warning: str) -> Contents:
    return replace(contents, warnings=(*contents.warnings, warning))


def _length(stated: float, n_samples: int) -> int | None:
    """The samples in a trial. Some writers give the time from its first sample to its last, which is one less."""
    if not 1.5 < stated < n_samples + 0.5:
        return None
    length = round(stated)
    return length + 1 if n_samples % length and not n_samples % (length + 1) else length


def _agrees(length: int, starts: Sequence[int], n_samples: int) -> bool:
    """Whether the file's own breaks lie between trials of this length, or are only stray breaks inside them."""
    if not any(start % length for start in starts):
        return True
    return length < n_samples and not n_samples % length and not common_length(starts, n_samples)


def _from_events(notes: Sequence[Annotation], n_samples: int, sfreq: float) -> list[int]:
    """The starts of the trials, if events are evenly spaced or follow each other through the whole file."""
    ends = {
        round(note.onset * sfreq): (note.onset + note.duration) * sfreq
        for note in notes
        if not (is_bad(note.text) or is_boundary(note.text)) and 0 <= note.onset * sfreq < n_samples
    }
    onsets = sorted(ends)
    if len(onsets) < 2:
        return []
    following = zip(onsets, [*onsets[1:], n_samples], strict=True)
    if onsets[0] == 0 and all(abs(ends[onset] - stop) < 1.5 for onset, stop in following):
        return onsets
    starts = [onset - onsets[0] for onset in onsets]
    return starts if common_length(starts, n_samples) else []
