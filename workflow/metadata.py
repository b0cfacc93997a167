"""Add or correct metadata from a table, with no need for the recordings' files."""

import logging
from os import PathLike
from pathlib import Path

from ..graphstore.format.metadata import OWN_PROPERTIES
from ..graphstore.read.cohorts import check_cohort, stored_recordings
from ..graphstore.store import Store, opened
from ..graphstore.write.metadata import correct_recording
from ..ingest.reading.tables import column_name, read_table
from ..ingest.sources.manifest import PATH_COLUMNS, READING_COLUMNS
from ..ingest.sources.metadata import SUBJECT_COLUMNS, typed
from ..ingest.sources.participants import keyed_rows, row_of
from ..runtime.errors import EpochgraphError

_log = logging.getLogger(__name__)


def update_metadata(table: str | PathLike[str], cohort: str, *, store: Store | None = None) -> int:
    """Add or correct the metadata of stored recordings from a table, without rebuilding their networks.

    Stored evaluations that predict a changed column from a changed recording are deleted. The column `label`
    can be corrected, but not added or cleared.

    Parameters
    ----------
    table : str or path-like
        A table file, such as a CSV, with the columns to set. Its column `path`, or else `subject`, identifies
        the recordings. An empty cell clears the stored value.
    cohort : str
        The name of a stored cohort.
    store : Store, optional
        The database. By default, `Store.open()` is used and closed afterwards.

    Returns
    -------
    int
        The number of stored recordings that changed.

    Examples
    --------
    >>> from pathlib import Path
    >>> from epochgraph.graphstore import Store
    >>> from epochgraph.workflow import ingest_cohort, update_metadata
    >>> store = Store.open()
    >>> _ = ingest_cohort("sim-01.edf", "to-update", store=store, expand="none")
    >>> with Path("hands.csv").open("w") as file:
    ...     print("subject,hand", file=file)
    ...     print("sim-01,left", file=file)
    >>> update_metadata("hands.csv", "to-update", store=store)
    1
    """
    path = Path(table).expanduser()
    key, columns = _columns(path)
    by_path = key in PATH_COLUMNS
    rows = keyed_rows(path, (key,))
    cells = [{name: cell for name, cell in row.items() if name in columns} for row in rows.values()]
    values = {
        name: dict.fromkeys(columns) | row for name, row in zip(rows, typed(cells, path.name), strict=True)
    }
    with opened(store) as store:
        recipes = check_cohort(store, cohort)
        stored = [each for recipe in recipes for each in stored_recordings(store, cohort, recipe["id"])]
        found = [(each, row_of(values, each.path if by_path else each.subject)) for each in stored]
        used = {id(row) for _, row in found}
        unknown = [name for name, row in values.items() if id(row) not in used]
        if len(unknown) == len(values):
            example = stored[0].path if by_path else stored[0].subject
            raise EpochgraphError(
                f"{path.name}: no {key} in it is in cohort {cohort!r}. Write them as stored, such as {example}."
            )
        if unknown:
            _log.warning(
                "%s: not in cohort %r, and passed over: %s.", path.name, cohort, ", ".join(unknown[:10])
            )
        for each, row in found:
            if "label" in row and (row["label"] is None) == ("label" in each.metadata):
                raise EpochgraphError(
                    f"{path.name}: a label can be corrected here but not added or cleared, as for {each.path}, since "
                    "it groups the mean networks. Give the column another name, or ingest again with it."
                )
        return sum(correct_recording(store, cohort, each, each.subject, each.key, row) for each, row in found)


def _columns(path: Path) -> tuple[str, list[str]]:
    """The column that identifies the recordings, and the columns that hold metadata."""
    keys = (*PATH_COLUMNS, *SUBJECT_COLUMNS)
    table = read_table(path, keys)
    header = table.header(keys)
    names = [] if header is None else [column_name(cell) for cell in table.rows[header].cells]
    columns = [name for name in names if name and name not in (*keys, *READING_COLUMNS, *OWN_PROPERTIES)]
    if not columns:
        raise EpochgraphError(f"{path.name} needs a header row with subject or path, and the columns to set.")
    return next(key for key in keys if key in names), columns
