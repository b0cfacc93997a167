"""The interface of every model."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from ...data.examples import Examples
from ...data.targets import is_regression
from ...state import State


class Model(ABC):
    """A frozen dataclass whose fields are its options, each a JSON value that its annotation checks.

    A model keeps nothing between calls, so nothing can pass from one fold to the next.
    """

    standard_target: ClassVar[bool] = True
    """Whether a number is standardised before `fit` gets it."""
    uses_torch: ClassVar[bool] = True
    """Whether it loads torch, which is most of the memory that a worker needs."""
    in_chunks: ClassVar[bool] = False
    """Whether this neural network reads a chunk of its inputs at a time, so that its memory has a limit."""

    @abstractmethod
    def check(self, examples: Examples) -> None:
        """Raise `EpochgraphError` if the recipe stored nothing that this model can read."""

    def check_target(self, examples: Examples, y: np.ndarray) -> None:  # noqa: B027
        """Raise `EpochgraphError` if this model cannot predict such a target."""

    @abstractmethod
    def fit(self, examples: Examples, y: np.ndarray, seed: int) -> State:
        """Fit to `y`: floats in a regression, or else classes that take every value from 0 to n_classes - 1.

        Classes get equal weight.
        """

    @abstractmethod
    def logits(self, state: State, examples: Examples) -> np.ndarray:
        """(n_epochs, n_classes), or (n_epochs, 1) for a number. A row must not depend on the other epochs."""


def fit_model(model: Model, examples: Examples, y: np.ndarray, seed: int) -> State:
    """Fit to classes, or to a number in any unit."""
    if not (is_regression(y) and model.standard_target):
        return model.fit(examples, y, seed)
    mean, spread = y.mean(), y.std()
    return model.fit(examples, (y - mean) / spread, seed) | {"target": np.array([mean, spread])}


def model_outputs(model: Model, state: State, examples: Examples) -> np.ndarray:
    """The logits after `fit_model`, or the number in its own unit."""
    mean, spread = state.get("target", (0, 1))
    return model.logits(state, examples).astype(np.float64) * spread + mean
