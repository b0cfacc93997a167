"""Plots of the effect sizes of many measures, and of the subjects' values of one measure."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...graphstore.read.quality import POWER
from ...runtime.errors import EpochgraphError, check_option
from ..statistics.contrast import Comparison
from ..statistics.designs.design import Design
from ..statistics.designs.factorial import Factor, Factorial
from ..statistics.estimates import ALPHA
from ..verdicts import caveated, passing_first
from ..wording import fixed, probability
from . import style
from .names import measure_names, short_names

_DAGGER = "† has a caveat"

Axis = tuple[np.ndarray, pd.Index]
"""The position of each row of a table along an axis, and the name of each position."""


def plot_effects(comparison: Comparison, top: int = 15) -> Figure:
    """Draw a forest plot: the effect sizes and 95 % confidence intervals of the measures with the smallest p.

    Findings that pass every check come first, with filled markers. A finding with a caveat has a hollow
    diamond and a dagger. Grey rows have q of 0.05 or more.

    Parameters
    ----------
    comparison : Comparison
        The result of `compare`, at any level.
    top : int, default 15
        The largest number of measures to show.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure that is not registered with pyplot. Save it with `savefig`.

    Examples
    --------
    >>> from epochgraph.analytics import compare, plot_effects
    >>> from epochgraph.graphstore import Store
    >>> store = Store.open()
    >>> figure = plot_effects(compare(store, "study", "group"), top=5)
    >>> figure.axes[0].get_xlabel()
    "Hedges' g, patient − control"
    """
    comparison = style.one_term(comparison)
    rows = passing_first(comparison.table.dropna(subset="p")).head(top)
    daggers = np.where(caveated(rows), " †", "")
    measures = measure_names(comparison.table, rows["measure"])
    names = [style.literal(name, 80) + dagger for name, dagger in zip(measures, daggers, strict=True)]
    width = 4.8 + 0.07 * np.clip(max(map(len, names), default=0) - 34, 0, 46)
    figure, axes = style.panel("Clearest findings first", width, 1.0 + 0.235 * max(len(rows), 3))
    if rows.empty:
        style.footnote(figure, "no measure could be tested")
    for at, row in enumerate(rows.to_dict("records")):
        shade = style.MUTED if row["q"] >= ALPHA else style.HIGHER if row["effect"] > 0 else style.LOWER
        axes.plot([row["effect_low"], row["effect_high"]], [at, at], color=shade, linewidth=1.3)
        fill = shade if row["q"] < ALPHA and not row["caveats"] else "white"
        axes.plot(row["effect"], at, "D" if row["caveats"] else "o", color=shade, ms=5, mfc=fill)
    axes.axvline(0, color=style.MUTED, linewidth=0.8, zorder=0)
    axes.set_yticks(range(len(rows)), names)
    if caveated(rows).any():
        style.footnote(figure, _DAGGER)
    axes.set(ylim=(max(len(rows), 1) - 0.4, -0.6), xlabel=style.literal(comparison.design.effect_label, 44))
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    return figure


def plot_bands(comparison: Comparison) -> Figure:
    """Draw a heat map of the effect size of each whole-network measure in each frequency band.

    Values in bold with a star have q < 0.05 and pass every check. Those with a dagger have q < 0.05 and a
    caveat. Measures that belong to no band are left out.

    Parameters
    ----------
    comparison : Comparison
        The result of `compare` with `level="network"`.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure that is not registered with pyplot. Save it with `savefig`.

    Examples
    --------
    >>> from epochgraph.analytics import compare, plot_bands
    >>> from epochgraph.graphstore import Store
    >>> store = Store.open()
    >>> figure = plot_bands(compare(store, "study", "group", band=["theta", "alpha"]))
    >>> [label.get_text() for label in figure.axes[0].get_xticklabels()]
    ['theta', 'alpha']
    """
    style.check_level(comparison, "network")
    comparison = style.one_term(comparison)
    table = comparison.table.sort_index().dropna(subset="band")
    if table.empty:
        raise EpochgraphError("No measure of this comparison belongs to a band. Use plot_effects.")
    power = set(table["kind"]) == {POWER}
    rows, names = (table["metric"] if power else table["kind"] + " " + table["metric"]).factorize()
    columns, bands = table["band"].factorize()
    figure, _ = style.panel("Band power" if power else "Effects by band", 4.8, 1.5 + 0.235 * len(names))
    _heat_map(figure, comparison.design, table, (rows, names), (columns, bands))
    return figure


def plot_regions(comparison: Comparison, network: str | None = None) -> Figure:
    """Draw a matrix of the effect sizes of the coupling within and between regions, in one network.

    Values in bold with a star have q < 0.05 and pass every check. Those with a dagger have q < 0.05 and a
    caveat. In a directed network, a row is the source.

    Parameters
    ----------
    comparison : Comparison
        The result of `compare` with `level="region"`.
    network : str, optional
        The kind and band, such as `"plv alpha"`. By default, the network with the smallest p, where
        findings that pass every check come first.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure that is not registered with pyplot. Save it with `savefig`.

    Examples
    --------
    >>> from epochgraph.analytics import compare, plot_regions
    >>> from epochgraph.graphstore import Store
    >>> store = Store.open()
    >>> sides = compare(store, "study", "group", level="region", regions="hemispheres", band="alpha")
    >>> [label.get_text() for label in plot_regions(sides).axes[0].get_yticklabels()]
    ['left', 'right']
    """
    style.check_level(comparison, "region")
    comparison = style.one_term(comparison)
    table = style.rows_of(passing_first(comparison.table), "network", network)
    used, regions = {*table["source"], *table["target"]}, comparison.design.sample.regions
    names = pd.Index([name for name in (regions.members if regions else ()) if name in used])
    short = pd.Index(short_names(names).values())
    side = max(3.4, 0.44 * len(names) + max(1.0, 0.1 * max(map(len, short))))
    figure, axes = style.panel(table["network"].iloc[0], side, side + 0.4)
    ends = [(names.get_indexer(table[end].to_numpy()), short) for end in ("source", "target")]
    _heat_map(figure, comparison.design, table, *ends, others=comparison.table["effect"])
    axes.set_xticklabels(
        [style.literal(name) for name in short], rotation=45, ha="left", rotation_mode="anchor"
    )
    return figure


def _heat_map(
    figure: Figure, design: Design, table: pd.DataFrame, rows: Axis, columns: Axis, others: Any = ()
) -> None:
    """Draw the effect of each row of a table. The colour scale also covers the effects `others`."""
    axes, scale = figure.axes[0], style.effect_scale(design, [*table["effect"], *others])
    effects = np.full((len(rows[1]), len(columns[1])), np.nan)
    effects[rows[0], columns[0]] = table["effect"]
    axes.pcolormesh(effects, cmap=scale.cmap, norm=scale.norm, edgecolors="white", linewidth=1)
    marks = np.select([caveated(table), table["q"] < ALPHA], ["†", "*"], "")
    for row, column, effect, mark in zip(rows[0], columns[0], table["effect"], marks, strict=True):
        axes.text(
            column + 0.5,
            row + 0.54,
            fixed(effect) + mark,
            ha="center",
            va="center",
            fontsize=style.SMALL - 0.5,
            weight="bold" if mark == "*" else "normal",
            color="white" if abs(effect) > 0.62 * scale.limit else style.INK,
            in_layout=False,
        )
    axes.set_xticks(np.arange(len(columns[1])) + 0.5, [style.literal(name, 10) for name in columns[1]])
    axes.set_yticks(np.arange(len(rows[1])) + 0.5, [style.literal(name) for name in rows[1]])
    axes.invert_yaxis()
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.spines[:].set_visible(False)
    style.colour_bar(figure, axes, scale, design.effect_label)
    if "†" in marks:
        style.footnote(figure, _DAGGER)


def plot_distribution(comparison: Comparison, measure: str | None = None) -> Figure:
    """Draw each subject's value of one measure.

    Groups and states are drawn as strip plots with the mean and SD, and a correlation as a scatter plot. In a
    within-subject design, lines join the values of each subject. Two factors give an interaction plot, in
    which each level of one has a colour, and lines join its means.

    Parameters
    ----------
    comparison : Comparison
        The result of `compare`, at any level.
    measure : str, optional
        A name from the column `measure` of `comparison.table`. By default, the one with the smallest p among
        the findings that pass every check or, if none does, among all.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure that is not registered with pyplot. Save it with `savefig`.

    Examples
    --------
    >>> from epochgraph.analytics import compare, plot_distribution
    >>> from epochgraph.graphstore import Store
    >>> store = Store.open()
    >>> figure = plot_distribution(compare(store, "study", "group", band="alpha"))
    >>> [label.get_text().split()[0] for label in figure.axes[0].get_xticklabels()]
    ['control', 'patient']
    """
    comparison = style.one_term(comparison)
    table, design = passing_first(comparison.table).set_index("measure"), comparison.design
    measure = str(table.index[0]) if measure is None else measure
    check_option("measure", measure, table.index)
    row, values = table.loc[measure], pd.Series(comparison.values[measure]).dropna()
    result = f"{design.effect} {fixed(row['effect'])}, {probability(row['q'], 'q')}"
    result = f"{design.title}: {result}" if len(design.columns) > 1 else result
    result += ", with a caveat" if row["caveats"] else ""
    (title,) = measure_names(comparison.table, [measure])
    return draw_values(design, values, title, row["metric"], result if row["q"] == row["q"] else "not tested")


def draw_values(design: Design, values: pd.Series, title: str, metric: str, result: str) -> Figure:
    """`values` are indexed as those of a comparison, and none is missing."""
    figure, axes = style.panel(title)
    style.footnote(figure, style.literal(result, 52))
    axes.set_ylabel(style.literal(metric.replace("_", " ")))

    levels = values.index.get_level_values(1)
    y = values.to_numpy()
    if design.continuous:
        x = levels.to_numpy(float)
        axes.scatter(x, y, s=16, color=style.colour(0), alpha=0.75, linewidths=0)
        axes.set_xlabel(style.literal(design.by))
        if not design.within and np.ptp(x) > 0:
            axes.plot(*np.polynomial.Polynomial.fit(x, y, 1).linspace(2), color=style.INK, linewidth=1.2)
    elif isinstance(design, Factorial) and (factors := design.terms[-1].interaction):
        x = _interaction(axes, values.index, y, *factors)
    else:
        x = _strips(axes, np.array([design.levels.index(level) for level in levels]), y, design.levels)
    if design.within:
        # One line with a gap after each subject is drawn as fast for a thousand subjects as for ten.
        order = np.concatenate([[*own, len(y)] for own in _joined(design, values.index)] or [[len(y)]])
        axes.plot(
            *(np.append(each, np.nan)[order] for each in (x, y)), color=style.RULE, linewidth=0.7, zorder=0
        )
    return figure


def _joined(design: Design, observations: pd.Index) -> Iterable[np.ndarray]:
    """The observations on each grey line: a subject's, at one level of a factor that has the colours."""
    factors = design.terms[-1].interaction if isinstance(design, Factorial) else None
    keys = [0, 1 + design.columns.index(factors[1].name)] if factors else [0]
    return pd.Series(0, observations).groupby(level=keys).indices.values()


def _interaction(
    axes: Axes, observations: pd.Index, y: np.ndarray, along: Factor, coloured: Factor
) -> np.ndarray:
    """Draw the subjects and the mean and SD of each cell, and return the x of each point."""
    names = list(observations.names[1:])
    places, colours = (
        np.array([factor.levels.index(key[1 + names.index(factor.name)]) for key in observations])
        for factor in (along, coloured)
    )
    step = 0.6 / len(coloured.levels)
    centres = places + step * (colours - (len(coloured.levels) - 1) / 2)
    x, lines = centres + step * np.random.default_rng(0).uniform(-0.25, 0.25, len(y)), []
    for at in range(len(coloured.levels)):
        own = colours == at
        axes.scatter(x[own], y[own], s=12, color=style.colour(at), alpha=0.4, linewidths=0)
        cells = pd.Series(y[own]).groupby(centres[own]).agg(["mean", "std"])
        lines.append(
            axes.errorbar(
                cells.index, cells["mean"], cells["std"], fmt="o-", color=style.colour(at), ms=5, lw=1.6
            )
        )
    width = max(6, 36 // len(along.levels))
    axes.set_xticks(
        range(len(along.levels)), [style.literal(along.name_of(level), width) for level in along.levels]
    )
    axes.set_xlim(-0.5, len(along.levels) - 0.5)
    style.legend_above(axes, lines, [coloured.name_of(level) for level in coloured.levels])
    return x


def _strips(axes: Axes, positions: np.ndarray, y: np.ndarray, levels: tuple) -> np.ndarray:
    """Draw a jittered strip plot with the mean and SD for each level, and return the x of each point."""
    x = positions + np.random.default_rng(0).uniform(-0.16, 0.1, len(y))
    labels = []
    for at, level in enumerate(levels):
        own = positions == at
        axes.scatter(x[own], y[own], s=16, color=style.colour(at), alpha=0.7, linewidths=0)
        if own.sum() > 1:
            axes.errorbar(
                at + 0.24, y[own].mean(), y[own].std(ddof=1), fmt="o", color=style.INK, ms=4, lw=1.2
            )
        size = f"\nn = {own.sum()}" if len(levels) <= 4 else ""
        labels.append(style.literal(level, max(10, 36 // len(levels))) + size)
    crowded = len(levels) > 4 and max(map(len, labels)) * len(levels) > 30
    axes.set_xticks(range(len(levels)), labels, rotation=90 if crowded else 0)
    axes.set_xlim(-0.5, len(levels) - 0.45)
    return x
