"""Ingest a cohort: check everything, then build and store what is new or changed."""

import logging
import shlex
from collections import Counter, defaultdict
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from typing import Any

from ..graphstore.format import schema
from ..graphstore.format.budget import EXPAND_MODES
from ..graphstore.read.cohorts import list_cohorts, read_cohort, reading_of, stored_recordings
from ..graphstore.read.selection import select_epochs
from ..graphstore.store import Store
from ..graphstore.write.discarding import clear_abandoned
from ..graphstore.write.expansion import Expanded, expand_epochs
from ..graphstore.write.measures import added_so_far, complete_measures
from ..graphstore.write.ranking import rank_links
from ..graphstore.write.recording import Written
from ..ingest.networks.recipe_code import own_names, with_code
from ..ingest.reading.entry import Entry
from ..ingest.recipe_loader import load_recipe
from ..ingest.recipes.recipe import Recipe
from ..ingest.sources.fingerprints import READING
from ..ingest.sources.source import read_source
from ..ingest.sources.survey import Survey, check_files, none_usable, survey
from ..runtime.cluster import connect
from ..runtime.errors import EpochgraphError, check_option
from ..runtime.wording import count, listed
from .forecast import announce_size
from .planning import Plan, apply_corrections, build_again, known_recordings, plan_ingest
from .recipe_choice import choose_recipe, stored_channels
from .recording import Outcome, Task, opened_rehearsing
from .scheduling import run_here, run_on

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class IngestResult:
    """The result of an ingest or import. The counts of epochs, networks and links cover only what it added.

    Attributes
    ----------
    cohort : str
        The name of the cohort.
    recipe : str
        The name of the recipe.
    recipe_id : str
        The id of the recipe, including any choice of channels.
    stored : int
        The number of new or changed recordings that were built and stored.
    unchanged : int
        The number of recordings that were already stored.
    corrected : int
        The number of recordings that kept their networks and got a new subject or new metadata.
    epochs : int
        The number of added epochs.
    networks : int
        The number of added networks.
    expanded : int
        The number of networks that were expanded into subgraphs.
    links : int
        The number of links in those subgraphs.
    dropped : mapping of str to int
        The number of dropped epochs for each reason.
    failed : tuple of str
        One message for each recording that was skipped.
    """

    cohort: str
    recipe: str
    recipe_id: str
    stored: int
    unchanged: int
    corrected: int
    epochs: int
    networks: int
    expanded: int
    links: int
    dropped: Mapping[str, int]
    failed: tuple[str, ...]


def ingest_cohort(
    source: Any,
    cohort: str,
    *,
    store: Store | None = None,
    recipe: str | PathLike[str] | Recipe | None = None,
    expand: str = "auto",
    jobs: int | None = None,
    channels: Iterable[str] | None = None,
    common_channels: bool = False,
    scheduler: str | None = None,
    simulated: bool = False,
) -> IngestResult:
    """Build and store the networks of every recording in a source.

    It is safe to repeat or to interrupt: only new and changed recordings are built. A file that cannot be used
    is skipped and named in `failed`.

    Parameters
    ----------
    source : str, path-like, list or mapping
        A manifest, a BIDS folder, a plain folder or one file. Or MNE `Raw` or `Epochs` objects, in a list or
        in a mapping from subject id.
    cohort : str
        The name to store the cohort under. If it exists, the recordings are added to it.
    store : Store, optional
        The database. By default, `Store.open()` is used and closed afterwards.
    recipe : str, path-like or Recipe, optional
        The preprocessing and the networks to build: a built-in name, a TOML file or a `Recipe`. By default, the
        cohort's recipe if it holds exactly one, and otherwise `"default"`. A cohort that `"default"` or the
        same file built under an earlier default keeps that recipe, with a warning that says how to move.
    expand : {"auto", "all", "none"}, default "auto"
        Which networks are also stored as subgraphs that Cypher can traverse. `"auto"` expands the first epochs
        of each recording, up to a limit on the number of links.
    jobs : int, optional
        The number of recordings to process at a time. By default, every core is used.
    channels : iterable of str, optional
        Keep only these electrodes. By default, the recipe decides.
    common_channels : bool, default False
        Whether to keep only the electrodes that all recordings have.
    scheduler : str, optional
        The address of a Dask scheduler whose workers do the work. They need the files under the same paths.
        By default, the work is done in this process.
    simulated : bool, default False
        Whether to mark the cohort as simulated data.

    Returns
    -------
    IngestResult
        The numbers of recordings, epochs and networks that were stored, and the skipped files.

    Examples
    --------
    >>> from epochgraph.graphstore import Store
    >>> from epochgraph.workflow import ingest_cohort
    >>> store = Store.open()
    >>> first = ingest_cohort("sim-01.edf", "pilot", store=store, expand="none")
    >>> first.stored, first.unchanged, first.failed
    (1, 0, ())
    >>> again = ingest_cohort("sim-01.edf", "pilot", store=store, expand="none")
    >>> again.stored, again.unchanged
    (0, 1)
    """
    check_option("expand", expand, EXPAND_MODES)
    if not cohort.strip():
        raise EpochgraphError("The cohort needs a name. Give one with --cohort.")
    if jobs is not None and jobs < 1:
        raise EpochgraphError(f"jobs is {jobs}. Give 1 or more, or leave it out to use every core.")
    recipe = None if recipe is None else load_recipe(recipe)
    # Before connecting, where the recipe is known already.
    _refuse_own_code(recipe, scheduler)
    entries = source if isinstance(source, Listed) else read_source(source)
    check_files(entries)
    with (
        opened_rehearsing(store, recipe) as store,
        connect(scheduler, this_machine_only=store.home is not None) as cluster,
    ):
        chosen = with_code(choose_recipe(store, cohort, recipe, channels))
        _refuse_own_code(chosen, scheduler)
        found = survey(
            entries,
            chosen,
            common_channels=common_channels,
            recall=partial(known_recordings, store, cohort),
            stored_channels=stored_channels(store, cohort, chosen),
        )
        failed = [failure.message for failure in found.failed]
        for message in (*found.warnings, *(f"Skipped: {failure}" for failure in failed)):
            _log.warning("%s", message)
        schema.prepare(store)
        clear_abandoned(store)
        plan = plan_ingest(store, cohort, entries, found, simulated)
        announce(store, cohort, found.recipe, plan)
        run = partial(run_on, cluster, store) if cluster else partial(run_here, store, jobs=jobs)
        _check_kept(plan, found, run)
        added = added_so_far(stored_recordings(store, cohort, found.recipe.id))
        tasks = [
            Task(each.entry, to, each.n_epochs, expand, len(entries), spelling=found.spelling)
            for each, to in plan.to_build
        ]
        announce_size(store, tasks)
        corrected = apply_corrections(store, plan)
        outcomes = _collect(run(tasks))
        failed += [outcome.failure for outcome in outcomes if outcome.failure]
        if len(failed) == len(entries):
            raise none_usable(failed)
        clear_abandoned(store)
        complete_measures(store, cohort, found.recipe.id, added)
        rank_links(store, cohort)
        late = expand_kept(store, cohort, found.recipe, plan, expand)
    written = [outcome.written for outcome in outcomes if outcome.written]
    return replace(
        summarise(cohort, found.recipe, len(entries) - len(failed), written, corrected, late),
        dropped=dict(sum((Counter(outcome.dropped) for outcome in outcomes), Counter())),
        failed=tuple(failed),
    )


def summarise(
    cohort: str, recipe: Recipe, n_usable: int, written: Sequence[Written], corrected: int, late: Expanded
) -> IngestResult:
    return IngestResult(
        cohort=cohort,
        recipe=recipe.name,
        recipe_id=recipe.id,
        stored=len(written),
        unchanged=n_usable - len(written) - corrected,
        corrected=corrected,
        epochs=sum(each.epochs for each in written),
        networks=sum(each.networks for each in written),
        expanded=sum(each.expanded for each in written) + late.networks,
        links=sum(each.links for each in written) + late.links,
        dropped={},
        failed=(),
    )


class Listed(tuple[Entry, ...]):
    """A source that has been read already."""


def _refuse_own_code(recipe: Recipe | None, scheduler: str | None) -> None:
    if scheduler and recipe and (names := own_names(recipe)):
        raise EpochgraphError(
            f"The recipe {recipe.name!r} uses your own {listed(names)}, and Dask workers do not have what this "
            "process registered. Leave out the scheduler, and every core of this machine is used."
        )


def _check_kept(
    plan: Plan, found: Survey, run: Callable[[list[Task]], Generator[tuple[Task, Outcome]]]
) -> None:
    """Read again what an earlier release stored. It gets its quality measures, or a new build if it was misread."""
    listing = {(each.entry.subject, each.entry.name): each.entry for each in found.usable}
    tasks = [
        Task(listing[to.subject, to.path], to, before.n_epochs, "none", 1, before)
        for before, to in plan.kept
        if before.quality is None or reading_of(before) < READING
    ]
    if not tasks:
        return
    _log.info(
        "Adding quality measures to %s, and checking each against its file.",
        count(len(tasks), "stored recording"),
    )
    misread, names = set(), defaultdict(list)
    with closing(run(tasks)) as finished:
        for task, outcome in finished:
            if outcome.failure:
                _log.warning("Kept as it was stored, but it can no longer be used: %s", outcome.failure)
            elif outcome.misread and task.stored:
                misread.add(task.stored.key)
                names[outcome.misread].append(task.entry.name)
    for what, own in sorted(names.items()):
        _log.warning(
            "%s: this release reads %s differently. The networks are built again, and evaluations that used them go.",
            listed(sorted(own), 3),
            what,
        )
    build_again(plan, found, misread)


def _collect(finished: Generator[tuple[Task, Outcome]]) -> list[Outcome]:
    outcomes = []
    warned: dict[str, list[str]] = defaultdict(list)
    with closing(finished):
        for task, outcome in finished:
            outcomes.append(outcome)
            for warning in outcome.warnings:
                warned[warning].append(task.entry.name)
    steps = Counter(step for outcome in outcomes for step in outcome.steps)
    for step, n in sorted(steps.items()):
        _log.info("%s: %s", count(n, "recording"), step)
    for warning, names in warned.items():
        _log.warning("%s: %s", listed(sorted(names), 3), warning)
    for outcome in outcomes:
        if outcome.failure:
            _log.warning("Skipped: %s", outcome.failure)
    return outcomes


def announce(store: Store, cohort: str, recipe: Recipe, plan: Plan) -> None:
    held = list_cohorts(store)
    others = held[(held["cohort"] == cohort) & (held["recipe_id"] != recipe.id)]
    if len(others) and not plan.kept:
        _log.warning(
            "The recipe differs from what cohort %r holds (%s). The new networks are stored beside the old ones; "
            "choose them with --recipe %s.",
            cohort,
            ", ".join(others["recipe"] + " " + others["recipe_id"]),
            recipe.id if recipe.name in set(others["recipe"]) else recipe.name,
        )
    if plan.changed:
        _log.warning(
            "Changed since the last ingest: %s. Their networks are replaced, and evaluations that used them go.",
            listed(sorted(plan.changed), 3),
        )
    if moved := [to for before, to in plan.kept if before.key != to.key]:
        _log.warning(
            "Stored earlier under another subject or path: %s. Their networks are kept, and evaluations that used "
            "them go.",
            listed(sorted(f"{to.path} (now subject {to.subject})" for to in moved), 3),
        )
    if plan.repeated:
        subjects = sorted({each.subject for each in plan.repeated})
        _log.warning(
            "Stored twice, alone and as a part of a split recording: %s. Results count that signal twice until you "
            "run `epochgraph delete --cohort %s --subject ID` for %s, and ingest again.",
            listed(sorted(each.path for each in plan.repeated), 3),
            shlex.quote(cohort),
            listed(subjects, 20),
        )
    if plan.refused:
        _log.warning(
            "Skipped now, but stored earlier and still in the cohort: %s. If the reason held then too, remove "
            "them with `epochgraph delete`.",
            listed(sorted(plan.refused), 3),
        )
    if plan.unlisted:
        _log.info("Stored earlier, not in this source, and kept: %s.", listed(sorted(plan.unlisted), 3))


def expand_kept(store: Store, cohort: str, recipe: Recipe, plan: Plan, expand: str) -> Expanded:
    if expand != "all":
        return Expanded(0, 0)
    keys = {to.key for _, to in plan.kept}
    epochs = select_epochs(store, read_cohort(store, cohort, recipe.id)) if keys else []
    return expand_epochs(store, [epoch for epoch in epochs if epoch.recording in keys])
