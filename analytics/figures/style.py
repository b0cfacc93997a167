"""The colours, fonts and layout that all figures use."""

import io
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.colors import Colormap, ListedColormap, Normalize
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ...runtime.errors import EpochgraphError, check_option
from ...runtime.wording import text
from ..statistics.contrast import Comparison
from ..statistics.designs.design import Design

INK, MUTED, RULE = "#1f2933", "#66717d", "#c9d0d7"
CAVEAT = "#f6c177"
LOWER, HIGHER = "#2166ac", "#b2182b"
# The Okabe–Ito palette, whose colours stay distinct under the common kinds of colour blindness.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#8c6d31")
SMALL, NORMAL, LARGE = 8, 9, 10


class Scale(NamedTuple):
    norm: Normalize
    cmap: Colormap
    limit: float


class Plot(Figure):
    """A figure that notebooks can display although it is not registered with pyplot."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=130)
        return buffer.getvalue()


def panel(title: str, width: float = 3.4, height: float = 3.0, columns: int = 1) -> tuple[Figure, Axes]:
    """A figure and its first axes."""
    figure = Plot(figsize=(width, height), layout="constrained")
    figure.subplots(1, columns, sharex=True)
    figure.suptitle(literal(title, round(11 * width)), fontsize=LARGE, color=INK)
    for axes in figure.axes:
        dress(axes)
    return figure, figure.axes[0]


def dress(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[:].set_color(RULE)
    axes.tick_params(labelsize=SMALL, color=RULE, labelcolor=INK)
    for axis in (axes.xaxis, axes.yaxis):
        axis.label.set(fontsize=NORMAL, color=INK)
        axis.get_offset_text().set_fontsize(SMALL)


def footnote(figure: Figure, words: str) -> None:
    figure.supxlabel(words, fontsize=SMALL, color=MUTED)


def footnotes(figure: Figure, notes: Sequence[str]) -> None:
    """They may hold a user's text."""
    width = round(15 * figure.get_figwidth())
    if lines := textwrap.wrap("; ".join(notes), width):
        footnote(figure, literal("\n".join(lines), width))


def literal(value: object, width: int = 40) -> str:
    """Wrap a user's text, and escape it so that matplotlib does not read it as mathtext."""
    lines = ["".join(c if c.isprintable() else " " for c in line) for line in text(value).splitlines()]
    wrapped = [textwrap.fill(line, width, max_lines=3, placeholder="…") for line in lines]
    return "\n".join(wrapped).replace("$", r"\$")


def colour(position: int) -> str:
    return _COLOURS[position % len(_COLOURS)]


def legend(axes: Axes, handles: Sequence, labels: Sequence[object], place: Any = "best") -> None:
    names = [literal(label, 30) for label in labels]
    axes.legend(handles, names, loc=place, frameon=False, fontsize=SMALL, labelcolor=INK, handlelength=1.4)


def legend_above(axes: Axes, handles: Sequence, labels: Sequence[object]) -> None:
    """Where it hides no point."""
    names, place = (
        [literal(label, 16) for label in labels],
        {"loc": "lower center", "bbox_to_anchor": (0.5, 1)},
    )
    axes.legend(
        handles, names, ncols=3, frameon=False, fontsize=SMALL, labelcolor=INK, borderaxespad=0, **place
    )


def one_term(comparison: Comparison) -> Comparison:
    """A figure shows one term. Of two factors, that is their interaction unless the caller took another."""
    return comparison.terms.get(comparison.design.by, comparison)


def effect_scale(design: Design, effects: ArrayLike) -> Scale:
    """A colour scale: diverging around zero for a signed effect, otherwise sequential from zero."""
    limit = max(0.1, np.nan_to_num(np.abs(np.asarray(effects, float))).max(initial=0))
    if design.signed:
        return Scale(Normalize(-limit, limit), colormaps["RdBu_r"], limit)
    return Scale(Normalize(0, limit), colormaps["Reds"], limit)


def for_lines(scale: Scale) -> Scale:
    """The same without its nearly white colours, in which a line cannot be seen."""
    steps = np.linspace(0, 1, 256)
    white = float(scale.norm(0))
    darker = white + 0.25 * np.where(steps < white, -white, 1 - white) + 0.75 * (steps - white)
    return scale._replace(cmap=ListedColormap(scale.cmap(darker)))


def bars(axes: Axes, names: Sequence[str], values: ArrayLike, colours: Any, label: str) -> None:
    axes.barh(range(len(names)), values, color=colours)
    axes.set_yticks(range(len(names)), [literal(name, 100) for name in names])
    axes.set(xlabel=literal(label), ylim=(len(names), -1))


def colour_bar(figure: Figure, axes: Axes, scale: Scale, label: str, shrink: float = 0.7) -> Colorbar:
    bar = figure.colorbar(
        ScalarMappable(scale.norm, scale.cmap), ax=axes, location="bottom", shrink=shrink, aspect=28, pad=0.02
    )
    bar.ax.locator_params(nbins=5)
    bar.set_label(literal(label, 48), fontsize=SMALL, color=INK)
    bar.ax.tick_params(labelsize=SMALL, length=2, color=RULE, labelcolor=INK)
    bar.ax.spines[:].set_visible(False)
    return bar


def check_level(comparison: Comparison, level: str) -> None:
    if comparison.level != level:
        raise EpochgraphError(
            f"This figure shows {level}s, but the comparison is of {comparison.level}s. Compare with level={level!r}."
        )


def rows_of(table: pd.DataFrame, column: str, value: str | None) -> pd.DataFrame:
    """The rows with this value, or by default with that of the first row."""
    value = table[column].iloc[0] if value is None else value
    check_option(column, value, table.sort_index()[column].unique())
    return table.loc[table[column] == value]
