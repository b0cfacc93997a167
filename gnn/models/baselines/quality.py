"""Control: logistic regression on the quality measures alone."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from pydantic import PositiveFloat

from ...data.examples import Examples
from ...features.quality import COLUMNS, need_quality, quality_table
from ...state import State, nest, part
from ..base.contract import Model
from ..base.linear_fit import fit_linear, linear_outputs


@dataclass(frozen=True)
class Quality(Model):
    """Logistic regression on the quality measures of each epoch and of its recording.

    It shows how far artefacts and the way of recording tell the classes apart.
    """

    uses_torch = False

    c: PositiveFloat = 0.1

    def check(self, examples: Examples) -> None:
        need_quality(examples.source)

    def fit(self, examples: Examples, y: np.ndarray, seed: int) -> State:
        # The columns are saved by name, so that a saved model still works when a measure is added.
        places = {name: np.array(place) for place, name in enumerate(COLUMNS)}
        fitted = fit_linear(examples, partial(quality_table, columns=COLUMNS), y, self.c, seed)
        return fitted | nest("columns", places)

    def logits(self, state: State, examples: Examples) -> np.ndarray:
        places = part("columns", state)
        columns = sorted(places, key=lambda name: int(places[name]))
        return linear_outputs(state, examples, partial(quality_table, columns=columns))
