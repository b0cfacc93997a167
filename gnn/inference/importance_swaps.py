"""Replace one electrode's or one pair's values with those of another epoch, in every feature that a model reads."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..data.examples import Examples
from ..features.covariances import of_eigenvalues


@dataclass(frozen=True, eq=False)
class Feature:
    """One `per_epoch` feature, and the electrodes that each of its values belongs to."""

    values: np.ndarray
    low: np.ndarray
    high: np.ndarray
    """`low` and `high` are the two electrodes of a pair, or one electrode twice, in the shape of an epoch's values."""
    logarithms: np.ndarray | None
    """The matrix logarithms, for covariances. Swapping values among these keeps the matrices positive definite."""

    def exchanged(self, chosen: np.ndarray, donors: np.ndarray) -> np.ndarray:
        if not chosen.any():
            return self.values
        own = self.values if self.logarithms is None else self.logarithms
        mixed, kept = own.copy(), own[:, chosen]
        given = kept[donors]
        # A value that is missing in either epoch is not swapped.
        mixed[:, chosen] = np.where(np.isnan(kept) | np.isnan(given), kept, given)
        if self.logarithms is None:
            return mixed
        matrices = of_eigenvalues(np.nan_to_num(mixed), np.exp)
        return np.where(np.isnan(own), np.nan, matrices).astype(self.values.dtype)


class Exchange:
    """Swaps features between epochs. `examples` is a whole source, with the features that a model has just cached."""

    def __init__(self, examples: Examples, donors: np.ndarray) -> None:
        self._examples, self._donors = examples, donors
        found = {key: _locate(examples, key) for key in list(examples.features)}
        self.features = {key: feature for key, feature in found.items() if feature is not None}
        self.whole = len(self.features) == len(found)
        """Whether every feature belongs to electrodes or pairs."""
        self.has_pairs = any((feature.low != feature.high).any() for feature in self.features.values())

    def electrode(self, place: int) -> Examples:
        """The epochs with all features of this electrode, including its edges, taken from the donors."""
        return self._with(lambda feature: (feature.low == place) | (feature.high == place))

    def pair(self, low: int, high: int) -> Examples:
        return self._with(lambda feature: (feature.low == low) & (feature.high == high))

    def _with(self, choose: Callable[[Feature], np.ndarray]) -> Examples:
        changed = {key: each.exchanged(choose(each), self._donors) for key, each in self.features.items()}
        return replace(self._examples, features=self._examples.features | changed)


def _locate(examples: Examples, key: Any) -> Feature | None:
    """Find the electrode or pair of each value, from how each axis grows when one electrode is added.

    The length of an axis is not enough: five electrodes look like five bands, and three like their three pairs.
    """
    (compute, arguments), values, source = key, examples.features[key][:], examples.source
    size, shape = len(source.electrodes), values.shape[1:]
    wider = replace(source, electrodes=(*source.electrodes, ""))
    lengths = zip(shape, compute(wider, range(1), *arguments).shape[1:], strict=True)
    growing = {axis: both for axis, both in enumerate(lengths) if both[0] != both[1]}
    ends = []
    for axis, both in growing.items():
        known = [
            own
            for own, more in zip(_axes(size), _axes(size + 1), strict=True)
            if (own.shape[1], more.shape[1]) == both
        ]
        if not known:
            return None
        ends += [np.broadcast_to(end.reshape(-1, *[1] * (len(shape) - axis - 1)), shape) for end in known[0]]
    if not ends:
        return None
    square = list(growing) == [len(shape) - 2, len(shape) - 1] and shape[-2:] == (size, size)
    return Feature(
        values, np.min(ends, axis=0), np.max(ends, axis=0), _logarithms(values) if square else None
    )


def _axes(size: int) -> list[np.ndarray]:
    """The electrodes (2, length) along each type of axis: electrodes, pairs, both joined, a flattened matrix."""
    electrodes, pairs = np.tile(np.arange(size), (2, 1)), np.array(np.triu_indices(size, 1))
    return [electrodes, pairs, np.hstack([electrodes, pairs]), np.indices((size, size)).reshape(2, -1)]


def _logarithms(matrices: np.ndarray) -> np.ndarray | None:
    absent = np.isnan(matrices)
    filled = np.where(absent, np.eye(matrices.shape[-1]), matrices.astype(np.float64))
    if not np.allclose(filled, filled.swapaxes(-1, -2)) or np.linalg.eigvalsh(filled).min() <= 0:
        return None
    return np.where(absent, np.nan, of_eigenvalues(filled, np.log))
