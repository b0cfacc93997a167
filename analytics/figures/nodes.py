"""Draw nodes with their names, on a head seen from above or on a ring."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import dist
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Arc, Circle, FancyArrowPatch

from ...ingest.reading import electrodes
from . import style
from .names import LONGEST, short_names
from .places import BELOW, FEW, MANY, Places, fits_head, on_head, on_ring

NO_POSITION = "below the head: no known position"
_FONT = 6.2
_MOST_DISCS_ON_RING = 24
_MOST_NAMES_ON_DOTS = 12


@dataclass(frozen=True)
class Stage:
    """Axes with a place for each node."""

    axes: Axes
    places: Places
    ring: bool
    discs: bool
    """Whether the nodes are large enough to hold their names."""

    @property
    def notes(self) -> list[str]:
        return [NO_POSITION] * any(y == BELOW for _, y in self.places.values())

    def join(self, source: str, target: str, directed: bool = False, **look: Any) -> None:
        (x, y), (to_x, to_y) = start, end = self.places[source], self.places[target]
        # An edge that curves inwards avoids the nodes between its ends. The two directions take a side each.
        bow = 0.1 if directed else (0.3 if self.ring else 0.15) * (-1 if x * to_y > y * to_x else 1)
        arrow = FancyArrowPatch(
            start,
            end,
            arrowstyle="-|>" if directed else "-",
            connectionstyle=f"arc3,rad={bow}",
            mutation_scale=9,
            shrinkA=0,
            shrinkB=(9 if self.discs else 2) * directed,
            **look,
        )
        self.axes.add_artist(arrow).set_in_layout(False)

    def draw_nodes(self, fills: Mapping[str, Any] | None = None, first: Iterable[str] = ()) -> None:
        """Nodes are white unless `fills` has them. If not all names fit, those in `first` go first."""
        colours = [(fills or {}).get(name, "white") for name in self.places]
        size = 250 if self.discs else min(30, (70 * inches(self.axes) / len(colours) + 1.5) ** 2)
        self.axes.scatter(
            *np.array(list(self.places.values())).T,
            s=size if self.ring or self.discs else 22,
            c=np.array([to_rgb(colour) for colour in colours]),
            edgecolors=style.MUTED,
            linewidths=0.6 if size > 9 or not self.ring else 0.2,
            zorder=3,
        )
        if self.discs:
            self._name_discs(colours)
        elif self.ring:
            self._name_around([*first, *self.places])
        else:
            below = [name for name, (_, y) in self.places.items() if y == BELOW]
            spaced = self._spaced([*below, *first], 0.8 / inches(self.axes))
            self._name_below(spaced[: len(below) + _MOST_NAMES_ON_DOTS], 3)

    def _name_discs(self, colours: Sequence[Any]) -> None:
        inside = _inside(list(self.places))
        for (name, place), colour in zip(self.places.items(), colours, strict=True):
            if lines := inside.get(name):
                self.axes.annotate(
                    style.literal("\n".join(lines)),
                    place,
                    (0, -0.3),
                    textcoords="offset points",
                    ha="center",
                    va="center",
                    fontsize=min(
                        _FONT, (22 if len(lines) == 1 else 21) / max(2 + len(lines), *map(len, lines))
                    ),
                    linespacing=0.95,
                    color="white" if np.dot(to_rgb(colour), (0.3, 0.59, 0.11)) < 0.5 else style.INK,
                    in_layout=False,
                )
        self._name_below([name for name in self.places if name not in inside], 10)

    def _name_below(self, names: Sequence[str], points: float) -> None:
        short = short_names(self.places, 18)
        for name in names:
            self.axes.annotate(
                style.literal(short[name], max(10, -(-len(short[name]) // 2))),
                self.places[name],
                (0, -points),
                textcoords="offset points",
                ha="center",
                va="top",
                fontsize=_FONT - 0.7,
                color=style.INK,
                bbox={"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0},
                zorder=4,
                in_layout=False,
            )

    def _name_around(self, names: Iterable[str]) -> None:
        """Along the radii of the ring, where they do not cover each other."""
        side = inches(self.axes)
        short = short_names(self.places, int(np.clip(7 * side, 14, LONGEST)))
        radius = max(side / 2 - 0.05 * max(map(len, short.values())) - 0.05, side / 5)
        reach = side / 2 / radius
        self.axes.set(xlim=(-reach, reach), ylim=(-reach, reach))
        size = np.clip(2 * np.pi * 72 * radius / len(short), 5, _FONT)
        out = 1 + 0.07 / radius
        for name in self._spaced(names, 0.9 * size / 72 / radius):
            x, y = self.places[name]
            self.axes.text(
                out * x,
                out * y,
                style.literal(short[name], 100),
                rotation=np.degrees(np.arctan2(y, x)) + 180 * (x < 0),
                rotation_mode="anchor",
                ha="right" if x < 0 else "left",
                va="center",
                fontsize=size,
                color=style.INK,
            )

    def _spaced(self, names: Iterable[str], gap: float) -> list[str]:
        """Each name that lies at least `gap` from those that were taken before it."""
        taken: Places = {}
        for name in dict.fromkeys(names):
            if all(dist(self.places[name], other) >= gap for other in taken.values()):
                taken[name] = self.places[name]
        return list(taken)


def set_stage(axes: Axes, names: Sequence[str], ring: bool = False) -> Stage:
    """A head, or a ring if that is asked for or too many positions are unknown."""
    axes.set(xlim=(-1.22, 1.22), ylim=(-1.12, 1.15), aspect="equal")
    axes.set_axis_off()
    if ring or not fits_head(names):
        discs = len(_inside(names)) == len(names) <= _MOST_DISCS_ON_RING
        return Stage(axes, on_ring(names), True, discs)
    axes.add_patch(Circle((0, 0), 1, fill=False, color=style.MUTED, linewidth=1))
    axes.plot([-0.12, 0, 0.12], [0.993, 1.12, 0.993], color=style.MUTED, linewidth=1)
    for side, angle in ((1, 0), (-1, 180)):
        axes.add_patch(
            Arc((side * 0.99, 0), 0.17, 0.34, angle=angle, theta1=-90, theta2=90, color=style.MUTED)
        )
    stage = Stage(axes, on_head(names), False, len(names) <= room(axes))
    if stage.notes:
        axes.set_ylim(bottom=BELOW - (0.15 if len(_inside(names)) == len(names) else 0.4))
    return stage


def width_for(names: Sequence[str]) -> float:
    """The inches that a figure needs for one head or ring."""
    if len(names) > FEW:
        return 5.6
    crowded = any(len(name) > 8 for name in names) and len(_inside(names)) < len(names)
    return 4.4 if crowded or len(names) > _MOST_DISCS_ON_RING else 3.4


def inches(axes: Axes) -> float:
    box = axes.get_window_extent()
    return min(box.width, box.height) / axes.figure.dpi


def room(axes: Axes) -> int:
    """How many nodes can be named."""
    return MANY if inches(axes) >= 4 else FEW


def _inside(names: Sequence[str]) -> dict[str, list[str]]:
    """The lines of each name that fits in a disc. A derivation takes two."""
    plain = [electrodes.canonical(name) if electrodes.is_electrode(name) else name for name in names]
    plain = plain if len(set(plain)) == len(names) else names
    lines = {name: own.split("-", 1) for name, own in zip(names, plain, strict=True)}
    fitting = {
        name: own
        for name, own in lines.items()
        if max(map(len, own)) <= 6 - len(own) + electrodes.is_electrode(name)
    }
    return {name: [*(f"{line}-" for line in own[:-1]), own[-1]] for name, own in fitting.items()}
