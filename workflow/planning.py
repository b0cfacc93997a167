"""Compare a source with what is stored, to find what an ingest has to do."""

import posixpath
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace

from ..graphstore.format.metadata import guess_property
from ..graphstore.read.cohorts import StoredRecording, reading_of, stored_recordings
from ..graphstore.store import Store
from ..graphstore.write.metadata import correct_recording
from ..graphstore.write.recording import Destination
from ..ingest.reading.entry import Entry
from ..ingest.recipes.recipe import Recipe
from ..ingest.sources.fingerprints import READING, corrected, of_files
from ..ingest.sources.names import own_subject
from ..ingest.sources.survey import Known, Survey, Usable


@dataclass
class Plan:
    to_build: list[tuple[Usable, Destination]] = field(default_factory=list)
    changed: list[str] = field(default_factory=list)
    """The recordings in `to_build` whose file differs from the stored version."""
    kept: list[tuple[StoredRecording, Destination]] = field(default_factory=list)
    moved: list[tuple[StoredRecording, Destination]] = field(default_factory=list)
    """The recordings in `to_build` that may be stored under another subject or path."""
    unlisted: list[str] = field(default_factory=list)
    """Stored recordings that the source does not name."""
    repeated: list[StoredRecording] = field(default_factory=list)
    """Stored recordings that are now read as a part of another."""
    refused: list[str] = field(default_factory=list)
    """Stored recordings that the source names, and that can no longer be used."""


def plan_ingest(store: Store, cohort: str, entries: Sequence[Entry], found: Survey, simulated: bool) -> Plan:
    columns = dict.fromkeys(name for entry in entries for name in entry.metadata)
    stored = {(each.subject, each.path): each for each in stored_recordings(store, cohort, found.recipe.id)}
    listed = {(entry.subject, entry.name) for entry in entries}
    unlisted = {
        (each.path, of_files(each.fingerprint)): each for place, each in stored.items() if place not in listed
    }
    plan = Plan()
    for usable in found.usable:
        entry = usable.entry
        fingerprint = usable.fingerprint
        metadata = (
            columns | dict(entry.metadata) | guess_property(entry.subject_guessed, entry.subject, entry.name)
        )
        to = Destination(
            cohort, found.recipe, entry.subject, entry.name, fingerprint, metadata, simulated, usable.digest
        )
        # If the same file is stored under a subject that the source no longer lists for it, the id was corrected.
        before = stored.get((entry.subject, entry.name)) or unlisted.pop((entry.name, fingerprint), None)
        if before is None and (before := _guessed_before(entry, fingerprint, unlisted.values())):
            del unlisted[before.path, of_files(before.fingerprint)]
            plan.moved += [] if _same_files(before, usable) else [(before, to)]
        if before is None or not _same_files(before, usable):
            plan.to_build.append((usable, to))
            plan.changed += [entry.name] if before else []
        else:
            plan.kept.append((before, to))
    parts = {
        posixpath.join(posixpath.dirname(each.entry.name), file)
        for each in found.usable
        for file in each.files
    } - {entry.name for entry in entries}
    plan.repeated = [each for each in unlisted.values() if each.path in parts]
    plan.unlisted = [path for path, _ in unlisted if path not in parts]
    plan.refused = [each.name for each, _ in found.failed if (each.subject, each.name) in stored]
    return plan


def _same_files(stored: StoredRecording, usable: Usable) -> bool:
    """Files that only today's reader opens are no change. Reading the recording again shows whether they matter."""
    held = of_files(stored.fingerprint)
    return held == usable.fingerprint or (held == usable.alone and reading_of(stored) < READING)


def build_again(plan: Plan, found: Survey, misread: Collection[str]) -> None:
    """Move the kept recordings that have these keys to those that are built."""
    usable = {(each.entry.subject, each.entry.name): each for each in found.usable}
    for before, to in plan.kept:
        if before.key in misread:
            plan.to_build.append(
                (usable[to.subject, to.path], replace(to, fingerprint=corrected(to.fingerprint)))
            )
            plan.moved.append((before, to))
    plan.kept = [(before, to) for before, to in plan.kept if before.key not in misread]


def _guessed_before(
    entry: Entry, fingerprint: str, unlisted: Iterable[StoredRecording]
) -> StoredRecording | None:
    """The entry as it was stored under a guessed subject. Left there, it would count as one more person."""
    if entry.subject_guessed:
        alike = (each for each in unlisted if each.path == entry.name)
        return next(
            (each for each in alike if each.subject_guessed or each.subject == own_subject(each.path)), None
        )
    # A manifest may lie in another folder, so that its paths differ, and MNE objects are named after their subject.
    return next(
        (each for each in unlisted if each.subject_guessed and of_files(each.fingerprint) == fingerprint),
        None,
    )


def apply_corrections(store: Store, plan: Plan) -> int:
    """Give the kept recordings the source's subjects and metadata, and count those that changed."""
    for before, to in plan.moved:
        # Its new networks then replace the old ones.
        correct_recording(store, to.cohort, before, to.subject, to.key, to.metadata, to.path)
    return sum(
        correct_recording(store, to.cohort, before, to.subject, to.key, to.metadata, to.path)
        for before, to in plan.kept
    )


def known_recordings(store: Store, cohort: str, recipe: Recipe) -> dict[tuple[str, str], Known]:
    """The stored recordings that the survey need not read again, by name and fingerprint."""
    return {
        (each.path, of_files(each.fingerprint)): Known(
            each.digest, each.n_epochs, len(each.channels), each.sfreq, each.labels
        )
        for each in stored_recordings(store, cohort, recipe.id)
        if each.digest and reading_of(each) >= READING
    }
