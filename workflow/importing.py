"""Store connectivity matrices that were computed elsewhere: check all of them, then store what is new or changed."""

import hashlib
import json
import logging
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ..graphstore.format import schema
from ..graphstore.format.budget import Budget
from ..graphstore.read.cohorts import StoredRecording, stored_recordings
from ..graphstore.store import Store, is_hosted, opened
from ..graphstore.write.discarding import clear_abandoned
from ..graphstore.write.measures import added_so_far, complete_measures
from ..graphstore.write.recording import Destination, RecordingWriter, Written
from ..ingest.networks.network import BuiltEpoch, Network
from ..ingest.sources.matrices.checking import read_matrices
from ..ingest.sources.matrices.contents import Layout, Matrices
from ..ingest.sources.matrices.listing import Item, list_matrices
from ..ingest.sources.matrices.settings import imported_recipe, layout_of, measuring_of
from ..ingest.sources.survey import Survey, Usable
from ..runtime.errors import EpochgraphError
from ..runtime.progress import progress
from ..runtime.threads import spread
from ..runtime.wording import count, itemised, listed
from .forecast import Forecast
from .ingestion import IngestResult, announce, expand_kept, summarise
from .planning import Plan, apply_corrections, plan_ingest

_log = logging.getLogger(__name__)

_WEIGHTS_AT_ONCE = 2**18


@dataclass(frozen=True)
class _Checked:
    """What is kept of a recording between its check and its storing. The weights are read again."""

    item: Item
    usable: Usable
    nodes: tuple[str, ...]
    bands: tuple[str, ...] | None
    method: str | None
    notes: tuple[str, ...]


def import_networks(
    source: Any,
    cohort: str,
    *,
    store: Store | None = None,
    kind: str = "connectivity",
    nodes: str | PathLike[str] | Iterable[str] | None = None,
    bands: str | Sequence[str] | Mapping[str, tuple[float, float]] | None = None,
    axes: str | Sequence[str] | None = None,
    variable: str | None = None,
    directed: bool = False,
    threshold: str = "none",
    value: float | None = None,
    sparsities: Sequence[float] | None = None,
    measures: str | Sequence[str] = "default",
    seed: int = 0,
    expand: str = "auto",
) -> IngestResult:
    """Store connectivity matrices that were computed elsewhere, as networks with their graph measures.

    Every matrix is checked before anything is stored, and each choice that is made for you is logged as a warning.
    It is safe to repeat or to interrupt. There is no signal, so the cohort has no quality measures or band power.

    Parameters
    ----------
    source : str, path-like, mapping or list
        A manifest with the columns `path` and `subject`, whose files are .npy, .npz, MAT or mne-connectivity's .nc.
        Or a mapping from subject to data. Or a list of rows such as
        `{"subject": "s1", "group": "control", "data": matrix}`, in which `recording` may name the row. Data are
        an array, a labelled DataFrame, an object of mne-connectivity, a mapping of variables or a path. Other
        columns are metadata, but rows that differ only in a column `band` are one recording.
    cohort : str
        The name to store the cohort under. If it exists, the recordings are added to it.
    store : Store, optional
        The database. By default, `Store.open()` is used and closed afterwards.
    kind : str, default "connectivity"
        The name of the networks, such as `"wpli"`. It also names the cohort's recipe.
    nodes : iterable of str, str or path-like, optional
        The names of the nodes in their order, or a text file with one on each line. Any text will do. By default
        the data's own names, or else numbers.
    bands : str, sequence of str or mapping, optional
        The names of the bands in their order, or a mapping from name to (low, high) in Hz. The frequencies of an
        mne-connectivity object are averaged within those limits.
    axes : str or sequence of str, optional
        The axes of the arrays, such as `"node,node,epoch"`: `epoch`, `band`, and `node` twice or `source` and
        `target`. By default they are found from their lengths, and a shape with two readings is refused.
    variable : str, optional
        The variable to read from a file that holds several arrays of matrices.
    directed : bool, default False
        If True, `[i, j]` is the edge from i to j. If False, a matrix must be symmetric or fill only one triangle.
        The diagonal is ignored.
    threshold : {"none", "absolute", "proportional", "spanning_tree", "sweep"}, default "none"
        As in a recipe.
    value : float, optional
        The value of an absolute or proportional threshold.
    sparsities : sequence of float, optional
        The proportions of a sweep. By default 0.10 to 0.35 in steps of 0.01.
    measures : str or sequence of str, default "default"
        The graph measures, as in `measure_network`.
    seed : int, default 0
        The random seed of the measures.
    expand : {"auto", "all", "none"}, default "auto"
        Which networks are also stored as subgraphs, as in `ingest_cohort`.

    Returns
    -------
    IngestResult
        The numbers of recordings, epochs and networks that were stored. A single matrix is one epoch.

    Examples
    --------
    >>> import numpy as np
    >>> from epochgraph.graphstore import Store
    >>> from epochgraph.workflow import import_networks
    >>> store = Store.open()
    >>> matrix = np.array([[1, 0.2, 0.5], [0.2, 1, 0.1], [0.5, 0.1, 1]])
    >>> rows = [{"subject": "s1", "group": "control", "data": matrix}]
    >>> import_networks(rows, "atlas", store=store, nodes=["Insula L", "Insula R", "Precuneus"]).stored
    1
    """
    if not cohort.strip():
        raise EpochgraphError("The cohort needs a name. Give one with --cohort.")
    Budget.share(expand, 1)
    layout = layout_of(nodes, bands, axes, variable, directed)
    rule = {
        "threshold": threshold,
        "value": value,
        "sparsities": sparsities,
        "measures": measures,
        "seed": seed,
    }
    measuring = measuring_of(layout.directed, rule)
    items = list_matrices(source)
    with progress("Checking matrices", items, unit="recording") as bar:
        checked = {(item.entry.subject, item.entry.name): _check(item, layout) for item in bar}
    first = _check_alike(list(checked.values()))
    recipe = imported_recipe(kind, first.bands, layout, rule)
    measuring = replace(measuring, bands=list(first.bands or [None]))

    with opened(store) as store:
        stored = stored_recordings(store, cohort, recipe.id)
        order = _node_order(list(checked.values()), stored)
        _tell(list(checked.values()), order)
        found = Survey(recipe, tuple(each.usable for each in checked.values()), (), ())
        plan = plan_ingest(store, cohort, [item.entry for item in items], found, False)
        _check_replacements(plan, stored)
        schema.prepare(store)
        clear_abandoned(store)
        announce(store, cohort, recipe, plan)

        def measure(own: _Checked, weights: np.ndarray) -> Sequence[Network]:
            try:
                return measuring.networks(
                    recipe.name, np.ascontiguousarray(weights).reshape(-1, *weights.shape[2:])
                )
            except EpochgraphError as error:
                raise EpochgraphError(f"{own.item.entry.title}: {error}") from error

        if plan.to_build and is_hosted(store):
            example = read_matrices(first.item, layout, [])
            (epoch,) = _epochs(measure(first, example.weights[:1]), 0, example)
            lengths = [usable.n_epochs for usable, _ in plan.to_build]
            n_labels = len(set(example.labels or [None]))
            Forecast(epoch, lengths, len(items), n_labels).warn_of_free_plan(store, expand)
        corrected = apply_corrections(store, plan)

        def write(to: Destination) -> Written | None:
            own = checked[to.subject, to.path]
            matrices = read_matrices(own.item, layout, [])
            if _usable(own.item, matrices).fingerprint != to.fingerprint:
                raise EpochgraphError(f"{own.item.entry.title} changed during the import. Run it again.")
            names = sorted(own.nodes, key=order.__getitem__)
            places = [own.nodes.index(name) for name in names]
            step = max(1, _WEIGHTS_AT_ONCE // matrices.weights[0].size)
            with RecordingWriter(store, to, names, 0, Budget.share(expand, len(items))) as writer:
                for start in range(0, len(matrices.weights), step):
                    weights = matrices.weights[start : start + step][:, :, places][..., places]
                    writer.add(_epochs(measure(own, weights), start, matrices))
                bar.update()
                return writer.finish(dropped={}, outliers=(), warnings=own.notes)

        with progress("Storing", total=len(plan.to_build), unit="recording") as bar, threadpool_limits(1):
            written = list(filter(None, spread(write, [to for _, to in plan.to_build])))
        clear_abandoned(store)
        complete_measures(store, cohort, recipe.id, added_so_far(stored))
        late = expand_kept(store, cohort, recipe, plan, expand)
    return summarise(cohort, recipe, len(items), written, corrected, late)


def _epochs(networks: Sequence[Any], first: int, matrices: Matrices) -> list[BuiltEpoch]:
    """An epoch's `start` is its number, since matrices have no times."""
    n_bands = matrices.weights.shape[1]
    return [
        BuiltEpoch(
            number,
            matrices.labels[number] if matrices.labels else None,
            tuple(networks[at : at + n_bands]),
            {},
        )
        for number, at in enumerate(range(0, len(networks), n_bands), first)
    ]


def _check(item: Item, layout: Layout) -> _Checked:
    notes: list[str] = []
    matrices = read_matrices(item, layout, notes)
    assert matrices.nodes
    usable = _usable(item, matrices)
    return _Checked(
        item, usable, matrices.nodes, matrices.bands, matrices.method, tuple(dict.fromkeys(notes))
    )


def _usable(item: Item, matrices: Matrices) -> Usable:
    digest = hashlib.sha256(np.ascontiguousarray(matrices.weights, "<f8").data).hexdigest()[:32]
    facts = json.dumps([digest, matrices.nodes, matrices.labels, "label" in item.entry.metadata])
    fingerprint = hashlib.sha256(facts.encode()).hexdigest()[:32]
    return Usable(item.entry, fingerprint, digest, len(matrices.weights), matrices.weights.shape[2], 0)


def _check_alike(checked: Sequence[_Checked]) -> _Checked:
    """The first recording, once all are known to have its bands and its measure of connectivity."""
    first = checked[0]
    for each in checked:
        for what, own, usual in (
            ("the bands", each.bands, first.bands),
            ("the measure", [each.method or first.method], [first.method or each.method]),
        ):
            if own != usual:
                raise EpochgraphError(
                    f"{each.item.entry.title} has {what} {itemised(own or ['none'])}, but {first.item.entry.name} has "
                    f"{itemised(usual or ['none'])}. Import them separately, or make them agree."
                )
    return first


def _node_order(checked: Sequence[_Checked], stored: Sequence[StoredRecording]) -> dict[str, int]:
    """One order for the nodes of all recordings, which are matched by name."""
    lists = [each.channels for each in stored] + [each.nodes for each in checked]
    voters = lists[: len(stored)] or lists
    usual = {
        name for name, n in Counter(name for own in voters for name in own).items() if 2 * n >= len(voters)
    }
    for each in checked:
        if 2 * len(usual.intersection(each.nodes)) <= len(usual | set(each.nodes)):
            raise EpochgraphError(
                f"{each.item.entry.title} has other nodes ({itemised(each.nodes, 4)}) than the rest of the cohort. "
                "Give them the same names, or import it into another cohort."
            )
    numbered = {len(own) for own in lists if own == tuple(f"node {k + 1}" for k in range(len(own)))}
    if len(numbered) > 1:
        raise EpochgraphError(
            f"The matrices have {listed(sorted(numbered))} nodes and no names, so they cannot be matched. "
            "Name the nodes in each file, or in a column channels of the manifest."
        )
    names = dict.fromkeys(name for own in sorted(lists, key=len, reverse=True) for name in own)
    return {name: place for place, name in enumerate(names)}


def _tell(checked: Sequence[_Checked], order: Mapping[str, int]) -> None:
    """Log each note once, with the recordings that it concerns."""
    concerned, copies = defaultdict(list), defaultdict(list)
    for each in checked:
        name = each.item.entry.name
        copies[each.usable.digest].append(name)
        for note in each.notes:
            concerned[note].append(name)
        if lacking := [node for node in order if node not in each.nodes]:
            concerned[
                f"It lacks {count(len(lacking), 'node')} that others have: {itemised(lacking)}."
            ].append(name)
    for note, names in concerned.items():
        _log.warning(
            "%s: %s", "Every recording" if len(names) == len(checked) > 1 else listed(names, 3), note
        )
    for names in copies.values():
        if len(names) > 1:
            _log.warning(
                "%s hold the same matrices, which inflates tests and scores. Keep one.", listed(names)
            )


def _check_replacements(plan: Plan, stored: Sequence[StoredRecording]) -> None:
    """Matrices in memory are named after their subject, so another session must not replace the first."""
    held = {each.key: each for each in stored}
    for usable, to in plan.to_build:
        before = held.get(to.key)
        if (
            before
            and not usable.entry.path
            and any(before.metadata.get(k, v) != v for k, v in to.metadata.items())
        ):
            raise EpochgraphError(
                f"{usable.entry.where} would replace the stored recording {to.path!r}, which has other matrices and "
                "other metadata. To add it, give the row its own name under the key `recording`. To replace it, "
                "delete the subject first."
            )
