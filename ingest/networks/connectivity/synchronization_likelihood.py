"""Synchronization likelihood."""

import math

import numpy as np

from ....runtime.errors import EpochgraphError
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
    p_ref: float = 0.05,
    neighbours: int = 10,
    lag: int | None = None,
    dimension: int | None = None,
    references: int = 256,
) -> np.ndarray:
    """The probability that one channel's state recurs when the other's does (Stam and van Dijk 2002).

    A state's recurrences are its `neighbours` nearest among the `neighbours / p_ref` around it in time, and
    `lag` and `dimension` follow from the band (Montez et al. 2006). Independent signals give about `p_ref`,
    and identical signals give 1.

    Our choices: near an epoch's end the window shifts inwards, so that no state is lost; a short epoch
    reduces the window and the number of neighbours in proportion; the mean is over at most `references`
    states, a lag or more apart.
    """
    if not 0 < p_ref < 1:
        raise EpochgraphError(
            f"p_ref is a proportion of the states, between 0 and 1, such as 0.05; got {p_ref}."
        )
    check_count("neighbours", neighbours, 1)
    states = embed(block, band, lag, dimension, references, math.ceil(1 / p_ref))
    k = max(1, min(int(neighbours), int(p_ref * states.candidates)))
    return each_epoch(
        _likelihood, block.band(band), states.references, states.lag, states.dimension, round(k / p_ref), k
    )


@kernel
def _likelihood(
    signal: np.ndarray, references: np.ndarray, lag: int, dimension: int, window: int, k: int
) -> np.ndarray:
    n_epochs, n_channels, _ = signal.shape
    shared = np.zeros((n_epochs, n_channels, n_channels))
    distances, nearest = np.empty((n_channels, window)), np.empty((n_channels, k), np.int64)
    recurs = np.empty((window, n_channels), np.uint8)
    for epoch in range(n_epochs):
        for t in references:
            find_neighbours(signal[epoch], t, lag, dimension, distances, nearest)
            recurs[:] = 0
            for i in range(n_channels):
                for column in nearest[i]:
                    recurs[column, i] = 1
            for i in range(n_channels):
                for column in nearest[i]:
                    for j in range(n_channels):
                        shared[epoch, i, j] += recurs[column, j]
    return shared / (k * len(references))


build = functional("synchronization_likelihood", estimate)
