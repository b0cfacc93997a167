"""The visibility graphs of many series at once, within a limit on their edges."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, get_args

import numpy as np

from .....runtime.errors import EpochgraphError, check_option
from ...samples import check_count
from .degrees import count_degrees
from .horizontal import SPARE, link_horizontal
from .natural import link_natural

Kind = Literal["natural", "horizontal"]
KINDS = get_args(Kind)

MAX_EDGES = 20_000_000
MAX_EDGES_PER_SAMPLE = 64
MAX_PENETRABLE = 255
_FLOAT = np.dtype(np.float64)


@dataclass(frozen=True, eq=False)
class Graphs:
    """The graphs of several series of equal length, with their edges concatenated."""

    edges: np.ndarray
    """(n_edges, 2) int32."""
    bounds: np.ndarray
    """(n_graphs + 1,) int64: where each graph's edges start."""
    n_nodes: int

    def degrees(self) -> np.ndarray:
        """(n_graphs, n_nodes) int32."""
        degrees = np.zeros((len(self.bounds) - 1, self.n_nodes), np.int32)
        count_degrees(self.edges, self.bounds, degrees)
        return degrees

    def split(self) -> list[np.ndarray]:
        """The edges of each graph."""
        return [self.edges[start:stop] for start, stop in pairwise(self.bounds.tolist())]


class Allowance:
    """The number of edges that one call may still build, so that memory stays in proportion to its input."""

    def __init__(self, n_samples: int) -> None:
        self.limit = MAX_EDGES + MAX_EDGES_PER_SAMPLE * n_samples
        self._spent: list[int] = []

    def left(self) -> int:
        return self.limit - sum(self._spent)

    def spend(self, n_edges: int) -> None:
        # Appending is atomic, and threads share one allowance.
        self._spent.append(n_edges)


def link(
    rows: np.ndarray, kind: Kind, penetrable: int, name: Callable[[int], str], allowance: Allowance | None
) -> Graphs:
    """The graph of each row of a finite float64 array. `name` describes a row for an error message.

    Calls whose graphs are all kept share an `allowance`.
    """
    check_option("kind", kind, KINDS)
    n_rows, n = rows.shape
    penetrable = min(check_count("penetrable", penetrable, 0), n - 1)
    if penetrable > MAX_PENETRABLE:
        raise EpochgraphError(f"penetrable can be at most {MAX_PENETRABLE}. Published work uses 1 or 2.")
    limit = Allowance(rows.size).limit
    allowance = allowance or Allowance(rows.size)
    room = max(0, min(limit, allowance.left()))
    bounds = np.empty(n_rows + 1, np.int64)
    edges = _edges(rows, kind, penetrable, room, bounds)
    if isinstance(edges, int):
        if edges == n_rows:
            row = int(np.isfinite(rows).all(axis=1).argmin())
            raise EpochgraphError(f"The values of {name(row)} are too large to compute with. Check the unit.")
        alone = 2 * (penetrable + 1) * rows.size > limit if kind == "horizontal" else room == limit
        raise _too_many(name(edges), limit if alone else allowance.limit)
    bounds -= bounds[0]
    allowance.spend(len(edges))
    return Graphs(edges, bounds, n)


def link_series(y: object, kind: object, penetrable: object) -> np.ndarray | None:
    """The edges of an ordinary series, or None for any input that needs converting or refusing.

    For one short series, the checks and the bookkeeping of `link` take longer than its graph.
    """
    if not (type(y) is np.ndarray and y.ndim == 1 and y.dtype == _FLOAT and y.flags.carray):
        return None
    if not (type(kind) is str and kind in KINDS and type(penetrable) is int):
        return None
    if not (0 <= penetrable <= MAX_PENETRABLE and penetrable + 1 < len(y)):
        return None
    edges = _edges(
        y[None], kind, penetrable, MAX_EDGES + MAX_EDGES_PER_SAMPLE * len(y), np.empty(2, np.int64)
    )
    return None if isinstance(edges, int) else edges


def _edges(rows: np.ndarray, kind: str, penetrable: int, room: int, bounds: np.ndarray) -> np.ndarray | int:
    """(n_edges, 2), or the row at which they exceed `room`, or `len(rows)` if a sample is not finite."""
    if kind == "horizontal":
        size = 2 * (penetrable + 1) * rows.size
        if size > room:
            return 0
        pairs = np.empty(size + SPARE, np.int64)
        hidden = np.empty(penetrable + 1, np.int64) if penetrable > 1 else None
        start = link_horizontal(rows, penetrable, hidden, pairs, bounds)
        return len(rows) if start < 0 else np.ndarray((size + SPARE - start, 2), np.int32, pairs, 8 * start)
    size = min(64 * (penetrable + 1) * rows.size, room)
    while (row := link_natural(rows, penetrable, pairs := np.empty(size, np.int64), bounds)) >= 0:
        if size == room or row == len(rows):
            return row
        size = min(8 * size, room)
    return pairs[bounds[0] :].view(np.int32).reshape(-1, 2).copy()


def _too_many(place: str, limit: int) -> EpochgraphError:
    return EpochgraphError(
        f"The visibility graphs pass the limit of {limit:,} edges in {place}. A smooth, bowl-shaped series "
        "of n samples has up to n²/2. Remove slow drift, shorten the epochs, or lower the sampling rate "
        "or the penetrable limit."
    )
