"""The queries on sparse networks, on studies with gaps, ties, mixed montages and networks across trials."""

import uuid
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from epochgraph.analytics import run_query
from epochgraph.analytics.queries.electrodes import choose_electrode
from epochgraph.graphstore.format.budget import Budget
from epochgraph.graphstore.format.evaluations import Evaluation, Prediction, Scores
from epochgraph.graphstore.read.cohorts import open_cohort
from epochgraph.graphstore.read.selection import select_epochs
from epochgraph.graphstore.write.evaluations import write_evaluation
from epochgraph.graphstore.write.recording import Destination, RecordingWriter
from epochgraph.ingest.networks.network import BuiltEpoch, MeanNetwork
from epochgraph.ingest.recipe_loader import load_recipe
from epochgraph.runtime.errors import EpochgraphError
from support.cohorts import electrode_network, write_cohort

CHANNELS = ("F3", "F4", "T7", "T8", "O1", "O2")


def linking(pairs, channels=CHANNELS):
    """A network in which only these pairs are linked, all with the weight 1."""
    weights = np.zeros((len(channels),) * 2)
    for a, b in pairs:
        weights[channels.index(a), channels.index(b)] = 1
    return electrode_network(weights + weights.T)


def star(hub):
    return linking((hub, other) for other in CHANNELS if other != hub)


def epochs_of(networks, starts=range(0, 100, 5)):
    return [BuiltEpoch(start, None, (network,), {}) for start, network in zip(starts, networks, strict=False)]


def test_persistence_does_not_reach_over_a_dropped_epoch(store, name):
    left, right = (
        replace(star(hub), weights=star(hub).weights + linking(far).weights)
        for hub, far in (("F3", [("O1", "O2")] * 2), ("O2", [("T7", "T8")] * 2))
    )
    recordings = [
        ("s0", {}, epochs_of([left, left, right, right], [0, 5, 15, 20])),
        ("s1", {}, epochs_of([right, right])),
    ]
    write_cohort(store, name, recordings, channels=CHANNELS, expand="all")

    def run(query, **given):
        return run_query(store, query, name, density=1, **given)

    hubs = run("hub_persistence").set_index("electrode")[["hub_share", "stays", "by_chance"]]
    assert hubs.loc["F3"].tolist() == pytest.approx([1 / 4, 1, 1 / 3])
    assert hubs.loc["O2"].tolist() == pytest.approx([3 / 4, 1, 2 / 3])
    assert run("hub_persistence", step=10).set_index("electrode").stays["F3"] == 0.5
    assert run("community_persistence").persistence.item() == pytest.approx(1)
    assert run("community_persistence", step=10).persistence.item() < 0.9


def test_ties_and_montages_are_reported_and_routes_ignore_channel_order(store, name, caplog):
    ring = [("F3", "F4"), ("F4", "T7"), ("T7", "O1"), ("O1", "F3")]
    orders = [("F3", "F4", "T7", "O1"), ("O1", "T7", "F4", "F3"), ("T7", "O1", "F3", "F4"), CHANNELS]
    recordings = [(f"s{i}", {}, epochs_of([linking(ring, own)]), own) for i, own in enumerate(orders)]
    write_cohort(store, name, recordings, channels=CHANNELS)
    found = run_query(store, "strongest_paths", name, source="f3", target="T3", density=1)
    assert (found.route.tolist(), found.share.tolist()) == ([["F3", "F4", "T7"]], [1])
    assert "from 4 to 6 electrodes" in caplog.text and "equal weights" not in caplog.text
    run_query(store, "strongest_paths", name, source="F3", target="T7", density=0.5)
    assert "In 3 of the 4 networks" in caplog.text


def test_a_path_needs_a_recording_with_both_ends(store, name):
    recordings = [(own[0], {}, epochs_of([linking([own], own)]), own) for own in (("F3", "F4"), ("O1", "O2"))]
    write_cohort(store, name, recordings, channels=CHANNELS)
    with pytest.raises(EpochgraphError, match="No recording has both F3 and O2"):
        run_query(store, "strongest_paths", name, source="F3", target="O2")


def test_cliques_keep_an_electrode_that_only_another_group_lacks(store, name):
    triangle, other = linking(combinations(("F3", "F4", "O2"), 2)), linking([("F3", "F4")])
    recordings = [(f"s{i}", {"dose": i % 2}, epochs_of([triangle if i % 2 else other])) for i in range(4)]
    recordings.append(("s4", {"dose": 2.5}, epochs_of([linking([("F3", "F4")], CHANNELS[:5])]), CHANNELS[:5]))
    write_cohort(store, name, recordings, channels=CHANNELS)
    found = run_query(store, "differing_cliques", name, by="dose", first="0", second="1")
    assert (found.clique.tolist(), found.difference.tolist()) == ([["F3", "F4", "O2"]], [1])


def test_networks_across_trials_can_be_queried(store, name, tmp_path, caplog):
    path = tmp_path / "trials.toml"
    path.write_text(
        '[epochs]\nlength = 1.0\ntmin = 0.0\n[bands]\nalpha = [8.0, 12.0]\n[[build]]\nkind = "plv"\n'
        '[[build]]\nkind = "wpli"\nacross = "trials"\n'
    )
    recipe = load_recipe(path)
    kind = recipe.steps[1].name
    for subject, enough in (("s0", True), ("s1", True), ("s2", False)):
        to = Destination(name, recipe, subject, f"{subject}.edf", uuid.uuid4().hex, {})
        with RecordingWriter(store, to, CHANNELS, 128.0, Budget.share("all", 3)) as writer:
            writer.add(epochs_of([star("F3")] * 2, [0, 30]))
            trials = [MeanNetwork(replace(star("O2"), kind=kind), None, 2)] if enough else []
            writer.finish(dropped={}, outliers=(), warnings=(), across_trials=trials)
    found = run_query(store, "multilayer_edges", name, kinds=["plv", kind], density=1)
    assert found[["source", "target", "n", "share"]].to_numpy().tolist() == [["F3", "O2", 2, 1]]
    assert "too few trials: s2.edf" in caplog.text and "fewer trials give higher" in caplog.text
    assert run_query(store, "hub_persistence", name, density=1).stays[0] == 1
    with pytest.raises(EpochgraphError, match="one network across all trials"):
        run_query(store, "hub_persistence", name, kind=kind)


def test_subjects_with_equal_accuracy_are_in_order(store, name):
    recordings = [(f"s{i}", {"group": "a"}, epochs_of([star("F3")] * 20)) for i in range(8)]
    cohort = open_cohort(store, write_cohort(store, name, recordings, channels=CHANNELS))
    epochs, rng = select_epochs(store, cohort, by="group"), np.random.default_rng(0)
    guesses = [str(guess) for _ in recordings for guess in rng.permutation(list("aabbb" * 4))]
    made = tuple(
        Prediction(e.key, e.subject, e.recording, e.start, e.value, guess, (0.5, 0.5), 0)
        for e, guess in zip(epochs, guesses, strict=True)
    )
    scores = Scores(len(epochs), 0.5, None, 0.5, 0.5, 0.5, 0.5, 0.5, ((1, 1), (1, 1)))
    write_evaluation(
        store, cohort, Evaluation("gcn", "group", "subject", False, 0, 2, ("a", "b"), 7, scores, scores, made)
    )
    found = run_query(store, "misclassified_subjects", name, by="group")
    assert found[["subject", "failed_in", "accuracy"]].to_numpy().tolist() == [
        [f"s{i}", 1, 0.4] for i in range(8)
    ]


@pytest.mark.parametrize(
    ("given", "stored", "expected"),
    [
        ("T3", ["T7", "P3"], "T7"),
        ("EEG FP1-REF", ["Fp1", "Fp2"], "Fp1"),
        ("t5-o1", ["P7-O1", "O1"], "P7-O1"),
        ("e12", ["E1", "E12"], "E12"),
        ("T3", ["T03", "T7"], "T03"),
    ],
)
def test_an_electrode_may_be_spelled_as_in_its_file(given, stored, expected):
    assert choose_electrode("electrode", given, stored) == expected


def test_an_absent_contact_is_not_taken_for_an_old_name():
    with pytest.raises(EpochgraphError, match="Unknown electrode 'T3'"):
        choose_electrode("electrode", "T3", ["T04", "T7"])
