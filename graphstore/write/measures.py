"""Add graph measures to networks that are already stored.

One transaction changes one kind and band of one recording: its networks, their vertices and its means. So these
always agree, and the recording counts as having a measure once its last band has it.
"""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from neo4j import Transaction
from threadpoolctl import threadpool_limits

from ...ingest.networks.measures.registry import (
    choose_measures,
    measure_stack,
    measure_with_code,
    own_code,
    spell_out,
)
from ...ingest.networks.measures.stack import Stack
from ...ingest.networks.network import Network, weight_matrix
from ...ingest.networks.thresholds import SPARSITIES, check_sparsities
from ...runtime.errors import EpochgraphError, check_option
from ...runtime.progress import progress
from ...runtime.threads import spread
from ...runtime.wording import listed
from ..format.added import BUILT_IN, UNFINISHED, Added, with_added
from ..format.means import Means
from ..format.packing import pack
from ..format.properties import network_from
from ..format.schema import mark_format
from ..read.cohorts import Cohort, StoredRecording, read_cohort
from ..read.selection import as_list
from ..statements import statements
from ..store import Store, StoreError
from . import subgraphs

if TYPE_CHECKING:
    from ...ingest.recipes.recipe import Recipe

_load = statements(__file__)
_log = logging.getLogger(__name__)

_WEIGHTS_A_REQUEST = 2**18

Measured = tuple[dict[str, float], dict[str, np.ndarray]]


@dataclass(frozen=True)
class AddedMeasures:
    """The result of `add_measures`.

    Attributes
    ----------
    measures : mapping of str to tuple of str
        For each kind of network, the measures that were asked for. Every recording now has them.
    recordings : int
        The number of recordings that this call changed.
    unchanged : int
        The number of recordings that had the measures already.
    networks : int
        The number of networks that this call measured.
    """

    measures: Mapping[str, tuple[str, ...]]
    recordings: int
    unchanged: int
    networks: int


@dataclass(frozen=True)
class _Step:
    """A kind of functional network, and how its recipe measures it."""

    kind: str
    directed: bool
    options: Mapping[str, Any]

    @property
    def across_trials(self) -> bool:
        return self.options.get("across") == "trials"

    def codes(self, names: Sequence[str]) -> dict[str, str]:
        """The code of each measure in this process."""
        chosen = choose_measures(names, self.directed, self.options["threshold"])
        return {name: measure_with_code(name).partition("@")[2] or BUILT_IN for name in chosen}

    def in_recipe(self) -> dict[str, str]:
        """The code of each measure that the ingest computed."""
        names = spell_out(self.options["measures"], self.directed, self.options["threshold"])
        return {name.stored: name.code or BUILT_IN for name in names}

    def measure(self, networks: Sequence[Network], names: Sequence[str]) -> Iterator[Measured]:
        # A threshold has been applied to what is stored, and a sweep has not.
        swept = self.options["threshold"] == "sweep"
        sparsities = check_sparsities(self.options.get("sparsities", SPARSITIES)) if swept else None
        stack = Stack(
            np.array([weight_matrix(each) for each in networks]), self.directed, self.options["seed"]
        )
        whole, of_nodes = measure_stack(stack, names, sparsities)
        for at in range(len(networks)):
            yield (
                {name: float(own[at]) for name, own in whole.items()},
                {name: own[at] for name, own in of_nodes.items()},
            )


def add_measures(
    store: Store,
    cohort: str,
    measures: str | Sequence[str],
    *,
    recipe: str | PathLike[str] | Recipe | None = None,
    kinds: str | Sequence[str] | None = None,
    overwrite: bool = False,
) -> AddedMeasures:
    """Compute more graph measures from stored functional networks, without reading the recordings.

    The values are those that the recipe would have given, under its threshold or sweep and its seed. The recipe
    keeps its id. It is safe to repeat or to interrupt: statistics offer a measure only when every recording has
    it. A later ingest or import adds it to new recordings.

    With compact storage, the weights have been rounded to seven digits. That can break a tie between two paths,
    and so change a measure such as betweenness by more than rounding.

    Parameters
    ----------
    store : Store
        The database.
    cohort : str
        The name of a stored cohort.
    measures : str or sequence of str
        Names as in a recipe's `measures`: built-in, registered with `register_measure`, or an area such as
        `"clustering_auc"`.
    recipe : str, path-like or Recipe, optional
        A name, an id, a TOML file or a `Recipe`. Needed only if the cohort holds several recipes.
    kinds : str or sequence of str, optional
        The kinds of network to measure, such as `"wpli"`. By default, every functional network.
    overwrite : bool, default False
        Whether to replace added values that other code gave under the same name. Otherwise that is an error.

    Returns
    -------
    AddedMeasures
        The measures of each kind, and the numbers of recordings and networks.

    Examples
    --------
    >>> from epochgraph.graphstore import Store, add_measures
    >>> from epochgraph.workflow import ingest_cohort
    >>> store = Store.open()
    >>> _ = ingest_cohort("sim-01.edf", "to-measure", store=store, expand="none")
    >>> add_measures(store, "to-measure", "closeness", kinds="wpli")
    AddedMeasures(measures={'wpli': ('closeness',)}, recordings=1, unchanged=0, networks=...)
    """
    names = as_list(measures)
    if not names:
        raise EpochgraphError("No measure is named. Give one or more, such as normalised_clustering.")
    opened = read_cohort(store, cohort, recipe)
    steps = _steps(store, opened)
    if not steps:
        raise EpochgraphError(
            f"The recipe {opened.recipe_name!r} of cohort {cohort!r} builds no functional network, such as plv, "
            "and only those can be measured later. Ingest with a recipe that does."
        )
    for kind in as_list(kinds or ()):
        check_option("kind of functional network", kind, steps)
    wanted = {}
    for kind in as_list(kinds or steps):
        try:
            wanted[kind] = steps[kind].codes(names)
        except EpochgraphError as error:
            if type(error) is not EpochgraphError or kinds or len(steps) == 1:
                raise
            raise EpochgraphError(
                f"{kind}: {error} To leave this kind out, name the others with --kind."
            ) from None
        _check_codes(opened, steps[kind], wanted[kind], overwrite)
    return _add(store, opened, steps, wanted)


def added_so_far(recordings: Sequence[StoredRecording]) -> Added:
    """The added measures that some recording has whole. Read them before an ingest, which may replace it."""
    return {key: code for each in recordings for key, code in each.added.items() if code != UNFINISHED}


def complete_measures(store: Store, cohort: str, recipe_id: str, added: Added) -> None:
    """Give new recordings the measures that were added to earlier ones, where this process has the same code."""
    if not added:
        return
    opened = read_cohort(store, cohort, recipe_id)
    steps, wanted, left = _steps(store, opened), {}, []
    for (kind, name), code in added.items():
        if kind not in steps or all(each.added.get((kind, name)) == code for each in opened.recordings):
            continue
        try:
            same = steps[kind].codes([name]) == {name: code}
        except EpochgraphError:
            same = False
        # An interrupted overwrite has left two codes, and only the user knows which is wanted.
        if same and {each.added.get((kind, name), code) for each in opened.recordings} <= {code, UNFINISHED}:
            wanted.setdefault(kind, {})[name] = code
        else:
            left.append(name)
    if wanted:
        names = dict.fromkeys(name for codes in wanted.values() for name in codes)
        _log.info("Adding %s, which the other recordings have.", listed(names))
        _add(store, opened, steps, wanted)
    if left:
        _log.warning(
            "Some recordings lack %s, whose code is not registered here as it was. Statistics leave it out until "
            "you register it and call add_measures again.",
            listed(dict.fromkeys(left)),
        )


def _steps(store: Store, cohort: Cohort) -> dict[str, _Step]:
    rows = store.rows(_load("measures_kinds"), cohort=cohort.name, recipe=cohort.recipe_id)
    directed = {row["kind"]: row["directed"] for row in rows}
    return {
        step.name: _Step(step.name, directed[step.name], step.options)
        for step in cohort.recipe.steps
        if step.name in directed and {"threshold", "measures", "seed"} <= step.options.keys()
    }


def _check_codes(cohort: Cohort, step: _Step, codes: Mapping[str, str], overwrite: bool) -> None:
    in_recipe = step.in_recipe()
    for name, code in codes.items():
        held = {each.added.get((step.kind, name), UNFINISHED) for each in cohort.recordings}
        others = ({in_recipe[name]} if name in in_recipe else held) - {code, UNFINISHED}
        if not others or (overwrite and name not in in_recipe):
            continue
        way_out = (
            "The recipe computed them, so register the new code under another name."
            if name in in_recipe
            else "Pass overwrite=True to replace them, or register the new code under another name."
        )
        own = own_code(name)
        raise EpochgraphError(
            f"The {step.kind} networks of cohort {cohort.name!r} have values of {name} from other code. {way_out}"
            + (f" {own.if_same(min(others))}" if own and BUILT_IN not in others else "")
        )


def _add(
    store: Store, cohort: Cohort, steps: Mapping[str, _Step], wanted: Mapping[str, Mapping[str, str]]
) -> AddedMeasures:
    in_recipe = {kind: steps[kind].in_recipe() for kind in wanted}

    def work(recording: StoredRecording) -> int:
        n_networks = 0
        for kind, codes in wanted.items():
            missing = {
                name: code
                for name, code in codes.items()
                if name not in in_recipe[kind] and recording.added.get((kind, name)) != code
            }
            if missing:
                n_networks += _add_to_recording(store, recording, steps[kind], missing)
        bar.update()
        return n_networks

    # One thread for linear algebra, as in an ingest, so that both give the same rounding.
    with progress("Measuring", total=len(cohort.recordings), unit="recording") as bar, threadpool_limits(1):
        counts = spread(work, cohort.recordings)
    measures = {kind: tuple(codes) for kind, codes in wanted.items()}
    return AddedMeasures(measures, len(counts) - counts.count(0), counts.count(0), sum(counts))


def _add_to_recording(store: Store, recording: StoredRecording, step: _Step, codes: Mapping[str, str]) -> int:
    bands = store.rows(_load("measures_means"), key=recording.key, kind=step.kind)
    # Everything is computed before any lock is taken, and so a function that fails leaves the recording as it was.
    values: dict[str, Measured] = {}
    for band in bands:
        for rows in _runs(store.rows, recording, step, band["band"]):
            try:
                measured = list(step.measure([network_from(row["network"]) for row in rows], list(codes)))
            except EpochgraphError as error:
                raise EpochgraphError(f"{recording.path}, {step.kind}: {error}") from error
            values.update(zip((row["element"] for row in rows), measured, strict=True))

    def write(band: dict[str, Any], record: Mapping[str, str], tx: Transaction) -> None:
        held = tx.run(_load("measures_hold"), key=recording.key, fingerprint=recording.fingerprint).value()
        if not held:
            raise StoreError(
                f"{recording.path} was deleted or replaced by another command. Add the measures again."
            )
        means = Means()
        for rows in _runs(
            lambda cypher, **given: tx.run(cypher, given).data(), recording, step, band["band"]
        ):
            changes = []
            for row in rows:
                network, (whole, of_nodes) = network_from(row["network"]), values[row["element"]]
                # A name that had another scope under earlier code must not keep its old values.
                repack = bool(of_nodes) or not codes.keys().isdisjoint(network.node_measures)
                network = replace(
                    network,
                    measures=_without(network.measures, codes) | whole,
                    node_measures=_without(network.node_measures, codes) | of_nodes,
                )
                means.add([network], row["label"])
                change = _change(row["element"], network, codes, repack and row["network"]["expanded"])
                if repack:
                    change["properties"]["packed"] = pack(network)
                changes.append(change)
            if any("packed" in change["properties"] for change in changes):
                mark_format(tx)
            tx.run(_load("measures_set"), rows=changes).consume()
        if not step.across_trials:
            element_of = dict(band["means"])
            changes = [_change(element_of[mean.label], mean.network, codes, True) for mean in means]
            tx.run(_load("measures_set"), rows=changes).consume()
        versions = with_added(held[0], step.kind, record)
        tx.run(_load("measures_record"), key=recording.key, versions=versions).consume()

    # A recording with too few trials has no network, and is complete as it is.
    for band in (bands := bands or [{"band": None, "means": []}]):
        record = codes if band is bands[-1] else dict.fromkeys(codes, UNFINISHED)
        subgraphs.commit(store, partial(write, band, record))
    return len(values)


def _runs(
    read: Callable[..., list[dict[str, Any]]], recording: StoredRecording, step: _Step, band: str | None
) -> Iterator[list[dict[str, Any]]]:
    """A recording's networks of one kind and band, a few at a time."""
    place = {"key": recording.key, "kind": step.kind, "band": band}
    if step.across_trials:
        yield from filter(None, [read(_load("measures_trials"), **place)])
        return
    size = max(1, _WEIGHTS_A_REQUEST // len(recording.channels) ** 2)
    for first in range(0, recording.n_epochs, size):
        if rows := read(_load("measures_networks"), **place, first=first, stop=first + size):
            yield rows


def _without(values: Mapping[str, Any], names: Mapping[str, str]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if name not in names}


def _change(element: str, network: Network, names: Mapping[str, str], has_vertices: bool) -> dict[str, Any]:
    """The named properties of a network and of its vertices, with None for those that are undefined."""

    def known(value: float) -> float | None:
        return None if np.isnan(value) else float(value)

    nowhere = np.full(network.n_nodes, np.nan)
    return {
        "element": element,
        "properties": {name: known(network.measures.get(name, np.nan)) for name in names},
        "vertices": [
            {name: known(network.node_measures.get(name, nowhere)[node]) for name in names}
            for node in range(network.n_nodes if has_vertices else 0)
        ],
    }
