"""Which edges of a network a figure shows, and in which colours."""

from dataclasses import dataclass
from numbers import Real

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap, Normalize, to_rgba_array

from ....ingest.networks.network import Network
from ....ingest.networks.thresholds import edge_counts, pair_count
from ....runtime.errors import EpochgraphError
from ....runtime.wording import count
from .. import style


@dataclass(frozen=True)
class Shown:
    """The edges to draw, with the weakest first so that the strongest lie on top."""

    n_nodes: int
    directed: bool
    ends: np.ndarray
    weights: np.ndarray
    layers: np.ndarray | None
    unknown: np.ndarray
    """The pairs of nodes whose weight is not known."""
    scale: style.Scale | None
    """None if the network is unweighted."""
    notes: tuple[str, ...]
    """What the figure leaves out."""

    def colours(self) -> np.ndarray:
        if self.scale is None:
            return np.repeat(to_rgba_array(style.colour(0)), len(self.ends), axis=0)
        return self.scale.cmap(self.scale.norm(self.weights))

    def widths(self) -> np.ndarray:
        widest = np.clip(16 / np.sqrt(len(self.ends) + 1), 0.5, 2.6)
        if self.scale is None:
            return np.full(len(self.ends), 0.6 * widest)
        return widest * np.clip(np.abs(self.weights) / self.scale.limit, 0.3, 1)


def choose_edges(
    network: Network,
    n_nodes: int,
    strongest: float | None,
    most: int | None,
    limits: tuple[float, float] | None,
) -> Shown:
    """The edges among the first `n_nodes`: the proportion `strongest` of the pairs, or else at most `most`."""
    weighted = network.weights is not None
    if not weighted and (strongest is not None or limits is not None):
        raise EpochgraphError(f"The edges of {network.kind} have no weights. Leave out strongest and limits.")
    if strongest is not None:
        if not isinstance(strongest, Real) or not 0 < strongest <= 1:
            raise EpochgraphError(
                f"strongest is {strongest!r}. Give the proportion of pairs to draw, above 0 and up to 1 "
                "(0.2 for 20 %)."
            )
        pairs = pair_count(n_nodes, network.directed)
        most = None if strongest == 1 else max(1, int(edge_counts(float(strongest), pairs)))
    weights = np.ones(len(network.edges)) if network.weights is None else network.weights
    inside, known = (network.edges < n_nodes).all(axis=1), np.isfinite(weights)
    present = np.flatnonzero(inside & known & (weights != 0))
    kept = present[np.argsort(np.abs(weights[present]), kind="stable")]
    if most is not None and most < len(kept):
        # Edges that tie with the last one stay: a choice among them would draw a pattern that is not there.
        kept = kept[np.abs(weights[kept]) >= abs(weights[kept[-most]])]

    notes = [count(len(kept), "edge")]
    if len(kept) < len(present):
        size = " by absolute weight" * bool((weights[present] < 0).any())
        notes = [f"the strongest {len(kept):,} of {len(present):,} edges{size}"]
    if len(unknown := network.edges[inside & ~known]):
        notes.append(f"no value for {count(len(unknown), 'pair')}")
    scale = None
    if weighted and (limits is not None or len(kept)):
        low, high = _range(weights[present]) if limits is None else _checked(limits)
        scale = _scale(low, high)
        if beyond := np.count_nonzero((weights[kept] < low) | (weights[kept] > high)):
            notes.append(f"{beyond:,} beyond the colour scale")
    layers = None if network.layers is None else network.layers[kept]
    return Shown(
        n_nodes, network.directed, network.edges[kept], weights[kept], layers, unknown, scale, tuple(notes)
    )


def _range(weights: np.ndarray) -> tuple[float, float]:
    low, high = float(weights.min()), float(weights.max())
    return (min(low, 0), max(high, 0)) if np.isclose(low, high, atol=0) else (low, high)


def _checked(limits: tuple[float, float]) -> tuple[float, float]:
    try:
        low, high = map(float, limits)
    except (TypeError, ValueError):
        low = high = np.nan
    if not -np.inf < low < high < np.inf:
        raise EpochgraphError(
            f"limits is {limits!r}. Give the weights at the two ends of the colour scale, the lower one first, "
            "such as (0, 1)."
        )
    return low, high


def _scale(low: float, high: float) -> style.Scale:
    """With negative weights, white is 0 and equal sizes are equally dark. Otherwise no edge is nearly white."""
    limit = max(abs(low), abs(high))
    if low < 0:
        colours = colormaps["RdBu_r"](0.5 + np.linspace(low, high, 256) / (2 * limit))
    else:
        colours = colormaps["viridis_r"](np.linspace(0.15, 1, 256))
    return style.Scale(Normalize(low, high), ListedColormap(colours), limit)
