"""Baseline: the standard Riemannian classifier of covariances."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from pydantic import PositiveFloat

from ...data.examples import Examples
from ...features.covariances import tangent_vectors
from ...features.references import is_average_referenced, log_euclidean_means
from ...features.stored import covariances
from ...state import State
from ..base.contract import Model
from ..base.linear_fit import fit_linear, linear_outputs


@dataclass(frozen=True)
class Tangent(Model):
    """Logistic regression on covariances in tangent space (Barachant et al. 2012).

    The reference point of the tangent space is the log-Euclidean mean of the training epochs.
    """

    uses_torch = False

    c: PositiveFloat = 0.1

    def check(self, examples: Examples) -> None:
        examples.source.need_array("covariance", build="covariance", model="tangent")

    def fit(self, examples: Examples, y: np.ndarray, seed: int) -> State:
        [reference] = log_euclidean_means(examples, "covariance")
        space = {"reference": reference, "average": np.array(is_average_referenced(examples, covariances))}
        return fit_linear(examples, partial(_features, space), y, self.c, seed) | space

    def logits(self, state: State, examples: Examples) -> np.ndarray:
        return linear_outputs(state, examples, partial(_features, state))


def _features(state: State, examples: Examples) -> np.ndarray:
    # A model of the first release has no `average`.
    return tangent_vectors(covariances(examples), state["reference"], bool(state.get("average")))
