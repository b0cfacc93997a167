"""The linear model for covariate adjustment and permutation tests, fitted to many measures at once."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np


class Shuffles(NamedTuple):
    """Rearrangements of the observations that the null hypothesis allows. The first changes nothing."""

    rows: np.ndarray
    """(n_shuffles, n_observations) the order."""
    signs: np.ndarray
    """(n_shuffles, n_observations) 1 or -1."""


@dataclass(frozen=True)
class Layout:
    """The design matrix. An observation is one subject at one level."""

    level: np.ndarray
    """(n_observations,) the index of the level or, in a correlation, the numeric value."""
    block: np.ndarray
    """(n_observations,) the index of the intercept: one per subject in a within-subject design, otherwise one."""
    predictors: np.ndarray
    """(n_observations, n_predictors) the columns that are tested."""
    covariates: np.ndarray
    """(n_observations, n_covariates) the columns that are adjusted for."""
    later: np.ndarray | None = field(default=None, kw_only=True)
    """Columns that are fitted after the predictors, so that they only reduce the error."""

    def __getitem__(self, rows: np.ndarray) -> Self:
        block = self.block[rows]
        return replace(
            self,
            level=self.level[rows],
            block=(np.bincount(block) > 0).cumsum()[block] - 1,
            predictors=self.predictors[rows],
            covariates=self.covariates[rows],
            later=None if self.later is None else self.later[rows],
        )

    @cached_property
    def model(self) -> "LinearModel":
        """Built once for all steps of a test. It holds a copy of the layout, to avoid a reference cycle."""
        return LinearModel(replace(self))

    @property
    def df(self) -> int:
        """The degrees of freedom of `centred` values."""
        return len(self.block) - int(np.count_nonzero(np.bincount(self.block)))

    def centred(self, values: np.ndarray) -> np.ndarray:
        """The part of the values in which the effect and its error lie."""
        if not self.block.any():
            return values - values.sum(axis=0) / len(values)
        return values - (block_sums(values, self.block) / np.bincount(self.block)[:, None])[self.block]

    def filled(self, values: np.ndarray) -> np.ndarray:
        """Values with the same effects, in which a missing one adds nothing to any."""
        return with_means(values, self.block)

    def shuffles(self, n: int, seed: int) -> Shuffles:
        """The observed order, then permutations within blocks, so that p = (hits + 1) / (n + 1)."""
        rows = np.argsort(self.block + np.random.default_rng(seed).random((n, len(self.block))), axis=1)
        rows = np.vstack([np.arange(len(self.block)), rows])
        return Shuffles(rows, np.ones(rows.shape, np.int8))


class LinearModel:
    """Tests the predictors after regressing out the block intercepts and the covariates."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self.nuisance = basis(layout.centred(layout.covariates), layout.covariates)
        self.n_earlier = self.nuisance.shape[1]
        self.predictors = self.residuals(layout.predictors)
        self.tested = basis(self.predictors, layout.predictors)
        self.df_effect = self.tested.shape[1]
        if layout.later is not None:
            later = self.unexplained(layout.later)
            self.nuisance = np.hstack([self.nuisance, basis(later, layout.later)])
        self.df_error = layout.df - self.nuisance.shape[1] - self.df_effect
        self.estimable = self.df_effect == layout.predictors.shape[1] and self.df_error > 0

    def residuals(self, values: np.ndarray) -> np.ndarray:
        centred = self._layout.centred(values)
        return centred - self.nuisance @ (self.nuisance.T @ centred)

    def unexplained(self, values: np.ndarray) -> np.ndarray:
        """What is left of the residuals after the predictors too."""
        residuals = self.residuals(values)
        return residuals - self.tested @ (self.tested.T @ residuals)

    def sizes(self, values: np.ndarray) -> np.ndarray:
        """The size of each column's effect in its own unit: for one predictor, the magnitude of its coefficient."""
        coefficients = np.linalg.lstsq(self.predictors, self.residuals(self._layout.filled(values)))[0]
        return np.linalg.norm(coefficients, axis=0)

    def statistic(self, residuals: np.ndarray) -> np.ndarray:
        """For each measure, t if there is one predictor and F if there are more."""
        fitted = np.hstack([self.tested, self.nuisance]).T @ residuals
        return self._statistic(fitted, (residuals**2).sum(axis=0))

    def exceeding(
        self, residuals: np.ndarray, shuffles: Shuffles, ratio: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The shuffle, measure and `statistic` wherever F is above `ratio`, or within rounding error of it.

        Permuting the model's rows against the residuals is the method of Freedman and Lane (1983). It does not
        change a measure's total sum of squares, so one matrix product refits all measures. F exceeds the ratio if a
        weighted sum of the squared fits exceeds a part of that total, so few statistics need to be computed.
        """
        model = np.hstack([self.tested, self.nuisance])[shuffles.rows] * shuffles.signs[..., None]
        fitted = (model.mT.reshape(-1, len(residuals)) @ residuals).reshape(len(model), model.shape[2], -1)
        total, odds = (residuals**2).sum(axis=0), ratio * self.df_effect / self.df_error
        weights = odds + (np.arange(model.shape[2]) < self.df_effect)
        above = np.einsum("k,skm,skm->sm", weights, fitted, fitted) > (1 - 1e-9) * odds * total
        shuffle, measure = np.divmod(np.flatnonzero(above), len(total))
        return shuffle, measure, self._statistic(fitted[shuffle, :, measure].T, total[measure])

    def _statistic(self, fitted: np.ndarray, total: np.ndarray) -> np.ndarray:
        error = np.maximum(total - (fitted**2).sum(axis=0), 0) / self.df_error
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.df_effect == 1:
                return fitted[0] / np.sqrt(error)
            return (fitted[: self.df_effect] ** 2).sum(axis=0) / self.df_effect / error


def block_sums(values: np.ndarray, block: np.ndarray) -> np.ndarray:
    """(n_blocks, n_columns) the sum of each block's rows."""
    n_blocks, n_columns = block.max() + 1, values.shape[1]
    cells = block[:, None] * n_columns + np.arange(n_columns)
    return np.bincount(cells.ravel(), values.ravel(), n_blocks * n_columns).reshape(n_blocks, n_columns)


def with_means(values: np.ndarray, block: np.ndarray) -> np.ndarray:
    """Replace each missing value by the mean of its block or, if the block has none, of all."""
    known = ~np.isnan(values)
    if known.all():
        return values
    sums, counts = block_sums(np.where(known, values, 0), block), block_sums(known, block)
    overall = sums.sum(axis=0) / np.maximum(counts.sum(axis=0), 1)
    return np.where(known, values, np.where(counts > 0, sums / np.maximum(counts, 1), overall)[block])


def complete_blocks(values: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Group the measures by their pattern of missing values, and yield the rows and columns of each group."""
    blocks: dict[bytes, list[int]] = {}
    for column, present in enumerate(~np.isnan(values.T)):
        blocks.setdefault(present.tobytes(), []).append(column)
    for pattern, columns in blocks.items():
        if len(rows := np.flatnonzero(np.frombuffer(pattern, bool))):
            yield rows, np.array(columns)


def basis(columns: np.ndarray, originals: np.ndarray) -> np.ndarray:
    """An orthonormal basis of the columns, ignoring those that hold only rounding error.

    A single column keeps its sign, which is that of every t.
    """
    if not columns.shape[1]:
        return columns
    norms = np.linalg.norm(columns, axis=0)
    left = norms > 1e-10 * np.linalg.norm(originals, axis=0)
    units = columns[:, left] / norms[left]
    if units.shape[1] < 2:
        return units
    vectors, singular, _ = np.linalg.svd(units, full_matrices=False)
    return vectors[:, singular > 1e-9 * singular[0]]
