"""Boundaries in `events.tsv`, which converters from EEGLAB write in another column than the labels."""

from dataclasses import replace
from pathlib import Path

from ..contents import Contents
from ..tables import number, read_table
from ..timeline import Annotation, is_boundary, is_exact_boundary

_COLUMNS = ("value", "type", "event_type")


def with_boundaries(contents: Contents, events: Path) -> Contents:
    table = read_table(events, ["onset"])
    header = table.header(["onset"])
    rows = [] if header is None else [cells for _, cells in table.records(header)]
    marked = (cells for cells in rows if any(is_exact_boundary(cells.get(name, "")) for name in _COLUMNS))
    onsets = {number(cells.get("onset", ""), table.decimal) for cells in marked}
    onsets -= {note.onset for note in (*contents.events, *contents.annotations) if is_boundary(note.text)}
    notes = tuple(Annotation(onset, 0.0, "boundary") for onset in sorted(filter(None, onsets)))
    if contents.timed_gaps:
        return replace(contents, annotations=contents.annotations + notes)
    return replace(contents, events=contents.events + notes)
