"""Figures that set the groups of one finding side by side."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...ingest.networks.network import Network
from . import style
from .names import short_names
from .networks.plot import plot_network

_WIDTH, _MOST_COLUMNS = 10.2, 3


class Trace(NamedTuple):
    """Some channels of one epoch, in µV."""

    channels: Sequence[str]
    sfreq: float
    signal: np.ndarray
    band: np.ndarray | None
    """The same, filtered to the band of the finding."""


def draw_mean_networks(
    title: str, means: Mapping[str, Network], difference: tuple[str, Network] | None
) -> Figure:
    """All means have one colour scale."""
    figure, panels = _panels(title, len(means) + bool(difference), 4.1)
    limits = _limits(means.values())
    for axes, (name, network) in zip(panels, means.items(), strict=False):
        plot_network(network, axes=axes, title=name, limits=limits)
    if difference and difference[1].weights is not None:
        limit = np.nanmax(np.abs(difference[1].weights), initial=0) or 1
        plot_network(difference[1], axes=panels[-1], title=difference[0], limits=(-limit, limit))
    return figure


def draw_graphs(title: str, graphs: Mapping[str, Network]) -> Figure:
    """The first nodes of graphs whose nodes are not electrodes, on one colour scale."""
    square = any(graph.node_type == "pattern" for graph in graphs.values())
    figure, panels = _panels(title, len(graphs), 4.1 if square else 2.4, stretch=not square)
    limits = _limits(graphs.values())
    for axes, (name, graph) in zip(panels, graphs.items(), strict=True):
        layout = None if graph.layers is None else "arcs"
        plot_network(graph, axes=axes, title=name, samples=40, layout=layout, limits=limits)
    return figure


def draw_traces(title: str, traces: Mapping[str, Trace]) -> Figure:
    """All traces have one scale, so that a difference in amplitude can be seen."""
    n_rows = max(len(trace.channels) for trace in traces.values())
    figure, panels = _panels(title, len(traces), 1.5 + 0.42 * n_rows, stretch=True)
    centred = [trace.signal - trace.signal.mean(axis=1, keepdims=True) for trace in traces.values()]
    step = 2 * max(np.percentile(np.abs(signal), 99.5) for signal in centred) or 1
    bar = min(tick for tick in MaxNLocator(2, steps=[1, 2, 5, 10]).tick_values(0, step) if tick > 0)
    for at, (axes, (name, trace), signal) in enumerate(zip(panels, traces.items(), centred, strict=True)):
        times, rows = np.arange(signal.shape[1]) / trace.sfreq, -step * np.arange(len(signal))
        colour = style.colour(at)
        axes.plot(times, signal.T + rows, color=colour if trace.band is None else "#a4adb7", linewidth=0.6)
        if trace.band is not None:
            axes.plot(times, trace.band.T + rows, color=colour, linewidth=0.8)
        axes.set_yticks(rows, list(map(style.literal, short_names(trace.channels).values())))
        axes.set(xlabel="seconds", xlim=(0, 1.02 * times[-1]), ylim=(-step * (n_rows - 0.25), 0.75 * step))
        axes.set_title(style.literal(name, 48), fontsize=style.SMALL, color=style.INK)
        axes.tick_params(axis="y", length=0)
        axes.spines["left"].set_visible(False)
        axes.plot([1.015 * times[-1]] * 2, [-bar / 2, bar / 2], color=style.INK, linewidth=1.2)
        axes.text(1.03 * times[-1], 0, f"{bar:g} µV", rotation=90, va="center", fontsize=style.SMALL - 1)
    return figure


def _limits(networks: Iterable[Network]) -> tuple[float, float] | None:
    """The lowest and the highest of all weights. None if there are not two different ones."""
    weights = np.concatenate([[], *(each.weights for each in networks if each.weights is not None)])
    low, high = np.nanmin(weights, initial=np.inf), np.nanmax(weights, initial=-np.inf)
    return (low, high) if low < high else None


def _panels(title: str, n: int, height: float, stretch: bool = False) -> tuple[Figure, list[Axes]]:
    columns = 2 if n == 4 else min(n, _MOST_COLUMNS)
    rows = -(-n // columns)
    width = _WIDTH if stretch else _WIDTH * columns / _MOST_COLUMNS
    figure, first = style.panel(title, width, 0.3 + height * rows)
    first.remove()
    panels = [figure.add_subplot(rows, columns, at + 1) for at in range(n)]
    for axes in panels:
        style.dress(axes)
    return figure, panels
