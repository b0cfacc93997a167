"""Where the nodes of a network go, on a head and on a ring."""

from collections.abc import Sequence

import numpy as np

from ...ingest.reading import electrodes

Places = dict[str, tuple[float, float]]

FEW, MANY = 32, 80
"""The names that fit in small axes, and in large ones."""
MOST_BELOW = 6
"""The nodes without a position that fit in a row below the head."""
BELOW = -1.25


def fits_head(names: Sequence[str]) -> bool:
    return len(names) - len(electrodes.positions(names)) <= min(MOST_BELOW, len(names) // 2)


def on_head(names: Sequence[str]) -> Places:
    """Nodes with no position form a row below the head. Those that would cover each other move apart."""
    known = electrodes.positions(names)
    placed = electrodes.order(known)
    gap = 0.2 if len(names) <= FEW else 0.115 if len(names) <= MANY else 0.05
    points = _apart(np.array([known[name] for name in placed]).reshape(-1, 2), gap)
    places = {name: (x, y) for name, (x, y) in zip(placed, points.tolist(), strict=True)}
    others = [name for name in names if name not in known]
    places |= {name: (0.4 * (at - (len(others) - 1) / 2), BELOW) for at, name in enumerate(others)}
    return {name: places[name] for name in names}


def on_ring(names: Sequence[str]) -> Places:
    """Electrodes keep their side, with the front at the top. Other nodes go clockwise in their own order."""
    known = electrodes.positions(names) if fits_head(names) else {}

    def turn(name: str) -> tuple[int, float, float]:
        x, y = known.get(name, (0, -2))
        if x == 0:
            return (0 if y >= 0 else 2), -y, 0
        return (1, -y, x) if x > 0 else (3, y, x)

    ordered = sorted(names, key=turn) if known else names
    on_top = sum(turn(name)[0] == 0 for name in names) if known else 1
    angles = 2 * np.pi * (np.arange(len(names)) - (on_top - 1) / 2) / len(names)
    places = {name: (np.sin(angle), np.cos(angle)) for name, angle in zip(ordered, angles, strict=True)}
    return {name: places[name] for name in names}


def _apart(points: np.ndarray, gap: float) -> np.ndarray:
    """Push each two points that are nearer than `gap` away from each other. The others stay where they are."""
    numbers = np.arange(len(points))
    # Two at one position, as F3-A1 and F3-A2, part sideways, and far enough to show an edge between them.
    sideways = np.sign(numbers[:, None] - numbers)[..., None] * [1, 0]
    shared = (points[:, None] == points).all(axis=-1, keepdims=True)
    points = points + 0.7 * gap * (shared * sideways).sum(axis=1)
    for _ in range(200):
        away = points[:, None] - points + 1e-9 * sideways
        distances = np.linalg.norm(away, axis=-1) + gap * np.eye(len(points))
        if (distances > 0.98 * gap).all():
            break
        points = points + 0.4 * (away * np.maximum(gap / distances - 1, 0)[..., None]).sum(axis=1)
    return points
