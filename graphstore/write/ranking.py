"""Give `top` to the links that an earlier release stored without it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from neo4j import Transaction

from ...ingest.networks.thresholds import ROUNDING
from ...runtime.progress import progress
from ...runtime.threads import spread
from ..errors import StoreError
from ..format.properties import network_from
from ..format.unranked import unranked_recordings
from ..read.cohorts import check_cohort
from ..statements import statements
from ..store import Store
from . import subgraphs

_load = statements(__file__)

_LINKS_A_TRANSACTION = 40_000
_MAY_NOT_WRITE = ("Forbidden", "ForbiddenOnReadOnlyDatabase", "WriteOnReadOnlyAccessDatabase")


@dataclass(frozen=True)
class Ranked:
    """The result of `rank_links`.

    Attributes
    ----------
    recordings : int
        The number of recordings that this call went through.
    links : int
        The number of links whose `top` it set.
    """

    recordings: int
    links: int


def rank_links(store: Store, cohort: str | None = None, *, again: bool = False) -> Ranked:
    """Give the links of an earlier release their `top`, so that `link.top <= 0.2` keeps the strongest 20 %.

    Links that this release writes have it already. It is safe to repeat, to interrupt, and to run beside an ingest.

    Parameters
    ----------
    store : Store
        The database.
    cohort : str, optional
        The name of a stored cohort. By default, every cohort.
    again : bool, default False
        Whether to go through the recordings that are marked as ranked, too. Use it if `verify` asks for it.

    Returns
    -------
    Ranked
        The numbers of recordings and of changed links.

    Examples
    --------
    >>> from epochgraph.graphstore import Store, rank_links
    >>> rank_links(Store.open(), "study")
    Ranked(recordings=0, links=0)
    """
    if cohort is not None:
        check_cohort(store, cohort)
    recordings = unranked_recordings(store, cohort, every=again)
    # The statements look at the stored state first, so they need no receipt, for which there may be no room.
    transact = partial(store.transact, wait_for_memory=True, lost_commit="repeat")

    def rank(recording: dict[str, Any]) -> int:
        links = 0
        for networks in _batches(store.rows(_load("rank_networks"), key=recording["key"])):
            changed = _LINKS_A_TRANSACTION
            while changed == _LINKS_A_TRANSACTION:
                changed = transact(partial(_rank_some, recording, networks))
                links += changed
        transact(partial(_mark, recording))
        bar.update()
        return links

    try:
        with progress("Ranking links", total=len(recordings), unit="recording") as bar:
            return Ranked(len(recordings), sum(spread(rank, recordings)))
    except StoreError as error:
        if (error.code or "").rpartition(".")[2] not in _MAY_NOT_WRITE:
            raise
        raise StoreError(
            f"Ranking links changes {store.location}, which you may only read. Ask its owner to run "
            "`epochgraph rank`, or use `epochgraph copy --to local`: a copy is ranked."
        ) from error


def _batches(networks: list[dict[str, Any]]) -> Iterator[list[str]]:
    batch, load = [], 0
    for network in networks:
        if batch and load + network["links"] > _LINKS_A_TRANSACTION:
            yield batch
            batch, load = [], 0
        batch.append(network["element"])
        load += network["links"]
    if batch:
        yield batch


def _hold(recording: dict[str, Any], tx: Transaction) -> bool:
    """Lock the recording. False if another command has deleted or replaced it."""
    return bool(tx.run(_load("measures_hold"), recording).data())


def _rank_some(recording: dict[str, Any], networks: list[str], tx: Transaction) -> int:
    if not _hold(recording, tx):
        return 0
    ranked = [
        element
        for element, series in tx.run(_load("rank_claim"), networks=networks)
        if series is None or subgraphs.is_ranked(network_from(series))
    ]
    (changed,) = tx.run(
        _load("rank_step"), networks=ranked, rounding=ROUNDING, most=_LINKS_A_TRANSACTION
    ).value()
    if changed == _LINKS_A_TRANSACTION:
        # A network may now be ranked in part, which a few of its links would not show.
        tx.run(_load("rank_mark"), key=recording["key"], ranked=None).consume()
    return changed


def _mark(recording: dict[str, Any], tx: Transaction) -> None:
    if _hold(recording, tx):
        tx.run(_load("rank_mark"), key=recording["key"], ranked=True).consume()
