"""The default model's feature sets (views): stored blocks, transformed covariances, finer spectra, two summaries."""

from collections.abc import Sequence

import numpy as np

from ..data.examples import Examples
from ..data.node_features import log_power
from ..state import State
from .blocks import SPECTRAL, FeatureBlock, feature_blocks, fit_names, named_apart
from .covariances import tangent_vectors
from .references import is_average_referenced, log_euclidean_means
from .scaling import known_mean
from .spectra import narrow_correlations, spectral_shapes
from .stored import band_covariances, log_correlations


def fit_views(examples: Examples, families: Sequence[str]) -> State:
    """The reference point of each band's tangent space: the log-Euclidean mean of the training epochs."""
    names = fit_names(examples)
    if "spectral" not in families or "band_covariance" not in examples.source.array_names:
        return names
    # This comes first because its read of the band covariances also gives their logarithms.
    average = is_average_referenced(examples, band_covariances)
    references = log_euclidean_means(examples, "band_covariance")
    return names | {"references": references, "average": np.array(average)}


def layers_of(
    state: State, examples: Examples, families: Sequence[str]
) -> tuple[list[FeatureBlock], dict[str, np.ndarray]]:
    """The blocks for the message passing, and the (n_epochs, n_features) views for the linear path."""
    # This comes first because its read of the band covariances also serves `feature_blocks`.
    recast = _recast_covariances(examples, state) if "references" in state else []
    stored = list(named_apart(state, feature_blocks(examples, families)))
    # Band power and plain covariance reach the linear path through the two summaries.
    own = [block for block in stored if not (recast and block.name in SPECTRAL)] + recast
    if "spectral" in families and "signal" in examples.source.array_names:
        narrow = _of_matrices("narrow bands", narrow_correlations(examples))
        own += [narrow, FeatureBlock("spectral shape", spectral_shapes(examples), narrow.pairs[:, :0])]
    views = {block.name: block.flat() for block in own}
    nodes = np.concatenate([block.nodes for block in stored], axis=2)
    pairs = np.concatenate([block.pairs for block in stored], axis=1)
    views["all electrodes"] = nodes.reshape(len(nodes), -1)
    views["whole head"] = np.concatenate(
        [*_mean_and_spread(nodes.swapaxes(0, 1)), *_mean_and_spread(np.moveaxis(pairs, 2, 0))], axis=1
    )
    powers = [block for block in stored if recast and block.name in SPECTRAL[:2]]
    return own + powers, {name: view for name, view in views.items() if view.shape[1]}


def _recast_covariances(examples: Examples, state: State) -> list[FeatureBlock]:
    # A model of the first release has no `average`.
    references, average = state["references"], bool(state.get("average"))
    covariances = band_covariances(examples)
    size = covariances.shape[2]
    first, second = np.triu_indices(size, 1)
    tangents = np.empty_like(covariances)
    for band, reference in enumerate(references):
        tangents[:, band, *np.triu_indices(size)] = tangent_vectors(covariances[:, band], reference, average)
    blocks = [_of_matrices("tangent", tangents), _of_matrices("correlation", log_correlations(examples))]
    # Band power of each bipolar derivation (one electrode minus another), which is reference-free.
    variances = np.diagonal(covariances, 0, 2, 3)
    bipolar = log_power(variances[..., first] + variances[..., second] - 2 * covariances[..., first, second])
    return [
        *blocks,
        FeatureBlock(
            "bipolar",
            blocks[0].nodes[..., :0],
            bipolar - known_mean(bipolar.swapaxes(0, 1))[:, None].astype(np.float32),
        ),
    ]


def _of_matrices(name: str, matrices: np.ndarray) -> FeatureBlock:
    """From the upper triangles of (n_epochs, n_bands, n_channels, n_channels)."""
    first, second = np.triu_indices(matrices.shape[2], 1)
    return FeatureBlock(name, np.diagonal(matrices, 0, 2, 3).swapaxes(1, 2), matrices[..., first, second])


def _mean_and_spread(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    mean = known_mean(values).astype(values.dtype)
    return mean, np.sqrt(known_mean((values - mean) ** 2)).astype(values.dtype)
