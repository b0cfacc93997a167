import json

import numpy as np
import pytest
from sklearn.linear_model import Ridge

from epochgraph.analytics import run_query
from epochgraph.gnn import evaluate
from epochgraph.gnn.data.examples import Examples
from epochgraph.gnn.evaluation.held_out import cross_validate, predictions_of
from epochgraph.gnn.evaluation.plan import plan_folds
from epochgraph.gnn.evaluation.scores import score
from epochgraph.gnn.models.base.ridge import PENALTIES, fit_ridge, ridge_outputs
from epochgraph.gnn.models.choice import choose_model
from epochgraph.graphstore.read.cohorts import open_cohort
from epochgraph.graphstore.read.evaluations import read_evaluations
from epochgraph.runtime.errors import EpochgraphError
from epochgraph.workflow import subject_scores


def test_a_number_is_predicted_stored_and_queried(store, ageing):
    (result,) = evaluate(store, ageing, "age", models="bandpower")
    plain = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert (
        plain["task"] == "regression" and plain["r2"]["recording"] > 0.8 > 0 >= plain["baseline_r2"]["epoch"]
    )
    assert plain["mae"]["epoch"] < plain["mae_interval"]["epoch"][1] < plain["baseline_mae"]["epoch"]
    for p in result.predictions:
        assert p.baseline == pytest.approx(np.mean([q.truth for q in result.predictions if q.fold != p.fold]))
    assert result in read_evaluations(store, open_cohort(store, ageing), "age")

    columns = ["truth", "predicted", "mae", "baseline_mae"]
    worst = run_query(store, "prediction_errors", ageing, by="age", model="bandpower", limit=3)
    expected = subject_scores([result]).nlargest(3, "mae")
    np.testing.assert_allclose(worst[columns], expected[columns])
    with pytest.raises(EpochgraphError, match="Use the query prediction_errors"):
        run_query(store, "misclassified_subjects", ageing, by="age")
    # The first release would misread a regression, and finds evaluations by this property.
    assert not store.rows("MATCH (v:Evaluation {task: 'regression'}) WHERE v.recipe_id IS NOT NULL RETURN v")


def test_a_penalty_that_would_be_ignored_is_refused(store, ageing):
    with pytest.raises(EpochgraphError, match="does not use c"):
        evaluate(store, ageing, "age", models="bandpower", options={"bandpower": {"c": 1}})


def test_subjects_who_can_be_recognised_give_no_r2_on_random_targets(in_memory):
    rng, found = np.random.default_rng(0), {"subject": [], "shuffled": []}
    power = np.exp(np.repeat(rng.standard_normal((16, 4, 5)), 4, axis=0) + rng.normal(0, 0.05, (64, 4, 5)))
    for split in ["subject"] * 10 + ["shuffled"]:
        source = in_memory([[age] * 4 for age in rng.normal(60, 10, 16)], power)
        plan = plan_folds(source, "age", None, split, 4, None, 0)
        outputs = cross_validate(choose_model("bandpower", None), Examples.all_of(source), plan, 0, None)
        found[split].append(score(predictions_of(source, plan, outputs), (), 0)[1].r2)
    assert np.mean(found["subject"]) < 0 < found["shuffled"][0]


def test_ridge_takes_the_penalty_that_a_loop_finds():
    rng = np.random.default_rng(0)
    features = rng.uniform(-1, 1, (60, 30))
    y, inputs = features[:, 0] + rng.normal(0, 0.4, 60), (features - features.mean(0)) / features.std(0)
    first, second = np.arange(30), np.arange(30, 60)
    folds = [(first, second), (second, first)]

    def fitted(rows, penalty):
        return Ridge(penalty * len(rows) * 30).fit(inputs[rows], y[rows])

    best = min(
        PENALTIES, key=lambda k: sum(((fitted(a, k).predict(inputs[b]) - y[b]) ** 2).sum() for a, b in folds)
    )
    assert PENALTIES[0] < best < PENALTIES[-1]
    state, _ = fit_ridge(features.copy(), y, folds)
    np.testing.assert_allclose(
        ridge_outputs(state, features)[:, 0], fitted(np.arange(60), best).predict(inputs)
    )
