"""How far each recording's quality measures lie from those of the other recordings."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ...graphstore.read.cohorts import StoredRecording
from ...ingest.preprocessing.quality import MEASURES
from ..statistics.designs.design import Design, level_name
from ..statistics.designs.roll import varies_within
from . import style
from .names import short_names

FAR = 4.0
"""A recording stands out at this many robust standard deviations from the median."""
MOST_NAMED = 30
# The least spread by unit or name. Without it, a trifle would stand out among recordings that are nearly alike.
_LEAST_SPREAD = {"dB": 1.0, "a minute": 2.0, "bad_channels": 0.5, "n_epochs": 1.0, "Hz": 1.0}
_LEAST_OTHERWISE = 0.05


def recordings_by_group(design: Design) -> dict[str, list[StoredRecording]]:
    """The recordings in each cell, or on each side of the median. A column that varies within one is ignored."""
    parts = design.sample.parts
    columns = [
        name for name in design.columns if not varies_within(parts, name, lambda part: part.recording.key)
    ]
    cases = {(part.recording.key, part.cell(columns)): part.recording for part in parts}
    if not columns:
        return {"all": list(cases.values())}
    if design.continuous:
        values = np.array([cell[0] for _, cell in cases], float)
        middle = np.median(values)
        members = {
            f"{design.by} ≤ {middle:g}": values <= middle,
            f"{design.by} > {middle:g}": values > middle,
        }
    else:
        places = [design.columns.index(name) for name in columns]
        cells = dict.fromkeys(tuple(cell[at] for at in places) for cell in design.cells)
        members = {
            ", ".join(map(level_name, columns, cell)): np.array([own == cell for _, own in cases])
            for cell in cells
        }
    return {
        name: [recording for recording, within in zip(cases.values(), own, strict=True) if within]
        for name, own in members.items()
    }


def heading(name: str) -> str:
    """A quality measure's name where there is no room for its title."""
    return name.removeprefix("n_").replace("_", " ")


def quality_values(recordings: Sequence[StoredRecording]) -> pd.DataFrame:
    """A row for each recording, and a column for each quality measure that any of them has."""
    rows = [dict(recording.quality.measures) if recording.quality else {} for recording in recordings]
    return pd.DataFrame(rows, columns=pd.Index(MEASURES), dtype=float).dropna(axis=1, how="all")


def deviations(values: pd.DataFrame) -> pd.DataFrame:
    """Each value's distance from its column's median, in robust standard deviations."""
    centred = values - values.median()
    least = [
        _LEAST_SPREAD.get(name) or _LEAST_SPREAD.get(MEASURES[name].unit, _LEAST_OTHERWISE) for name in values
    ]
    return centred / np.maximum(1.4826 * centred.abs().median().to_numpy(), least)


def draw_quality(design: Design) -> Figure:
    """A heat map with a column for each recording, group by group, so that its size does not grow with them."""
    groups = {name: own for name, own in recordings_by_group(design).items() if own}
    recordings = [recording for own in groups.values() for recording in own]
    far, named = deviations(quality_values(recordings)), len(recordings) <= MOST_NAMED
    width = min(9.0, 4.0 + 0.4 * len(recordings))
    figure, axes = style.panel("Quality of each recording", width, 1.3 + 0.19 * far.shape[1] + 0.5 * named)
    scale = style.Scale(Normalize(-FAR, FAR), colormaps["PuOr_r"].with_extremes(bad=style.RULE), FAR)
    axes.imshow(far.to_numpy().T, cmap=scale.cmap, norm=scale.norm, aspect="auto", interpolation="none")
    axes.set_yticks(range(far.shape[1]), [heading(name) for name in far])
    short = short_names((recording.subject for recording in recordings if named), 14)
    names = [style.literal(short[recording.subject]) for recording in recordings] if named else []
    axes.set_xticks(range(len(names)), names, rotation=90)
    sizes = np.array([len(own) for own in groups.values()])
    ends = sizes.cumsum() - 0.5
    for end in ends[:-1]:
        axes.axvline(end, color=style.INK, linewidth=1.2)
    above = axes.secondary_xaxis("top")
    above.set_xticks(ends - sizes / 2, [style.literal(name, max(8, 70 // len(groups))) for name in groups])
    for each in (axes, above):
        each.tick_params(length=0, labelsize=style.SMALL, labelcolor=style.INK)
        each.spines[:].set_visible(False)
    style.colour_bar(figure, axes, scale, "robust SDs from the median", shrink=0.4)
    return figure
