"""Connected sets of edges above a threshold, and the null distribution of their size."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import sparse, stats
from scipy.sparse.csgraph import connected_components

from .linear_model import LinearModel, Shuffles

_VALUES_AT_ONCE = 2_000_000


class Edges:
    """The tested edges of one kind and band."""

    def __init__(self, name: str, rows: pd.DataFrame, values: np.ndarray) -> None:
        self.name, self.values, self.columns = name, values, rows.index.to_numpy()
        self.pairs = rows[["source", "target"]].to_numpy()
        self.ends = pd.factorize(self.pairs.ravel())[0].reshape(-1, 2)


class Search:
    """Finds components, and keeps the null distributions of their size."""

    def __init__(self, threshold: float, size: str, shuffles: Shuffles) -> None:
        self._threshold, self._size, self._shuffles = threshold, size, shuffles
        self._largest: dict[str, np.ndarray] = {}
        self._smallest_p = np.ones(len(shuffles.rows))

    def permute(self, network: Edges, model: LinearModel) -> list[tuple[int, np.ndarray, float]]:
        """Add a network's null distribution, and return its observed components."""
        residuals, largest = model.residuals(network.values), np.zeros(len(self._smallest_p))
        step = max(1, _VALUES_AT_ONCE // (max(residuals.shape) * (model.df_effect + model.nuisance.shape[1])))
        for start in range(0, len(largest), step):
            some = slice(start, start + step)
            for _, (order, _, component, sizes) in self._signed(network, model, residuals, some):
                np.maximum.at(largest, start + order, sizes[component])
        self._largest[network.name] = largest
        # Every network uses the same permutations, which gives the null distribution of the smallest p.
        self._smallest_p = np.minimum(self._smallest_p, _share_at_least(largest, largest))
        return self.observed(network, model)

    def observed(self, network: Edges, model: LinearModel) -> list[tuple[int, np.ndarray, float]]:
        """The sign, edges and size of each component."""
        residuals = model.residuals(network.values)
        return [
            (sign, edge[component == label], float(sizes[label]))
            for sign, (_, edge, component, sizes) in self._signed(network, model, residuals, slice(1))
            for label in np.unique(component)
        ]

    def p_values(self, network: Edges, size: float) -> tuple[float, float]:
        """Corrected for the network's edges, and also for all networks."""
        p = float(_share_at_least(self._largest[network.name], np.asarray(size)))
        return p, float((self._smallest_p <= p).mean())

    def _signed(
        self, network: Edges, model: LinearModel, residuals: np.ndarray, some: slice
    ) -> Iterator[tuple[int, tuple]]:
        """For each sign: the shuffle, index and component of each edge above the threshold, and the sizes."""
        shuffles = Shuffles(*(each[some] for each in self._shuffles))
        ratio = float(stats.f.isf(self._threshold, model.df_effect, model.df_error))
        order, edge, statistics = model.exceeding(residuals, shuffles, ratio)
        cut, signs = (np.sqrt(ratio), (1, -1)) if model.df_effect == 1 else (ratio, (0,))
        for sign in signs:
            excess = (sign or 1) * statistics - cut
            own = excess > 0
            component = _components(order[own], network.ends[edge[own]])
            sizes = np.bincount(component, excess[own] if self._size == "intensity" else None)
            yield sign, (order[own], edge[own], component, sizes)


def _components(order: np.ndarray, ends: np.ndarray) -> np.ndarray:
    # Each permutation gets its own copy of the electrodes, so that one search finds all components.
    nodes = ends + order[:, None] * (ends.max(initial=0) + 1)
    graph = sparse.coo_array(
        (np.ones(len(nodes), bool), tuple(nodes.T)), shape=(nodes.max(initial=0) + 1,) * 2
    )
    return connected_components(graph, directed=False)[1][nodes[:, 0]]


def _share_at_least(null: np.ndarray, size: np.ndarray) -> np.ndarray:
    # With this tolerance, a permutation that repeats the observed grouping counts as a tie despite rounding.
    return (len(null) - np.searchsorted(np.sort(null), size * (1 - 1e-9))) / len(null)
