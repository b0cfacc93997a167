"""MNE's Raw and Epochs, given by the user or made by one of MNE's readers."""

from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
from mne import BaseEpochs, Evoked
from mne.io import BaseRaw

from ..channels import EEG, INTRACRANIAL, declared_kind
from ..contents import Contents, Signal, Unreadable, averaged
from ..matrices import from_memory, trial_breaks
from ..silencing import quiet
from ..timeline import Annotation

_VOLTAGES = ("eeg", "eog", "ecg", "emg", "seeg", "ecog", "dbs")


def read(source: object) -> Contents:
    if isinstance(source, BaseRaw):
        return from_raw("MNE Raw", source)
    if isinstance(source, BaseEpochs):
        return from_epochs("MNE Epochs", source)
    if isinstance(source, Evoked):
        raise averaged()
    raise Unreadable("is not a recording. Give a path, or an MNE Raw or Epochs.")


def _signals(source: Any, n_samples: int) -> tuple[tuple[Signal, ...], np.ndarray]:
    """EEG is MNE's default channel type, so it is trusted only if other channels have the type `misc`."""
    types = source.get_channel_types()
    signals = []
    for name, kind in zip(source.ch_names, types, strict=True):
        presumed = EEG if "misc" in types else None
        declared = presumed if kind == "eeg" else declared_kind(kind) or kind
        bad = name in source.info["bads"]
        signals.append(
            Signal(name, source.info["sfreq"], n_samples, "V", declared, bad, kind in INTRACRANIAL)
        )
    return tuple(signals), np.array([1e6 if kind in _VOLTAGES else 1.0 for kind in types])


def from_raw(title: str, raw: BaseRaw, gains: np.ndarray | None = None) -> Contents:
    """`gains` convert MNE's values to µV, for files whose values MNE wrongly treats as volts."""
    signals, to_microvolts = _signals(raw, int(raw.n_times))
    scale = to_microvolts if gains is None else gains

    def fetch(rows: Sequence[int], start: int, stop: int) -> np.ndarray:
        with quiet():
            return np.asarray(raw.get_data(np.array(rows), start, stop)) * scale[list(rows), None]

    notes, date = raw.annotations, raw.info["meas_date"]
    return Contents(
        format=title,
        signals=signals,
        fetch=fetch,
        files=tuple(Path(name) for name in raw.filenames if name and Path(name).is_file()),
        events=tuple(
            Annotation(float(onset - raw.first_time), float(duration), str(text))
            for onset, duration, text in zip(notes.onset, notes.duration, notes.description, strict=True)
        ),
        began=date and date.replace(tzinfo=None) + timedelta(seconds=float(raw.first_time)),
    )


def from_epochs(title: str, epochs: BaseEpochs) -> Contents:
    """Concatenate the trials. Each becomes a segment, annotated with the name of its event."""
    # Loading drops rejected trials, which must not happen to the user's own object.
    epochs = epochs if epochs.preload else epochs.copy().load_data()
    trials = epochs.get_data(picks=np.arange(len(epochs.ch_names)), copy=False)
    n_trials, n_channels, length = trials.shape
    sfreq = epochs.info["sfreq"]
    signals, gains = _signals(epochs, n_trials * length)
    names = {code: name for name, code in epochs.event_id.items()}
    return Contents(
        format=title,
        in_trials=True,
        signals=signals,
        fetch=from_memory(trials.transpose(1, 0, 2).reshape(n_channels, n_trials * length), gains),
        breaks=trial_breaks([length] * n_trials, sfreq),
        events=tuple(
            Annotation(trial * length / sfreq, length / sfreq, names.get(code, str(code)))
            for trial, code in enumerate(epochs.events[:, 2])
        ),
    )
