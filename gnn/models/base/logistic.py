"""Logistic regression on standardised features, with balanced class weights.

The objective and the tolerance are scikit-learn's. Its solver needs the whole table in memory, and a copy of it for
each inner fold. This one reads a chunk at a time, and fits all folds in the same passes.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import helmert
from scipy.optimize import minimize

from ...data.spill import Table, pieces
from ...features.scaling import scale, scaling_of, standardise
from ...state import State

_SOLVER = {"maxiter": 1000, "maxls": 50, "gtol": 1e-4, "ftol": 64 * np.finfo(float).eps}
# A mean of more standard deviations than this leaves single precision too few digits when it is subtracted.
_LARGEST_MEAN = 1000


def fit_logistic(features: Table, y: np.ndarray, c: float) -> State:
    """`features` is (n_epochs, n_features), and is overwritten. `c` is the inverse strength of the L2 penalty."""
    scaling, size = standardise(features, bound=False), (1, features.shape[1])
    [fitted] = _solve(features, y, c, np.ones((1, len(y))), np.zeros(size), np.ones(size))
    return scaling | fitted


def fit_logistics(features: Table, y: np.ndarray, c: float, subsets: Sequence[np.ndarray]) -> list[State]:
    """`fit_logistic` on each subset of the rows of `bounded` features, which stay as they are."""
    members = np.zeros((len(subsets), len(y)))
    for own, rows in zip(members, subsets, strict=True):
        own[rows] = 1
    shares, moments = (
        members / members.sum(axis=1, keepdims=True),
        np.zeros((2, len(subsets), features.shape[1])),
    )
    for rows, values in pieces(features):
        values = values.astype(np.float64)
        moments += shares[:, rows] @ values, shares[:, rows] @ values**2
    spreads = np.sqrt(np.maximum(moments[1] - moments[0] ** 2, 0))
    means, gains = scaling_of(moments[0].astype(features.dtype), spreads).values()
    fits = _solve(features, y, c, members, means, gains)
    return [{"mean": mean, "gain": gain} | own for mean, gain, own in zip(means, gains, fits, strict=True)]


def logistic_logits(state: State, features: np.ndarray) -> np.ndarray:
    return scale(state, features) @ state["weight"].T + state["bias"]


def _solve(
    features: Table, y: np.ndarray, c: float, members: np.ndarray, means: np.ndarray, gains: np.ndarray
) -> list[State]:
    """A fit to `(features - mean) * gain` for each row of `members` (n_fits, n_epochs), which marks its epochs.

    The fits share no parameter, so the minimum of their sum is the minimum of each. The scaling is applied to the
    weights, so one product with the features serves them all.
    """
    n_classes, dtype, sizes = int(y.max()) + 1, features.dtype, members.sum(axis=1)
    truth = np.equal.outer(np.arange(n_classes), y)
    shares = members / (n_classes * members @ truth.T)[:, y]
    # At the minimum the classes' logits sum to zero, so they are sought in an orthonormal basis of such logits.
    basis = helmert(n_classes).T
    # With two classes, scikit-learn penalises the difference of their weights.
    penalties = ((2 if n_classes == 2 else 1) / (c * sizes))[:, None, None]
    shape = (len(members), n_classes - 1, features.shape[1] + 1)
    means, gains = means[:, None], gains[:, None]
    precision = np.float64 if np.abs(means * gains).max() > _LARGEST_MEAN else dtype

    def cost(flat: np.ndarray) -> tuple[float, np.ndarray]:
        weights, biases = np.split(flat.reshape(shape), [-1], axis=2)
        raw = (weights * gains).astype(precision)
        offsets = biases - (raw * means).sum(axis=2, keepdims=True, dtype=np.float64)
        loss, of_raw, of_biases = (
            (penalties * weights**2).sum() / 2,
            np.zeros(raw.shape),
            np.zeros(biases.shape),
        )
        for rows, values in pieces(features, scale=2):
            logits = basis @ ((raw.reshape(-1, raw.shape[2]) @ values.T).reshape(*shape[:2], -1) + offsets)
            logits -= logits.max(axis=1, keepdims=True)
            odds = np.exp(logits)
            total = odds.sum(axis=1)
            loss += (shares[:, rows] * (np.log(total) - (logits * truth[:, rows]).sum(axis=1))).sum()
            errors = basis.T @ ((odds / total[:, None] - truth[:, rows]) * shares[:, None, rows])
            of_raw += (errors.reshape(-1, len(values)).astype(precision) @ values).reshape(raw.shape)
            of_biases += errors.sum(axis=2, keepdims=True)
        of_weights = (of_raw - of_biases * means) * gains + penalties * weights
        return loss, np.concatenate([of_weights, of_biases], axis=2).ravel()

    best = minimize(cost, np.zeros(shape).ravel(), jac=True, method="L-BFGS-B", options=_SOLVER).x
    fits = (basis @ best.reshape(shape)).astype(dtype)
    return [{"weight": own[:, :-1].copy(), "bias": own[:, -1].copy()} for own in fits]
