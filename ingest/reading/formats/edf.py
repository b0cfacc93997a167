"""EDF, EDF+ and BDF (Kemp et al. 1992; Kemp and Olivan 2003).

MNE closes the gaps of EDF+D and upsamples slow channels, so the records are decoded here. The header's
patient and recording fields are never decoded.
"""

import re
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from ..channels import TRIGGER, kind_by_name
from ..contents import Contents, Hints, Signal, Unreadable, microvolts, truncated, unit_warnings
from ..timeline import Annotation
from .edf_records import Records, resumptions

_WIDTHS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "filters": 80,
    "samples": 8,
}
_STAMP = re.compile(rb"([+-]\d{1,20}(?:\.\d*)?)(?:\x15(\d{0,20}(?:\.\d*)?))?")
_RANGE = ("physical_min", "physical_max", "digital_min", "digital_max")
# No EEG amplifier has a range of this many volts.
_TOO_MANY_VOLTS = 50


def _text(field: bytes) -> str:
    try:
        return field.decode().strip("\0 ")
    except UnicodeDecodeError:
        return field.decode("latin-1").strip("\0 ")


def _number(field: bytes, meaning: str, limit: float = 1e8) -> float:
    try:
        number = float(_text(field).replace(",", "."))
    except ValueError:
        number = np.nan
    if not abs(number) < limit:
        raise Unreadable(f"has a damaged header: its {meaning} is not a number. Export it again.")
    return number


def has_signature(head: bytes) -> bool:
    return head[:8].rstrip(b"\0 ") == b"0" or head[:8] == b"\xffBIOSEMI"


def _header(path: Path) -> tuple[bytes, dict[str, list[bytes]]]:
    with path.open("rb") as file:
        head = file.read(256)
        if not has_signature(head):
            raise Unreadable("is not an EDF or BDF file, whatever its name says. Check what wrote it.")
        count = int(_number(head[252:], "number of signals")) if len(head) == 256 else 1
        body = file.read(256 * max(count, 0))
    if count < 1 or len(body) < 256 * count:
        raise Unreadable("is truncated: it ends inside its header. Copy or export it again.")
    fields, at = {}, 0
    for name, width in _WIDTHS.items():
        fields[name] = [body[at + row * width : at + (row + 1) * width] for row in range(count)]
        at += count * width
    return head, fields


def _is_notes(label: str) -> bool:
    return label.lower() in ("edf annotations", "bdf annotations")


def holds_signal(path: Path) -> bool:
    """False for a hypnogram. A damaged file counts as a recording, so that its fault is reported."""
    try:
        labels = [_text(label) for label in _header(path)[1]["label"]]
    except (Unreadable, OSError):
        return True
    return not all(_is_notes(label) or "hypno" in label.lower() for label in labels)


def read(path: Path, hints: Hints) -> Contents:
    head, fields = _header(path)
    labels = [_text(label) for label in fields["label"]]
    units = [_text(unit) for unit in fields["unit"]]
    rows = [row for row, label in enumerate(labels) if not _is_notes(label)]
    width = 3 if head[0] == 0xFF else 2
    family = "BDF" if width == 3 else "EDF"
    if not holds_signal(path):
        raise Unreadable(
            "holds a hypnogram or events but no signal. Give it as `annotations` of its recording."
        )
    seconds = _number(head[244:252], "record duration")
    per_record = np.array([int(_number(field, "samples per record")) for field in fields["samples"]])
    if seconds < 1e-7 or per_record.min() < 0 or not per_record.any():
        raise Unreadable("has a damaged header: its data records have no length. Export it again.")

    warnings = []
    edges = np.concatenate([[0], np.cumsum(per_record * width)])
    header_bytes = 256 * (len(labels) + 1)
    n_records = int(_number(head[236:244], "number of records"))
    present = (path.stat().st_size - header_bytes) // int(edges[-1])
    if n_records > present:
        raise truncated(present, n_records, "data records")
    if n_records < present:
        said = "no length" if n_records <= 0 else f"{n_records} data records"
        warnings.append(f"The header gives {said}; all {present} records in the file are read.")
        n_records = present

    records = Records(path, header_bytes, width, edges, np.ones(len(labels)), np.zeros(len(labels)), {})
    signals, resumed = [], []
    for row in rows:
        low, high, digital_low, digital_high = (
            _number(fields[name][row], f"range of {labels[row]}", np.inf) for name in _RANGE
        )
        if re.fullmatch(rb"[ \0]V[ \0]*", fields["unit"][row]) and abs(high - low) > _TOO_MANY_VOLTS:
            units[row] = "_V"
        count, kind = int(per_record[row]), None
        if labels[row].lower() == "status":
            # BioSemi keeps the amplifier's state above the 16 trigger bits.
            records.masks[row] = 0xFFFF if width == 3 else -1
            samples = resumptions(records, row, count * n_records) if width == 3 else []
            if samples is None and digital_low != digital_high:
                # Another program wrote the channel, and may have scaled its codes like a signal.
                records.calibrate(row, low, high, digital_low, digital_high)
                samples = resumptions(records, row, count * n_records)
            resumed += [(sample * seconds / count, 0.0) for sample in samples or ()]
        elif digital_low == digital_high:
            kind = kind_by_name(labels[row]) or "no calibration in the header"
            warnings.append(
                f"{labels[row]} has an empty digital range in the header, so its scale is unknown."
            )
        else:
            scale = 1.0 if kind_by_name(labels[row]) == TRIGGER else microvolts(units[row]) or 1.0
            records.calibrate(row, low, high, digital_low, digital_high, scale)
        name = labels[row] or f"channel {row + 1}"
        signals.append(Signal(name, round(count / seconds, 9), count * n_records, units[row], kind))

    note_rows = [row for row, label in enumerate(labels) if _is_notes(label)]
    starts, notes = decode_notes(records.columns(note_rows, 0, n_records)) if note_rows else ({}, [])
    variant = _text(head[192:197])
    discontinuous, plus = variant.endswith("+D"), variant.startswith(f"{family}+")
    if discontinuous and len(starts) < n_records:
        raise Unreadable(
            f"is {variant} but some records have no time, so its gaps are unknown. Export it again."
        )
    breaks = _breaks(starts, seconds, seconds / per_record[rows].max(initial=1), discontinuous)
    return Contents(
        format=variant if plus else family,
        timed_gaps=plus and discontinuous,
        signals=tuple(signals),
        fetch=lambda chosen, start, stop: records.fetch([rows[row] for row in chosen], start, stop),
        files=(path,),
        breaks=(*breaks, *resumed),
        annotations=tuple(replace(note, onset=note.onset - starts.get(0, 0.0)) for note in notes),
        warnings=(*warnings, *unit_warnings(units)),
        began=(second := start_time(head)) and second + timedelta(seconds=starts.get(0, 0.0) % 1),
    )


def start_time(head: bytes) -> datetime | None:
    """The header's start, to the second. An anonymised file has the date 1985-01-01."""
    stated = re.fullmatch(rb"([ \d]\d)\D([ \d]\d)\D([ \d]\d)" * 2, head[168:184])
    if not stated:
        return None
    day, month, year, hour, minute, second = map(int, stated.groups())
    try:
        return datetime(year + (1900 if year >= 85 else 2000), month, day, hour, minute, second)
    except ValueError:
        return None


def decode_notes(signals: list[np.ndarray]) -> tuple[dict[int, float], list[Annotation]]:
    """The start time of each record, and the annotations."""
    starts, notes, linked = {}, [], set()
    for index, signal in enumerate(signals):
        for record, block in enumerate(signal):
            for position, entry in enumerate(filter(None, block.tobytes().rstrip(b"\0").split(b"\0"))):
                first, *texts = entry.split(b"\x14")
                if not (stamp := _STAMP.fullmatch(first)):
                    continue
                if index == position == 0 and texts[:1] == [b""]:
                    starts[record] = float(stamp[1])
                last = max((at for at, text in enumerate(texts) if text), default=0)
                for at, text in enumerate(texts):
                    # Some writers run lists together without a NUL, or repeat a time as if it were text.
                    following = _STAMP.fullmatch(text)
                    if following and (at < last or re.search(rb"\.\d{3}", text)):
                        stamp = following
                    elif text:
                        duration = float(b"0" + (stamp[2] or b""))
                        # EDF+ ties an annotation to a channel as text@@channel.
                        said = text.partition(b"@@")[0] or text
                        notes.append(Annotation(float(stamp[1]), duration, _text(said)))
                        if said != text:
                            linked.add(notes[-1])
    # It is then written once for each of its channels.
    once = {note if note in linked else number: note for number, note in enumerate(notes)}
    return starts, list(once.values())


def _breaks(
    starts: dict[int, float], seconds: float, sample: float, discontinuous: bool
) -> tuple[tuple[float, float], ...]:
    """Gaps between records. In a file marked continuous, a gap counts only if a whole record is missing."""
    records = np.array(list(starts))
    lost = np.diff(list(starts.values())) - np.diff(records) * seconds
    gaps = np.abs(lost) > max(sample / 2, 1e-3) if discontinuous else lost > 0.99 * seconds
    return tuple((float(records[at + 1] * seconds), max(float(lost[at]), 0.0)) for at in np.flatnonzero(gaps))
