"""Nonlinear interdependence."""

import numpy as np

from ....runtime.kernels import kernel
from ...preprocessing.block import Block
from ..samples import check_count
from .epochs import each_epoch
from .method import functional
from .states import embed, find_neighbours


def estimate(
    block: Block,
    band: str,
    *,
    neighbours: int = 10,
    lag: int | None = None,
    dimension: int | None = None,
    references: int = 256,
) -> np.ndarray:
    """The interdependence S, which is 1 for identical signals (Arnhold et al. 1999).

    For each state vector of X, take the mean squared distance to its nearest `neighbours`, and divide it by
    the mean squared distance to the states of X at the times of Y's nearest neighbours. S(X|Y) is the mean of
    this ratio.

    Our choices: the weight is the mean of S(X|Y) and S(Y|X), because their difference also reflects which
    signal is the more complex; `lag` and `dimension` follow from the band; states that overlap in time are
    not neighbours; the mean is over at most `references` states, a lag or more apart.
    """
    k = check_count("neighbours", neighbours, 1)
    states = embed(block, band, lag, dimension, references, 2 * k)
    one_way = each_epoch(
        _interdependence, block.band(band), states.references, states.lag, states.dimension, k
    )
    return (one_way + one_way.mT) / 2


@kernel
def _interdependence(
    signal: np.ndarray, references: np.ndarray, lag: int, dimension: int, k: int
) -> np.ndarray:
    # A channel's distances are computed once, and every other channel only looks up its k columns.
    n_epochs, n_channels, n = signal.shape
    ratios = np.zeros((n_epochs, n_channels, n_channels))
    distances, nearest = np.empty((n_channels, n)), np.empty((n_channels, k), np.int64)
    radii = np.empty(n_channels)
    for epoch in range(n_epochs):
        for t in references:
            find_neighbours(signal[epoch], t, lag, dimension, distances, nearest)
            for i in range(n_channels):
                for j in range(n_channels):
                    radius = 0.0
                    for place in range(k):
                        radius += distances[i, nearest[j, place]]
                    radii[j] = radius
                for j in range(n_channels):
                    ratios[epoch, i, j] += radii[i] / radii[j] if radii[j] > 0 else 1.0
    return ratios / len(references)


build = functional("nonlinear_interdependence", estimate)
