"""How a graph measure depends on the proportion of edges that is kept."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from ...ingest.networks.measures.registry import MEASURES, measure_network
from ...ingest.networks.thresholds import SPARSITIES
from ...runtime.errors import check_option
from ..statistics.contrast import Comparison
from ..statistics.designs.observations import groups_of
from ..verdicts import passing_first
from . import style

_USUAL = 0.75


def plot_sparsity(
    comparison: Comparison,
    network: str | None = None,
    metric: str = "clustering",
    sparsities: Sequence[float] = SPARSITIES,
) -> Figure:
    """Draw a graph measure across proportional thresholds, as group means with 95 % confidence intervals.

    The measure is computed on each subject's mean network, using the electrodes that at least three quarters
    of the subjects have. A subject who lacks one of these, as after a bad channel, is measured on the rest. For
    a correlation, the two curves are those of the subjects below and above the median.

    Parameters
    ----------
    comparison : Comparison
        The result of `compare` with `level="edge"`.
    network : str, optional
        The kind and band, such as `"plv alpha"`. By default, the network with the smallest p, where
        findings that pass every check come first.
    metric : str, default "clustering"
        A whole-network measure, such as `"global_efficiency"` or `"path_length"`.
    sparsities : sequence of float, default 0.10 to 0.35 in steps of 0.01
        The proportions of the strongest edges to keep.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure that is not registered with pyplot. Save it with `savefig`.

    Examples
    --------
    >>> from epochgraph.analytics import compare, plot_sparsity
    >>> from epochgraph.graphstore import Store
    >>> store = Store.open()
    >>> edges = compare(store, "study", "group", level="edge", band="alpha")
    >>> figure = plot_sparsity(edges, metric="global_efficiency", sparsities=[0.25, 0.5, 0.75])
    >>> figure.axes[0].lines[0].get_xdata().tolist()  # percent of edges kept
    [25.0, 50.0, 75.0]
    """
    style.check_level(comparison, "edge")
    comparison = style.one_term(comparison)
    network = passing_first(comparison.table)["network"].iloc[0] if network is None else network
    sources = {source.name: source.networks for source in comparison.sources}
    check_option("network", network, sources)
    check_option("metric", metric, [name for name, measure in MEASURES.items() if measure.scope != "node"])
    directed = sources[str(network)].directed
    curves = pd.DataFrame(np.nan, pd.RangeIndex(len(comparison.values)), pd.RangeIndex(len(sparsities)))
    for members, matrices in _matrices(comparison, str(network), directed):
        for at, sparsity in enumerate(sparsities):
            measures = measure_network(matrices, metric, directed=directed, sparsities=[sparsity])[0]
            curves.iloc[members, at] = measures[metric]

    figure, axes = style.panel(f"{network} {metric}")
    x, lines, groups = 100 * np.asarray(sparsities), [], groups_of(comparison.design, comparison.values.index)
    for at, members in enumerate(groups.values()):
        own = curves.loc[members]
        mean, margin = own.mean(), own.sem() * stats.t.ppf(0.975, own.count() - 1)
        axes.fill_between(x, mean - margin, mean + margin, color=style.colour(at), alpha=0.16, linewidth=0)
        lines += axes.plot(x, mean, color=style.colour(at), linewidth=1.6)
    axes.set(xlabel="edges kept (%)", ylabel=metric.replace("_", " "))
    style.legend(axes, lines, list(groups))
    if curves.isna().to_numpy().all():
        style.footnote(figure, "no subject has a value at these thresholds")
    elif (curves.nunique() <= 1).all():
        style.footnote(figure, "all subjects have the same values")
    return figure


def _matrices(
    comparison: Comparison, network: str, directed: bool
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The subjects who have the same number of electrodes, and their mean networks."""
    rows = comparison.table.loc[comparison.table["network"] == network]
    weights = comparison.values[rows["measure"]].to_numpy()
    ends, names = pd.factorize(rows[["source", "target"]].to_numpy().ravel(), sort=True)
    matrices = np.full((len(weights), len(names), len(names)), np.nan)
    matrices[:, ends[::2], ends[1::2]] = weights
    known = ~np.isnan(matrices)
    present = known.any(axis=1) | known.any(axis=2)
    present &= present.mean(axis=0) >= _USUAL
    matrices = np.nan_to_num(matrices)
    matrices = matrices if directed else matrices + matrices.mT
    sizes = present.sum(axis=1)
    for size in np.unique(sizes[sizes > 1]):
        members = np.flatnonzero(sizes == size)
        yield members, np.array([matrices[at][np.ix_(present[at], present[at])] for at in members])
