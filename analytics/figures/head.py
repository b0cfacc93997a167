"""Scalp maps and edge plots, on a head seen from above with the nose up."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

from ...ingest.reading import electrodes
from ...runtime.wording import count, listed
from ..statistics.contrast import Comparison
from ..statistics.estimates import ALPHA
from ..statistics.subnetworks import Subnetwork
from ..verdicts import caveated, passing, passing_first
from . import style
from .names import short_names
from .nodes import set_stage, width_for

MOST_BARS, MOST_EDGES = 32, 1000
# A map fades out between these distances from the nearest electrode. No point is so far from the 10-20 system.
_NEAR, _FAR = 0.45, 0.6
_UNMAPPED = "#d9dee3"


def plot_scalp(comparison: Comparison, network: str | None = None, metric: str | None = None) -> Figure:
    """Draw a scalp map of the effect size of one measure.

    Dark electrodes have q < 0.05 and pass every check, and amber ones have q < 0.05 and a caveat. The map is
    grey far from every electrode, and a note names the channels that it lacks. If fewer than four channels, or
    fewer than half of them, have a known position and an effect size, the figure is a bar chart instead, of at
    most the 32 clearest.

    Parameters
    ----------
    comparison : Comparison
        The result of `compare` with `level="electrode"`.
    network : str, optional
        The kind and band, such as `"plv alpha"`. By default, the network with the smallest p, where
        findings that pass every check come first.
    metric : str, optional
        The measure, such as `"strength"`. By default, the first in that network, in the same order.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure that is not registered with pyplot. Save it with `savefig`.

    Examples
    --------
    >>> from epochgraph.analytics import compare, plot_scalp
    >>> from epochgraph.graphstore import Store
    >>> store = Store.open()
    >>> electrodes = compare(store, "study", "group", level="electrode", band="alpha")
    >>> plot_scalp(electrodes).savefig("scalp.png")
    """
    style.check_level(comparison, "electrode")
    comparison = style.one_term(comparison)
    rows = style.rows_of(passing_first(comparison.table), "network", network)
    rows = style.rows_of(rows, "metric", metric)
    title = f"{rows['network'].iloc[0]} {rows['metric'].iloc[0]}"
    scale, label = (
        style.effect_scale(comparison.design, comparison.table["effect"]),
        comparison.design.effect_label,
    )
    notes = ["amber: has a caveat"] * bool(caveated(rows).any())
    known = rows["electrode"].isin(list(electrodes.positions(rows["electrode"]))) & rows["effect"].notna()
    mapped, others = rows.loc[known], rows.loc[~known]
    if len(mapped) < max(4, len(rows) / 2):
        return _bars(rows, title, label, notes)

    names = electrodes.order(mapped["electrode"])
    width = width_for(names)
    figure, axes = style.panel(title, width, width + 0.3)
    stage = set_stage(axes, names)
    points = np.array([stage.places[name] for name in mapped["electrode"]])
    grid = np.stack(np.meshgrid(*[np.linspace(-1.02, 1.02, 64)] * 2), axis=-1).reshape(-1, 2)
    # A linear kernel hardly overshoots between distant electrodes.
    surface = RBFInterpolator(points, mapped["effect"].to_numpy(), kernel="linear")(grid)
    opacity = np.interp(cdist(grid, points).min(axis=1), (_NEAR, _FAR), (1, 0))
    if (opacity[np.hypot(*grid.T) < 1] < 0.5).any():
        axes.add_patch(Circle((0, 0), 1, color=_UNMAPPED, linewidth=0, zorder=-1))
        notes.append("grey: no electrode near")
    image = axes.imshow(
        surface.reshape(64, 64),
        alpha=opacity.reshape(64, 64),
        extent=(-1.03, 1.03, -1.03, 1.03),
        origin="lower",
        cmap=scale.cmap,
        norm=scale.norm,
        interpolation="bilinear",
    )
    image.set_clip_path(Circle((0, 0), 1, transform=axes.transData))
    fills = _fills(mapped.loc[passing(mapped), "electrode"], mapped.loc[caveated(mapped), "electrode"])
    stage.draw_nodes(fills, [name for name in mapped["electrode"] if name in fills])
    if len(others):
        differ = np.count_nonzero(others["q"] < ALPHA)
        lacking = listed(others["electrode"].map(short_names(rows["electrode"])), 3)
        notes.append(f"not on the map: {lacking}" + f" ({differ} with q < {ALPHA:g})" * bool(differ))
    style.footnotes(figure, notes)
    style.colour_bar(figure, axes, scale, label)
    return figure


def _bars(rows: pd.DataFrame, title: str, label: str, notes: list[str]) -> Figure:
    """The first rows, in the order of the table that they came from."""
    shown, short = rows.head(MOST_BARS).sort_index(), short_names(rows["electrode"])
    names = [short[name] for name in shown["electrode"]]
    width = 3.4 if max(map(len, names)) <= 10 else 4.4
    figure, axes = style.panel(title, width, max(3.7, 1.1 + 0.135 * len(shown)))
    shades = np.select([passing(shown), caveated(shown)], [style.INK, style.CAVEAT], style.RULE).tolist()
    style.bars(axes, names, shown["effect"], shades, label)
    if len(shown) < len(rows):
        differ = np.count_nonzero(rows["q"] < ALPHA)
        notes = [
            f"the {len(shown)} clearest of {len(rows):,} channels, of which {differ:,} have q < {ALPHA:g}",
            *notes,
        ]
    if untested := int(np.count_nonzero(shown["effect"].isna())):
        notes = [*notes, f"no effect size for {count(untested, 'channel')}"]
    style.footnotes(figure, notes)
    return figure


def _fills(sound: Iterable[str], doubted: Iterable[str]) -> dict[str, str]:
    return dict.fromkeys(doubted, style.CAVEAT) | dict.fromkeys(sound, style.INK)


def plot_edges(
    comparison: Comparison, network: str | None = None, subnetworks: Sequence[Subnetwork] | None = None
) -> Figure:
    """Draw the significant edges of one network on a head, coloured by effect size.

    Edges with a caveat are dashed. In a subnetwork, the edges that stand out (`leading_edges`) are thick and
    the others faint. At most 1,000 edges are drawn. Up to six channels with no known position go below the head;
    with more, all are placed on a ring.

    Parameters
    ----------
    comparison : Comparison
        The result of `compare` with `level="edge"`.
    network : str, optional
        The kind and band, such as `"plv alpha"`. By default, the network of the first subnetwork, or else
        the network with the smallest p. Findings that pass every check come first.
    subnetworks : sequence of Subnetwork, optional
        Draw the edges of these results of `find_subnetworks`. By default, draw the edges with q < 0.05. With
        two factors, the first subnetwork chooses the term.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure that is not registered with pyplot. Save it with `savefig`.

    Examples
    --------
    >>> from epochgraph.analytics import compare, plot_edges
    >>> from epochgraph.graphstore import Store
    >>> store = Store.open()
    >>> edges = compare(store, "study", "group", level="edge", band="alpha")
    >>> plot_edges(edges).get_suptitle()
    '... alpha: ... of ... edges'
    """
    style.check_level(comparison, "edge")
    drawn = [found for found in subnetworks or () if network in (None, found.network)]
    drawn = [found for found in drawn if comparison.terms or found.term in (None, comparison.design.by)]
    if drawn:
        first = min(drawn, key=lambda found: found.p_corrected >= ALPHA or bool(found.caveats))
        network, comparison = first.network, comparison.terms.get(first.term or "", comparison)
        subnetworks = [found for found in drawn if found.term == first.term]
    elif subnetworks:
        subnetworks = []
    comparison = style.one_term(comparison)
    rows = style.rows_of(passing_first(comparison.table), "network", network)
    network = rows["network"].iloc[0]
    names = electrodes.order({*rows["source"], *rows["target"]})
    shown = _drawn(rows, subnetworks)

    side = width_for(names)
    figure, axes = style.panel(f"{network}: {len(shown):,} of {len(rows):,} edges", side, side + 0.3)
    stage = set_stage(axes, names)
    scale = style.for_lines(style.effect_scale(comparison.design, comparison.table["effect"]))
    directed = any(source.networks.directed for source in comparison.sources if source.name == network)
    leading = shown.loc[shown["leads"]]
    width = np.clip(14 / np.sqrt(len(leading) + 1), 0.4, 2.4)
    clearest = shown.sort_values("leads", ascending=False, kind="stable").head(MOST_EDGES)
    colours = scale.cmap(scale.norm(clearest["effect"].to_numpy()))
    for edge, colour in zip(clearest.to_dict("records")[::-1], colours[::-1], strict=True):
        stage.join(
            edge["source"],
            edge["target"],
            directed,
            color=tuple(colour),
            linewidth=width if edge["leads"] else min(width / 2, 0.7),
            alpha=1 if edge["leads"] else 0.35,
            linestyle=(0, (3, 1.5)) if edge["doubted"] else "solid",
        )
    sound, doubted = (
        edges[["source", "target"]].to_numpy().ravel()
        for edges in (leading.loc[~leading["doubted"]], leading)
    )
    stage.draw_nodes(_fills(sound, doubted), doubted)
    notes = [f"drawn: the {len(clearest):,} clearest"] * (len(clearest) < len(shown))
    notes += [f"thick: {len(leading):,} that stand out"] * (len(leading) < len(shown))
    notes += ["dashed: has a caveat"] * bool(shown["doubted"].any())
    style.footnotes(figure, notes + stage.notes)
    style.colour_bar(figure, axes, scale, comparison.design.effect_label)
    return figure


def _drawn(rows: pd.DataFrame, subnetworks: Sequence[Subnetwork] | None) -> pd.DataFrame:
    """The edges of one network to draw, with whether each `leads` and is `doubted`."""
    if subnetworks is None:
        return rows.assign(leads=True, doubted=caveated(rows)).loc[rows["q"] < ALPHA]
    own = [found for found in subnetworks if found.network == rows["network"].iloc[0]]
    pairs = pd.MultiIndex.from_frame(rows.loc[:, ["source", "target"]])
    return rows.assign(
        leads=pairs.isin([edge for found in own for edge in found.leading_edges or found.edges]),
        doubted=pairs.isin([edge for found in own if found.caveats for edge in found.edges]),
    ).loc[pairs.isin([edge for found in own for edge in found.edges])]
