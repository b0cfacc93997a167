"""The contract that every model in the table keeps."""

import json
import random
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
import torch

from epochgraph.gnn import MODELS
from epochgraph.gnn.data.examples import Examples
from epochgraph.gnn.data.source import open_source
from epochgraph.gnn.features.covariances import shrink, tangent_vectors, votes_for_average
from epochgraph.gnn.features.stored import edge_weights
from epochgraph.gnn.models import registry
from epochgraph.gnn.models.base.contract import fit_model, model_outputs
from epochgraph.gnn.models.registry import make_model
from epochgraph.graphstore.read.cohorts import open_cohort
from epochgraph.ingest.networks.network import BuiltEpoch, Network
from epochgraph.runtime.errors import EpochgraphError
from support.cohorts import write_cohort

each_model = pytest.mark.parametrize("name", MODELS)

# Smaller and shorter than the defaults, where those would be slow. Every model faces the same checks.
QUICK = {
    "motifcnn": {
        "passes": 12,
        "batch_size": 16,
        "rate": 1e-2,
        "pool": 4,
        "patience": 0,
        "codes": "embedding",
    },
    "sfcnn": {"passes": 10, "batch_size": 16},
    "mlp": {"passes": 15},
    "lstm": {"passes": 30, "batch_size": 16, "rate": 3e-3},
    "inceptiontime": {"passes": 10, "filters": 4, "rate": 5e-3},
    "chrononet": {"passes": 15, "hidden": 16, "rate": 1e-2},
    "eegnet": {"passes": 20, "rate": 1e-2},
    "estcnn": {"passes": 10, "filters": 4, "rate": 5e-3},
    "cnnlstm": {"passes": 10, "rate": 5e-3},
    "spectrogramcnn": {"passes": 15, "rate": 3e-3},
    "connectivitycnn": {"passes": 25, "rate": 3e-3},
}


def quick_model(name):
    return make_model(name, QUICK.get(name))


def examples_of(store, cohort, by):
    return Examples.all_of(open_source(store, open_cohort(store, cohort), by, None, None))


def halves(examples):
    subjects = np.array([int(epoch.subject[1:]) for epoch in examples.source.epochs])
    return np.flatnonzero(subjects % 3 != 1), np.flatnonzero(subjects % 3 == 1)


def global_generators():
    return random.getstate(), np.random.get_state()[1].tolist(), torch.get_rng_state().tolist()  # noqa: NPY002


@pytest.fixture(scope="module")
def examples(store, groups):
    return examples_of(store, groups[0], "group")


@pytest.fixture(scope="module")
def three_groups(store, make_cohort):
    """Unequal groups that differ in both the size and the shape of one channel. Subject s01 lacks Cz."""
    recordings = (
        (
            f"s{k:02d}",
            {"group": "abc"[level]},
            [level] * 6,
            ("Fz", "Cz", "Pz", "Oz") if k != 1 else ("Fz", "Pz", "Oz"),
        )
        for k, level in enumerate([0, 0, 0, 0, 0, 0, 1, 1, 1, 2, 2, 2])
    )
    return examples_of(store, make_cohort(recordings, rhythmic=True)[0], "group")


@pytest.fixture(scope="module")
def one_channel(store, make_cohort):
    recordings = [(f"s{k}", {}, [0] * 10 + [1] * 5, ("Fz",)) for k in range(4)]
    return examples_of(store, make_cohort(recordings, rhythmic=True)[0], "label")


@each_model
def test_learns_unequal_classes_and_survives_saving(name, three_groups, tmp_path):
    examples = three_groups
    (train, test), y = halves(examples), examples.source.y
    model, before = quick_model(name), global_generators()
    model.check(examples)
    state = model.fit(examples[train], y[train], seed=1)
    logits = model.logits(state, examples[test])
    assert global_generators() == before
    assert logits.shape == (len(test), 3)
    assert np.mean(logits.argmax(axis=1) == y[test]) > 0.85

    np.savez(tmp_path / "state.npz", allow_pickle=False, **state)
    restored = make_model(name, json.loads(json.dumps(asdict(model))))
    with np.load(tmp_path / "state.npz", allow_pickle=False) as saved:
        np.testing.assert_array_equal(restored.logits(dict(saved), examples[test]), logits)

    np.testing.assert_allclose(model.logits(state, examples[test[:1]]), logits[:1], atol=1e-4)

    # Training on a source without the test epochs must give exactly the same state.
    source = examples.source
    alone = Examples.all_of(replace(source, epochs=[source.epochs[row] for row in train]))
    np.testing.assert_equal(model.fit(alone, y[train], seed=1), state)


@each_model
def test_learns_a_number_in_its_own_unit_from_one_channel(name, one_channel):
    examples, model = one_channel, quick_model(name)
    (train, test), y = halves(examples), 1000 + 50.0 * examples.source.y
    predicted = model_outputs(model, fit_model(model, examples[train], y[train], seed=0), examples[test])
    assert predicted.shape == (len(test), 1)
    assert np.mean((predicted[:, 0] - y[test]) ** 2) < 0.7 * y[test].var()


@each_model
def test_says_when_the_recipe_stored_nothing_for_it(name, examples):
    cohort = examples.source.cohort
    bare = replace(cohort, recordings=tuple(replace(each, quality=None) for each in cohort.recordings))
    source = replace(examples.source, cohort=bare, kinds=(), array_names=())
    with pytest.raises(EpochgraphError, match=f"model {name} reads.*choose another model"):
        make_model(name).check(Examples.all_of(source))


def test_the_table_the_files_and_the_manual_agree():
    files = {
        path.stem for path in Path(registry.__file__).parent.glob("*/[!_]*.py") if path.parent.name != "base"
    }
    assert files == {name.replace("-", "_") for name in MODELS}
    manual = (Path(__file__).parents[3] / "docs" / "models.md").read_text(encoding="utf-8")
    assert [name for name in MODELS if f"| `{name}` |" not in manual] == []


@pytest.mark.parametrize("graphs", [0, 2])
def test_the_gnn_alone_finds_an_effect_in_one_directed_edge(store, graphs):
    rng, recordings = np.random.default_rng(0), []
    pairs = np.argwhere(~np.eye(3, dtype=bool)).astype(np.int32)
    for k in range(12):
        weights = rng.normal(0.3, 0.05, (8, 6)) + 0.4 * (k % 2) * (pairs == [2, 0]).all(axis=1)
        networks = [Network("functional", "dtf", "electrode", 3, pairs, w, directed=True) for w in weights]
        epochs = [BuiltEpoch(5.0 * at, None, (network,), {}) for at, network in enumerate(networks)]
        recordings.append((f"s{k}", {"group": k % 2}, epochs))
    cohort = write_cohort(store, f"gnn-directed-{graphs}", recordings, channels=("Fz", "Cz", "Pz"))
    examples = examples_of(store, cohort, "group")
    (train, test), y = halves(examples), examples.source.y
    model = make_model("multiplex", {"linear_share": 0, "members": 1, "graphs": graphs})
    logits = model.logits(model.fit(examples[train], y[train], seed=0), examples[test])
    assert np.mean(logits.argmax(axis=1) == y[test]) > 0.9


def test_edges_are_aligned_by_electrode_name(examples, groups):
    fz_pz, fz_oz, pz_oz = groups[1][6].networks[-1].weights
    expected = [np.nan, fz_pz, fz_oz, np.nan, np.nan, pz_oz]
    np.testing.assert_allclose(edge_weights(examples, "plv")[6, 1], expected, 1e-6)


def test_an_absent_electrode_does_not_move_an_average_referenced_epoch_in_tangent_space():
    signal = np.random.default_rng(0).standard_normal((12, 500))
    whole, lacking = shrink(np.cov(signal - signal.mean(axis=0))), np.full((12, 12), np.nan)
    lacking[1:, 1:] = shrink(np.cov(signal[1:] - signal[1:].mean(axis=0)))
    both = np.stack([whole, lacking])
    assert votes_for_average(both) == 2 and votes_for_average(shrink(np.cov(signal))) == -1
    assert np.nanmax(abs(tangent_vectors(both, whole, average=True))) < 0.01


def test_tangent_vectors_match_the_definition():
    first, reference = (np.cov(values) for values in np.random.default_rng(0).standard_normal((2, 3, 20)))
    whiten = np.linalg.inv(scipy.linalg.sqrtm(reference))
    expected = scipy.linalg.logm(whiten @ first @ whiten)[np.triu_indices(3)]
    np.testing.assert_allclose(tangent_vectors(first[None], reference)[0], expected)
