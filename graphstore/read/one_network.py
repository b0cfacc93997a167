"""Read one network with its node names: an epoch's, or the mean of a recording, a subject or a group."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...ingest.networks.network import Network
from ...ingest.networks.thresholds import node_pairs
from ...runtime.errors import EpochgraphError, check_option
from ...runtime.wording import count, listed
from ..statements import statements
from ..store import Store
from .cohorts import Cohort, NetworkKind, StoredRecording, network_kinds, open_cohort
from .networks import read_networks
from .selection import Where, allowed_values, select_epochs
from .trials import is_across_trials, trial_kinds

if TYPE_CHECKING:
    from ...ingest.recipes.recipe import Recipe

_load = statements(__file__)

Values = dict[tuple[str, str], np.ndarray]
"""Weights and measures by their scope and name, on the nodes of the whole selection. NaN is unknown."""


class Found(NamedTuple):
    network: Network
    subjects: tuple[str, ...]
    """Those whose epochs it comes from."""
    channels: tuple[str, ...]
    """They also name the layers of a multiplex."""


def read_network(
    store: Store,
    cohort: str,
    kind: str,
    band: str | None = None,
    *,
    where: Where | None = None,
    recording: str | None = None,
    epoch: int | None = None,
    channel: str | None = None,
    recipe: str | PathLike[str] | Recipe | None = None,
) -> Network:
    """Read the mean network of a group, a subject or a recording, or the network of one epoch.

    A mean is taken over each subject's epochs, and then over the subjects, as in the statistics. A pair of
    electrodes is averaged over the subjects who have both, and is NaN if none has.

    Parameters
    ----------
    store : Store
        The database.
    cohort : str
        The name of a stored cohort.
    kind : str
        The kind of network, such as `"wpli"`. Only networks of electrodes have a mean.
    band : str, optional
        The band. Needed if the kind has several.
    where : mapping, optional
        Use only what matches, as in `{"group": "control"}`. A key is a metadata column, `subject` or `label`,
        with one allowed value or a list of them. By default, the whole cohort.
    recording : str, optional
        Use only the recording with this path, as the manifest gives it.
    epoch : int, optional
        Read one epoch instead of a mean. It counts the selected epochs from 0, and they must be of one recording.
    channel : str, optional
        The channel, for a kind that has a graph for each.
    recipe : str, path-like or Recipe, optional
        A name, an id, a TOML file or a `Recipe`. Needed only if the cohort holds several recipes.

    Returns
    -------
    Network
        Its `to_pandas` and `to_networkx` label the nodes by electrode. The measures of a mean network are the
        means of its epochs' measures, not measures of the mean weights.

    Examples
    --------
    >>> from epochgraph.graphstore import Store, read_network
    >>> store = Store.open()
    >>> matrix = read_network(store, "study", "plv", "alpha", where={"group": "control"}).to_pandas()
    >>> bool(0 < matrix.loc["O1", "O2"] <= 1)
    True
    >>> graph = read_network(store, "study", "plv", "alpha", where={"subject": "sim-01"}, epoch=0).to_networkx()
    >>> sorted(graph.edges["O1", "O2"])
    ['length', 'weight']
    """
    return find_network(store, cohort, kind, band, where, recording, epoch, channel, recipe).network


def find_network(
    store: Store,
    cohort: str,
    kind: str,
    band: str | None,
    where: Where | None,
    recording: str | None,
    epoch: int | None,
    channel: str | None,
    recipe: str | PathLike[str] | Recipe | None,
) -> Found:
    opened = open_cohort(store, cohort, recipe)
    stored = _choose_kind(network_kinds(store, opened) + trial_kinds(store, opened), kind, band)
    if channel is not None and not stored.per_channel:
        raise EpochgraphError(f"{kind} has no graph for each channel. Leave out the channel.")
    if recording is not None:
        paths = [each.path for each in opened.recordings]
        if recording not in paths:
            raise EpochgraphError(
                f"Cohort {cohort!r} has no recording {recording!r}. It has {listed(paths)}."
            )
        opened = _narrowed(opened, recording, where)
    epochs = select_epochs(store, opened, where=where)
    keys = {each.recording for each in epochs}
    recordings = [each for each in opened.recordings if each.key in keys]
    if epoch is None:
        return _mean(store, opened, recordings, stored, where)
    if is_across_trials(opened, kind):
        raise EpochgraphError(
            f"{kind} is estimated across trials, so no epoch has it. Choose a label with where."
        )
    if len(recordings) > 1:
        raise EpochgraphError(
            f"The selection holds {count(len(recordings), 'recording')}, and an epoch belongs to one. "
            f"Choose it, as in recording={recordings[0].path!r}."
        )
    (only,) = recordings
    if isinstance(epoch, bool) or not isinstance(epoch, int | np.integer) or not 0 <= epoch < len(epochs):
        raise EpochgraphError(
            f"epoch is {epoch!r}. For {only.path}, give a number from 0 to {len(epochs) - 1}."
        )
    if stored.per_channel:
        if channel is None:
            raise EpochgraphError(
                f"{kind} has a graph for each channel. Choose one, as in channel={only.channels[0]!r}."
            )
        check_option("channel", channel, only.channels)
    (found,) = read_networks(store, [epochs[epoch].key], kinds=[kind], band=stored.band, channel=channel)
    if not found:
        raise EpochgraphError(
            f"Epoch {epoch} of {only.path} has no such {kind} network. Choose another band."
        )
    network = replace(found[0], node_names=only.channels if stored.node_type == "electrode" else None)
    return Found(network, (only.subject,), only.channels)


def _narrowed(cohort: Cohort, recording: str, where: Where | None) -> Cohort:
    # A value that is unknown in the whole cohort is a slip, and gets its own message.
    allowed_values(cohort, where)
    narrowed = replace(cohort, recordings=tuple(each for each in cohort.recordings if each.path == recording))
    try:
        allowed_values(narrowed, where)
    except EpochgraphError:
        raise EpochgraphError(f"{recording} does not match where={where!r}. Leave out one of them.") from None
    return narrowed


def _choose_kind(stored: Sequence[NetworkKind], kind: str, band: str | None) -> NetworkKind:
    check_option("network kind", kind, dict.fromkeys(each.kind for each in stored))
    bands = {each.band: each for each in stored if each.kind == kind}
    if band is not None:
        check_option("band", band, filter(None, bands))
    elif None not in bands and len(bands) > 1:
        raise EpochgraphError(f"{kind} has several bands. Choose one: {listed(bands, 20)}.")
    return bands.get(band) or next(iter(bands.values()))


def _mean(
    store: Store,
    cohort: Cohort,
    recordings: Sequence[StoredRecording],
    stored: NetworkKind,
    where: Where | None,
) -> Found:
    if stored.node_type != "electrode":
        raise EpochgraphError(
            f"The nodes of {stored.kind} are not electrodes, so it has no mean. Choose an epoch."
        )
    allowed = allowed_values(cohort, where)
    if "outlier" in allowed:
        raise EpochgraphError(
            "The stored means cover all epochs of a recording. Choose by outlier only with an epoch."
        )
    montages = sorted((each.channels for each in recordings), key=len, reverse=True)
    nodes = tuple(dict.fromkeys(name for channels in montages for name in channels))
    keys = defaultdict(list)
    for each in recordings:
        keys[each.subject].append(each.key)
    chosen = {"kind": stored.kind, "band": stored.band, "labels": list(allowed.get("label", ())) or None}

    counted = []

    def subjects() -> Iterator[tuple[Values, int]]:
        for subject, own in keys.items():
            rows = store.rows(_load("means_read"), keys=own, **chosen)
            if rows:
                counted.append(subject)
            yield _average((_values(row, stored, nodes), row["mean"]["n_epochs"]) for row in rows), 1

    values = _average(subjects())
    if not values:
        raise EpochgraphError(f"No selected recording has such a {stored.kind} network. Choose another band.")
    pairs = node_pairs(len(nodes), stored.directed)
    weights = values["edge", "weight"][pairs[:, 0], pairs[:, 1]]
    network = Network(
        family=stored.family,  # pyright: ignore[reportArgumentType]
        kind=stored.kind,
        node_type="electrode",
        n_nodes=len(nodes),
        edges=pairs[weights != 0],
        weights=weights[weights != 0],
        directed=stored.directed,
        band=stored.band,
        measures={name: float(values["network", name]) for name in stored.measures},
        node_measures={name: values["node", name] for name in stored.node_measures},
        node_names=nodes,
    )
    return Found(network, tuple(counted), nodes)


def _values(row: dict[str, Any], stored: NetworkKind, nodes: Sequence[str]) -> Values:
    vertices = sorted(row["vertices"], key=lambda vertex: vertex["number"])
    places = np.array([nodes.index(vertex["electrode"]) for vertex in vertices])
    own = np.zeros((len(places), len(places)))
    for source, target, weight in row["links"]:
        own[source, target] = weight
    weights = np.full((len(nodes), len(nodes)), np.nan)
    weights[np.ix_(places, places)] = own if stored.directed else own + own.T
    values = {("network", name): np.array(row["mean"].get(name, np.nan)) for name in stored.measures}
    for name in stored.node_measures:
        values["node", name] = np.full(len(nodes), np.nan)
        values["node", name][places] = [vertex.get(name, np.nan) for vertex in vertices]
    return values | {("edge", "weight"): weights}


def _average(weighted: Iterable[tuple[Values, int]]) -> Values:
    """The weighted mean of what is known of each value."""
    totals: dict[tuple[str, str], Any] = {}
    for values, weight in weighted:
        for key, value in values.items():
            totals[key] = totals.get(key, 0) + weight * np.array([np.nan_to_num(value), ~np.isnan(value)])
    with np.errstate(invalid="ignore"):
        return {key: total / known for key, (total, known) in totals.items()}
