"""Turn stored, packed networks into subgraphs after the ingest."""

from __future__ import annotations

import uuid
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from neo4j import Transaction

from ...ingest.networks.network import Network
from ...runtime.errors import check_option
from ...runtime.progress import progress
from ...runtime.threads import cores, spread
from ..errors import DatabaseFull
from ..format.properties import network_from
from ..format.sizing import Size
from ..read.cohorts import all_channels, network_kinds, open_cohort
from ..read.selection import StoredEpoch, Where, select_epochs
from ..statements import statements
from ..store import Store, is_hosted
from . import subgraphs
from .capacity import warn_of_free_plan
from .collapsing import collapse_epochs

if TYPE_CHECKING:
    from ...ingest.recipes.recipe import Recipe

_load = statements(__file__)

_MOST_EPOCHS_A_REQUEST = 16


@dataclass(frozen=True)
class Expanded:
    """The result of `expand`.

    Attributes
    ----------
    networks : int
        The number of networks that this call expanded.
    links : int
        The number of `LINK` relationships that it created.
    """

    networks: int
    links: int


def expand(
    store: Store,
    cohort: str,
    *,
    recipe: str | Recipe | None = None,
    kinds: Sequence[str] | None = None,
    band: str | None = None,
    channel: str | None = None,
    where: Where | None = None,
    cypher: str | None = None,
) -> Expanded:
    """Store packed networks also as `Vertex` nodes and `LINK` relationships, so that Cypher can traverse them.

    Networks that are already expanded are skipped, so it is safe to repeat.

    Parameters
    ----------
    store : Store
        The database.
    cohort : str
        The name of a stored cohort.
    recipe : str or Recipe, optional
        A name, an id, a TOML file or a `Recipe`. Needed only if the cohort holds several recipes.
    kinds : sequence of str, optional
        Expand only these kinds of network, such as `["plv"]`. By default, all kinds.
    band : str, optional
        Expand only the networks of this frequency band. By default, all networks.
    channel : str, optional
        Expand only the single-channel graphs of this channel. By default, all networks.
    where : mapping, optional
        Use only the epochs that match, as in `{"sex": "F"}`. A key is a metadata column, `subject`, `label` or
        `outlier`, with one allowed value or a list of them.
    cypher : str, optional
        Use only the epochs that this query returns in its first column, as `Epoch` nodes or their keys. It may
        use `$cohort` and `$recipe`.

    Returns
    -------
    Expanded
        The numbers of newly expanded networks and of their links.

    Examples
    --------
    >>> from epochgraph.graphstore import Store, expand
    >>> from epochgraph.workflow import ingest_cohort
    >>> store = Store.open()
    >>> _ = ingest_cohort("sim-01.edf", "to-expand", store=store, expand="none")
    >>> first_epochs = "MATCH (epoch:Epoch {number: 0}) RETURN epoch"
    >>> expand(store, "to-expand", band="alpha", cypher=first_epochs).links > 0
    True
    >>> expand(store, "to-expand", band="alpha", cypher=first_epochs)
    Expanded(networks=0, links=0)
    """
    opened = open_cohort(store, cohort, recipe)
    stored = network_kinds(store, opened)
    for kind in kinds or ():
        check_option("network kind", kind, dict.fromkeys(each.kind for each in stored))
    if band is not None:
        check_option("band", band, dict.fromkeys(each.band for each in stored if each.band))
    if channel is not None:
        check_option("channel", channel, all_channels(opened.recordings))
    epochs = select_epochs(store, opened, where=where, cypher=cypher)
    return expand_epochs(store, epochs, kinds=kinds, band=band, channel=channel)


def expand_epochs(
    store: Store,
    epochs: Sequence[StoredEpoch],
    *,
    kinds: Sequence[str] | None = None,
    band: str | None = None,
    channel: str | None = None,
) -> Expanded:
    wanted = {"kinds": list(kinds) if kinds else None, "band": band, "channel": channel}
    token = uuid.uuid4().hex
    # Batches are small enough to keep every writer busy until the end.
    step = min(_MOST_EPOCHS_A_REQUEST, 1 + len(epochs) // (8 * cores()))

    def pending(some: Sequence[StoredEpoch]) -> Iterator[tuple[Hashable, Network, Sequence[str]]]:
        channels = {epoch.key: epoch.channels for epoch in some}
        for row in store.rows(_load("networks_to_expand"), keys=list(channels), **wanted):
            yield (row["key"], row["network"]["number"]), network_from(row["network"]), channels[row["key"]]

    def work(at: int) -> list[int]:
        some, links = epochs[at : at + step], []
        for pieces in subgraphs.batches(pending(some)):
            links += subgraphs.commit(store, partial(_create, pieces, token))
        bar.update(len(some))
        return links

    keys = [epoch.key for epoch in epochs]
    if is_hosted(store):
        size = Size(**store.rows(_load("expansion_size"), keys=keys, **wanted)[0])
        warn_of_free_plan(store, size, Size(), "On that plan, stop now and select fewer networks.")
    try:
        with progress("Expanding", total=len(epochs), unit="epoch") as bar:
            done = spread(work, range(0, len(epochs), step))
    except DatabaseFull as error:
        collapse_epochs(store, keys, unfinished_by=token)
        raise error.adding(
            "To expand a part, select it with --kind, --band, --channel or --where."
        ) from error
    return Expanded(sum(map(len, done)), sum(map(sum, done)))


def _create(pieces: list[subgraphs.Piece], token: str, tx: Transaction) -> list[int]:
    """Write the pieces of networks that no other command has expanded; return each finished one's link count."""
    claims = [{"owner": piece.owner, "continues": piece.start > 0} for piece in pieces]
    element_ids = {
        tuple(owner): id_ for owner, id_ in tx.run(_load("networks_claim"), claims=claims, token=token)
    }
    ours = [piece for piece in pieces if piece.owner in element_ids]
    subgraphs.create(tx, ours, element_ids)
    return [len(piece.network.edges) for piece in ours if piece.last]
