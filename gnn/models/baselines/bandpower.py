"""Baseline: logistic regression on log band power."""

from dataclasses import dataclass

import numpy as np
from pydantic import PositiveFloat

from ...data.examples import Examples
from ...data.node_features import log_power
from ...features.stored import channel_array
from ...state import State
from ..base.contract import Model
from ..base.linear_fit import fit_linear, linear_outputs


@dataclass(frozen=True)
class BandPower(Model):
    """Logistic regression on the logarithm of each electrode's power in each band."""

    uses_torch = False

    c: PositiveFloat = 0.1

    def check(self, examples: Examples) -> None:
        examples.source.need_array("band_power", build="band_power", model="bandpower")

    def fit(self, examples: Examples, y: np.ndarray, seed: int) -> State:
        return fit_linear(examples, _features, y, self.c, seed)

    def logits(self, state: State, examples: Examples) -> np.ndarray:
        return linear_outputs(state, examples, _features)


def _features(examples: Examples) -> np.ndarray:
    return log_power(channel_array(examples, "band_power")).reshape(len(examples), -1)
