"""The two unrelated formats called .cnt: Neuroscan's, which MNE reads, and ANT Neuro's."""

import struct
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from ..blocks import check_size
from ..contents import Contents, Hints, Unreadable
from .ant import read_ant
from .objects import from_raw

_SETUP_BYTES, _ELECTRODE_BYTES = 900, 75
# The upper half of an event's fourth byte: the recording was stopped, or the amplifier's offset was reset.
_INTERRUPTIONS = (0xE, 0xB)


def read(path: Path, hints: Hints) -> Contents:
    with path.open("rb") as file:
        head = file.read(_SETUP_BYTES)
    if head.startswith((b"RIFF", b"RF64")) and b"CNT " in head[8:16]:
        return read_ant(path, head)
    if head.startswith(b"Version") and len(head) == _SETUP_BYTES:
        return _read_neuroscan(path, head)
    raise Unreadable("is not a Neuroscan or ANT Neuro file, or is truncated. Check what wrote it.")


def _read_neuroscan(path: Path, head: bytes) -> Contents:
    (n_channels,) = struct.unpack_from("<H", head, 370)
    (n_samples,) = struct.unpack_from("<i", head, 864)
    (events_at,) = struct.unpack_from("<I", head, 886)
    check_size(path, events_at)
    data_at = _SETUP_BYTES + _ELECTRODE_BYTES * n_channels
    width = (events_at - data_at) / (n_channels * n_samples) if n_samples > 0 else None
    warnings = ()
    if width not in (2, 4):
        width = _sample_width(path, data_at, events_at, n_channels)
        warnings = (
            f"The header does not give the sample width; the data look like {8 * width}-bit integers.",
        )
    raw = mne.io.read_raw_cnt(
        path,
        data_format="int16" if width == 2 else "int32",
        recompute_n_samples=bool(warnings) and not 0 < n_samples * n_channels * width <= events_at - data_at,
    )
    contents, sfreq = from_raw("Neuroscan", raw), raw.info["sfreq"]
    resumes = {
        at for at in _interruptions(path, events_at, data_at, int(width) * n_channels) if 0 < at < raw.n_times
    }
    # MNE lists an interruption as the stimulus 0, one sample early.
    events = (e for e in contents.events if e.text != "0" or round(e.onset * sfreq) + 1 not in resumes)
    breaks = tuple((at / sfreq, 0.0) for at in sorted(resumes))
    return replace(contents, events=tuple(events), breaks=breaks, warnings=warnings)


def _interruptions(path: Path, events_at: int, data_at: int, frame: int) -> list[int]:
    """The samples at which the event table says that the signal is not continuous."""
    with path.open("rb") as file:
        file.seek(events_at)
        table = file.read()
    if len(table) < 9:
        return []
    version, n_bytes = struct.unpack_from("<Bi", table)
    size = 8 if version == 1 else 19
    starts = range(9, min(9 + n_bytes, len(table)) - size + 1, size)
    return [
        (place * (frame if version == 3 else 1) - data_at) // frame
        for flags, place in (struct.unpack_from("<3xBI", table, start) for start in starts)
        if flags >> 4 in _INTERRUPTIONS
    ]


def _sample_width(path: Path, start: int, stop: int, n_channels: int) -> int:
    """Bytes per sample. The upper 16 of 32 bits rarely change, unless they are really another 16-bit channel."""
    frames = min((stop - start) // (4 * n_channels), 5000)
    halves = np.fromfile(path, "<i2", 2 * frames * n_channels, offset=start).reshape(frames, n_channels, 2)
    lower, upper = (np.abs(np.diff(halves.astype(int), axis=0)) > 1).mean(axis=(0, 1))
    return 4 if upper < lower / 10 else 2
