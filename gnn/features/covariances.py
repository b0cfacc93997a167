"""Functions of covariance matrices in which an absent electrode's row and column are NaN."""

from collections.abc import Callable

import numpy as np

# Just enough to make the covariance of average-referenced or ICA-cleaned data invertible.
SHRINKAGE = 1e-4


def shrink(covariances: np.ndarray, shrinkage: float = SHRINKAGE) -> np.ndarray:
    """Add a proportion of the mean variance to the diagonal of each matrix of (..., n_channels, n_channels)."""
    size = covariances.shape[-1]
    variance = np.trace(covariances, axis1=-2, axis2=-1)[..., None, None] / size
    return covariances + np.maximum(shrinkage * variance, 1e-30) * np.eye(size)


def of_eigenvalues(matrices: np.ndarray, function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Apply a matrix function, such as the logarithm, to symmetric matrices (..., n_channels, n_channels)."""
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * function(values)[..., None, :]) @ np.swapaxes(vectors, -1, -2)


def log_correlation(covariances: np.ndarray, shrinkage: float = SHRINKAGE) -> np.ndarray:
    """The matrix logarithm of the correlations of (..., n_channels, n_channels). A flat channel's are zero."""
    spread = np.sqrt(np.maximum(np.diagonal(covariances, 0, -2, -1), 1e-30))
    correlations = covariances / spread[..., :, None] / spread[..., None, :]
    return of_eigenvalues(shrink(correlations, shrinkage), np.log)


def votes_for_average(covariances: np.ndarray) -> int:
    """How many more of the covariances (..., n_channels, n_channels) have channels that sum to nearly zero than not."""
    variances = np.nansum(np.diagonal(covariances, 0, -2, -1), axis=-1)
    # The ends of a recording are continued channel by channel, so its first and last epochs sum to a little more.
    silent = np.nansum(covariances, axis=(-2, -1)) < 0.01 * variances
    return int(2 * silent.sum() - np.count_nonzero(variances))


def tangent_vectors(covariances: np.ndarray, reference: np.ndarray, average: bool = False) -> np.ndarray:
    """The upper triangle of log(R^-1/2 S R^-1/2) for each epoch's covariance S, on the electrodes that it has.

    With `average`, both are re-referenced to the average of those electrodes. Otherwise an average-referenced
    epoch that lacks one has no variance in a direction in which R has some, and that shifts every feature.
    """
    mapped = np.full(covariances.shape, np.nan)
    present = ~np.isnan(np.diagonal(covariances, axis1=1, axis2=2))
    for montage in np.unique(present, axis=0):
        among = np.ix_((present == montage).all(axis=1), montage, montage)
        point, own = reference[np.ix_(montage, montage)], covariances[among]
        if average and len(point):
            mean = np.full(point.shape, 1 / len(point))
            centring = np.eye(len(point)) - mean
            # Both get the same variance along the average, which keeps them invertible and adds 0 to the result.
            filler = point.diagonal().mean() * mean
            point, own = (centring @ each @ centring + filler for each in (point, own))
        whiten = of_eigenvalues(point, lambda values: values**-0.5)
        mapped[among] = of_eigenvalues(whiten @ own @ whiten, np.log)
    first, second = np.triu_indices(len(reference))
    return mapped[:, first, second]
