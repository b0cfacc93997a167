"""The quality measures of each epoch and of its recording. None is computed from labels."""

import math
from collections.abc import Sequence

import numpy as np

from ...graphstore.format.quality import StoredQuality
from ...ingest.preprocessing.quality import EPOCH_MEASURES, MEASURES
from ...runtime.errors import EpochgraphError
from ...runtime.wording import count, itemised
from ..data.examples import Examples, per_epoch
from ..data.source import Source

COLUMNS = (*(f"epoch.{name}" for name in EPOCH_MEASURES), *(f"recording.{name}" for name in MEASURES))


def need_quality(source: Source) -> None:
    source.need_signal("quality", "the quality measures")
    chosen = {epoch.recording for epoch in source.epochs}
    if lacking := [r.path for r in source.cohort.recordings if r.key in chosen and r.quality is None]:
        raise EpochgraphError(
            f"The model quality reads the quality measures, which cohort {source.cohort.name!r} does not store for "
            f"{count(len(lacking), 'recording')} ({itemised(lacking, 3)}). Run the same ingest again, which adds "
            "them and keeps the networks, or choose another model."
        )


def quality_table(examples: Examples, columns: Sequence[str]) -> np.ndarray:
    """(n_epochs, n_columns) for names in `COLUMNS`. A measure that could not be taken is NaN."""
    return _all_columns(examples)[:, [COLUMNS.index(name) for name in columns]]


@per_epoch
def _all_columns(source: Source, rows: range) -> np.ndarray:
    chosen = [source.epochs[row].recording for row in rows]
    keys = set(chosen)
    of_recordings = {
        r.key: _of_recording(r.quality, source.electrodes)
        for r in source.cohort.recordings
        if r.key in keys and r.quality
    }
    if len(of_recordings) < len(keys):
        need_quality(source)
    table = [
        [*(own.get(name, np.nan) for name in EPOCH_MEASURES), *of_recordings[key]]
        for own, key in zip(source.quality(rows, EPOCH_MEASURES), chosen, strict=True)
    ]
    return np.where(np.isfinite(table), table, np.nan)


def _of_recording(quality: StoredQuality, electrodes: Sequence[str]) -> list[float]:
    measures = {name: quality.measures.get(name, np.nan) for name in MEASURES}
    # Otherwise the length of one long recording would outweigh every other measure.
    measures["n_epochs"] = math.log(measures["n_epochs"])
    # An electrode that is bad in the whole cohort is not read from a new recording, so it must not count here.
    measures["bad_channels"] -= len(set(quality.bad_channels) - set(electrodes))
    return list(measures.values())
