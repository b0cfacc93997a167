"""Baseline: logistic regression on the stored network and spectral features."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from pydantic import PositiveFloat

from ....runtime.errors import check_option
from ...data.examples import Examples, answers, in_threads, tabulate
from ...data.targets import is_regression
from ...features.blocks import FAMILIES, FeatureBlock, check_blocks, feature_blocks, fit_names, named_apart
from ...state import State, nest, nest_each, part
from ..base.contract import Model
from ..base.logistic import fit_logistic, logistic_logits
from ..base.stacking import fit_stack, stack_logits


@dataclass(frozen=True)
class Linear(Model):
    """One logistic regression for each block of features. Their logits are averaged.

    A block's C is `c` divided by its number of features, so a large block cannot dominate a small one.
    `kinds` keeps only the named blocks, such as `plv` or `band_power`.

    A number is predicted by stacked ridge regressions, since a plain mean would shrink it towards the training mean.
    """

    uses_torch = False

    c: PositiveFloat = 2.0
    families: Sequence[str] = FAMILIES
    kinds: str | Sequence[str] = ()

    def check(self, examples: Examples) -> None:
        check_blocks(examples, self.families, "linear")
        for kind in self._kinds():
            blocks = feature_blocks(examples[np.arange(1)], self.families)
            check_option("kind", kind, [block.name for block in blocks])

    def fit(self, examples: Examples, y: np.ndarray, seed: int) -> State:
        names = fit_names(examples)
        views = tabulate(examples, partial(self._views, names))
        if is_regression(y):
            return names | nest("stack", fit_stack(examples, views, y, self.c, seed))
        fits = in_threads(lambda view: fit_logistic(view, y, self.c / view.shape[1]), views.values())
        return names | nest_each(views, fits)

    def logits(self, state: State, examples: Examples) -> np.ndarray:
        def answer(some: Examples) -> np.ndarray:
            views = self._views(state, some)
            if stack := part("stack", state):
                return stack_logits(stack, views)
            return np.mean([logistic_logits(part(name, state), view) for name, view in views.items()], axis=0)

        return answers(examples, answer)

    def _views(self, state: State, examples: Examples) -> dict[str, np.ndarray]:
        return {block.name: block.flat() for block in named_apart(state, self._blocks(examples))}

    def _kinds(self) -> Sequence[str]:
        return [self.kinds] if isinstance(self.kinds, str) else self.kinds

    def _blocks(self, examples: Examples) -> Iterator[FeatureBlock]:
        blocks = feature_blocks(examples, self.families)
        return (block for block in blocks if not self._kinds() or block.name in self._kinds())
