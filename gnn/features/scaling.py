"""Standardise features with the statistics of the training epochs. Values may be missing."""

from collections.abc import Iterable

import numpy as np

from ..data.spill import Table, pieces
from ..state import State

# Inputs are clipped at this many standard deviations, so that an artefact cannot dominate an epoch.
LARGEST_INPUT = 3


def known_mean(values: np.ndarray) -> np.ndarray:
    """The mean over the first axis, ignoring NaN. It is 0 where all values are NaN."""
    return joint_mean([known_sum(values)])


def known_sum(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sum and the number of the values that are not NaN, over the first axis."""
    missing = np.isnan(values)
    total = np.where(missing, 0, values).sum(axis=0, dtype=np.float64)
    return total, len(values) - missing.sum(axis=0, dtype=np.int32)


def joint_mean(sums: Iterable[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """`known_mean` from the `known_sum` of each chunk."""
    total, count = np.zeros(()), np.zeros(())
    for own, number in sums:
        total, count = total + own, count + number
    return total / np.maximum(count, 1)


def fit_scaling(table: Table) -> State:
    mean = joint_mean(known_sum(values) for _, values in pieces(table)).astype(table.dtype)
    spread = np.sqrt(joint_mean(known_sum((values - mean) ** 2) for _, values in pieces(table)))
    return scaling_of(mean, spread)


def scaling_of(mean: np.ndarray, spread: np.ndarray) -> State:
    # A feature that varies only by rounding, or is always missing, gets a gain of 0 instead of a huge one.
    gain = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 1e-6 * np.abs(mean))
    return {"mean": mean, "gain": gain.astype(mean.dtype)}


def scale(state: State, values: np.ndarray) -> np.ndarray:
    """A missing value becomes 0, the training mean."""
    return np.nan_to_num((values - state["mean"]) * state["gain"], copy=False)


def bounded(state: State, values: np.ndarray) -> np.ndarray:
    scaled = ((values - state["mean"]) * state["gain"]).clip(-LARGEST_INPUT, LARGEST_INPUT)
    np.copyto(scaled, 0, where=np.isnan(scaled))
    return scaled


def standardise(table: Table, *, bound: bool) -> State:
    """Fit a scaling, and replace the table's values with those of `bounded` or `scale`."""
    scaling = fit_scaling(table)
    for rows, values in pieces(table):
        table[rows] = (bounded if bound else scale)(scaling, values)
    return scaling
