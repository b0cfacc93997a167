"""Draw the importance of electrodes and edges for a trained model."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ...ingest.reading import electrodes
from . import style
from .names import short_names
from .nodes import set_stage, width_for
from .places import fits_head

MOST_EDGES = MOST_BARS = 20
_LABEL = "fall in the log-odds of the true class"


def plot_importance(
    table: pd.DataFrame, title: str = "What the model leans on", *, label: str = _LABEL
) -> Figure:
    """Draw the importance of every electrode on one head, and the 20 most important edges on another.

    Only edges with a positive importance are drawn. Up to six channels with no known position go below the
    head; with more, the 20 most important electrodes are bars, and the edges lie on a ring.

    Parameters
    ----------
    table : pandas.DataFrame
        The result of `epochgraph.workflow.explain`, with the columns `level`, `electrode`, `source`,
        `target` and `importance`.
    title : str, default "What the model leans on"
        The title of the figure.
    label : str, default "fall in the log-odds of the true class"
        What the importance measures, for the colour bars.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure that is not registered with pyplot. Save it with `savefig`.

    Examples
    --------
    >>> import pandas as pd
    >>> from epochgraph.analytics import plot_importance
    >>> table = pd.DataFrame(
    ...     [
    ...         ("electrode", "F3", None, None, 0.8),
    ...         ("electrode", "P3", None, None, 0.3),
    ...         ("edge", None, "F3", "P3", 0.5),
    ...     ],
    ...     columns=["level", "electrode", "source", "target", "importance"],
    ... )
    >>> [axes.get_title() for axes in plot_importance(table).axes if axes.get_title()]
    ['Electrodes', 'Edges: the first 1 of 1']
    """
    nodes = table.loc[table["level"] == "electrode"]
    edges = table.loc[table["level"] == "edge"].nlargest(MOST_EDGES, "importance")
    edges = edges.loc[edges["importance"] > 0]
    ends = edges[["source", "target"]].to_numpy().ravel()
    names = electrodes.order({*nodes["electrode"], *ends})
    panels, side = 1 + (len(edges) > 0), width_for(names)
    figure = style.Plot(figsize=((side + 0.1) * panels, side + 1.1), layout="constrained")
    figure.suptitle(style.literal(title, 38 * panels), fontsize=style.LARGE, color=style.INK)
    _draw_electrodes(figure, figure.add_subplot(1, panels, 1), nodes, names, label)
    if edges.empty:
        return figure

    stage, scale = set_stage(figure.add_subplot(1, panels, 2), names), style.for_lines(_scale(edges))
    _heading(stage.axes, f"Edges: the first {len(edges)} of {(table['level'] == 'edge').sum():,}")
    for edge in edges.iloc[::-1].to_dict("records"):
        share = edge["importance"] / scale.limit
        stage.join(edge["source"], edge["target"], color=scale.cmap(share), linewidth=0.6 + 3 * share)
    stage.draw_nodes(first=ends)
    style.colour_bar(figure, stage.axes, scale, label)
    return figure


def _draw_electrodes(figure: Figure, axes: Axes, nodes: pd.DataFrame, names: list[str], label: str) -> None:
    nodes = nodes.sort_values("importance", ascending=False, kind="stable")
    if not fits_head(names):
        first, short = nodes.head(MOST_BARS), short_names(names)
        style.dress(axes)
        style.bars(
            axes, [short[name] for name in first["electrode"]], first["importance"], style.HIGHER, label
        )
        _heading(axes, f"Electrodes: the first {len(first)} of {len(nodes):,}")
        return
    stage, scale = set_stage(axes, names), _scale(nodes)
    colours = scale.cmap(scale.norm(nodes["importance"].fillna(0).to_numpy(float)))
    stage.draw_nodes(dict(zip(nodes["electrode"], colours, strict=True)), nodes["electrode"])
    _heading(axes, "Electrodes")
    style.colour_bar(figure, axes, scale, label)
    style.footnotes(figure, stage.notes)


def _heading(axes: Axes, words: str) -> None:
    axes.set_title(words, fontsize=style.NORMAL, color=style.INK)


def _scale(rows: pd.DataFrame) -> style.Scale:
    limit = float(np.nanmax(rows["importance"].to_numpy(float), initial=1e-9))
    return style.Scale(Normalize(0, limit), colormaps["Reds"], limit)
