"""Networks as `Vertex` and `LINK` subgraphs, cut into pieces that fit a transaction."""

import threading
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from neo4j import Transaction

from ...ingest.networks.network import Network
from ...ingest.networks.thresholds import lowest_proportions
from ..format.properties import defined
from ..statements import statements
from ..store import Store
from .bulk import run_bulk

T = TypeVar("T")

TRANSACTION_LOAD = 12_000
"""Links and vertices in one transaction. A 1 GB heap holds about 200,000, but a transaction that outlives a
collection of Java's young generation gets copied, and costs nearly twice as much for each link."""

_WRITERS = threading.BoundedSemaphore(8)
"""Limits the open transactions to what the server's heap can hold, however many threads build networks."""

_NODE_NAME = {"sample": "sample", "frequency": "frequency_bin", "pattern": "pattern"}
_load = statements(__file__)


@dataclass(frozen=True)
class Piece:
    """A slice of a network's vertices and links, which are numbered as one sequence with the vertices first."""

    owner: Hashable
    network: Network
    channels: Sequence[str]
    start: int
    stop: int

    @property
    def load(self) -> int:
        return self.stop - self.start

    @property
    def last(self) -> bool:
        return self.stop == self.network.n_nodes + len(self.network.edges)


def batches(networks: Iterable[tuple[Hashable, Network, Sequence[str]]]) -> Iterator[list[Piece]]:
    """Group networks by transaction. Only one that is too large for a transaction of its own is split."""
    batch, load = [], 0
    for owner, network, channels in networks:
        size = network.n_nodes + len(network.edges)
        for start in range(0, max(size, 1), TRANSACTION_LOAD):
            piece = Piece(owner, network, channels, start, min(start + TRANSACTION_LOAD, size))
            if load + piece.load > TRANSACTION_LOAD:
                yield batch
                batch, load = [], 0
            batch.append(piece)
            load += piece.load
    if batch:
        yield batch


def commit(store: Store, work: Callable[[Transaction], T]) -> T:
    """Store a transaction of up to `TRANSACTION_LOAD`, exactly once."""
    with _WRITERS:
        return store.transact(work, wait_for_memory=True, lost_commit="check")


def create(tx: Transaction, pieces: Sequence[Piece], element_ids: Mapping[Any, str]) -> None:
    """Create the pieces under their network nodes. The last piece of a network marks it as expanded."""
    rows = [_row(piece, element_ids[piece.owner]) for piece in pieces]
    run_bulk(tx, _load("subgraph_create"), pieces=rows).consume()


def vertex_properties(network: Network, channels: Sequence[str]) -> list[dict[str, Any]]:
    if network.node_type == "electrode":
        names = list(network.node_measures)
        values = np.reshape(list(network.node_measures.values()), (len(names), network.n_nodes)).T.tolist()
        return [
            {"number": number, "electrode": electrode, **defined(dict(zip(names, row, strict=True)))}
            for number, (electrode, row) in enumerate(zip(channels, values, strict=True))
        ]
    name = _NODE_NAME[network.node_type]
    degrees = np.bincount(network.edges.ravel(), minlength=network.n_nodes).tolist()
    return [{"number": number, name: number, "degree": degree} for number, degree in enumerate(degrees)]


def is_ranked(network: Network) -> bool:
    """Whether its links have `top`. In other graphs, nearly all weights are equal."""
    return network.node_type == "electrode" or (network.weights is not None and network.layers is None)


def link_tops(network: Network, weights: np.ndarray | None) -> list[float | None]:
    """The `top` of each link of a ranked network, if the links have these weights."""
    weights = np.ones(len(network.edges)) if weights is None else weights
    tops = lowest_proportions(network.edges, weights, network.n_nodes, network.directed)
    return np.where(np.isnan(tops), np.array(None), tops).tolist()


def link_columns(network: Network, channels: Sequence[str], links: slice = slice(None)) -> dict[str, Any]:
    """The links as parallel lists, which Bolt transfers much faster than one map per link."""
    edges = network.edges[links]
    weights = np.ones(len(edges)) if network.weights is None else network.weights[links]
    layers = None
    if network.layers is not None:
        patterns, which = np.unique(network.layers[links], axis=0, return_inverse=True)
        held = np.unpackbits(patterns, axis=1, bitorder="little")[:, : len(channels)].astype(bool)
        names = np.array(channels, dtype=object)
        named = [names[row].tolist() for row in held]
        layers = [named[pattern] for pattern in which.ravel().tolist()]
        weights = held.sum(axis=1, dtype=float)[which.ravel()]
    return {
        "sources": edges[:, 0].tolist(),
        "targets": edges[:, 1].tolist(),
        "weights": weights.tolist(),
        "layers": layers,
    }


def _row(piece: Piece, element_id: str) -> dict[str, Any]:
    network, n_nodes = piece.network, piece.network.n_nodes
    vertices = vertex_properties(network, piece.channels) if piece.start < n_nodes else []
    links = slice(max(piece.start - n_nodes, 0), max(piece.stop - n_nodes, 0))
    return {
        "owner": element_id,
        "continues": piece.start > 0,
        "last": piece.last,
        "vertices": vertices[piece.start : piece.stop],
        "tops": link_tops(network, network.weights)[links] if is_ranked(network) else None,
        **link_columns(network, piece.channels, links),
    }
