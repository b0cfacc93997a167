"""A manifest: a table with one row for each recording."""

import logging
import os
import re
import unicodedata
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path, PureWindowsPath

from ...runtime.errors import EpochgraphError
from ..reading.entry import Entry
from ..reading.tables import Table, column_name, number, read_table
from .metadata import SUBJECT_COLUMNS, is_empty, one_spelling, typed
from .names import subjects_from_names
from .pairing import label_files, pairing_key
from .splits import without_later_parts

logger = logging.getLogger(__name__)

PATH_COLUMNS = ("path", "file", "filename", "file name", "file_name", "filepath", "file_path")
READING_COLUMNS = ("start", "stop", "sfreq", "channels", "annotations")


def read_manifest(path: Path) -> list[Entry]:
    """The recordings that a manifest lists. Whether they exist is checked by `survey`."""
    table = read_table(path, PATH_COLUMNS)
    header = _header(table)
    columns = [column_name(cell) for cell in table.rows[header].cells]
    file_column = next(name for name in PATH_COLUMNS if name in columns)
    subject_column = next((name for name in SUBJECT_COLUMNS if name in columns), None)
    records = table.records(header)
    if not records:
        raise EpochgraphError(f"{path.name} lists no recording. Add a row for each below the header.")
    for warning in table.warnings:
        logger.warning(warning)
    _question_near_misses(path, columns)
    for line, cells in records:
        for name in filter(None, (file_column, subject_column)):
            if is_empty(cells.get(name, "")):
                raise EpochgraphError(f"{path.name}, row {line} has no {name}. Fill it in or remove the row.")

    folder = path.absolute().parent
    files = [_locate(cells[file_column], folder) for _, cells in records]
    names = [_relative(file, folder) for file in files]
    if subject_column:
        given = [cells[subject_column] for _, cells in records]
        spellings = one_spelling(given, f"{path.name}, column {subject_column}")
        subjects = [spellings[subject] for subject in given]
    else:
        subjects = subjects_from_names(names, f"{path.name} has no subject column")
    used = {file_column, subject_column, *READING_COLUMNS}
    rest = [{name: cell for name, cell in cells.items() if name not in used} for _, cells in records]

    entries = []
    for (line, cells), file, name, subject, metadata in zip(
        records, files, names, subjects, typed(rest, path.name, table.decimal), strict=True
    ):
        where = f"{path.name}, row {line}"
        # A spreadsheet error such as #REF! is not a blank: ignoring it would select another part of the file.
        cells = {key: cell for key, cell in cells.items() if cell.lower() not in ("n/a", "na", "nan", "<na>")}
        start, stop, sfreq = (_quantity(cells, key, table.decimal, where) for key in READING_COLUMNS[:3])
        if stop is not None and stop <= (start or 0):
            raise EpochgraphError(
                f"{where}: stop ({stop:g}) is not after start. Both are seconds into the file."
            )
        if start or stop:
            name += f" [{start or 0:.12g}-{'end' if stop is None else f'{stop:.12g} s'}]"
        channels = _channels(cells["channels"]) if "channels" in cells else None
        annotations = _locate(cells["annotations"], folder) if "annotations" in cells else None
        entries.append(
            Entry(
                name,
                subject,
                file,
                metadata,
                where,
                start or None,
                stop,
                sfreq,
                channels,
                annotations,
                subject_guessed=not subject_column,
            )
        )
    if "annotations" not in columns:
        _question_unused_labels(path, files)
    return without_later_parts(_once_each(entries))


def _header(table: Table) -> int:
    header = table.header(PATH_COLUMNS)
    if header is None:
        widest = max((row.cells for row in table.rows[:10]), key=len, default=())
        found = f"it has {', '.join(widest[:8])}" if widest else "it is empty"
        raise EpochgraphError(
            f"{table.path.name} has no column named path ({found}). "
            "A manifest needs a header row, and a path column with the file of each recording."
        )
    return header


def _question_near_misses(path: Path, columns: list[str]) -> None:
    for name in READING_COLUMNS:
        if name not in columns and (near := get_close_matches(name, columns, 1, 0.85)):
            logger.warning(f"{path.name}: column {near[0]!r} is kept as metadata. Did you mean {name!r}?")


def _question_unused_labels(path: Path, files: list[Path]) -> None:
    # The events of a BIDS recording are read with it.
    keys = {(file.parent, pairing_key(file)) for file in files if file.parent.name != "eeg"}
    beside = (other for folder in sorted({folder for folder, _ in keys}) for other in folder.glob("*"))
    namesakes = (
        other for other in beside if other not in files and (other.parent, pairing_key(other)) in keys
    )
    if unused := next(iter(label_files(namesakes)), None):
        logger.warning(
            f"{unused.name} is not used. To take labels from it, give {path.name} a column annotations."
        )


def _quantity(cells: Mapping[str, str], name: str, decimal: str, where: str) -> float | None:
    if name not in cells:
        return None
    unit, wanted = ("hz", "a rate in Hz") if name == "sfreq" else ("s", "seconds from the start of the file")
    value = number(cells[name].lower().removesuffix(unit).strip(), decimal)
    if value is None or value < 0 or (name == "sfreq" and value == 0):
        raise EpochgraphError(f"{where}: {name} is {cells[name]!r}. Give {wanted}, as a plain number.")
    return value


def _channels(cell: str) -> tuple[str, ...]:
    names = re.split("[,;|]", cell) if re.search("[,;|]", cell) else cell.split()
    return tuple(filter(None, (name.strip(" []'\"") for name in names)))


def _locate(cell: str, folder: Path) -> Path:
    """The file that a cell means, though it may have been typed on another system."""
    written = Path(os.path.normpath(folder / os.path.expanduser(cell.strip('"').replace("\\", "/"))))  # noqa: PTH111
    if os.path.exists(written):  # noqa: PTH110
        return written
    foreign = PureWindowsPath(cell.strip('"'))
    if not foreign.drive:
        return _ignoring_case(Path(written.anchor), written.parts[1:]) or written
    # A drive letter means nothing here, so look for the longest end of the path beside the manifest.
    for first in range(1, len(foreign.parts)):
        if found := _ignoring_case(folder, foreign.parts[first:]):
            return found
    return written


def _ignoring_case(folder: Path, parts: tuple[str, ...]) -> Path | None:
    def fold(name: str) -> str:
        return unicodedata.normalize("NFC", name).casefold()

    try:
        for part in parts:
            exact = folder / part
            matches = (
                [exact] if exact.exists() else [p for p in folder.iterdir() if fold(p.name) == fold(part)]
            )
            if len(matches) != 1:
                return None
            folder = matches[0]
    except OSError:
        return None
    return folder


def _relative(file: Path, folder: Path) -> str:
    folder = Path(os.path.normpath(folder))
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:
        # On Windows there is no relative path to another drive.
        return file.as_posix()


def _once_each(entries: list[Entry]) -> list[Entry]:
    def said(entry: Entry) -> tuple[object, ...]:
        return entry.subject, entry.metadata, entry.sfreq, entry.channels, entry.annotations

    seen: dict[str, Entry] = {}
    for entry in entries:
        first = seen.setdefault(entry.name, entry)
        if first is entry:
            continue
        twice = f"{entry.title} is listed twice (also in {first.where.rpartition(', ')[2]})"
        if said(first) != said(entry):
            raise EpochgraphError(
                f"{twice}, and the rows disagree. Remove one, or give each its own start and stop."
            )
        logger.warning(f"{twice}. It is used once.")
    return list(seen.values())
