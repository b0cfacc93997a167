"""Compile or load a recipe's kernels while the caller waits for something else."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module

import numpy as np

from ..runtime.threads import limit
from .networks.network import BuiltEpoch
from .networks.registry import METHODS, Entry
from .preprocessing.block import Block
from .recipe_loader import load_recipe
from .recipes.recipe import Recipe

# A wait shorter than this, such as for a server that is already up, starts nothing.
_PATIENCE_SECONDS = 0.3


@contextmanager
def rehearsing(recipe: Recipe | None, use: Callable[[BuiltEpoch], object]) -> Iterator[None]:
    """During the block, a second thread runs the recipe's built-in methods on one epoch of noise.

    None stands for the default recipe. `use` gets each result, so that it can compile kernels of its own. At the
    end of the block, the method under way is finished.
    """
    done = threading.Event()
    thread = threading.Thread(target=_rehearse, args=(recipe, use, done), name="epochgraph-rehearsal")
    thread.start()
    try:
        yield
    finally:
        done.set()
    # Two threads that import one package can each find it half loaded.
    thread.join()


def _rehearse(recipe: Recipe | None, use: Callable[[BuiltEpoch], object], done: threading.Event) -> None:
    if done.wait(_PATIENCE_SECONDS):
        return
    noise = np.random.default_rng(0).normal(size=(1, 4, 640))
    block = Block.from_epochs(noise, 128, {"alpha": (8, 12)})
    # A fault here will come again in the real work, which reports it.
    with suppress(Exception), limit(1):
        from .networks.building import build_block

        recipe = recipe or load_recipe()
        for step in recipe.steps:
            entry = METHODS.get(step.kind)
            if isinstance(entry, Entry) and not entry.build and not done.is_set():
                # The step's own options could name other bands, or the user's measures.
                plain = step.model_copy(update={"options": {}})
                use(build_block(block, recipe.model_copy(update={"steps": (plain,)}))[0])
        if not done.is_set():
            import_module("scipy.signal")
