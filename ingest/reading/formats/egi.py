"""EGI's simple binary export, continuous or in trials. MNE reads only the first, and integers in the wrong unit."""

import struct
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..blocks import check_size, from_records, joined, runs
from ..contents import Contents, Fetch, Hints, Signal
from ..headers import date_of, field_text, first_bytes
from ..matrices import trial_breaks, trial_events
from ..timeline import Annotation

_HEAD = struct.Struct(">i6hi5h")
_VALUES = {2: ">i2", 4: ">f4", 6: ">f8"}
_TRIAL_HEAD = 6
_NEW_SEGMENT = "epoc"
# The amplifier's clock pulses, and a scanner's.
_PULSES = ("sync", "TREV")


def claims(path: Path) -> bool:
    head = first_bytes(path, _HEAD.size)
    if len(head) < _HEAD.size:
        return False
    version, *_, sfreq, n_channels, _, bits, _ = _HEAD.unpack(head)
    return 2 <= version <= 7 and sfreq > 0 and n_channels > 0 and 0 <= bits <= 64


def _take(file: BinaryIO, layout: str) -> int:
    return struct.unpack(layout, file.read(struct.calcsize(layout)))[0]


def read(path: Path, hints: Hints) -> Contents:
    with path.open("rb") as file:
        version, *date, sfreq, n_channels, _, bits, full_range = _HEAD.unpack(file.read(_HEAD.size))
        in_trials = bool(version & 1)
        categories = [field_text(file.read(_take(file, "B"))) for _ in range(in_trials and _take(file, ">H"))]
        n_trials = _take(file, ">H") if in_trials else 1
        length = _take(file, ">I")
        codes = [field_text(file.read(4)) for _ in range(_take(file, ">H"))]
        frame = np.dtype([("values", _VALUES[version & 6], (n_channels + len(codes),))])
        stride = in_trials * _TRIAL_HEAD + length * frame.itemsize
        starts = [file.tell() + trial * stride for trial in range(n_trials)]
        check_size(path, file.tell() + n_trials * stride)
        labels = []
        for start in starts if in_trials else ():
            file.seek(start)
            labels.append(dict(enumerate(categories, 1)).get(_take(file, ">h"), ""))
    gain = full_range / 2**bits if bits and full_range else 1.0
    lengths, n_samples = [length] * n_trials, length * n_trials
    stored = joined(
        [from_records(path, at + in_trials * _TRIAL_HEAD, frame, 1, lambda r: r["values"]) for at in starts],
        lengths,
    )
    marks = _marks(stored, n_channels, codes, n_samples, sfreq) if codes and n_samples else []
    breaks = [(mark.onset, 0.0) for mark in marks if mark.text == _NEW_SEGMENT]
    events = [mark for mark in marks if mark.text not in (_NEW_SEGMENT, *_PULSES)]
    warnings = ()
    if len(labels) == len(set(labels)) > 1:
        warnings = ("Each category has one segment, so these may be averages and not single trials.",)
    return Contents(
        format="EGI simple binary",
        in_trials=n_trials > 1,
        signals=tuple(Signal(f"E{row + 1}", float(sfreq), n_samples, "µV") for row in range(n_channels)),
        fetch=lambda rows, start, stop: stored(rows, start, stop).astype(float) * gain,
        files=(path,),
        breaks=(*trial_breaks(lengths, sfreq), *breaks),
        events=tuple(trial_events(lengths, labels, sfreq) or events),
        warnings=warnings,
        began=date_of(*date),
    )


def _marks(stored: Fetch, first: int, codes: list[str], n_samples: int, sfreq: float) -> list[Annotation]:
    """Each code has a channel, which is not zero while the event lasts."""
    rows, step = range(first, first + len(codes)), 2**16
    on = np.hstack([stored(rows, at, min(at + step, n_samples)) > 0 for at in range(0, n_samples, step)])
    return [
        Annotation(onset, duration, code)
        for code, row in zip(codes, on, strict=True)
        for onset, duration, _ in runs(row.astype(np.int8), sfreq)
    ]
