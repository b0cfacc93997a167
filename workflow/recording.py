"""The unit of work of an ingest: clean, cut, build and store one recording."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field

from ..graphstore.format.arrays import array_properties
from ..graphstore.format.budget import Budget
from ..graphstore.format.properties import network_properties
from ..graphstore.format.quality import quality_rows
from ..graphstore.maintenance.rereading import difference
from ..graphstore.read.cohorts import StoredRecording
from ..graphstore.store import Store, StoreError, opened
from ..graphstore.write.quality import add_quality
from ..graphstore.write.recording import Destination, RecordingWriter, Written, confirm_reading
from ..ingest.networks.building import build_block
from ..ingest.networks.network import BuiltEpoch
from ..ingest.networks.trials import Trials
from ..ingest.preprocessing.epochs import Cutting, cut
from ..ingest.reading.entry import Entry
from ..ingest.recipes.recipe import Recipe
from ..ingest.rehearsal import rehearsing
from ..runtime.errors import EpochgraphError
from ..runtime.threads import limit


@dataclass(frozen=True)
class Task:
    entry: Entry
    destination: Destination
    n_epochs: int
    """The number of epochs before the recipe's amplitude limits drop any."""
    expand: str
    n_recordings: int
    """The number of recordings in the source, among which the link budget is divided."""
    stored: StoredRecording | None = None
    """Set if the recording's networks are stored already, and are only to be checked and given their quality."""
    spelling: tuple[str, ...] = ()
    """The names that the cohort stores its channels under."""


@dataclass(frozen=True)
class Outcome:
    written: Written | None = None
    """None if the recording failed, or another ingest stored it first."""
    dropped: Mapping[str, int] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    failure: str | None = None
    steps: tuple[str, ...] = ()
    """What the cleaning did."""
    misread: str | None = None
    """What differs from the stored recording that was checked, such as "its labels"."""


def opened_rehearsing(store: Store | None, recipe: Recipe | None) -> AbstractContextManager[Store]:
    """Like `opened`. The kernels that build and pack an epoch compile while a local server starts."""

    def pack(epoch: BuiltEpoch) -> None:
        for network in epoch.networks:
            network_properties(network, 0)
        for name, array in epoch.arrays.items():
            array_properties(name, array, recipe is None or recipe.storage == "compact")

    with rehearsing(recipe, pack):
        return opened(store)


def ingest_recording(store: Store, task: Task, threads: int, advance: Callable[[int], object]) -> Outcome:
    """Ingest one recording. A file error is returned, so that the others continue; a database error is raised.

    `advance` is called with the number of epochs in each block, and may raise to stop the work.
    """
    recipe, budget = task.destination.recipe, Budget.share(task.expand, task.n_recordings)
    try:
        with limit(threads):
            cutting = cut(task.entry, recipe, task.stored.channels if task.stored else task.spelling)
            if task.stored:
                return _check(store, task, task.stored, cutting, advance)
            trials = Trials(recipe, cutting.planned, cutting.label)
            with RecordingWriter(store, task.destination, cutting.channels, cutting.sfreq, budget) as writer:
                for block in cutting:
                    writer.add(build_block(block, recipe))
                    trials.add(block)
                    advance(len(block.starts))
                warnings = (*cutting.warnings, *trials.warnings(flagged=bool(cutting.outliers)))
                written = writer.finish(
                    dropped=cutting.dropped,
                    outliers=cutting.outliers,
                    warnings=warnings,
                    quality=quality_rows(cutting.quality),
                    across_trials=trials.networks(),
                )
    except StoreError:
        raise
    except (EpochgraphError, OSError) as error:
        return Outcome(failure=_named(task.entry, str(error)))
    return Outcome(written, dict(cutting.dropped), warnings, steps=cutting.quality.steps)


def _check(
    store: Store, task: Task, stored: StoredRecording, cutting: Cutting, advance: Callable[[int], object]
) -> Outcome:
    to = task.destination
    if misread := difference(store, stored, cutting, to.recipe, advance):
        return Outcome(misread=misread)
    add_quality(store, to.cohort, stored.key, quality_rows(cutting.quality))
    confirm_reading(store, stored.key, stored.fingerprint, to)
    return Outcome()


def _named(entry: Entry, message: str) -> str:
    """The message, prefixed with the recording's name unless it already contains it."""
    return message if entry.name.rsplit("/", 1)[-1] in message else f"{entry.name}: {message}"
