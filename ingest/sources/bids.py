"""A BIDS folder (Pernet et al. 2019)."""

import re
from functools import cache
from pathlib import Path

from ..reading.entry import Entry
from ..reading.formats.fif_parts import earlier_part
from .metadata import typed
from .pairing import bids_events
from .participants import Participants, keyed_rows, row_of

_ENTITIES = {"ses": "session", "task": "task", "acq": "acquisition", "run": "run"}
_FORMATS = (".vhdr", ".edf", ".bdf", ".set", ".fif")
# Beside a recording these are copies of it, or tables about it.
_EXPORTS = (".mat", ".npy", ".npz", ".csv", ".tsv", ".txt", ".gz", ".xlsx")


def bids_recordings(root: Path) -> list[Path]:
    """The raw EEG files of a BIDS folder; none if it is not one."""
    found = [*root.glob("sub-*/eeg/sub-*_eeg.*"), *root.glob("sub-*/ses-*/eeg/sub-*_eeg.*")]
    return sorted(path for path in found if _is_raw(path) and not earlier_part(path))


def _is_raw(path: Path) -> bool:
    from ..reading import is_recording

    suffix = path.suffix.lower()
    return suffix in _FORMATS or (suffix not in _EXPORTS and is_recording(path))


def read_bids(root: Path) -> list[Entry]:
    """Every EEG recording, with its entities and its rows of the participants, sessions and scans tables."""
    files = bids_recordings(root)
    subjects = [file.relative_to(root).parts[0] for file in files]
    table = cache(keyed_rows)
    rows = []
    for file, subject, person in zip(files, subjects, Participants.of(root).rows_of(subjects), strict=True):
        entities = dict(re.findall(r"([a-z]+)-([^_]+)_", file.name))
        visit = file.parent.parent
        sessions = table(root / subject / f"{subject}_sessions.tsv", ("session_id",))
        scans = table(visit / f"{'_'.join(visit.relative_to(root).parts)}_scans.tsv", ("filename",))
        rows.append(
            person
            | row_of(sessions, entities.get("ses", ""))
            | row_of(scans, f"eeg/{file.name}")
            | {name: entities[key] for key, name in _ENTITIES.items() if key in entities}
        )
    return [
        Entry(file.relative_to(root).as_posix(), subject, file, metadata, annotations=bids_events(file))
        for file, subject, metadata in zip(files, subjects, typed(rows, root.name), strict=True)
    ]
