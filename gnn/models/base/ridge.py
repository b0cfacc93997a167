"""Ridge regression on standardised features, with the penalty that does best on held-out subjects."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from ...data.spill import Table, pieces
from ...features.scaling import bounded, standardise
from ...state import State
from .validation import InnerFolds

# As proportions of the features' total sum of squares. The largest all but predicts the mean.
PENALTIES = np.logspace(-5, 1, 9)


def fit_ridge(features: Table, y: np.ndarray, folds: InnerFolds) -> tuple[State, np.ndarray]:
    """The fit, and its held-out predictions for the test rows of `folds`. Without folds, the middle penalty.

    `features` is (n_epochs, n_features), and is overwritten. Unlike scikit-learn, it reads a chunk at a time.
    """
    scaling = standardise(features, bound=True)
    kernel = _kernel(features) if len(y) < features.shape[1] else None
    best, held_out = len(PENALTIES) // 2, np.empty((0, len(PENALTIES)))
    for train, test in folds:
        weights, biases = _fit(features, kernel, y, train, PENALTIES)
        predicted = np.concatenate([values @ weights for _, values in _doubles(features)])
        held_out = np.concatenate([held_out, predicted[test] + biases])
    if folds:
        truth = np.concatenate([y[test] for _, test in folds])
        best = int(((held_out - truth[:, None]) ** 2).mean(axis=0).argmin())
    weights, biases = _fit(features, kernel, y, np.arange(len(y)), PENALTIES[[best]])
    return scaling | {"weight": weights.T, "bias": biases}, held_out[:, best]


def ridge_outputs(state: State, features: np.ndarray) -> np.ndarray:
    return bounded(state, features) @ state["weight"].T + state["bias"]


def _fit(
    features: Table, kernel: np.ndarray | None, y: np.ndarray, train: np.ndarray, penalties: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The weights (n_features, n_penalties) and the biases. With a kernel, the equations are those of the epochs."""
    size, chosen, target = features.shape[1], np.isin(np.arange(len(y)), train), y - y[train].mean()
    strengths = penalties * len(train) * size
    mean = _combined(features, chosen[:, None] / len(train))[:, 0]
    if kernel is None:
        products = np.zeros((size, size))
        for rows, values in _doubles(features):
            centred = values[chosen[rows]] - mean
            products += centred.T @ centred
        weights = _solved(products, _combined(features, (chosen * target)[:, None])[:, 0], strengths)
    else:
        products, duals = kernel[np.ix_(train, train)], np.zeros((len(y), len(penalties)))
        products -= products.mean(axis=0)
        products -= products.mean(axis=1, keepdims=True)
        duals[train] = _solved(products, target[train], strengths)
        weights = _combined(features, duals) - np.outer(mean, duals.sum(axis=0))
    return weights, y[train].mean() - mean @ weights


def _solved(products: np.ndarray, target: np.ndarray, strengths: np.ndarray) -> np.ndarray:
    def solved(strength: float) -> np.ndarray:
        matrix = products.copy(order="F")
        matrix[np.diag_indices(len(matrix))] += strength
        return cho_solve(cho_factor(matrix, overwrite_a=True), target)

    return np.column_stack([solved(strength) for strength in strengths])


def _combined(features: Table, shares: np.ndarray) -> np.ndarray:
    """`features.T @ shares`."""
    total = np.zeros((features.shape[1], shares.shape[1]))
    for rows, values in _doubles(features):
        total += values.T @ shares[rows]
    return total


def _kernel(features: Table) -> np.ndarray:
    """`features @ features.T`."""
    kernel = np.empty((len(features), len(features)))
    for done, (rows, values) in enumerate(_doubles(features, scale=8)):
        kernel[rows, rows] = values @ values.T
        for others, earlier in islice(_doubles(features, scale=8), done):
            kernel[rows, others] = values @ earlier.T
            kernel[others, rows] = kernel[rows, others].T
    return kernel


def _doubles(features: Table, scale: int = 2) -> Iterator[tuple[slice, np.ndarray]]:
    return ((rows, values.astype(np.float64)) for rows, values in pieces(features, scale))
