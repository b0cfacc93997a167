"""EGI's MFF folders, continuous or in trials. MNE fills their pauses with zeros, and reads averages as raw EEG."""

import re
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ..blocks import check_size, joined, pauses
from ..channels import EEG, kind_by_name
from ..contents import Contents, Fetch, Hints, Signal, Unreadable, averaged, truncated
from ..headers import DamagedXml, parse_xml, text_at
from ..matrices import from_disk, trial_breaks, trial_events, unit_gains
from ..timeline import Annotation

_PULSES = ("sync", "TREV")


class _Folder:
    """The files by their names in lower case, and a note of those that were used."""

    def __init__(self, path: Path) -> None:
        self.paths = {file.name.lower(): file for file in sorted(path.iterdir())}
        self.used: dict[Path, None] = {}

    def named(self, pattern: str) -> list[str]:
        return [name for name in self.paths if re.fullmatch(pattern, name)]

    def file(self, name: str) -> Path:
        if name not in self.paths:
            raise Unreadable(f"lacks its file {name}. Copy the whole folder again.")
        self.used[self.paths[name]] = None
        return self.paths[name]

    def xml(self, name: str) -> Element:
        file = self.file(name)
        return parse_xml(file.read_bytes(), file.name)


@dataclass(frozen=True)
class _Blocks:
    path: Path
    sfreq: float
    n_channels: int
    offsets: list[int]
    lengths: list[int]

    def fetch(self, gains: np.ndarray) -> Fetch:
        parts = [
            from_disk(self.path, np.dtype("<f4"), length, gains, multiplexed=False, offset=offset)
            for offset, length in zip(self.offsets, self.lengths, strict=True)
        ]
        return joined(parts, self.lengths)


def read(path: Path, hints: Hints) -> Contents:
    if not path.is_dir():
        raise Unreadable("is one file, but an MFF recording is a folder. If it is an archive, unpack it.")
    folder = _Folder(path)
    kinds = {name: folder.xml(f"info{name[6:-4]}.xml") for name in folder.named(r"signal\d+\.bin")}
    name = next((name for name in kinds if kinds[name].find(".//fileDataType/EEG") is not None), None)
    if name is None:
        raise Unreadable("holds no EEG signal file. Copy the whole folder again, or export the raw EEG.")
    info, blocks = kinds[name], _scan(folder.file(name))
    sfreq, n_samples = blocks.sfreq, sum(blocks.lengths)
    starts, lengths, tick = _epochs(folder.xml("epochs.xml"), blocks)
    start = text_at(folder.xml("info.xml"), "recordTime")
    began = datetime.fromisoformat(start) + timedelta(seconds=starts[0] * tick)

    trials = _trials(folder.xml("categories.xml")) if "categories.xml" in folder.paths else {}
    bad = _bad_channels(info)
    if trials:
        bad |= set.intersection(*(_bad_channels(segment) for _, segment in trials.values()))
    signals = [
        Signal(label, sfreq, n_samples, "µV", EEG, row in bad)
        for row, label in enumerate(_names(folder, blocks.n_channels), 1)
    ]
    fetch = blocks.fetch(_calibration(info, blocks.n_channels))
    if body := next((name for name in kinds if kinds[name].find(".//PNSData") is not None), None):
        signals, fetch = _with_body_sensors(signals, fetch, _scan(folder.file(body)), folder)

    # A continuous recording may have categories too, which only mark its channels or parts of it.
    in_trials = any(start in trials for start in starts[1:])
    notes, warnings = [], []
    for name in () if in_trials else folder.named(r"events.*\.xml"):
        try:
            notes += _events(folder.xml(name), began, tick, sfreq)
        except DamagedXml:
            warnings.append(f"{folder.file(name).name} is empty or damaged, so its events are left out.")
    if in_trials or (starts[0] in trials and len(starts) == 1 and not notes):
        listed = [trials.get(start, ("", Element(""))) for start in starts]
        rejected = ["BAD_segment" * (segment.get("status") == "bad") for _, segment in listed]
        events = trial_events(lengths, [label for label, _ in listed], sfreq)
        events += trial_events(lengths, rejected, sfreq)
        breaks = trial_breaks(lengths, sfreq)
    else:
        events, breaks = [], pauses(np.array(starts) * tick, lengths, sfreq)
    return Contents(
        format="EGI MFF",
        in_trials=in_trials,
        signals=tuple(signals),
        fetch=fetch,
        files=tuple(folder.used),
        breaks=breaks,
        events=tuple(events),
        annotations=tuple(notes),
        warnings=tuple(warnings),
        began=began.replace(tzinfo=None),
    )


def _scan(path: Path) -> _Blocks:
    """A block has a header, or a zero that says that the last header still holds."""
    offsets, lengths, shapes = [], [], set()
    at, size, n_bytes, n_channels = 0, path.stat().st_size, 0, 0
    with path.open("rb") as file:
        while at < size:
            check_size(path, at + 20, path.name)
            file.seek(at)
            header_size = 4
            if file.read(4) != bytes(4):
                header_size, n_bytes, n_channels = struct.unpack("<3I", file.read(12))
                check_size(path, at + max(header_size, 16 + 8 * n_channels), path.name)
                file.seek(at + 16 + 4 * n_channels)
                shapes |= {(n_channels, code) for code in np.fromfile(file, "<u4", n_channels).tolist()}
            if len(shapes) != 1 or not n_channels or not header_size or n_bytes % (4 * n_channels):
                raise Unreadable(f"has a damaged block in {path.name}. Copy or export it again.")
            offsets.append(at + header_size)
            lengths.append(n_bytes // (4 * n_channels))
            at += header_size + n_bytes
    check_size(path, max(at, 1), path.name)
    sfreq, bits = divmod(shapes.pop()[1], 256)
    if bits != 32 or not sfreq:
        raise Unreadable(f"has {bits}-bit samples at {sfreq} Hz in {path.name}. Export it again.")
    return _Blocks(path, float(sfreq), n_channels, offsets, lengths)


def _epochs(root: Element, blocks: _Blocks) -> tuple[list[int], list[int], float]:
    """The start in ticks and the samples of each part recorded without a break, and the seconds in a tick."""
    tags = ("beginTime", "endTime", "firstBlock", "lastBlock")
    rows = [[int(text_at(epoch, tag)) for tag in tags] for epoch in root.iter("epoch")]
    if rows[-1][3] > len(blocks.lengths):
        raise truncated(len(blocks.lengths), rows[-1][3], "blocks", blocks.path.name)
    lengths = [sum(blocks.lengths[first - 1 : last]) for _, _, first, last in rows]
    if sum(lengths) != sum(blocks.lengths):
        raise Unreadable("has samples that its epochs.xml does not list. Copy or export it again.")
    ticks_a_second = sum(end - begin for begin, end, _, _ in rows) / (sum(lengths) / blocks.sfreq)
    # Early versions count nanoseconds.
    return [row[0] for row in rows], lengths, 1e-9 if ticks_a_second > 3e7 else 1e-6


def _trials(root: Element) -> dict[int, tuple[str, Element]]:
    """The category and the description of each trial, by its start."""
    trials = {}
    for category in root.iter("cat"):
        for segment in category.iter("seg"):
            counts = [
                text_at(key, "data") for key in segment.iter("key") if text_at(key, "keyCode") == "#seg"
            ]
            if text_at(segment, "name") == "Average" or set(counts) - {"1"}:
                raise averaged()
            trials[int(text_at(segment, "beginTime"))] = text_at(category, "name"), segment
    return trials


def _bad_channels(root: Element) -> set[int]:
    return {
        int(number)
        for listed in root.iter("channels")
        if listed.get("exclusion") == "badChannels" and listed.get("signalBin", "1") == "1"
        for number in (listed.text or "").split()
    }


def _names(folder: _Folder, n_channels: int) -> list[str]:
    layout = folder.xml("sensorlayout.xml").iter("sensor") if "sensorlayout.xml" in folder.paths else ()
    names = [
        # The reference has several spellings, and some layouts put the number before a name.
        "VREF"
        if text_at(sensor, "type") == "1"
        else re.sub(r"^\d+\b\s*|^None$", "", text_at(sensor, "name")) or f"E{text_at(sensor, 'number')}"
        for sensor in layout
        if text_at(sensor, "type") in ("0", "1")
    ]
    if names and len(names) - n_channels not in (0, int(names[-1] == "VREF")):
        raise Unreadable(f"has {n_channels} channels, but its layout has {len(names)}. Export it again.")
    return names[:n_channels] or [f"E{row + 1}" for row in range(n_channels)]


def _calibration(info: Element, n_channels: int) -> np.ndarray:
    gains = np.ones(n_channels)
    for calibration in info.iter("calibration"):
        if text_at(calibration, "type") == "GCAL":
            for channel in calibration.iterfind("channels/*"):
                gains[int(channel.attrib["n"]) - 1] = float(channel.text or 1)
    return gains


def _with_body_sensors(
    signals: list[Signal], eeg: Fetch, blocks: _Blocks, folder: _Folder
) -> tuple[list[Signal], Fetch]:
    sensors = [(text_at(s, "name"), text_at(s, "unit")) for s in folder.xml("pnsset.xml").iter("sensor")]
    body = blocks.fetch(unit_gains([unit for _, unit in sensors]))
    n_eeg, held = len(signals), sum(blocks.lengths)
    n_samples = round(signals[0].n_samples * blocks.sfreq / signals[0].sfreq)
    # Net Station often writes one sample too few.
    if held < n_samples - 1:
        raise truncated(held, n_samples, "samples", blocks.path.name)

    def one(row: int, start: int, stop: int) -> np.ndarray:
        first = min(start, held - 1)
        return body([row], first, min(stop, held))[0][np.minimum(np.arange(start, stop), held - 1) - first]

    def fetch(rows: Sequence[int], start: int, stop: int) -> np.ndarray:
        scalp = iter(eeg([row for row in rows if row < n_eeg], start, stop) if min(rows) < n_eeg else ())
        return np.array([next(scalp) if row < n_eeg else one(row - n_eeg, start, stop) for row in rows])

    added = [
        Signal(name, blocks.sfreq, n_samples, unit, kind_by_name(name) or "body sensor")
        for name, unit in sensors[: blocks.n_channels]
    ]
    return signals + added, fetch


def _events(track: Element, began: datetime, tick: float, sfreq: float) -> list[Annotation]:
    notes = []
    for event in track.iter("event"):
        text = text_at(event, "code") or text_at(event, "label")
        onset = (datetime.fromisoformat(text_at(event, "beginTime")) - began).total_seconds()
        duration = round(int(text_at(event, "duration") or 0) * tick, 9)
        if text and text not in _PULSES:
            # An event with no length is written as one sample or one millisecond.
            notes.append(Annotation(onset, duration if duration > max(1 / sfreq, 1e-3) else 0.0, text))
    return notes
