"""One recording, in the same form for every file format."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import numpy as np

from ...runtime.errors import EpochgraphError
from .contents import Fetch
from .electrodes import canonical, contact_name
from .timeline import Annotation, Segment

# Some programs write the largest float for a missing value. Its square would overflow.
_LARGEST = 1e30


@dataclass(frozen=True)
class OtherChannel:
    """A channel that is not read as EEG.

    Attributes
    ----------
    name : str
        Its name in the file.
    reason : str
        Its type, such as `"ECG"`, or another reason to leave it out.
    """

    name: str
    reason: str


@dataclass(frozen=True, eq=False)
class Recording:
    """The EEG of one file, in the same form for every format, as `open_recording` returns it.

    If the format allows it, the samples stay on disk until `read` is called.

    Attributes
    ----------
    name : str
        The path, or a description of the MNE object.
    format : str
        The format, such as `"EDF+C"` or `"BrainVision"`.
    channels : tuple of str
        The standard names of the EEG channels, in the order of the file. Bad channels are included.
    file_channels : tuple of str
        The name of each of `channels` in the file.
    bads : tuple of str
        Those of `channels` that the file or its BIDS sidecar marks as bad.
    eog : tuple of str
        The EOG channels that have the same sampling rate as the EEG.
    others : tuple of OtherChannel
        Every channel that is not read as EEG, with its `name` and the `reason`.
    sfreq : float
        The sampling rate in Hz.
    n_samples : int
        The number of samples in each channel, over all segments.
    segments : tuple of Segment
        The continuous parts of the signal, in order. Every sample belongs to exactly one.
    annotations : tuple of Annotation
        The annotations and trigger events, sorted by onset.
    warnings : tuple of str
        The problems that were found and the assumptions that were made while opening the file.
    files : tuple of Path
        The files that are read, including data files, marker files and sidecars.

    Examples
    --------
    >>> from epochgraph.ingest import simulate_nights
    >>> from epochgraph.ingest.reading import open_recording
    >>> folder = simulate_nights("night", subjects=1, hours=0.1, wake_hours=0)
    >>> recording = open_recording(folder / "SC4001E0-PSG.edf")
    >>> recording.channels, recording.eog, recording.sfreq, recording.duration
    (('Fpz-Cz', 'Pz-Oz'), ('EOG horizontal',), 100.0, 360.0)
    >>> recording.read(0, 3000, ["Pz-Oz"]).shape
    (1, 3000)
    """

    name: str
    format: str
    channels: tuple[str, ...]
    file_channels: tuple[str, ...]
    bads: tuple[str, ...]
    eog: tuple[str, ...]
    others: tuple[OtherChannel, ...] = field(repr=False)
    sfreq: float
    n_samples: int
    segments: tuple[Segment, ...] = field(repr=False)
    annotations: tuple[Annotation, ...] = field(repr=False)
    warnings: tuple[str, ...]
    files: tuple[Path, ...]
    _rows: Mapping[str, int] = field(repr=False)
    _fetch: Fetch = field(repr=False)
    _gain: float = field(default=1.0, repr=False)
    _renamed: frozenset[str] = field(default=frozenset(), repr=False)
    _began: datetime | None = field(default=None, repr=False)
    _in_trials: bool = field(default=False, repr=False)
    _timed_gaps: bool = field(default=False, repr=False)

    @property
    def duration(self) -> float:
        """The length of the signal in seconds, without gaps."""
        return self.n_samples / self.sfreq

    def read(
        self, start: int = 0, stop: int | None = None, channels: Sequence[str] | None = None
    ) -> np.ndarray:
        """Read samples, without any cleaning.

        Parameters
        ----------
        start : int, default 0
            The first sample. Samples are numbered from 0 through all segments, without gaps.
        stop : int, optional
            The sample after the last one to read. By default, or if it is too large, read to the end.
        channels : sequence of str, optional
            Names from `channels`, `file_channels` or `eog`, in the order wanted. The default is all EEG
            channels.

        Returns
        -------
        ndarray of float64, shape (n_channels, n_times)
            The signal in µV. A value beyond ±1e30 counts as missing, and is NaN.
        """
        stop = self.n_samples if stop is None else min(int(stop), self.n_samples)
        start = int(start)
        if not 0 <= start <= stop:
            raise EpochgraphError(f"{self.name} has samples 0 to {self.n_samples}, not {start} to {stop}.")
        rows = [self._row(name) for name in (self.channels if channels is None else channels)]
        if start == stop or not rows:
            return np.empty((len(rows), stop - start))
        try:
            samples = np.ascontiguousarray(self._fetch(rows, start, stop), dtype=np.float64)
        except (OSError, ValueError, RuntimeError) as error:
            raise EpochgraphError(
                f"{self.name} could not be read at {start / self.sfreq:g} s ({error}). "
                "Check that it is whole and was not moved or changed while in use."
            ) from error
        if (too_large := np.abs(samples) > _LARGEST).any():
            samples = np.where(too_large, np.nan, samples)
        return samples if self._gain == 1 else samples * self._gain

    def _row(self, name: str) -> int:
        if name in self._rows:
            return self._rows[name]
        row = self._rows.get(contact_name(name), self._rows.get(canonical(name)))
        if row is None:
            raise EpochgraphError(f"{self.name} has no channel {name} (it has {', '.join(self._rows)}).")
        return row


# `Recording` is public. What only the rest of the package needs to know of it is given by functions.


def renamed_keys(recording: Recording) -> frozenset[str]:
    """The keys of a recipe's [rename] that matched a channel."""
    return recording._renamed


def began_at(recording: Recording) -> datetime | None:
    """For annotations that give times of day. It could identify a patient, so it is never stored or shown."""
    return recording._began


def is_in_trials(recording: Recording) -> bool:
    return recording._in_trials


def has_timed_gaps(recording: Recording) -> bool:
    """Whether the times in its sidecars count the gaps."""
    return recording._timed_gaps
