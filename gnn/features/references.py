"""The reference points of tangent spaces, which are learnt from the training epochs."""

from collections.abc import Callable

import numpy as np

from ..data.examples import Examples, by_chunk
from .covariances import of_eigenvalues, votes_for_average
from .scaling import joint_mean, known_sum
from .stored import log_covariances


def log_euclidean_means(examples: Examples, name: str) -> np.ndarray:
    """(n_bands, n_channels, n_channels) of a stored array of covariances, whose logarithms all folds share."""
    size = len(examples.source.electrodes)
    means = joint_mean(by_chunk(examples, lambda some: known_sum(log_covariances(some, name))))
    logs, (first, second) = np.zeros((len(means), size, size)), np.triu_indices(size, 1)
    logs[:, *np.diag_indices(size)] = means[:, :size]
    logs[:, first, second] = logs[:, second, first] = means[:, size:]
    return of_eigenvalues(logs, np.exp)


def is_average_referenced(examples: Examples, covariances: Callable[[Examples], np.ndarray]) -> bool:
    """Whether the channels sum to nearly zero in most of the epochs' covariances."""
    return sum(by_chunk(examples, lambda some: votes_for_average(covariances(some)))) > 0
