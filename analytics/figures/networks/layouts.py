"""Draw the chosen edges of a network in each layout."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.ticker import MaxNLocator

from ....ingest.reading import electrodes
from .. import style
from ..names import short_names
from ..nodes import inches, room, set_stage
from ..places import FEW, Places, fits_head
from .edges import Shown

_STEPS = np.linspace(0, 1, 25)
# More lines than this make an SVG or a PDF large and slow, so they are stored as an image.
_MOST_VECTORS = 2000


def draw_on_head(axes: Axes, shown: Shown, names: Sequence[str]) -> None:
    _draw_nodes(axes, shown, names, ring=False)


def draw_on_ring(axes: Axes, shown: Shown, names: Sequence[str]) -> None:
    _draw_nodes(axes, shown, names, ring=True)


def _draw_nodes(axes: Axes, shown: Shown, names: Sequence[str], ring: bool) -> None:
    stage = set_stage(axes, names, ring)
    _join(axes, shown, stage.places, inward=0.6 * stage.ring)
    stage.draw_nodes(first=[names[int(node)] for node in shown.ends[::-1].flat])


def draw_matrix(axes: Axes, shown: Shown, names: Sequence[str] | None, noun: str) -> None:
    """Nodes without `names` are numbered."""
    n = shown.n_nodes
    # Colours are given ready, so that a large matrix is shrunk by mixing them and no edge falls between pixels.
    image = np.full((n, n, 4), 255, np.uint8)
    for pairs, colours in ((shown.unknown, np.array(to_rgba(style.RULE))), (shown.ends, shown.colours())):
        for rows, columns in (pairs.T, pairs.T[::-1])[: 1 if shown.directed else 2]:
            image[rows, columns] = np.round(255 * colours)
    if names is not None:
        ordered = electrodes.order(names) if fits_head(names) else list(names)
        order = [names.index(name) for name in ordered]
        image, step = image[np.ix_(order, order)], -(-n // room(axes))
        labels = _labels(ordered)[::step]
        size = min(style.SMALL, 50 * inches(axes) / len(labels))
        axes.set_xticks(range(0, n, step), labels, rotation=90, fontsize=size)
        axes.set_yticks(range(0, n, step), labels, fontsize=size)
        axes.tick_params(length=0)
    else:
        axes.locator_params(integer=True)
    axes.imshow(image, interpolation="nearest" if n <= 300 else "antialiased")
    axes.spines[:].set_visible(True)
    if shown.directed or names is None:
        axes.set(
            xlabel=f"to {noun}" if shown.directed else noun, ylabel=f"from {noun}" if shown.directed else noun
        )


def draw_arcs(axes: Axes, shown: Shown, names: Sequence[str] | None, noun: str) -> None:
    """Nodes in a row. In a directed network, an edge to an earlier node passes below it."""
    curves = _arcs(shown)
    _add_lines(axes, curves, shown.colours(), np.minimum(shown.widths(), 1.2))
    axes.scatter(
        range(shown.n_nodes), np.zeros(shown.n_nodes), s=min(16, 500 / shown.n_nodes), c=style.INK, lw=0
    )
    axes.set(yticks=[], ylim=(-1.05 if (curves[..., 1] < -0.01).any() else -0.05, 1.05))
    _along_nodes(axes, shown.n_nodes, noun)
    if names is not None:
        step = -(-len(names) // (2 * FEW))
        labels = _labels(names)[::step]
        axes.set_xticks(range(0, len(names), step), labels, rotation=90, fontsize=6.2)


def draw_layers(axes: Axes, shown: Shown, layers: Mapping[int, str]) -> None:
    """A row of arcs for each of the `layers`, which maps its number to its name."""
    assert shown.layers is not None
    curves, colours = _arcs(shown) * [1, 0.9], shown.colours()
    for row, layer in enumerate(layers):
        held = (shown.layers[:, layer // 8] >> layer % 8 & 1).astype(bool)
        _add_lines(axes, curves[held] - [0, row], colours[held], 0.6)
    axes.set_yticks(0.3 - np.arange(len(layers)), _labels(list(layers.values())))
    axes.tick_params(axis="y", length=0)
    axes.set_ylim(0.85 - len(layers), 1)
    _along_nodes(axes, shown.n_nodes, "sample")


def _along_nodes(axes: Axes, n_nodes: int, noun: str) -> None:
    axes.set(xlim=(-0.5 - n_nodes / 200, n_nodes - 0.5 + n_nodes / 200), xlabel=noun)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.spines["left"].set_visible(False)


def _arcs(shown: Shown) -> np.ndarray:
    """(n_edges, n_steps, 2), at most 1 high. The height grows as a root, so that short edges can be seen."""
    first, last = shown.ends.T[:, :, None]
    span = last - first
    x = first + span * (1 - np.cos(np.pi * _STEPS)) / 2 + 0.2 * (span == 0) * np.sin(2 * np.pi * _STEPS)
    height = np.sqrt(np.maximum(abs(span), 0.3) / abs(span).max(initial=1))
    return np.stack([x, np.where(span < 0, -height, height) * np.sin(np.pi * _STEPS)], axis=-1)


def _join(axes: Axes, shown: Shown, places: Places, inward: float) -> None:
    first, last = np.array(list(places.values()))[shown.ends.T][:, :, None]
    # The bend keeps an edge off the nodes between its ends, and off the edge in the other direction.
    aside = (last - first)[..., ::-1] * [1, -1]
    middle = (first + last) / 2
    if not shown.directed:
        # Always towards the centre, so that the picture does not depend on which end comes first.
        aside = aside * np.where((aside * middle).sum(axis=-1, keepdims=True) > 0, -1, 1) * (not inward)
    pull = inward * np.minimum(1, np.linalg.norm(last - first, axis=-1, keepdims=True))
    control, t = (1 - pull) * middle + (0.12 if inward else 0.22) * aside, _STEPS[:, None]
    curves = (1 - t) ** 2 * first + 2 * t * (1 - t) * control + t**2 * last
    loops = shown.ends[:, 0] == shown.ends[:, 1]
    curves[loops] = 0.87 * first[loops] + 0.11 * np.hstack([np.cos(2 * np.pi * t), np.sin(2 * np.pi * t)])
    colours, widths = shown.colours(), shown.widths()
    _add_lines(axes, curves, colours, widths)
    if shown.directed:
        at, along = curves[~loops, 16], curves[~loops, 17] - curves[~loops, 15]
        along *= (0.025 + 0.012 * widths[~loops, None]) / np.linalg.norm(along, axis=1, keepdims=True)
        across = 0.6 * along[:, ::-1] * [1, -1]
        heads = np.stack([at + along, at - along + across, at - along - across], axis=1)
        many = len(heads) > _MOST_VECTORS
        axes.add_collection(
            PolyCollection(list(heads), facecolors=colours[~loops], linewidths=0, zorder=2.5, rasterized=many)
        )


def _add_lines(axes: Axes, curves: np.ndarray, colours: np.ndarray, widths: np.ndarray | float) -> None:
    many = len(curves) > _MOST_VECTORS
    axes.add_collection(LineCollection(list(curves), colors=colours, linewidths=widths, rasterized=many))


def _labels(names: Sequence[str]) -> list[str]:
    short = short_names(names)
    return [style.literal(short[name], 100) for name in names]
