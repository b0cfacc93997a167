"""A plain folder of recordings, or one file."""

import logging
import re
from pathlib import Path

from ...runtime.errors import EpochgraphError
from ..reading.entry import Entry
from .finding import files_below, recordings_among
from .metadata import one_spelling, typed
from .names import is_subject_folder, subjects_from_names
from .pairing import label_files, pair_labels, pairing_key
from .participants import Participants

logger = logging.getLogger(__name__)

_PAPERWORK = re.compile(r"readme|licen[sc]e|sha\d+sums|md5sums|^(participants|manifest)\.", re.IGNORECASE)


def read_folder(root: Path) -> list[Entry]:
    """Every recording below a folder. The names of the folders between become metadata."""
    found = files_below(root)
    labels = label_files(found)
    files = recordings_among(
        [path for path in found if path not in labels and not _PAPERWORK.search(path.name)]
    )
    if not files:
        raise EpochgraphError(
            f"{root} holds no readable recording. Unpack any archive, or list the files in a manifest."
        )
    names = [file.relative_to(root).as_posix() for file in files]
    participants = Participants.of(root)
    guessed = subjects_from_names(names, f"{root.name} has no manifest", participants.has)
    spellings = one_spelling(guessed, f"{root.name}, subjects")
    subjects = [spellings[subject] for subject in guessed]
    rows = [
        _folders(file.relative_to(root)) | person
        for file, person in zip(files, participants.rows_of(subjects), strict=True)
    ]
    paired = pair_labels(files, labels)
    # `pair_labels` has named those that share a recording's name.
    near = {(file.parent, pairing_key(file)) for file in files}
    if spare := [p.name for p in labels if p not in paired and (p.parent, pairing_key(p)) not in near]:
        logger.warning(
            f"No recording in {root.name} goes with {', '.join(spare[:5])}{', ...' * (len(spare) > 5)}. "
            "A manifest's annotations column can pair them."
        )
    return [
        Entry(name, subject, file, metadata, annotations=annotations, subject_guessed=True)
        for name, subject, file, metadata, annotations in zip(
            names, subjects, files, typed(rows, root.name), paired, strict=True
        )
    ]


def read_file(file: Path) -> list[Entry]:
    """One recording, with the hypnogram or events that lie beside it under its name."""
    labels = label_files(path for path in sorted(file.parent.iterdir()) if path != file)
    (subject,) = subjects_from_names([file.name], "")
    return [Entry(file.name, subject, file, annotations=pair_labels([file], labels)[0], subject_guessed=True)]


def _folders(relative: Path) -> dict[str, str]:
    names = [name for name in relative.parent.parts if not is_subject_folder(name)]
    return {f"folder{level if level > 1 else ''}": name for level, name in enumerate(names, 1)}
