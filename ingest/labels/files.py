"""Recognise an annotation file by its contents, and call its reader."""

import re
from dataclasses import replace
from pathlib import Path

from ...runtime.errors import EpochgraphError
from ..reading import Recording
from ..reading.recording import has_timed_gaps, is_in_trials
from ..reading.segmented import label_trials
from ..reading.tables import Table, is_workbook, parse_table, read_table, read_text
from ..reading.timeline import clock as times_of_samples
from ..recipes.settings import Labels
from .clocks import Clock
from .columns import ONSET, TEXT
from .events import read_table_notes
from .hypnograms import is_edf, read_edf_notes
from .markup import is_json, is_xml, json_table, read_xml_notes
from .notes import Notes
from .seizures import is_summary, is_tuh, over_channels, read_summary, tse_table

# Somnomedics writes `22:00:30,000; Wake`, where the comma separates no cells.
_COMMA_FRACTION = re.compile(r"(\d:\d\d:\d\d),(\d{3})(?= ?[;\t-]| +\w)")


def bids_events_of(recording: Recording) -> Path | None:
    """The events table that was opened with a BIDS recording, beside it or inherited."""
    return next((path for path in recording.files if path.name.rpartition("_")[2] == "events.tsv"), None)


def read_notes(recording: Recording, file: Path | None, clock: Clock, settings: Labels) -> Notes:
    """The annotations in `file`, or else the recording's own."""
    if file is None:
        return _without_columns(Notes(recording.annotations), "the recording's own annotations", settings)
    try:
        notes = _read(file, recording, clock, settings)
    except OSError as error:
        raise EpochgraphError(f"{file} cannot be read ({error.strerror}). Check the path.") from None
    if not all(
        abs(note.onset) < 1e15 and note.duration > -1e15 for note in (*notes.annotations, *notes.optional)
    ):
        raise EpochgraphError(f"{file.name} has a time that is far too large. Give seconds from the start.")
    return _as_sidecar(notes, recording) if file in recording.files else notes


def _as_sidecar(notes: Notes, recording: Recording) -> Notes:
    """Treat the rows of a BIDS table as the recording's own events were treated."""
    found, doubts = notes.annotations, ()
    if not has_timed_gaps(recording):
        # The onsets count recorded samples, and so leave out the pauses.
        samples = [note.onset * recording.sfreq for note in found]
        onsets = times_of_samples(recording.segments, recording.sfreq, samples).round(9).tolist()
        found = tuple(replace(note, onset=onset) for note, onset in zip(found, onsets, strict=True))
    if is_in_trials(recording):
        found, doubts = label_trials(found, recording.segments, recording.sfreq)
    new = (doubt for doubt in doubts if doubt not in recording.warnings)
    return replace(notes, annotations=found, warnings=(*notes.warnings, *new))


def _read(file: Path, recording: Recording, clock: Clock, settings: Labels) -> Notes:
    def table_notes(table: Table) -> Notes:
        return read_table_notes(table, recording.name, clock, settings)

    if is_edf(file):
        return _without_columns(_edf_notes(file, recording, clock), file.name, settings)
    if is_workbook(file):
        return table_notes(read_table(file, (*ONSET, *TEXT)))
    text, doubts = read_text(file)
    if is_xml(text):
        return _without_columns(read_xml_notes(file, text, clock, settings), file.name, settings)
    if is_json(text):
        return table_notes(json_table(file, text))
    if is_summary(text):
        return _without_columns(read_summary(file, text, recording.name, clock), file.name, settings)
    if is_tuh(text):
        table = parse_table(file, text) if "start_time" in text else tse_table(file, text)
        return over_channels(table_notes(table))
    return table_notes(parse_table(file, _COMMA_FRACTION.sub(r"\1.\2", text), doubts))


def _edf_notes(file: Path, recording: Recording, clock: Clock) -> Notes:
    try:
        return read_edf_notes(file, clock.began, clock.end)
    except EpochgraphError:
        if recording.format.startswith(("EDF", "BDF")):
            raise
    # A recording that was converted to another format often has a new date.
    said = f"{file.name} has another date than the recording. Its rows are counted from the first sample."
    return replace(read_edf_notes(file, None, clock.end), warnings=(said,))


def _without_columns(notes: Notes, source: str, settings: Labels) -> Notes:
    if not settings.column:
        return notes
    said = f"[labels] column = {settings.column!r} has no effect: the labels come from {source}, not from a table."
    return replace(notes, warnings=(*notes.warnings, said))
