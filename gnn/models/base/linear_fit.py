"""The linear model of a table of features: logistic regression for classes, ridge regression for a number."""

from collections.abc import Callable

import numpy as np

from ...data.examples import Examples, answers, tabulate
from ...data.targets import is_regression
from ...state import State
from .logistic import fit_logistic, logistic_logits
from .ridge import fit_ridge, ridge_outputs
from .validation import inner_folds

Features = Callable[[Examples], np.ndarray]
"""Gives (n_epochs, n_features) for a chunk of the epochs."""


def fit_linear(examples: Examples, features: Features, y: np.ndarray, c: float, seed: int) -> State:
    table = tabulate(examples, lambda some: {"features": features(some)})["features"]
    if is_regression(y):
        return fit_ridge(table, y, inner_folds(examples, y, seed, or_blocks=True))[0]
    return fit_logistic(table, y, c)


def linear_outputs(state: State, examples: Examples, features: Features) -> np.ndarray:
    outputs = ridge_outputs if len(state["weight"]) == 1 else logistic_logits
    return answers(examples, lambda some: outputs(state, features(some)))
