"""A linear model for each view (feature set), weighted by its performance on held-out subjects."""

from collections.abc import Mapping

import numpy as np
from scipy.optimize import minimize, nnls
from scipy.special import log_softmax, softmax

from ...data.examples import Examples, in_threads
from ...data.spill import Table, chunks
from ...data.targets import is_regression
from ...features.scaling import bounded, standardise
from ...state import State, nest, nest_each, part
from .logistic import fit_logistics, logistic_logits
from .ridge import fit_ridge, ridge_outputs
from .validation import inner_folds

# The prior variance of a view's log weight. With few subjects it keeps the weights nearly equal.
PRIOR_VARIANCE = 1
# The prior standard deviation of a view's weight in a regression, around equal weights.
PRIOR_SPREAD = 0.25


def fit_stack(examples: Examples, views: Mapping[str, Table], y: np.ndarray, c: float, seed: int) -> State:
    """Stacked generalisation (Wolpert 1992). The inner folds use only the given training epochs.

    The views are overwritten.
    """
    if is_regression(y):
        return _fit_ridges(examples, views, y, seed)
    folds, subjects = inner_folds(examples, y, seed), examples.subjects

    def fit_view(view: Table) -> tuple[State, list[np.ndarray]]:
        scaling, subsets = standardise(view, bound=True), [np.arange(len(y)), *(train for train, _ in folds)]
        whole, *inner = fit_logistics(view, y, c / view.shape[1], subsets)
        held_out = [_held_out(fit, view, test) for fit, (_, test) in zip(inner, folds, strict=True)]
        return nest("scaling", scaling) | nest("fit", whole), held_out

    fits, held_out = zip(*in_threads(fit_view, views.values()), strict=True)
    weights = np.full(len(views), 1 / len(views))
    if folds:
        tested = np.concatenate([test for _, test in folds])
        logits = np.stack([np.concatenate(view) for view in held_out], axis=2)
        weights = _weights(logits, y[tested], len(np.unique(subjects[tested])))
    return nest_each(views, fits) | {"weights": weights}


def stack_logits(state: State, views: Mapping[str, np.ndarray]) -> np.ndarray:
    if ridges := part("ridges", state):
        outputs = [ridge_outputs(part(name, ridges), features) for name, features in views.items()]
        return np.stack(outputs, axis=2) @ state["weights"]
    logits = [
        logistic_logits(part(f"{name}/fit", state), bounded(part(f"{name}/scaling", state), features))
        for name, features in views.items()
    ]
    return np.stack(logits, axis=2) @ state["weights"]


def _held_out(fit: State, view: Table, rows: np.ndarray) -> np.ndarray:
    return np.concatenate(
        [logistic_logits(fit, view[rows[some]]) for some in chunks(len(rows), view.shape[1])]
    )


def _fit_ridges(examples: Examples, views: Mapping[str, Table], y: np.ndarray, seed: int) -> State:
    """The weights are non-negative least squares with a Gaussian prior. A subject is one observation."""
    folds = inner_folds(examples, y, seed, or_blocks=True)
    fits, held_out = zip(*in_threads(lambda view: fit_ridge(view, y, folds), views.values()), strict=True)
    weights = np.full(len(views), 1 / len(views))
    if folds:
        tested = np.concatenate([test for _, test in folds])
        predicted, truth = np.column_stack(held_out), y[tested]
        noise = max(((predicted - truth[:, None]) ** 2).mean(axis=0).min(), 1e-6)
        gain = np.sqrt(len(np.unique(examples.subjects[tested])) / len(tested) / noise)
        design = np.vstack([gain * predicted, np.eye(len(views)) / PRIOR_SPREAD])
        weights = nnls(design, np.concatenate([gain * truth, weights / PRIOR_SPREAD]))[0]
    return nest("ridges", nest_each(views, fits)) | {"weights": weights}


def _weights(logits: np.ndarray, y: np.ndarray, n_subjects: int) -> np.ndarray:
    """Maximum a posteriori weights for logits (n_epochs, n_classes, n_views). A subject is one observation."""
    counts = np.bincount(y)
    shares = n_subjects / (np.count_nonzero(counts) * counts[y])
    truth, flat = np.eye(logits.shape[1])[y], logits.reshape(-1, logits.shape[2]).astype(np.float64)

    def cost(parameters: np.ndarray) -> tuple[float, np.ndarray]:
        log_weights, log_gain = parameters[:-1], parameters[-1]
        weights = softmax(log_weights)
        logs = log_softmax((flat @ weights).reshape(truth.shape) * np.exp(log_gain), axis=1)
        loss = -shares @ (logs * truth).sum(axis=1)
        # The slope along the logarithm of each view's whole factor, which is its weight times the gain.
        slopes = (shares[:, None] * (np.exp(logs) - truth)).ravel() @ flat * weights * np.exp(log_gain)
        of_weights = slopes - weights * slopes.sum() + log_weights / PRIOR_VARIANCE
        prior = log_weights @ log_weights / (2 * PRIOR_VARIANCE) + log_gain**2 / 2
        return loss + prior, np.append(of_weights, slopes.sum() + log_gain)

    best = minimize(cost, np.zeros(logits.shape[2] + 1), jac=True, method="L-BFGS-B").x
    return softmax(best[:-1])
