"""The data records of EDF and BDF, and the pauses in BioSemi's Status channel."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

_BLOCK_BYTES = 2**23
# Skipping fewer bytes than this saves less than the call costs.
_WORTH_SKIPPING = 2**15
_STATUS_BLOCK = 2**20
_MOST_RUNS = 2**18
_NEW_EPOCH = 1 << 16
_SPEED_AND_MODEL = sum(1 << bit for bit in (17, 18, 19, 21, 23))


@dataclass(frozen=True)
class Records:
    """Where each signal lies in a data record, and the gain and offset that convert its integers to µV."""

    path: Path
    header_bytes: int
    width: int
    edges: np.ndarray
    gains: np.ndarray
    offsets: np.ndarray
    masks: dict[int, int]
    runs: dict[int, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)
    """For a Status that `resumptions` has read, the first sample and the value of each run of one value."""

    def calibrate(
        self, row: int, low: float, high: float, digital_low: float, digital_high: float, scale: float = 1.0
    ) -> None:
        self.gains[row] = scale * (high - low) / (digital_high - digital_low)
        self.offsets[row] = scale * low - self.gains[row] * digital_low

    def columns(self, rows: Sequence[int], first: int, last: int) -> list[np.ndarray]:
        """The bytes of each signal, shaped (records, bytes). A block at a time keeps memory small."""
        size = int(self.edges[-1])
        parts = [np.empty((last - first, self.edges[row + 1] - self.edges[row]), np.uint8) for row in rows]
        low, high = int(self.edges[min(rows)]), int(self.edges[max(rows) + 1])
        if size - (high - low) >= _WORTH_SKIPPING:
            step, length = 1, high - low
        else:
            step, length, low = max(_BLOCK_BYTES // size, 1), size, 0
        with self.path.open("rb") as file:
            for done in range(0, last - first, step):
                count = min(step, last - first - done)
                file.seek(self.header_bytes + (first + done) * size + low)
                block = np.frombuffer(file.read(count * length), np.uint8).reshape(count, length)
                for part, row in zip(parts, rows, strict=True):
                    part[done : done + count] = block[:, self.edges[row] - low : self.edges[row + 1] - low]
        return parts

    def fetch(self, rows: Sequence[int], start: int, stop: int, masked: bool = True) -> np.ndarray:
        if masked and len(rows) == 1 and rows[0] in self.runs:
            firsts, states = self.runs[rows[0]]
            lengths = np.diff(firsts.clip(start, stop), append=stop)
            return np.repeat((states & self.masks[rows[0]]).astype(float), lengths)[None]
        per_record = int(self.edges[rows[0] + 1] - self.edges[rows[0]]) // self.width
        first, skip = divmod(start, per_record)
        samples = np.empty((len(rows), stop - start))
        for out, row, part in zip(
            samples, rows, self.columns(rows, first, -(-stop // per_record)), strict=True
        ):
            if self.width == 2:
                digital = part.view("<i2").ravel()
            else:
                padded = np.zeros((part.size // 3, 4), np.uint8)
                padded[:, 1:] = part.reshape(-1, 3)
                digital = padded.view("<i4").ravel() >> 8
            out[:] = digital[skip : skip + stop - start] * self.gains[row] + self.offsets[row]
            if row in self.masks:
                out[:] = np.rint(out).astype(np.int64) & (self.masks[row] if masked else -1)
        return samples


def resumptions(records: Records, row: int, n_samples: int) -> list[int] | None:
    """The samples at which bit 16 of Status rises, as it does when BioSemi's recording resumes.

    None if the channel is not an amplifier's status: then the bits for its speed and its model vary.
    The channel is spread over the whole file, so its runs are kept in `records` for reading the triggers.
    """
    found, settings, before = [], set(), _NEW_EPOCH
    runs, n_runs = [], 0
    for start in range(0, n_samples, _STATUS_BLOCK):
        words = records.fetch([row], start, min(start + _STATUS_BLOCK, n_samples), masked=False)[0]
        changes = np.flatnonzero(np.diff(words, prepend=np.nan))
        states = words[changes].astype(np.int64)
        # Zeros fill the last record of a converted file. All bits are set in a small negative code.
        settings.update(np.unique(states[states != 0] & _SPEED_AND_MODEL).tolist())
        if len(settings) > 1 or _SPEED_AND_MODEL in settings:
            return None
        high = states & _NEW_EPOCH
        found += (start + changes[np.diff(high, prepend=before) > 0]).tolist()
        before = high[-1]
        n_runs += len(changes)
        if n_runs <= _MOST_RUNS:
            runs.append((start + changes, states))
    if 0 < n_runs <= _MOST_RUNS:
        firsts, states = map(np.concatenate, zip(*runs, strict=True))
        records.runs[row] = firsts, states
    return found
