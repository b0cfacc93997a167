"""The tables that BIDS keeps beside recordings: participants, sessions and scans."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Self, TypeVar

from ...runtime.errors import EpochgraphError
from ..reading.companions import find_companion
from ..reading.tables import column_name, read_table
from .metadata import SUBJECT_COLUMNS

logger = logging.getLogger(__name__)

Cell = TypeVar("Cell")

_KEYS = ("participant_id", *SUBJECT_COLUMNS)


def keyed_rows(path: Path, keys: tuple[str, ...]) -> dict[str, dict[str, str]]:
    """The rows of a table by the first of `keys` that is a column; none if there is no such file."""
    if not path.is_file():
        return {}
    table = read_table(path, keys)
    header = table.header(keys)
    if header is None:
        raise EpochgraphError(f"{path} has no column named {keys[0]}. Add it, with a header row.")
    for warning in table.warnings:
        logger.warning(warning)
    columns = [column_name(cell) for cell in table.rows[header].cells]
    key = next(name for name in keys if name in columns)
    rows: dict[str, dict[str, str]] = {}
    for line, cells in table.records(header):
        name = _bare(cells.pop(key, ""))
        if table.decimal == ",":
            cells = {column: _with_point(cell) for column, cell in cells.items()}
        if name and rows.setdefault(name, cells) != cells:
            raise EpochgraphError(f"{path.name}, row {line}: this {key} has an earlier row. Remove one.")
    return rows


@dataclass(frozen=True)
class Participants:
    """A folder's participants table. If it has none, `path` is None and there are no rows."""

    path: Path | None
    rows: dict[str, dict[str, str]]

    @classmethod
    def of(cls, folder: Path) -> Self:
        path = find_companion(folder / "participants", "", ".tsv", ".csv", ".xlsx")
        return cls(path, keyed_rows(path, _KEYS) if path else {})

    def has(self, subject: str) -> bool:
        return _bare(subject) in self.rows

    def rows_of(self, subjects: list[str]) -> list[dict[str, str]]:
        """Each subject's row. A warning names those whom the table lacks."""
        absent = sorted({subject for subject in subjects if not self.has(subject)})
        if self.path and absent:
            logger.warning(
                f"{self.path.name} has no row for {len(absent)} subjects ({', '.join(absent[:5])})."
            )
        return [row_of(self.rows, subject) for subject in subjects]


def row_of(rows: dict[str, dict[str, Cell]], name: str) -> dict[str, Cell]:
    """A row of `keyed_rows`, whether or not the table writes the prefix `sub-` or `ses-`."""
    return rows.get(_bare(name), {})


def _bare(name: str) -> str:
    return name.casefold().replace("\\", "/").removeprefix("sub-").removeprefix("ses-")


def _with_point(cell: str) -> str:
    return cell.replace(",", ".") if cell.lstrip("-").replace(",", "", 1).isdigit() else cell
