"""Run a recipe's methods over a block of epochs."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...runtime.errors import EpochgraphError
from ...runtime.kernels import kernel
from ..preprocessing.block import Block
from .network import BuiltEpoch, Network
from .parts import Parts
from .registry import method

if TYPE_CHECKING:
    from ..recipes.recipe import Recipe, Step


def build_block(block: Block, recipe: "Recipe") -> list[BuiltEpoch]:
    """Every network and array of each epoch, in the order of the recipe's steps."""
    if not len(block.signal):
        return []
    networks: list[list[Network]] = [[] for _ in block.starts]
    arrays: list[dict[str, np.ndarray]] = [{} for _ in block.starts]
    taken: set[str] = set()
    for step in recipe.steps:
        built = method(step.kind)(block, **step.options)
        if step.name != step.kind:
            built = [_renamed(parts, step.kind, step.name) for parts in built]
        if recipe.storage == "compact":
            built = list(map(_rounded, built))
        _claim(built[0], step, taken)
        for parts, epoch_networks, epoch_arrays in zip(built, networks, arrays, strict=True):
            epoch_networks += parts.networks
            epoch_arrays.update(parts.arrays)
    return [
        BuiltEpoch(float(start), label, tuple(epoch_networks), epoch_arrays)
        for start, label, epoch_networks, epoch_arrays in zip(
            block.starts, block.labels, networks, arrays, strict=True
        )
    ]


def _renamed(parts: Parts, kind: str, name: str) -> Parts:
    """Store the step's main result under its name, and prefix its other results with that name."""

    def rename(stored: str) -> str:
        return name if stored == kind else f"{name}_{stored}"

    return Parts(
        tuple(replace(network, kind=rename(network.kind)) for network in parts.networks),
        {rename(key): array for key, array in parts.arrays.items()},
    )


def _rounded(parts: Parts) -> Parts:
    """Rounded here and not when it is stored, so that means, links and predictions all see the same values."""

    def rounded(network: Network) -> Network:
        if network.weights is None and not network.node_measures:
            return network
        return replace(
            network,
            weights=None if network.weights is None else _single(network.weights),
            node_measures={name: _single(values) for name, values in network.node_measures.items()},
        )

    arrays = {name: _single(array) for name, array in parts.arrays.items()}
    return Parts(tuple(map(rounded, parts.networks)), arrays)


def _single(values: np.ndarray) -> np.ndarray:
    """The nearest float32 of each number, as float64. One that float32 cannot hold to seven digits stays."""
    if values.dtype == np.float64:
        values = values.copy()
        _round(values.ravel())
    return values


@kernel(nogil=False)
def _round(values: np.ndarray) -> None:
    for k in range(len(values)):
        if 1e-37 < abs(values[k]) < 1e38:
            values[k] = np.float32(values[k])


def _claim(parts: Parts, step: "Step", taken: set[str]) -> None:
    # Two steps under one name would be averaged together by every later query.
    kinds = [step.name] if step.across_trials else [network.kind for network in parts.networks]
    names = {f"networks of kind {kind!r}" for kind in kinds}
    names |= {f"the array {key!r}" for key in parts.arrays}
    if clash := names & taken:
        raise EpochgraphError(
            f"Step {step.name!r} and an earlier one both build {min(clash)}. Give one another name."
        )
    taken |= names
