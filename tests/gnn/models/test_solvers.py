"""The fits that read a chunk at a time, against scikit-learn and autograd on whole arrays."""

from functools import partial

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import log_softmax, softmax
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from epochgraph.gnn.data import spill
from epochgraph.gnn.device import using_device
from epochgraph.gnn.models.base.logistic import fit_logistic, fit_logistics, logistic_logits
from epochgraph.gnn.models.base.multiplex_network import MultiplexNetwork
from epochgraph.gnn.models.base.multiplex_training import batches_of, train_members
from epochgraph.gnn.models.base.ridge import PENALTIES, fit_ridge, ridge_outputs
from epochgraph.gnn.models.base.stacking import _weights
from epochgraph.gnn.models.base.training import Schedule, train


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(spill, "VALUES_A_CHUNK", 120)


@pytest.mark.parametrize("n_classes", [2, 3])
def test_logistic_regressions_are_those_of_scikit_learn(n_classes):
    rng, y = np.random.default_rng(0), np.arange(60) % 5 % n_classes
    features = (rng.uniform(-1, 1, (60, 8)) + 0.3 * y[:, None]).astype(np.float32)
    features[:40, 0] = 0.7
    subsets = [np.arange(60), np.arange(40), np.arange(60), np.arange(15, 60)]
    fits = [fit_logistic(features.copy(), y, 1.0), *fit_logistics(features, y, 1.0, subsets[1:])]
    for fit, rows in zip(fits, subsets, strict=True):
        peer = make_pipeline(StandardScaler(), LogisticRegression(class_weight="balanced", tol=1e-8))
        expected = peer.fit(features[rows].astype(float), y[rows]).predict_proba(features.astype(float))
        np.testing.assert_allclose(softmax(logistic_logits(fit, features), axis=1), expected, atol=2e-3)


def test_a_fold_without_the_outliers_does_not_disturb_the_whole_fit():
    y = np.arange(60) % 2
    features = (np.random.default_rng(0).standard_normal((60, 4)) + y[:, None]).astype(np.float32)
    features[:, :3] = 2e-7 * features[:, :3] - 0.1
    features[:6, :3] = 1
    alone = fit_logistic(features.copy(), y, 1.0)
    whole, _ = fit_logistics(features, y, 1.0, [np.arange(60), np.arange(6, 60)])
    np.testing.assert_allclose(logistic_logits(whole, features), logistic_logits(alone, features), atol=5e-3)


@pytest.mark.parametrize("n_features", [10, 70])
def test_ridge_regression_is_that_of_scikit_learn(n_features):
    rng = np.random.default_rng(0)
    features = rng.uniform(1, 2, (40, n_features))
    y, inputs = 5 + features[:, :5].sum(axis=1), StandardScaler().fit_transform(features)
    train, test = np.arange(25), np.arange(25, 40)

    def peer(rows, penalty):
        return Ridge(penalty * len(rows) * n_features).fit(inputs[rows], y[rows]).predict(inputs)

    best = min(PENALTIES, key=lambda penalty: ((peer(train, penalty) - y)[test] ** 2).sum())
    state, held_out = fit_ridge(features.copy(), y, [(train, test)])
    np.testing.assert_allclose(held_out, peer(train, best)[test])
    np.testing.assert_allclose(ridge_outputs(state, features)[:, 0], peer(np.arange(40), best))


def test_the_weights_of_views_are_the_most_probable():
    y = np.arange(30) % 3
    logits = np.random.default_rng(0).standard_normal((30, 3, 4)) + np.eye(3)[y][..., None] * np.arange(4)

    def cost(parameters):
        joined = logits @ softmax(parameters[:-1]) * np.exp(parameters[-1])
        return -10 * log_softmax(joined, axis=1)[np.arange(30), y].mean() + parameters @ parameters / 2

    np.testing.assert_allclose(
        _weights(logits, y, 10), softmax(minimize(cost, np.zeros(5)).x[:-1]), atol=1e-4
    )


@pytest.mark.parametrize(
    ("size", "outputs", "graphs", "dropout"), [(5, 3, 2, 0.4), (4, 1, 1, 0.0), (3, 2, 0, 0.2), (1, 2, 2, 0.4)]
)
def test_the_written_gradient_trains_as_autograd_does(size, outputs, graphs, dropout):
    rng = np.random.default_rng(0)
    inputs = {
        "nodes": rng.standard_normal((30, size, 6), np.float32),
        "pairs": rng.standard_normal((30, size * (size - 1) // 2, 3), np.float32),
        "present": (rng.random((30, size)) > 0.2).astype(np.float32),
    }
    y = rng.standard_normal(30) if outputs == 1 else np.arange(30) % 5 % outputs
    build = partial(MultiplexNetwork, size, 6, 3, outputs, 4, graphs, dropout)
    schedule = Schedule(8, 16, rate=0.02, weight_decay=0.5, label_smoothing=0.2)
    with using_device("cpu"):
        members = train_members(build, inputs, y, schedule, [1, 2])
        expected = train(build, batches_of(inputs), y, schedule, 2)
    assert list(members[1]) == list(expected)
    for name, values in expected.items():
        np.testing.assert_allclose(members[1][name], values, atol=1e-5, err_msg=name)
