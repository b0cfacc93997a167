"""What the reader of a format returns: every signal in the file, before any is chosen as EEG."""

import html
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from .timeline import Annotation

Fetch = Callable[[Sequence[int], int, int], np.ndarray]

SLOWEST_EEG = 20.0  # Hz; below this even the alpha rhythm is lost.

_MICROVOLTS = {"v": 1e6, "mv": 1e3, "uv": 1.0, "muv": 1.0, "mkv": 1.0, "nv": 1e-3}
_SPELLINGS = {"micro": "u", "milli": "m", "nano": "n", "volts": "v", "volt": "v"}
_SPELLINGS |= {"мкв": "uv", "мв": "mv", "㎶": "uv", "㎷": "mv"}
_ESCAPED_MICRO = re.compile(r"\$?\\mu\$?|\\u(00b5|03bc)|(\\xc2)?\\xb5|(%c2)?%b5")
# A program that may write only ASCII puts a sign of its choice in place of µ.
_LOST_MICRO = re.compile(r"[._*#~\x00-\x1f\x7f-]{1,3}v")
_UNSTATED = {
    "",
    "n/a",
    "na",
    "?",
    "-",
    "none",
    "unknown",
    "au",
    "a.u.",
    "adc",
    "adu",
    "counts",
    "bits",
    "lsb",
}


def microvolts(unit: str) -> float | None:
    """Microvolts in one `unit`: 1 if no unit is stated, and None if it is not a voltage."""
    if not is_stated(unit):
        return 1.0
    unit = _plain(unit)
    # Writers encode the micro sign in many ways, and some of them lose it.
    if unit.endswith("v") and len(unit) > 1 and all(not sign.isascii() or sign == "?" for sign in unit[:-1]):
        return 1.0
    return 1.0 if _LOST_MICRO.fullmatch(unit) else _MICROVOLTS.get(unit)


def _plain(unit: str) -> str:
    unit = _ESCAPED_MICRO.sub("u", html.unescape(unit.strip()).lower())
    for word, letter in _SPELLINGS.items():
        unit = unit.replace(word, letter)
    return unit.replace(" ", "").strip("[]()").rstrip(".")


def unit_warnings(units: Iterable[str]) -> tuple[str, ...]:
    """Say which units are only presumed to be µV."""
    lost = sorted({unit for unit in units if _LOST_MICRO.fullmatch(_plain(unit))})
    return tuple(f"The unit {unit!r} seems to have lost its micro sign, and is read as µV." for unit in lost)


def is_stated(unit: str) -> bool:
    return unit.strip().lower() not in _UNSTATED


@dataclass(frozen=True)
class Signal:
    """One channel as the file describes it. `kind` is set only where the file gives a type."""

    name: str
    sfreq: float
    n_samples: int
    unit: str = ""
    kind: str | None = None
    bad: bool = False
    intracranial: bool = False


@dataclass(frozen=True)
class Contents:
    """A file's signals and annotations.

    `fetch(rows, start, stop)` gives signals of one rate, with voltages in µV. Times in `breaks` (where
    the signal resumes, and the seconds lost) and `events` count recorded samples only; those in
    `annotations` count the gaps as well.
    """

    format: str
    signals: tuple[Signal, ...]
    fetch: Fetch
    files: tuple[Path, ...] = ()
    breaks: tuple[tuple[float, float], ...] = ()
    events: tuple[Annotation, ...] = ()
    annotations: tuple[Annotation, ...] = ()
    warnings: tuple[str, ...] = ()
    named: bool = True
    began: datetime | None = None
    """The date and the time of day of the first sample, as the file states them and without a time zone."""
    in_trials: bool = False
    """Whether the signal is trials that lie end to end."""
    timed_gaps: bool = False
    """Whether the times in sidecars count the gaps, as they do beside EDF+D."""

    @property
    def title(self) -> str:
        """The format as users see it, which also tells of trials."""
        if not self.in_trials or self.format.endswith("Epochs"):
            return self.format
        return f"epochs in {self.format}" if self.timed_gaps else f"{self.format} epochs"


@dataclass(frozen=True)
class Hints:
    """What the user says about a file that lacks a rate or names."""

    sfreq: float | None = None
    channels: tuple[str, ...] | None = None


class Unreadable(Exception):
    """A reading error. The message gives the cause and the remedy, and is written to follow the file's name."""


def truncated(found: int, promised: int, unit: str, part: str = "it") -> Unreadable:
    return Unreadable(
        f"is truncated: {part} holds {found:,} of the {promised:,} {unit} that the header promises. "
        "Copy or export it again."
    )


def averaged(sign: str = "") -> Unreadable:
    return Unreadable(
        f"is not raw EEG: it holds an average of trials{f' ({sign})' if sign else ''}. "
        "Give the recording or the single trials that it was made from."
    )


def too_slow(sfreq: float) -> Unreadable:
    return Unreadable(
        f"is not raw EEG: it has {sfreq:.2g} samples a second. Export the raw signal at its full rate."
    )
