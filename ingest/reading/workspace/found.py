"""A recording that was found among variables, and its conversion to a file's contents."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..channels import CLOCK
from ..contents import Contents, Fetch, Signal
from ..matrices import from_memory, is_counter, trial_breaks, trial_events
from ..timeline import Annotation


@dataclass(frozen=True)
class Found:
    """Each trial has the shape (n_channels, n_times). `labels` has a text for each trial, or is empty."""

    trials: Sequence[np.ndarray]
    sfreq: float
    names: Sequence[str] | None
    labels: Sequence[str] = ()
    markers: Sequence[Annotation] = ()
    gain: float = 1.0


def contents_of(found: Found, title: str, path: Path, warnings: list[str], fetch: Fetch | None) -> Contents:
    matrix = found.trials[0] if len(found.trials) == 1 else np.concatenate(found.trials, axis=1)
    lengths = [trial.shape[1] for trial in found.trials]
    signals = tuple(
        Signal(
            found.names[row] if found.names else f"channel {row + 1}",
            found.sfreq,
            matrix.shape[1],
            kind=CLOCK if len(matrix) > 1 and is_counter(matrix[row]) else None,
        )
        for row in range(len(matrix))
    )
    return Contents(
        format=title,
        in_trials=any(found.labels) and len(lengths) > 1,
        signals=signals,
        fetch=fetch or from_memory(matrix, np.full(len(matrix), found.gain)),
        files=(path,),
        breaks=trial_breaks(lengths, found.sfreq),
        events=(*trial_events(lengths, found.labels, found.sfreq), *found.markers),
        warnings=tuple(warnings),
        named=bool(found.names),
    )
