import numpy as np
import pytest

from epochgraph.gnn import evaluate, train
from epochgraph.gnn.data.examples import Examples
from epochgraph.gnn.data.layouts.choice import choose_layout
from epochgraph.gnn.data.source import open_source
from epochgraph.gnn.evaluation.external import join_cohorts
from epochgraph.graphstore import delete
from epochgraph.graphstore.read.cohorts import open_cohort
from epochgraph.graphstore.read.evaluations import read_evaluations
from epochgraph.ingest.networks.network import BuiltEpoch, Network
from epochgraph.runtime.errors import EpochgraphError
from support.cohorts import write_cohort

PEOPLE = [
    (f"s{k:02d}", {"group": ("young", "old")[k % 2], "age": 70 + k}, 0.5 + 2 * (k % 2)) for k in range(4)
]


def external(store, training, test, by="group", **more):
    return evaluate(store, training, by, models="bandpower", test_cohort=test, **more)[0]


def test_the_model_of_one_cohort_is_tested_on_the_other_and_the_differences_are_named(
    store, ageing, power_cohort
):
    other = power_cohort(PEOPLE, seed=1)
    result = external(store, ageing, other, permutations=30, save=False)
    source = open_source(store, open_cohort(store, other), "group", None, None)
    expected = train(store, ageing, "group", model="bandpower").log_probabilities(Examples.all_of(source))
    np.testing.assert_allclose([p.probabilities for p in result.predictions], np.exp(expected), atol=1e-6)
    assert (result.split, result.n_subjects, result.external.n_training_subjects) == ("external", 4, 16)
    assert set(result.recording.permuted) == {0, 0.5, 1}
    assert "4 subject ids in common" in result.notes[0]
    said = " ".join(result.external.differences)
    assert "old 8 (50%)" in said and "age: mean 42.5 (20 to 65)" in said and "has it: site" in said

    ages = external(store, ageing, other, "age", save=False)
    assert ages.epoch.r2 < 0 and ages.epoch.baseline_mae == pytest.approx(71.5 - (42.5 * 16 + 20) / 17)
    assert "no column site" in external(store, ageing, other, where={"site": "a"}, save=False).notes[-1]


def test_it_is_shown_for_both_cohorts_and_goes_with_a_training_recording(store, power_cohort):
    first, second = power_cohort(PEOPLE, seed=2), power_cohort(PEOPLE, seed=3, channels=("Fz", "Cz", "Pz"))
    external(store, first, second)
    result = external(store, first, second)
    assert any(f"only {first} has Oz" in line for line in result.external.differences)
    for name in (first, second):
        assert read_evaluations(store, open_cohort(store, name), "group") == [result]
    # A copy of the training cohort could not hold its predictions.
    assert read_evaluations(store, open_cohort(store, first)) == []
    delete(store, first, subject="s00")
    assert read_evaluations(store, open_cohort(store, second)) == []


@pytest.mark.parametrize(
    ("people", "made", "message"),
    [
        (
            [("new", {"group": "young"}, 0), ("x", {"group": "old"}, 9)],
            {"seed": 0, "gain": 1e-12},
            r"signal of 1 recording.*\(subject new\) is 0000.edf \(subject s00\)",
        ),
        (PEOPLE[:2], {"sfreq": 256.0}, "128 Hz.*256 Hz.*sfreq = 128"),
        (PEOPLE[:2], {"channels": ("Fz", "C3", "C4")}, "channels differ too much.*--channels Fz"),
        (PEOPLE[:2], {"recipe": "motif-cnn"}, "recipes differ in.*epochs.length"),
        (PEOPLE[:1], {}, "has group = young, so no score"),
        ([PEOPLE[0], ("x", {"group": "elder"}, 0)], {}, "classes of group differ.*--merge"),
    ],
)
def test_cohorts_that_cannot_be_compared_are_refused(store, ageing, power_cohort, people, made, message):
    with pytest.raises(EpochgraphError, match=f"(?s){message}"):
        external(store, ageing, power_cohort(people, **{"seed": 9} | made))


def test_a_cohort_is_not_its_own_test(store, ageing):
    with pytest.raises(EpochgraphError, match="its own external test"):
        external(store, ageing, ageing)


def test_other_names_of_a_channel_are_pooled_between_the_cohorts(store, name):
    def cohort(suffix, channels, seed):
        rng, rows = np.random.default_rng(seed), []
        for subject, metadata, effect in PEOPLE:
            epochs = []
            for k in range(3):
                values = rng.random(2) + np.array([effect, 0])
                graphs = tuple(
                    Network(
                        "visibility",
                        "natural",
                        "sample",
                        2,
                        np.array([[0, 1]]),
                        channel=own,
                        measures={"density": v},
                    )
                    for own, v in zip(channels, values, strict=True)
                )
                epochs.append(
                    BuiltEpoch(5.0 * k, None, graphs, {"band_power": values[:, None] + rng.random((2, 5))})
                )
            rows.append((subject, metadata, epochs))
        return write_cohort(store, f"{name}-{suffix}", rows, channels=channels)

    mastoids = ("C3-M2", "C4-M1")
    training, same, ears = (
        cohort("a", mastoids, 0),
        cohort("b", mastoids, 1),
        cohort("c", ("C3-A2", "C4-A1"), 1),
    )
    expected, result = (
        evaluate(store, training, "group", models="linear", test_cohort=test, save=False)[0]
        for test in (same, ears)
    )
    assert [p.probabilities for p in result.predictions] == [p.probabilities for p in expected.predictions]
    assert "C3-A2 as C3-M2 and C4-A1 as C4-M1" in result.notes[-1]
    assert not any(line.startswith("Channels") for line in result.external.differences)
    joined, _ = join_cohorts(
        store, open_cohort(store, training), open_cohort(store, ears), "group", None, None
    )
    read = joined.networks(range(24), ["natural"], channel="C4-M1")
    assert [[network.channel for network in own] for own in read] == [["C4-M1"]] * 24
    graphs = choose_layout(joined, "natural", None, None).arrays(range(24))
    assert [np.unique(graph["layer"]).tolist() for graph in graphs] == [[0, 1]] * 24
