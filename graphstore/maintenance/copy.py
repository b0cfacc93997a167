"""Copy a cohort from one database to another, without the recordings' files."""

from collections.abc import Iterator
from dataclasses import dataclass

from ...ingest.networks.network import BuiltEpoch
from ...runtime.errors import EpochgraphError
from ...runtime.progress import progress
from ...runtime.threads import spread
from ..errors import DatabaseFull
from ..format import schema
from ..format.arrays import unpack_array
from ..format.metadata import Value, guess_property
from ..format.properties import network_from, trial_network_from
from ..format.quality import QualityRows
from ..format.sizing import Size
from ..read.cohorts import Cohort, StoredRecording, check_cohort, open_cohort, stored_recordings
from ..read.evaluations import read_evaluations
from ..statements import statements
from ..store import Store, is_hosted
from ..write.capacity import warn_of_free_plan
from ..write.discarding import clear_abandoned
from ..write.evaluations import write_evaluation
from ..write.metadata import correct_recording
from ..write.quality import add_quality
from ..write.recording import Destination, RecordingWriter

_load = statements(__file__)

_EPOCHS_A_REQUEST = 16


@dataclass(frozen=True)
class Copied:
    """The result of `copy_cohort`.

    Attributes
    ----------
    recordings : int
        The number of recordings that were copied.
    unchanged : int
        The number of recordings that the target already held. Only their metadata is updated.
    evaluations : int
        The number of evaluations that were copied.
    """

    recordings: int
    unchanged: int
    evaluations: int


def copy_cohort(source: Store, target: Store, cohort: str) -> Copied:
    """Copy every recipe of a cohort to another database, with its subgraphs, provenance and evaluations.

    It is safe to repeat, and does not need the EEG files. Nothing is copied if the target holds another
    version of a recording.

    Parameters
    ----------
    source : Store
        The database to read. It is not changed.
    target : Store
        The database to write to.
    cohort : str
        The name of a stored cohort.

    Returns
    -------
    Copied
        The numbers of recordings and evaluations.

    Examples
    --------
    >>> from epochgraph.graphstore import Store, copy_cohort, temporary_store
    >>> from epochgraph.workflow import ingest_cohort
    >>> store = Store.open()
    >>> _ = ingest_cohort("sim-01.edf", "to-copy", store=store, expand="none")
    >>> with temporary_store() as target:
    ...     print(copy_cohort(store, target, "to-copy"))
    ...     print(copy_cohort(store, target, "to-copy"))
    Copied(recordings=1, unchanged=0, evaluations=0)
    Copied(recordings=0, unchanged=1, evaluations=0)
    """
    cohorts = [open_cohort(source, cohort, recipe["id"]) for recipe in check_cohort(source, cohort)]
    held = {each.key: each for c in cohorts for each in stored_recordings(target, cohort, c.recipe_id)}
    recordings = [(c, recording) for c in cohorts for recording in c.recordings]
    for _, recording in recordings:
        if held.get(recording.key, recording).fingerprint != recording.fingerprint:
            raise EpochgraphError(
                f"{target.location} holds another version of {recording.path} (subject {recording.subject}) in "
                f"cohort {cohort!r}. Nothing was copied. Delete that subject on the side that is out of date."
            )
    schema.prepare(target)
    clear_abandoned(target)
    if is_hosted(target):
        _warn_of_free_plan(source, target, [each.key for _, each in recordings if each.key not in held])

    def copy(pair: tuple[Cohort, StoredRecording]) -> bool:
        of, recording = pair
        if before := held.get(recording.key):
            correct_recording(target, cohort, before, recording.subject, recording.key, _metadata(recording))
            if not before.quality and (rows := _quality(source, recording)):
                add_quality(target, cohort, recording.key, rows)
        else:
            _copy_recording(source, target, of, recording)
        bar.update()
        return before is None

    try:
        with progress("Copying", total=len(recordings), unit="recording") as bar:
            copied = sum(spread(copy, recordings))
    except DatabaseFull as error:
        raise error.adding(
            "A copy brings its subgraphs, so collapse the cohort in both databases before you copy it again."
        ) from error
    evaluations = [(c, evaluation) for c in cohorts for evaluation in read_evaluations(source, c)]
    for of, evaluation in evaluations:
        write_evaluation(target, of, evaluation)
    return Copied(copied, len(recordings) - copied, len(evaluations))


def _warn_of_free_plan(source: Store, target: Store, keys: list[str]) -> None:
    (found,) = source.rows(_load("copy_size"), keys=keys)
    packed = Size(found["other_nodes"], found["other_nodes"] + found["other_links"])
    subgraphs = Size(found["vertices"], found["vertices"] + found["links"])
    way_out = "On that plan, stop now and run `epochgraph collapse` in the database that you copy from."
    warn_of_free_plan(target, packed + subgraphs, packed, way_out)


def _copy_recording(source: Store, target: Store, cohort: Cohort, recording: StoredRecording) -> None:
    to = Destination(
        cohort.name,
        cohort.recipe,
        recording.subject,
        recording.path,
        recording.fingerprint,
        _metadata(recording),
        cohort.simulated,
        recording.digest,
    )
    (found,) = source.rows(_load("copy_recording"), key=recording.key)
    with RecordingWriter(target, to, recording.channels, recording.sfreq, None) as writer:
        for epochs, expand in _epochs(source, found["epochs"]):
            writer.add(epochs, expand)
        if writer.n_epochs != recording.n_epochs:
            raise EpochgraphError(
                f"{recording.path} has {writer.n_epochs} of its {recording.n_epochs} epochs in {source.location}. "
                "If no other command is changing the cohort, run `epochgraph verify` there."
            )
        writer.finish(
            dropped=recording.dropped,
            outliers=found["outliers"],
            warnings=recording.warnings,
            quality=_quality(source, recording),
            origin=found["origin"],
            across_trials=list(map(trial_network_from, found["across_trials"])),
        )


def _metadata(recording: StoredRecording) -> dict[str, Value | None]:
    return {
        **recording.metadata,
        **guess_property(recording.subject_guessed, recording.subject, recording.path),
    }


def _quality(source: Store, recording: StoredRecording) -> QualityRows | None:
    return next(iter(source.rows(_load("copy_quality"), key=recording.key)), None)


def _epochs(source: Store, element_ids: list[str]) -> Iterator[tuple[list[BuiltEpoch], list[list[int]]]]:
    """Batches of consecutive epochs, with the positions of their expanded networks."""
    for at in range(0, len(element_ids), _EPOCHS_A_REQUEST):
        epochs, expand = [], []
        for row in source.rows(_load("epochs_whole"), epochs=element_ids[at : at + _EPOCHS_A_REQUEST]):
            networks = sorted((properties for _, properties, _ in row["networks"]), key=lambda n: n["number"])
            arrays = {array["name"]: unpack_array(array) for array in row["arrays"]}
            epochs.append(BuiltEpoch(row["start"], row["label"], tuple(map(network_from, networks)), arrays))
            expand.append([network["number"] for network in networks if network["expanded"]])
        yield epochs, expand
