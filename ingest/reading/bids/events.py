"""`events.tsv`: the events that replace the file's own."""

from dataclasses import replace
from pathlib import Path

from ..contents import Contents, Unreadable
from ..tables import read_table
from ..timeline import Annotation, is_bad, is_boundary


def with_events(contents: Contents, events: Path) -> Contents:
    from mne_bids import events_file_to_annotation_kwargs

    if len(read_table(events).rows) < 2:
        return contents
    try:
        found = events_file_to_annotation_kwargs(events)
    except (KeyError, ValueError, IndexError) as error:
        raise Unreadable(
            f"has a faulty sidecar, {events.name} ({error}). "
            "It needs tab-separated columns onset and duration, in seconds with a decimal point."
        ) from error
    rows = zip(found["onset"], found["duration"], found["description"], strict=True)
    notes = tuple(Annotation(float(onset), float(duration), str(text)) for onset, duration, text in rows)

    def kept(own: tuple[Annotation, ...]) -> tuple[Annotation, ...]:
        """The sidecar replaces the file's events, but what the file marks as unusable stays so."""
        marks = (note for note in own if is_bad(note.text) or is_boundary(note.text))
        return tuple(note for note in marks if note not in notes)

    gapped = contents.timed_gaps
    return replace(
        contents,
        events=kept(contents.events) + (() if gapped else notes),
        annotations=kept(contents.annotations) + (notes if gapped else ()),
        files=(*contents.files, events),
    )
