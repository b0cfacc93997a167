"""A figure of one network: an epoch's, or the mean of a recording, a subject or a group."""

import textwrap
from collections import Counter
from collections.abc import Sequence
from os import PathLike
from typing import Literal, cast, get_args

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ....graphstore.read.one_network import Found, find_network
from ....graphstore.read.selection import Where, as_list
from ....graphstore.store import Store
from ....ingest.networks.network import Network
from ....ingest.reading import electrodes
from ....ingest.recipes.recipe import Recipe
from ....runtime.errors import EpochgraphError, check_option
from ....runtime.wording import count, listed
from .. import style
from ..names import LONGEST
from ..nodes import NO_POSITION, width_for
from ..places import fits_head
from . import layouts
from .edges import Shown, choose_edges

Layout = Literal["head", "ring", "matrix", "arcs", "layers"]

_NOUNS = {"electrode": "node", "sample": "sample", "frequency": "frequency bin", "pattern": "pattern"}
_FIRST_NODES = {"ring": 1000, "matrix": 1000, "arcs": 250, "layers": 100}
_LARGEST_MATRIX = 5040
_MOST_LAYERS = 20


def plot_network(
    source: Store | Network,
    cohort: str | None = None,
    kind: str | None = None,
    band: str | None = None,
    *,
    where: Where | None = None,
    recording: str | None = None,
    epoch: int | None = None,
    channel: str | None = None,
    recipe: str | PathLike[str] | Recipe | None = None,
    layout: Layout | None = None,
    strongest: float | None = None,
    samples: int | None = None,
    layers: Sequence[str | int] | None = None,
    limits: tuple[float, float] | None = None,
    title: str | None = None,
    axes: Axes | None = None,
) -> Figure:
    """Draw the mean network of a group, a subject or a recording, or the network of one epoch.

    The network is chosen as in `epochgraph.graphstore.read_network`, and may be packed or expanded. A line
    under the title says what is left out, such as the weaker edges.

    Parameters
    ----------
    source : Store or Network
        The database, or a network that you have read or built. A `Network` takes none of the arguments from
        `cohort` to `recipe`.
    cohort : str, optional
        The name of a stored cohort. Needed with a database.
    kind : str, optional
        The kind of network, such as `"wpli"`. Needed with a database.
    band : str, optional
        The band. Needed if the kind has several.
    where : mapping, optional
        Use only what matches, as in `{"group": "control"}` or `{"subject": "sim-01"}`.
    recording : str, optional
        Use only the recording with this path, as the manifest gives it.
    epoch : int, optional
        Draw one epoch instead of a mean. It counts the selected epochs from 0, and they must be of one recording.
    channel : str, optional
        The channel, for a kind that has a graph for each.
    recipe : str, path-like or Recipe, optional
        A name, an id, a TOML file or a `Recipe`. Needed only if the cohort holds several recipes.
    layout : {"head", "ring", "matrix", "arcs", "layers"}, optional
        By default, electrodes go on a head, or on a ring if their positions are not known. Samples and
        frequencies go in a row and are joined by arcs, a multiplex has such a row for each layer, ordinal
        patterns go on a ring, and a recurrence network is a matrix.
    strongest : float, optional
        Draw this proportion of all pairs of nodes, by absolute weight, and any edges that tie with the last.
        1 draws every edge. By default a head or a ring has two edges for each node, but at least 30 and at
        most 400, and the other layouts have all.
    samples : int, optional
        If the nodes are not electrodes, how many to draw, from the first. By default 100 as layers, 250 as
        arcs, and otherwise 1,000.
    layers : sequence of str or int, optional
        The layers of a multiplex to draw, by channel or by number from 0. By default up to 20, evenly spaced.
        The layers of a `Network` have only numbers.
    limits : (float, float), optional
        The weights at the ends of the colour scale. By default, the lowest and the highest of the network.
        Figures with the same limits give a weight the same colour.
    title : str, optional
        By default, the kind and band, and whose network it is.
    axes : matplotlib.axes.Axes, optional
        Draw in these axes, with a colour bar below them.

    Returns
    -------
    matplotlib.figure.Figure
        The figure of `axes`, or else a new one that is not registered with pyplot. Save it with `savefig`.

    Examples
    --------
    >>> from epochgraph.analytics import plot_network
    >>> from epochgraph.graphstore import Store
    >>> store = Store.open()
    >>> figure = plot_network(store, "study", "plv", "alpha", where={"group": "control"}, strongest=0.2)
    >>> figure.get_suptitle()
    'plv alpha: mean of ... subjects'
    >>> figure.axes[0].get_title()
    'group = control; the strongest ... of ... edges'
    """
    choice = {"where": where, "recording": recording, "epoch": epoch, "channel": channel, "recipe": recipe}
    if isinstance(source, Network):
        named = {"cohort": cohort, "kind": kind, "band": band} | choice
        if given := [name for name, value in named.items() if value is not None]:
            raise EpochgraphError(f"A Network is already chosen. Leave out {listed(given, 8)}.")
        found = Found(source, (), ())
    elif isinstance(source, Store) and cohort is not None and kind is not None:
        found = find_network(source, cohort, kind, band, **choice)
    else:
        raise EpochgraphError(
            'Give a Network, or a Store with a cohort and a kind, as in plot_network(store, "study", "plv", "alpha").'
        )
    network = found.network
    if twice := [name for name, n in Counter(network.node_names or ()).items() if n > 1]:
        raise EpochgraphError(f"Several nodes are named {listed(twice)}. Give each node a name of its own.")
    layout = _layout(network, layout)
    n_nodes = _n_nodes(network, layout, samples)
    most = int(np.clip(2 * n_nodes, 30, 400)) if layout in ("head", "ring") else None
    shown = choose_edges(network, n_nodes, strongest, most, limits)
    rows, n_layers = _layers(found, layout, layers)

    notes = [
        f"{name} = {listed(as_list(values), 3)}"
        for name, values in (where or {}).items()
        if name != "subject"
    ]
    notes += ([recording] if recording else []) + _left_out(network, layout, shown, len(rows), n_layers)
    noun, names = _NOUNS[network.node_type], network.node_names and network.node_names[:n_nodes]
    labels = names or [str(node) for node in range(n_nodes)]
    axes = _titled(
        axes, _title(found, epoch) if title is None else title, notes, _size(layout, labels, len(rows))
    )
    if layout == "layers":
        layouts.draw_layers(axes, shown, rows)
    elif layout in ("head", "ring"):
        draw = layouts.draw_on_head if layout == "head" else layouts.draw_on_ring
        draw(axes, shown, labels)
    else:
        (layouts.draw_matrix if layout == "matrix" else layouts.draw_arcs)(axes, shown, names, noun)
    if shown.scale is not None:
        label = "weight" if network.layers is None else "layers that hold the edge"
        bar = style.colour_bar(
            cast(Figure, axes.figure), axes, shown.scale, label, 0.4 if layout in ("arcs", "layers") else 0.7
        )
        if network.layers is not None:
            bar.set_ticks(MaxNLocator(6, integer=True))
    return cast(Figure, axes.figure.figure)


def _layout(network: Network, layout: Layout | None) -> Layout:
    placed = bool(network.node_names and fits_head(network.node_names))
    if layout is None:
        if network.node_type == "electrode":
            return "head" if placed else "ring"
        if network.node_type == "pattern":
            return "ring" if network.directed and network.n_nodes <= 120 else "matrix"
        return "arcs" if network.layers is None else "layers"
    check_option("layout", layout, get_args(Layout))
    if layout == "head" and not placed:
        names = network.node_names or ()
        known = electrodes.positions(names)
        cause = (
            f"{listed([name for name in names if name not in known], 3)} have no known position on the head"
        )
        raise EpochgraphError(
            f"{cause if names else f'The nodes of this {network.kind} network have no electrode names'}. "
            "Use layout='ring' or layout='matrix'."
        )
    if layout == "layers" and network.layers is None:
        raise EpochgraphError(
            f"{network.kind} is not a multiplex, so it has no layers. Choose another layout."
        )
    return layout


def _n_nodes(network: Network, layout: Layout, samples: int | None) -> int:
    if network.node_type == "electrode":
        if samples is not None:
            raise EpochgraphError(f"The nodes of {network.kind} are electrodes. Leave out samples.")
        return network.n_nodes
    if samples is not None and (not isinstance(samples, int | np.integer) or samples < 2):
        raise EpochgraphError(f"samples is {samples!r}. Give a whole number of 2 or more.")
    n_nodes = min(network.n_nodes, int(samples or _FIRST_NODES[layout]))
    if layout == "matrix" and n_nodes > _LARGEST_MATRIX:
        raise EpochgraphError(
            f"A matrix shows at most {_LARGEST_MATRIX:,} nodes, not {n_nodes:,}. Lower samples, or use layout='arcs'."
        )
    return n_nodes


def _layers(found: Found, layout: Layout, layers: Sequence[str | int] | None) -> tuple[dict[int, str], int]:
    """The name of each layer to draw by its number, and how many the multiplex has."""
    if layout != "layers" or found.network.layers is None:
        if layers is not None:
            raise EpochgraphError("Only a multiplex with layout='layers' takes layers. Leave them out.")
        return {}, 0
    # Every layer joins neighbouring samples, so the last bit that is set belongs to the last layer.
    used = np.unpackbits(np.bitwise_or.reduce(found.network.layers), bitorder="little")
    names = found.channels or tuple(map(str, range(np.flatnonzero(used).max(initial=0) + 1)))
    numbers = np.linspace(0, len(names) - 1, min(len(names), _MOST_LAYERS)).round().astype(int).tolist()
    if layers is not None:
        chosen = [
            names[at] if isinstance(at, int | np.integer) and 0 <= at < len(names) else at
            for at in as_list(layers)
        ]
        for name in chosen or [None]:
            check_option("layer", name, names)
        numbers = [names.index(name) for name in chosen]
    return {number: names[number] for number in numbers}, len(names)


def _left_out(network: Network, layout: Layout, shown: Shown, n_rows: int, n_layers: int) -> list[str]:
    notes = []
    if n_rows < n_layers:
        notes.append(f"{n_rows} of {n_layers} layers")
    if shown.n_nodes < network.n_nodes:
        notes.append(f"the first {shown.n_nodes:,} of {count(network.n_nodes, _NOUNS[network.node_type])}")
    notes += [shown.notes[0] + " in all layers" * (layout == "layers"), *shown.notes[1:]]
    if layout == "head" and len(electrodes.positions(network.node_names or ())) < network.n_nodes:
        notes.append(NO_POSITION)
    if layout == "arcs" and network.directed:
        notes.append("edges above run to the right, those below to the left")
    return notes


def _title(found: Found, epoch: int | None) -> str:
    network, subjects = found.network, found.subjects
    name = " ".join(filter(None, [network.kind, network.band, network.channel]))
    if epoch is not None:
        return f"{name}: {subjects[0]}, epoch {epoch}"
    if not subjects:
        return name
    return f"{name}: mean of {subjects[0] if len(subjects) == 1 else count(len(subjects), 'subject')}"


def _size(layout: Layout, names: Sequence[str], n_rows: int) -> tuple[float, float]:
    if layout in ("arcs", "layers"):
        upright = 0.05 * min(max(map(len, names), default=0), LONGEST) * (layout == "arcs")
        return 7.0, max(2.8, 2.6 + upright, 1.7 + 0.32 * n_rows)
    width = width_for(names) + 0.4
    return width, width + 0.7


def _titled(axes: Axes | None, title: str, notes: list[str], size: tuple[float, float]) -> Axes:
    if axes is None:
        _, axes = style.panel(title, *size)
        heading = []
    else:
        style.dress(axes)
        heading = [title]
    width = max(24, round(19 * axes.get_window_extent().width / axes.figure.dpi))
    # Wrapped here, since `literal` would cut a long note short.
    lines = [line for words in (*heading, "; ".join(notes)) for line in textwrap.wrap(words, width)]
    colour = style.INK if heading else style.MUTED
    axes.set_title(style.literal("\n".join(lines), width), fontsize=style.SMALL, color=colour)
    return axes
