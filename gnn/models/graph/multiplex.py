"""The default model: a GNN that joins the layers and families of one epoch."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated

import numpy as np
from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from ...data.examples import Examples, in_threads, tabulate
from ...data.targets import n_outputs
from ...features.blocks import FAMILIES, FeatureBlock, check_blocks
from ...features.scaling import bounded, standardise
from ...features.views import fit_views, layers_of
from ...state import State, nest, nest_each, part
from ..base.contract import Model
from ..base.multiplex_network import MultiplexNetwork
from ..base.multiplex_training import Inputs, batches_of, parts_of, train_members
from ..base.stacking import fit_stack, stack_logits
from ..base.training import Schedule, infer, one_thread

BATCH_SIZE = 64
STEPS = (100, 3000)
_SCALED = ("nodes", "pairs")


@dataclass(frozen=True)
class Multiplex(Model):
    """A weighted mean of the logits of two paths: message passing between electrodes, and a linear model.

    The paths are trained separately. In joint training the linear path fits the training subjects first, and
    leaves no error for the other path to learn from.
    """

    in_chunks = True

    families: Sequence[str] = FAMILIES
    hidden: PositiveInt = 16
    graphs: NonNegativeInt = 2
    """How many graphs are learnt as combinations of the layers. 0 turns message passing off."""
    dropout: Annotated[float, Field(ge=0, lt=1)] = 0.4
    weight_decay: NonNegativeFloat = 0.5
    passes: PositiveInt = 12
    members: PositiveInt = 2
    """The size of the ensemble: networks trained from different seeds, whose logits are averaged."""
    linear_share: Annotated[float, Field(ge=0, le=1)] = 0.75
    c: PositiveFloat = 2.0
    """The inverse regularisation strength of the linear path, as in the model `linear`."""

    def check(self, examples: Examples) -> None:
        check_blocks(examples, self.families, "multiplex")

    def fit(self, examples: Examples, y: np.ndarray, seed: int) -> State:
        references = fit_views(examples, self.families)

        def features(some: Examples) -> dict[tuple[str, str], np.ndarray]:
            blocks, views = layers_of(references, some, self.families)
            paths = {"linear": views, "gnn": self._inputs(blocks)}
            return {(path, name): values for path, own in paths.items() for name, values in own.items()}

        tables = tabulate(examples, features)
        views, inputs = (
            {name: tables.pop((at, name)) for at, name in list(tables) if at == path}
            for path in ("linear", "gnn")
        )
        state = nest("views", references) | nest("linear", fit_stack(examples, views, y, self.c, seed))
        del views
        if not inputs:
            return state
        state |= nest_each(_SCALED, in_threads(lambda name: standardise(inputs[name], bound=True), _SCALED))
        steps = int(np.clip(self.passes * len(y) // BATCH_SIZE, *STEPS))
        schedule = Schedule(steps, BATCH_SIZE, rate=5e-3, weight_decay=self.weight_decay, label_smoothing=0.2)
        seeds = np.random.SeedSequence(seed).generate_state(self.members).tolist()
        members = train_members(self._builder(inputs, n_outputs(y)), inputs, y, schedule, seeds)
        return state | nest_each((f"member{member}" for member in range(self.members)), members)

    def logits(self, state: State, examples: Examples) -> np.ndarray:
        references, stack = part("views", state), part("linear", state)

        def features(some: Examples) -> dict[str, np.ndarray]:
            blocks, views = layers_of(references, some, self.families)
            inputs = self._inputs(blocks)
            scaled = {name: bounded(part(name, state), inputs[name]) for name in _SCALED if name in inputs}
            return inputs | scaled | {"linear": stack_logits(stack, views)}

        inputs = tabulate(examples, features)
        linear = inputs.pop("linear")[:]
        if not inputs:
            return linear
        build, batch_size = self._builder(inputs, linear.shape[1]), parts_of(inputs, BATCH_SIZE)[0].stop
        with one_thread():
            members = [
                infer(build, part(f"member{member}", state), batches_of(inputs), len(examples), batch_size)
                for member in range(self.members)
            ]
        return self.linear_share * linear + (1 - self.linear_share) * np.mean(members, axis=0)

    def _inputs(self, blocks: Sequence[FeatureBlock]) -> dict[str, np.ndarray]:
        """The arguments of `MultiplexNetwork` before scaling, or none if the linear path has all the weight."""
        if self.linear_share == 1:
            return {}
        nodes = _not_empty(np.concatenate([block.nodes for block in blocks], axis=2))
        pairs = _not_empty(np.concatenate([block.pairs for block in blocks], axis=1).swapaxes(1, 2))
        present = np.asarray(~np.isnan(nodes).all(axis=2), np.float32)
        return {"nodes": nodes, "pairs": pairs, "present": present}

    def _builder(self, inputs: Inputs, outputs: int) -> Callable[[], MultiplexNetwork]:
        (_, electrodes, features), layers = inputs["nodes"].shape, inputs["pairs"].shape[2]
        return partial(
            MultiplexNetwork, electrodes, features, layers, outputs, self.hidden, self.graphs, self.dropout
        )


def _not_empty(values: np.ndarray) -> np.ndarray:
    """Add a column of zeros if the recipe stores no electrode or no pair features: a layer needs an input."""
    return values if values.shape[2] else np.zeros((*values.shape[:2], 1), np.float32)
