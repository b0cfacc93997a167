"""Thresholds: which edges of a connectivity matrix to keep.

Edges are ranked by absolute weight. Among equal weights, the pair that is first in (i, j) order is kept. A
weight of 0 means no edge.
"""

from collections.abc import Sequence
from functools import cache
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from ...runtime.errors import EpochgraphError, check_option
from ...runtime.kernels import kernel
from .pair_counts import ROUNDING, pair_count

Threshold = Literal["none", "absolute", "proportional", "spanning_tree"]

SPARSITIES = tuple(percent / 100 for percent in range(10, 36))
"""The range that Cai et al. (2019) sweep."""


def threshold_network(
    weights: ArrayLike, threshold: Threshold, value: float | None = None, *, directed: bool = False
) -> np.ndarray:
    """Set the weak edges of a connectivity matrix to 0 (Rubinov and Sporns 2010; Stam et al. 2014).

    Edges are ranked by absolute weight. Among equal weights, the pair that is first in (i, j) order is kept.

    Parameters
    ----------
    weights : array-like, shape (..., n_nodes, n_nodes)
        One connectivity matrix, or an array of them. A weight of 0 means no edge. The diagonal is ignored.
    threshold : {"none", "absolute", "proportional", "spanning_tree"}
        `"absolute"` keeps the edges whose absolute weight is at least `value`. `"proportional"` keeps the
        strongest proportion `value` of all node pairs, rounded to the nearest number of edges.
        `"spanning_tree"` keeps the maximum spanning tree, which EEG papers call the minimum spanning tree
        (of 1 / weight). `"none"` keeps every edge.
    value : float, optional
        For `"absolute"`, a weight of 0 or more. For `"proportional"`, a proportion above 0 and at most 1. The
        other thresholds take no value.
    directed : bool, default False
        If True, `weights[..., i, j]` is the edge from i to j. If False, the matrices must be symmetric.

    Returns
    -------
    ndarray
        A new array with the shape of `weights` and a zero diagonal. Kept edges have their weight and sign.

    References
    ----------
    Rubinov and Sporns (2010). Complex network measures of brain connectivity: uses and interpretations.
    NeuroImage 52, 1059–1069.

    Stam et al. (2014). The trees and the forest: characterization of complex brain networks with minimum
    spanning trees. Int. J. Psychophysiol. 92, 129–138.

    Examples
    --------
    >>> from epochgraph.ingest import threshold_network
    >>> weights = [[0, 0.9, 0.2], [0.9, 0, 0.5], [0.2, 0.5, 0]]
    >>> threshold_network(weights, "spanning_tree").tolist()
    [[0.0, 0.9, 0.0], [0.9, 0.0, 0.5], [0.0, 0.5, 0.0]]
    >>> threshold_network(weights, "proportional", 1 / 3).tolist()
    [[0.0, 0.9, 0.0], [0.9, 0.0, 0.0], [0.0, 0.0, 0.0]]
    """
    check_threshold(threshold, value)
    stack, shape = as_stack(weights, directed)
    return prune(stack, threshold, value, directed).reshape(*shape, *stack.shape[1:])


def check_threshold(threshold: str, value: float | None) -> None:
    check_option("threshold", threshold, get_args(Threshold))
    if threshold == "absolute":
        if value is None or not 0 <= value < np.inf:
            raise EpochgraphError(
                f"An absolute threshold needs a value of 0 or more, the weakest weight to keep; got {value}."
            )
    elif threshold == "proportional":
        if value is None or not 0 < value <= 1:
            raise EpochgraphError(
                "A proportional threshold needs a value above 0 and up to 1, the proportion of pairs to keep "
                f"(0.2 for 20 %); got {value}."
            )
    elif value is not None:
        raise EpochgraphError(
            f"The threshold {threshold!r} takes no value. Remove it, or choose 'absolute' or 'proportional'."
        )


def check_sparsities(sparsities: Sequence[float] | np.ndarray) -> np.ndarray:
    """The sparsities in ascending order."""
    shares = np.sort(np.asarray(sparsities, dtype=float), axis=None)
    if not (shares.size and shares[0] > 0 and shares[-1] <= 1):
        raise EpochgraphError(
            "Sparsities are proportions of pairs to keep, above 0 and up to 1, such as [0.1, 0.2, 0.3]; "
            f"got {shares.tolist()}."
        )
    return shares


def as_stack(weights: ArrayLike, directed: bool) -> tuple[np.ndarray, tuple[int, ...]]:
    """Check matrices. Return them as (n_networks, n_nodes, n_nodes) with zero diagonals, and their leading shape."""
    try:
        matrices = np.array(np.real(np.asarray(weights)), dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise EpochgraphError(f"The weights must be a square matrix of numbers: {error}") from error
    if np.iscomplexobj(weights):
        raise EpochgraphError("The weights are complex. Take their magnitude or imaginary part first.")
    if matrices.ndim < 2 or matrices.shape[-1] != matrices.shape[-2] or matrices.size == 0:
        raise EpochgraphError(
            f"The weights have shape {matrices.shape}. Give a square matrix, or a stack (..., nodes, nodes)."
        )
    nodes = np.arange(matrices.shape[-1])
    matrices[..., nodes, nodes] = 0
    if not np.isfinite(matrices).all():
        place = tuple(np.argwhere(~np.isfinite(matrices))[0].tolist())
        raise EpochgraphError(f"The weight at {place} is {matrices[place]}. Use 0 for an absent edge.")
    stack = matrices.reshape(-1, len(nodes), len(nodes))
    if not directed and not np.array_equal(stack, stack.mT):
        if not is_symmetric(stack):
            raise EpochgraphError(
                "The weights are not symmetric. Pass directed=True, or add the transpose if only one "
                "triangle is filled."
            )
        stack = (stack + stack.mT) / 2
    return stack, matrices.shape[:-2]


def is_symmetric(matrices: np.ndarray) -> bool:
    """Whether finite matrices (..., n_nodes, n_nodes) are symmetric, apart from the rounding of single precision."""
    largest = np.abs(matrices).max(axis=(-2, -1), keepdims=True)
    return not (np.abs(matrices - matrices.mT) > 1e-6 * largest).any()


@cache
def node_pairs(n_nodes: int, directed: bool) -> np.ndarray:
    """Every possible edge, (n_pairs, 2) int32 in lexicographic order. It is cached: do not write to it."""
    possible = ~np.eye(n_nodes, dtype=bool)
    return np.ascontiguousarray(np.argwhere(possible if directed else np.triu(possible)), dtype=np.int32)


def edge_counts(shares: float | np.ndarray, n_pairs: int) -> np.ndarray:
    return np.floor(np.multiply(shares, n_pairs) + ROUNDING).astype(np.int64)


def lowest_proportions(edges: np.ndarray, weights: np.ndarray, n_nodes: int, directed: bool) -> np.ndarray:
    """The lowest proportional threshold that keeps each of the edges, which are in (i, j) order.

    It is NaN for a loop and for a weight of 0, which no threshold keeps.
    """
    real = np.flatnonzero((edges[:, 0] != edges[:, 1]) & (np.abs(weights) > 0))
    ranking = real[np.argsort(-np.abs(weights[real]), kind="stable")]
    proportions = np.full(len(edges), np.nan)
    proportions[ranking] = (np.arange(1, len(ranking) + 1) - ROUNDING) / pair_count(n_nodes, directed)
    return proportions


def prune(stack: np.ndarray, threshold: Threshold, value: float | None, directed: bool) -> np.ndarray:
    """Threshold a checked stack (n_networks, n_nodes, n_nodes)."""
    if threshold == "none":
        return stack
    if threshold == "absolute":
        return np.where(np.abs(stack) >= (value or 0), stack, 0)
    pairs = node_pairs(stack.shape[1], directed)
    ranking = np.argsort(-np.abs(stack[:, pairs[:, 0], pairs[:, 1]]), axis=1, kind="stable")
    kept = np.zeros(stack.shape, dtype=bool)
    if threshold == "spanning_tree":
        _kruskal(ranking, pairs, kept)
    else:
        strongest = pairs[ranking[:, : edge_counts(value or 0, len(pairs))]]
        kept[np.arange(len(stack))[:, None], strongest[..., 0], strongest[..., 1]] = True
    return np.where(kept if directed else kept | kept.mT, stack, 0)


@kernel
def _kruskal(ranking: np.ndarray, pairs: np.ndarray, kept: np.ndarray) -> None:
    n = kept.shape[1]
    for network in range(len(ranking)):
        component = np.arange(n)
        for pair in ranking[network]:
            i, j = pairs[pair, 0], pairs[pair, 1]
            stays, joins = component[i], component[j]
            if stays != joins:
                kept[network, i, j] = True
                for node in range(n):
                    if component[node] == joins:
                        component[node] = stays
