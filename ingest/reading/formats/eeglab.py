"""EEGLAB datasets: continuous or epoched, in one file or two, in any MAT version."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ....runtime.wording import listed
from ..channels import declared_kind
from ..companions import find_samples
from ..contents import Contents, Hints, Signal, Unreadable, truncated
from ..mat_files import load_mat
from ..matrices import from_disk, from_memory, trial_breaks
from ..timeline import Annotation
from ..variables import flattened, is_numeric
from ..workspace.candidates import left_out
from .eeglab_trials import Event, label_trials


def is_dataset(variables: object) -> bool:
    return isinstance(variables, dict) and {"data", "srate", "nbchan", "pnts"} <= set(variables)


def read(path: Path, hints: Hints) -> Contents:
    contents = from_workspace(path, load_mat(path))
    if contents is None:
        raise Unreadable("holds no single EEGLAB dataset. Save one dataset from EEGLAB, or name it .mat.")
    return contents


def from_workspace(path: Path, variables: dict[str, Any]) -> Contents | None:
    """The dataset among a file's variables, or None. EEGLAB's own name for the current one decides."""
    if is_dataset(variables):
        return from_dataset(path, variables)
    names = [name for name, value in variables.items() if is_dataset(value)]
    if not names:
        return None
    chosen = "EEG" if "EEG" in names else names[0]
    if isinstance(variables[chosen]["srate"], list) or (
        chosen != "EEG" and len(names) > 1 and path.suffix.lower() != ".set"
    ):
        raise Unreadable(f"holds several EEGLAB datasets in {listed(names)}. Save each in a file of its own.")
    contents = from_dataset(path, variables[chosen])
    others = flattened({name: value for name, value in variables.items() if name not in names})
    warnings = left_out(others, (), (len(contents.signals), len(contents.breaks) + 1))
    if unused := [name for name in names if name != chosen]:
        warnings.append(f"The dataset {chosen} is read. Left out: {listed(unused)}.")
    return replace(contents, warnings=(*contents.warnings, *warnings))


def _structs(array: Any, key: str) -> list[dict[str, Any]]:
    """A struct array as one dictionary per element, without its empty fields."""
    if isinstance(array, dict) and key in array:
        if isinstance(array[key], list):
            array = [dict(zip(array, values, strict=True)) for values in zip(*array.values(), strict=False)]
        else:
            array = [array]
    elements = [element for element in array if isinstance(element, dict)] if isinstance(array, list) else []
    return [
        {name: v for name, v in element.items() if isinstance(v, str | int | float)} for element in elements
    ]


def _positive(dataset: dict[str, Any], field: str) -> float:
    value = dataset.get(field, 1)
    if not (is_numeric(value) and np.size(value) == 1 and 1 <= value < 2**40):
        raise Unreadable(f"has no usable `{field}`. Check the dataset with eeg_checkset, and save it again.")
    return float(value)


def _samples(data: np.ndarray, n_channels: int, length: int, n_trials: int) -> np.ndarray:
    """(n_channels, n_times), from trials that lie on a third axis or one after another."""
    shapes = (n_channels, length, n_trials), (n_channels, length * n_trials)
    if not is_numeric(data) or data.squeeze().shape not in [tuple(n for n in s if n > 1) for s in shapes]:
        raise Unreadable(
            f"has data of shape {data.shape}, but describes {n_channels} channels × {length} samples × "
            f"{n_trials} trials. Check the dataset with eeg_checkset, and save it again."
        )
    return data.reshape(shapes[1], order="F")


def from_dataset(path: Path, dataset: dict[str, Any]) -> Contents:
    sfreq = _positive(dataset, "srate")
    n_channels, length, n_trials = (int(_positive(dataset, key)) for key in ("nbchan", "pnts", "trials"))
    n_samples = length * n_trials
    files, warnings = (path,), ()
    if isinstance(dataset["data"], str):
        data, warnings = find_samples(path, dataset["data"], ".fdt")
        files += (data,)
        present = data.stat().st_size // (4 * n_channels)
        if present < n_samples:
            raise truncated(present, n_samples, "samples", data.name)
        if present > n_samples:
            raise Unreadable(
                f"describes fewer samples than {data.name} holds. Check that they belong together."
            )
        multiplexed = data.suffix.lower() != ".dat"
        fetch = from_disk(data, np.dtype("<f4"), n_samples, np.ones(n_channels), multiplexed=multiplexed)
    else:
        fetch = from_memory(_samples(np.asarray(dataset["data"]), n_channels, length, n_trials))

    places = _structs(dataset.get("chanlocs"), "labels")
    places = places if len(places) == n_channels else [{}] * n_channels
    signals = []
    for number, place in enumerate(places, 1):
        name = str(place.get("labels", "")).strip() or f"channel {number}"
        signals.append(Signal(name, sfreq, n_samples, kind=declared_kind(str(place.get("type", "")))))

    events, warnings = _events(dataset), list(warnings)
    xmin = dataset.get("xmin")
    zero = -xmin * sfreq if isinstance(xmin, int | float) and math.isfinite(xmin) else 0.0
    if n_trials > 1:
        events = label_trials(events, length, n_trials, zero, warnings)
    elif 1 < zero < length:
        warnings.append(
            "Its time begins before zero, so it is one trial or an average of trials. An average is not raw EEG."
        )
    return Contents(
        format="EEGLAB",
        in_trials=n_trials != 1,
        signals=tuple(signals),
        fetch=fetch,
        files=files,
        breaks=trial_breaks([length] * n_trials, sfreq),
        events=tuple(Annotation(e.sample / sfreq, e.points / sfreq, e.text) for e in events),
        warnings=tuple(warnings),
        named=any("labels" in place for place in places),
    )


def _events(dataset: dict[str, Any]) -> list[Event]:
    events = []
    for event in _structs(dataset.get("event"), "latency"):
        sample, text = float(event.get("latency", np.nan)) - 1, event.get("type", "")
        if not abs(sample) < 2**53:
            continue
        text = text.strip() if isinstance(text, str) else f"{text:.10g}"
        points = event.get("duration", 0)
        points = float(points) if not isinstance(points, str) and 1 < points < 2**53 else 0.0
        if text.lower() in ("boundary", "-99"):
            # A boundary lies between two samples. Its duration was cut out, and EEGLAB's clock omits it.
            sample, points, text = math.ceil(sample), 0.0, "boundary"
        events.append(Event(sample, points, text, str(event.get("code", ""))))
    return events
