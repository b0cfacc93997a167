"""An epoch's features of electrodes and of pairs, in one block for each kind of network or array."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...runtime.errors import EpochgraphError, check_option
from ..data.examples import Examples
from ..data.node_features import log_power
from ..state import State
from .stored import channel_array, channel_measures, edge_weights, log_covariances

FAMILIES = ("visibility", "multiplex", "functional", "spectral")
"""The three families of networks, and `spectral` for band power and covariance."""
SPECTRAL = ("band_power", "relative_power", "covariance", "band_covariance")
"""The blocks that come from arrays."""
# What the linear models call their own blocks, views and parts. A user may give a network any of these names.
_TAKEN = (
    *SPECTRAL,
    *("tangent", "correlation", "bipolar", "narrow bands", "spectral shape", "all electrodes", "whole head"),
    *("stack", "ridges"),
)


@dataclass(frozen=True, eq=False)
class FeatureBlock:
    name: str
    nodes: np.ndarray
    """(n_epochs, n_channels, n_features)."""
    pairs: np.ndarray
    """(n_epochs, n_layers, n_pairs)."""
    of_network: bool = False

    def flat(self) -> np.ndarray:
        return np.concatenate(
            [values.reshape(len(values), -1) for values in (self.nodes, self.pairs)], axis=1
        )


def feature_blocks(
    examples: Examples, families: Sequence[str], only: Sequence[str] = ()
) -> Iterator[FeatureBlock]:
    """The blocks that the recipe stored, one at a time. With `only`, other kinds and arrays are not read."""
    source, size = examples.source, len(examples.source.electrodes)
    no_nodes = np.empty((len(examples), size, 0), np.float32)
    no_pairs = np.empty((len(examples), 0, size * (size - 1) // 2), np.float32)
    kinds = {k.kind: k for k in source.kinds if k.family in families and (not only or k.kind in only)}
    measured = [name for name, kind in kinds.items() if kind.per_channel and kind.measures]
    paired = [name for name, kind in kinds.items() if kind.node_type == "electrode" and name not in measured]
    for name in kinds:
        if name in measured:
            yield FeatureBlock(name, channel_measures(examples, name), no_pairs, of_network=True)
        elif name in paired and size > 1:
            yield FeatureBlock(name, no_nodes, edge_weights(examples, name, also=paired), of_network=True)
    arrays = source.array_names if "spectral" in families else ()
    wanted = {"band_power" if name == "relative_power" else name for name in only}
    arrays = [name for name in arrays if not only or name in wanted]
    if "band_power" in arrays:
        power = channel_array(examples, "band_power")
        yield FeatureBlock("band_power", log_power(power), no_pairs)
        if power.shape[2] > 1:
            relative = log_power(power) - log_power(np.nansum(power, axis=2, keepdims=True))
            yield FeatureBlock("relative_power", relative, no_pairs)
    for name in ("covariance", "band_covariance"):
        if name in arrays:
            logs = log_covariances(examples, name)
            yield FeatureBlock(name, logs[..., :size].swapaxes(1, 2), logs[..., size:])


def fit_names(examples: Examples) -> State:
    """The mark that `named_apart` needs. A saved model that lacks it keeps the blocks that it was fitted on."""
    return {"apart": np.array(True)} if any(kind.kind in _TAKEN for kind in examples.source.kinds) else {}


def named_apart(state: State, blocks: Iterable[FeatureBlock]) -> Iterator[FeatureBlock]:
    """Rename the networks that a model would take for one of its own views."""
    for block in blocks:
        taken = "apart" in state and block.of_network and block.name in _TAKEN
        yield replace(block, name=f"{block.name} (network)") if taken else block


def check_blocks(examples: Examples, families: Sequence[str], model: str) -> None:
    for family in families:
        check_option("family", family, FAMILIES)
    if next(feature_blocks(examples[np.arange(1)], families), None) is None:
        cohort = examples.source.cohort
        raise EpochgraphError(
            f"The recipe {cohort.recipe_name!r} of cohort {cohort.name!r} stores nothing that the model "
            f"{model} reads ({', '.join(families)} features). Ingest with the default recipe, or choose "
            "another model."
        )
