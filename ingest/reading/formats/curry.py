"""Curry's .cdt and .dat, continuous or in trials.

Its own library loads the whole file several times, sets up the root logger, and needs the electrodes' positions.
"""

import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from ..blocks import check_size, joined, whole_frames
from ..channels import TRIGGER, kind_by_name
from ..companions import find_companion
from ..contents import Contents, Fetch, Hints, Signal, Unreadable, averaged, truncated
from ..headers import as_text, date_of, number, settings
from ..matrices import from_disk, from_memory, trial_breaks, trial_events, unit_gains
from ..timeline import Annotation

_COMPRESSED = "{2912E8D8-F5C8-4E25-A8E7-A1385967DA09}"
_DATE = ("year", "month", "day", "hour", "min", "sec", "millisec")
_MARK = re.compile(r"^[ \t]*(\w+) (START|END)(_LIST)?\b.*\n?", re.MULTILINE)


def claims(path: Path) -> bool:
    # This is asked of every .dat in a folder, so it does not list the folder as `find_companion` may.
    return path.suffix.lower() == ".cdt" or any(path.with_suffix(end).is_file() for end in (".dap", ".DAP"))


def _sections(*paths: Path | None) -> tuple[dict[str, dict[str, str]], dict[str, list[str]]]:
    """The blocks of settings and the lists, by their names."""
    blocks, lists = {}, {}
    for path in filter(None, paths):
        text = as_text(path.read_bytes())
        marks = list(_MARK.finditer(text))
        if not marks or marks[-1][2] == "START":
            raise Unreadable(f"has a damaged or truncated {path.name} beside it. Copy that file again.")
        for mark, following in pairwise(marks):
            body = text[mark.end() : following.start()]
            if mark[2] == "START" and mark[3]:
                lists[mark[1]] = [line.strip() for line in body.split("\n")[:-1]]
            elif mark[2] == "START":
                blocks[mark[1]] = settings(body)
    return blocks, lists


def read(path: Path, hints: Hints) -> Contents:
    if path.suffix.lower() == ".cdt":
        header, labels = find_companion(path, "", ".cdt.dpa", ".cdt.dpo"), None
        marks = find_companion(path, "", ".cdt.cef", ".cdt.ceo")
    else:
        header, labels = find_companion(path, "", ".dap"), find_companion(path, "", ".rs3")
        marks = find_companion(path, "", ".cef", ".ceo")
    if header is None:
        raise Unreadable(f"has no header, {path.name}.dpa or .dpo. Put that file beside it.")
    blocks, lists = _sections(labels, header)
    # Curry's own library finds the settings anywhere in the header.
    stated, warnings = blocks.get("DATA_PARAMETERS") or settings(as_text(header.read_bytes())), []
    if stated.get("dataguid") == _COMPRESSED:
        raise Unreadable("is compressed. Save it from Curry in the raw float format.")
    if stated.get("frequencydomain", "0") != "0":
        raise Unreadable("holds spectra, not raw EEG. Give the recording that it was made from.")
    trials = [line.split() for line in lists.get("EPOCH_INFORMATION", []) if line]
    if any(int(trial[0]) > 1 for trial in trials):
        raise averaged()
    sfreq, n_channels = _rate(stated, warnings), int(number(stated, "NumChannels"))
    n_trials = int(number(stated, "NumTrials")) if "numtrials" in stated else 1
    check_size(path, n_channels * n_trials)
    channels = _channels(blocks, lists, n_channels)
    named = bool(channels)
    channels = channels or [(f"Ch{row + 1}", "µV", None) for row in range(n_channels)]
    fetch, length = _samples(path, stated, n_trials, unit_gains([unit for _, unit, _ in channels]))
    lengths = [length] * n_trials

    events = _events(marks, sfreq) if marks and marks.stat().st_size else ()
    if marks and not marks.stat().st_size:
        warnings.append(f"The event file {marks.name} is empty, so the events are unknown.")
    if n_trials > 1 and len(trials) == n_trials:
        names = lists.get("EPOCH_LABELS", [])
        names = names if len(names) == n_trials else [""] * n_trials
        events = trial_events(
            lengths, [name or row[2] for name, row in zip(names, trials, strict=True)], sfreq
        )
    signals = []
    for name, unit, kind in channels:
        # The event file lists the triggers already, without the offset that the channel adds to them.
        listed = events and kind_by_name(name) == TRIGGER
        signals.append(Signal(name, sfreq, sum(lengths), unit, "trigger line" if listed else kind))
    return Contents(
        format="Curry",
        in_trials=n_trials > 1,
        signals=tuple(signals),
        fetch=fetch,
        files=(path, *filter(None, (header, labels, marks))),
        breaks=trial_breaks(lengths, sfreq),
        events=tuple(events),
        warnings=tuple(warnings),
        named=named,
        began=date_of(*(int(stated.get(f"start{part}") or 0) for part in _DATE)),
    )


def _rate(stated: dict[str, str], warnings: list[str]) -> float:
    """The header gives a rate and an interval. Either may be zero, and the interval is often rounded."""
    rate, interval = (float(stated.get(name) or 0) for name in ("samplefreqhz", "sampletimeusec"))
    if interval > 0 and abs(rate * interval / 1e6 - 1) > 1e-3:
        if rate:
            warnings.append(
                f"The header states two rates. SampleTimeUsec gives {1e6 / interval:g} Hz, which is used, as "
                f"in Curry's own library. SampleFreqHz says {rate:g} Hz: correct the one that is wrong."
            )
        return 1e6 / interval
    return number(stated, "SampleFreqHz")


def _channels(
    blocks: dict[str, dict[str, str]], lists: dict[str, list[str]], n_channels: int
) -> list[tuple[str, str, str | None]]:
    """The name, unit and kind of each channel, in the order of the file. They are listed in groups."""
    channels, places = [], []
    for group in (name.removeprefix("LABELS") for name in lists if name.startswith("LABELS")):
        unit = blocks.get(f"DEVICE_PARAMETERS{group}", {}).get("dataunit", "µV")
        kind = "MEG" if "MAG" in group else "auxiliary" if "OTHER" in group else None
        channels += [(name, unit, kind) for name in lists[f"LABELS{group}"] if name]
        places += [int(place) for place in lists.get(f"CHAN_IN_FILE{group}", []) if place]
    if len(places) == len(channels):
        # A reference that is not stored has the place 0.
        channels = [channels[row] for row in np.argsort(places, kind="stable") if places[row] > 0]
    if channels and len(channels) != n_channels:
        raise Unreadable(f"has {n_channels} channels, but names {len(channels)}. Export it again.")
    return channels


def _samples(path: Path, stated: dict[str, str], n_trials: int, gains: np.ndarray) -> tuple[Fetch, int]:
    """How to read the samples, and how many a trial has."""
    length, width = int(stated.get("numsamples", -1)), len(gains) * n_trials
    multiplexed = not stated.get("datasamporder", "").startswith("CHAN")
    if "ASCII" in (stated.get("dataformat"), stated.get("databyteorder")):
        lines = as_text(path.read_bytes()).replace(",", ".").split("\n")[int(stated.get("numlinesskip", 0)) :]
        skipped = int(stated.get("numcolumnsskip", 0))
        values = np.concatenate([np.array(line.split()[skipped:], float) for line in lines])
        length = whole_frames(len(values), width) if length < 0 else length
        if len(values) < length * width:
            raise truncated(len(values), length * width, "values")
        shape = (n_trials, length, -1) if multiplexed else (n_trials, -1, length)
        parts = [from_memory(trial.T if multiplexed else trial, gains) for trial in values.reshape(shape)]
        if len(values) > length * width:
            raise Unreadable("holds more values than its header says. Export it again.")
        return joined(parts, [length] * n_trials), length
    if stated.get("dataformat", "6") not in ("6", "FLOAT") and path.stat().st_size != 4 * length * width:
        raise Unreadable("does not hold its samples as floats or text. Save it in the raw float format.")
    if length <= 0 or (n_trials == 1 and multiplexed and path.stat().st_size > 4 * length * width):
        # The header of a recording that was not closed is out of date.
        length = whole_frames(path.stat().st_size, 4 * width)
    check_size(path, 4 * length * width)
    dtype = np.dtype(">f4" if stated.get("databyteorder") in ("SUN", "MOTOROLA") else "<f4")
    parts = [
        from_disk(path, dtype, length, gains, multiplexed=multiplexed, offset=4 * trial * length * len(gains))
        for trial in range(n_trials)
    ]
    return joined(parts, [length] * n_trials), length


def _events(path: Path, sfreq: float) -> tuple[Annotation, ...]:
    """A row has the sample, the type in its third place, and the span in its fifth and sixth."""
    _, lists = _sections(path)
    rows = [[int(word) for word in line.split()[:6]] for line in lists.get("NUMBER_LIST", []) if line]
    remarks = [*lists.get("REMARK_LIST", []), *[""] * len(rows)]
    return tuple(
        Annotation((first if last > first else at) / sfreq, max(last - first, 0) / sfreq, remark or str(kind))
        for (at, _, kind, _, first, last), remark in zip(rows, remarks, strict=False)
    )
