"""Plots that test a model: against other models, against shuffled values, and at each site."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ...graphstore.format.evaluations import LEVELS, Evaluation
from ...runtime.errors import EpochgraphError, check_option
from ...runtime.wording import count
from .. import wording
from ..model_names import model_names
from . import style
from .names import short_names

SCORES = {"balanced_accuracy": "balanced accuracy", "r2": "R²", "mae": "mean absolute error"}


def plot_differences(table: pd.DataFrame, score: str | None = None, level: str = "recording") -> Figure:
    """Draw the difference between each two models, with its paired 95 % interval.

    Parameters
    ----------
    table : pandas.DataFrame
        The result of `compare_models`, or some of its rows.
    score : {"balanced_accuracy", "r2", "mae"}, optional
        By default, that of the first row.
    level : {"recording", "epoch"}, default "recording"
        Whether to score recordings or epochs.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure that is not registered with pyplot. Save it with `savefig`.

    Examples
    --------
    >>> from epochgraph.analytics import compare_models, plot_differences
    >>> from epochgraph.gnn import evaluate
    >>> from epochgraph.graphstore import Store
    >>> store = Store.open()
    >>> evaluations = evaluate(store, "study", "group", models=["tangent", "bandpower"], save=False)
    >>> plot_differences(compare_models(evaluations)).get_suptitle()
    'Difference in balanced accuracy per recording'
    """
    if table.empty:
        raise EpochgraphError("There is no difference to draw. Evaluate two models on the same folds.")
    score = score or str(table["score"].iloc[0])
    check_option("score", score, table["score"].unique())
    check_option("level", level, table["level"].unique())
    rows = table.loc[(table["score"] == score) & (table["level"] == level)].to_dict("records")
    figure, axes = style.panel(f"Difference in {SCORES[score]} per {level}", 6.4, 1.0 + 0.42 * len(rows))
    axes.axvline(0, color=style.MUTED, linestyle=":", linewidth=1)
    for at, row in enumerate(rows):
        axes.plot([row["low"], row["high"]], [at, at], color=style.colour(0), linewidth=1.4)
        axes.plot(row["difference"], at, "o", color=style.colour(0), markersize=5.5)
    names = [style.literal(f"{row['model']} − {row['against']}", 34) for row in rows]
    _label_rows(axes, names, [difference_text(row) for row in rows])
    if score == "balanced_accuracy":
        axes.xaxis.set_major_formatter(lambda share, _: f"{100 * share:zg}".replace("-", "−"))
        axes.set_xlabel("percentage points")
    return figure


def plot_permutations(evaluation: Evaluation, level: str = "recording") -> Figure:
    """Draw a model's score beside its scores with shuffled values.

    Parameters
    ----------
    evaluation : Evaluation
        A result of `epochgraph.gnn.evaluate` with `permutations`.
    level : {"recording", "epoch"}, default "recording"
        Whether to score recordings or epochs.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure that is not registered with pyplot. Save it with `savefig`.

    Examples
    --------
    >>> from epochgraph.analytics import plot_permutations
    >>> from epochgraph.gnn import evaluate
    >>> from epochgraph.graphstore import Store
    >>> store = Store.open()
    >>> (result,) = evaluate(store, "study", "group", models="bandpower", permutations=4, save=False)
    >>> plot_permutations(result).get_suptitle()
    'bandpower: p = ...'
    """
    check_option("level", level, LEVELS)
    if not evaluation.permutations:
        raise EpochgraphError(
            f"The model {evaluation.model} was evaluated without permutations. Ask for some."
        )
    scores = getattr(evaluation, level)
    figure, axes = style.panel(
        f"{model_names([evaluation])[0]}: {wording.probability(scores.p, 'p')}", 3.4, 3.2
    )
    axes.hist(scores.permuted, min(20, len(set(scores.permuted))), color=style.RULE)
    line = axes.axvline(evaluation.main_score(level)[0], color=style.colour(1), linewidth=2)
    axes.set(xlabel=f"{_main(evaluation)} per {level}", ylabel="permutations")
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.margins(y=0.3)
    if evaluation.classes:
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    style.legend(axes, [axes.patches[0], line], ["shuffled", "observed"], "upper center")
    return figure


def plot_sites(evaluation: Evaluation, level: str = "recording") -> Figure:
    """Draw the score at each site that was left out, with its 95 % interval, and the score of all together.

    Parameters
    ----------
    evaluation : Evaluation
        A result of `epochgraph.gnn.evaluate` with `leave_out`.
    level : {"recording", "epoch"}, default "recording"
        Whether to score recordings or epochs.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure that is not registered with pyplot. Save it with `savefig`.

    Examples
    --------
    >>> from epochgraph.analytics import plot_sites
    >>> from epochgraph.gnn import evaluate
    >>> from epochgraph.graphstore import Store
    >>> store = Store.open()
    >>> (result,) = evaluate(store, "study", "group", models="bandpower", leave_out="sex", save=False)
    >>> [label.get_text() for label in plot_sites(result).axes[0].get_yticklabels()]
    ['F', 'M', 'all']
    """
    check_option("level", level, LEVELS)
    if not evaluation.sites:
        raise EpochgraphError(
            f"The model {evaluation.model} was evaluated without leaving out sites. Use leave_out."
        )
    names = ("balanced_accuracy", "interval") if evaluation.classes else ("r2", "r2_interval")
    rows = [
        (site.name, site.n_subjects, *(site.scores[name][level] for name in names))
        for site in evaluation.sites
    ]
    rows.append(("all", evaluation.n_subjects, *evaluation.main_score(level)))
    figure, axes = style.panel(model_names([evaluation])[0], 4.8, 1.1 + 0.3 * len(rows))
    axes.axvline(evaluation.chance, color=style.MUTED, linestyle=":", linewidth=1)
    for at, (_, _, score, interval) in enumerate(rows):
        shade = style.colour(at == len(rows) - 1)
        axes.plot(interval or [np.nan] * 2, [at, at], color=shade, linewidth=1.4)
        axes.plot(np.nan if score is None else score, at, "o", color=shade, markersize=5.5)
    lone = f", one {'class' if evaluation.classes else 'value'}"
    sizes = [count(n, "subject") + lone * (score is None) for _, n, score, _ in rows]
    short = short_names(str(row[0]) for row in rows)
    _label_rows(axes, [style.literal(short[str(row[0])]) for row in rows], sizes)
    axes.set_xlabel(f"{_main(evaluation)} per {level}")
    if evaluation.classes:
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    return figure


def difference_text(row: dict) -> str:
    """A row of `compare_models`: the difference and its interval, in percentage points for an accuracy."""
    values = [row[name] for name in ("difference", "low", "high")]
    if row["score"] == "balanced_accuracy":
        shown = [f"{100 * value:z.1f}".replace("-", "−") for value in values]
    else:
        shown = list(map(wording.fixed if row["score"] == "r2" else wording.number, values))
    return shown[0] if np.isnan(row["low"]) else "{} [{}, {}]".format(*shown)


def _main(evaluation: Evaluation) -> str:
    return SCORES["balanced_accuracy" if evaluation.classes else "r2"]


def _label_rows(axes: Axes, left: list[str], right: list[str]) -> None:
    axes.set_yticks(range(len(left)), left)
    axes.set_ylim(len(left) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0, labelsize=style.NORMAL)
    side = axes.secondary_yaxis("right")
    side.set_yticks(range(len(right)), right)
    side.tick_params(length=0, labelsize=style.SMALL, labelcolor=style.INK)
    side.spines[:].set_visible(False)
