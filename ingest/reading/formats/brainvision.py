"""BrainVision Core Data Format 1.0.

Read here because MNE refuses upper-case and renamed sets of files, accepts a truncated data file, and drops
the times of pauses.
"""

import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..companions import find_companion, find_samples
from ..contents import Contents, Fetch, Hints, Signal, Unreadable, averaged, truncated, unit_warnings
from ..headers import as_text
from ..matrices import from_disk, from_memory, unit_gains
from ..segmented import as_trials, common_length
from ..tables import folded
from ..timeline import Annotation, is_bad

_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
_NEW_SEGMENT, _TIME_ZERO = "new segment", "time 0"
Sections = dict[str, dict[str, str]]


class _Marker(NamedTuple):
    kind: str
    """In lower case."""
    sample: int
    event: Annotation
    date: datetime | None


def _sections(path: Path) -> Sections:
    """The keys above the free-text comment, by section, both in lower case."""
    sections: Sections = {}
    keys: dict[str, str] = {}
    for line in map(str.strip, as_text(path.read_bytes()).splitlines()):
        if line.lower() == "[comment]":
            break
        if line.startswith("["):
            keys = sections.setdefault(line.strip("[]").lower(), {})
        elif "=" in line and not line.startswith(";"):
            key, _, value = line.partition("=")
            keys[key.strip().lower()] = re.sub(r'^"(.*)"$', r"\1", value.strip())
    return sections


def _fields(entry: str, count: int) -> list[str]:
    return [field.replace("\\1", ",").strip() for field in (entry.split(",") + [""] * count)[:count]]


def _number(text: str, meaning: str, least: float = 0, most: float = 1e15) -> float:
    try:
        if least <= (number := float(text)) <= most:
            return number
    except ValueError:
        pass
    raise Unreadable(f"is damaged: {meaning} is {text[:20]!r}. Correct it, or export the recording again.")


def _count(keys: dict[str, str], name: str, least: int = 0) -> int:
    return int(_number(keys.get(name.lower()) or "0", name, least))


def read(path: Path, hints: Hints) -> Contents:
    header = _sections(path)
    common, listed = header.get("common infos", {}), header.get("channel infos", {})
    if not {"numberofchannels", "samplinginterval"} <= set(common):
        raise Unreadable("is not a BrainVision header, or is truncated. Copy or export it again.")
    if common.get("datatype", "TIMEDOMAIN").upper() != "TIMEDOMAIN":
        raise Unreadable("holds spectra, not raw EEG. Export the data in the time domain.")
    if folded(common.get("averaged", "")) == "yes":
        raise averaged()
    sfreq = 1e6 / _number(common["samplinginterval"].replace(",", "."), "SamplingInterval", 1e-3)
    # The interval is written to few digits: 1953.13 µs stands for 512 Hz.
    sfreq = float(round(sfreq)) if abs(sfreq - round(sfreq)) < 1e-5 * sfreq else sfreq
    n_channels = _count(common, "NumberOfChannels", 1)
    if len(listed) < n_channels:
        raise truncated(len(listed), n_channels, "channel names")
    if lacking := next((n for n in range(1, n_channels + 1) if f"ch{n}" not in listed), None):
        raise Unreadable(f"is damaged: it has no line Ch{lacking}. Export the recording again.")
    names, _, steps, units = zip(*(_fields(listed[f"ch{n + 1}"], 4) for n in range(n_channels)), strict=True)
    units = [unit or "µV" for unit in units]
    gains = unit_gains(units) * [_number(step or "1", "a channel's resolution", -1e15) for step in steps]
    protected = path.suffix.lower() == ".ahdr"
    if protected:
        # The V-Amp's recorder stores one more channel than it lists, as the last.
        gains = np.append(gains, 0.0)

    data, warnings = find_samples(path, common.get("datafile", ""), ".eeg", ".dat", ".seg")
    fetch, n_samples = _samples(data, header, gains)
    marker_file = find_companion(path, "", ".amrk" if protected else ".vmrk")
    marker_file = marker_file or find_companion(path, common.get("markerfile", ""))
    if marker_file is None and common.get("markerfile"):
        warnings += (f"The marker file {common['markerfile']} is missing, so events and pauses are unknown.",)
    elif marker_file and not marker_file.stat().st_size:
        warnings += (f"The marker file {marker_file.name} is empty, so events and pauses are unknown.",)
    entries = _sections(marker_file).get("marker infos", {}) if marker_file else {}
    markers = [_marker(key, entry, sfreq) for key, entry in entries.items() if entry]
    if late := sum(marker.sample > n_samples + sfreq for marker in markers):
        raise Unreadable(
            f"is truncated: {data.name} ends at {n_samples / sfreq:g} s, before {late} of its markers. "
            "Copy it again, or remove those markers if it was cut on purpose."
        )
    starts = sorted((m for m in markers if m.kind == _NEW_SEGMENT), key=lambda marker: marker.sample)
    contents = Contents(
        format="BrainVision",
        signals=tuple(Signal(name, sfreq, n_samples, unit) for name, unit in zip(names, units, strict=True)),
        fetch=fetch,
        files=(path, data, *filter(None, [marker_file])),
        breaks=_pauses(starts),
        events=tuple(marker.event for marker in markers if marker.sample or marker.kind != _NEW_SEGMENT),
        warnings=warnings + unit_warnings(units),
        began=starts[0].date if starts and not starts[0].sample else None,
    )
    if folded(common.get("segmentationtype", "")) in ("markerbased", "fixtime"):
        return _with_trials(contents, markers, _count(common, "SegmentDataPoints"))
    return contents


def _samples(data: Path, header: Sections, gains: np.ndarray) -> tuple[Fetch, int]:
    common = header["common infos"]
    multiplexed = common.get("dataorientation", "MULTIPLEXED").upper() == "MULTIPLEXED"
    if common.get("dataformat", "BINARY").upper() == "ASCII":
        layout = header.get("ascii infos", {})
        lines = data.read_text("latin-1").replace(layout.get("decimalsymbol", "."), ".").splitlines()
        rows = [line.replace(",", " ").split() for line in lines[_count(layout, "SkipLines") :]]
        skipped = _count(layout, "SkipColumns")
        if len({len(row) for row in rows if row}) != 1:
            raise Unreadable(f"is truncated: {data.name} lacks some of its values. Copy or export it again.")
        matrix = np.array([row[skipped:] for row in rows if row], float)
        matrix = matrix.T if multiplexed else matrix
        if len(matrix) != len(gains):
            raise truncated(len(matrix), len(gains), "channels", data.name)
        fetch, n_samples = from_memory(matrix, gains), matrix.shape[1]
    else:
        layout = header.get("binary infos", {})
        ending = ">" if layout.get("usebigendianorder", "NO").upper() == "YES" else "<"
        if (form := layout.get("binaryformat", "INT_16").upper()) not in _TYPES:
            raise Unreadable(f"has the unknown BinaryFormat {form[:20]!r}. Export it as IEEE_FLOAT_32.")
        if _count(layout, "SegmentHeaderSize") or _count(layout, "ChannelOffset"):
            raise Unreadable("has headers between its samples. Export it from BrainVision Analyzer.")
        dtype, offset = np.dtype(ending + _TYPES[form]), _count(layout, "DataOffset")
        size = max(data.stat().st_size - offset - _count(layout, "TrailerSize"), 0)
        n_samples, spare = divmod(size, dtype.itemsize * len(gains))
        if spare or not n_samples:
            fault = "ends in the middle of a sample" if spare else "is empty"
            raise Unreadable(f"is truncated: {data.name} {fault}. Copy or export it again.")
        fetch = from_disk(data, dtype, n_samples, gains, multiplexed=multiplexed, offset=offset)
    if n_samples < (promised := _count(common, "DataPoints")):
        raise truncated(n_samples, promised, "samples", data.name)
    return fetch, n_samples


def _marker(key: str, entry: str, sfreq: float) -> _Marker:
    kind, description, position, size, _, stamp = _fields(entry, 6)
    sample = max(int(_number(position, f"the position of marker {key[:20]}", -1e15)) - 1, 0)
    points = int(_number(size or "0", f"the size of marker {key[:20]}", -1e15))
    # MNE exports its BAD annotations as comments.
    exported = kind.lower() == "comment" and is_bad(description)
    text = description if exported else "/".join(filter(None, (kind, description)))
    try:
        date = datetime.strptime(stamp, "%Y%m%d%H%M%S%f") if re.fullmatch(r"[12]\d{19}", stamp) else None
    except ValueError:
        date = None
    event = Annotation(sample / sfreq, points / sfreq if points > 1 else 0.0, text)
    return _Marker(folded(kind), sample, event, date)


def _pauses(starts: list[_Marker]) -> tuple[tuple[float, float], ...]:
    """The dates of two New Segment markers give the length of the pause between them."""
    breaks = []
    for before, marker in zip([None, *starts], starts, strict=False):
        lost = 0.0
        if before and before.date and marker.date:
            lost = (marker.date - before.date).total_seconds() - (marker.event.onset - before.event.onset)
        breaks.append((marker.event.onset, max(lost, 0.0)))
    return tuple(pause for pause in breaks if pause[0])


def _with_trials(contents: Contents, markers: list[_Marker], stated: int) -> Contents:
    """A segmented export as trials of `stated` samples, each labelled by the marker at its Time 0."""
    n_samples, sfreq = contents.signals[0].n_samples, contents.signals[0].sfreq
    starts = sorted({0, *(m.sample for m in markers if m.kind == _NEW_SEGMENT and m.sample < n_samples)})
    locked = any(marker.kind == _TIME_ZERO for marker in markers)
    fits = 1 < stated <= n_samples and not any(start % stated for start in starts)
    length = stated if fits else common_length(starts, n_samples)
    if length is None or (length == n_samples and not locked):
        if not fits and (stated or len(starts) == 1):
            warning = (
                "The header says that the file is cut into trials, but SegmentDataPoints does not fit them. "
                "Only its New Segment markers divide it."
            )
            return replace(contents, warnings=(*contents.warnings, warning))
        return contents
    return as_trials(contents, range(0, n_samples, length), n_samples, sfreq)
