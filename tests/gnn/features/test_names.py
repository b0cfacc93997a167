"""A network may have the name of one of a model's own views."""

from dataclasses import replace

import numpy as np
import pytest

from epochgraph.gnn.data.examples import Examples
from epochgraph.gnn.data.source import MemoryReader
from epochgraph.gnn.features import blocks
from epochgraph.gnn.models.registry import make_model
from epochgraph.graphstore.read.cohorts import NetworkKind
from support.cohorts import electrode_network

MULTIPLEX = make_model("multiplex", {"linear_share": 1})


@pytest.fixture
def named(in_memory):
    """The same epochs for each name of their network. Only the network tells the classes apart."""

    def make(name):
        rng, source = np.random.default_rng(0), in_memory([["a"] * 6, ["b"] * 6])
        built = {}
        for (key, epoch), y in zip(source.reader.built.items(), source.y, strict=True):
            signal = rng.standard_normal((5, 4, 20))
            arrays = {"band_power": signal.var(axis=2).T, "band_covariance": signal @ signal.swapaxes(1, 2)}
            network = electrode_network(rng.random((4, 4)) + y, name, None)
            built[key] = replace(epoch, networks=(network,), arrays=arrays)
        kind = NetworkKind("functional", name, None, "electrode", False, False, (), ())
        changes = {"reader": MemoryReader(built), "kinds": (kind,), "array_names": tuple(arrays)}
        return Examples.all_of(replace(source, **changes))

    return make


def fitted_logits(model, examples):
    return model.logits(model.fit(examples, examples.source.y, seed=0), examples)


@pytest.mark.parametrize(
    ("model", "names"),
    [
        (MULTIPLEX, ["tangent", "correlation", "bipolar", "whole head", "covariance", "ridges"]),
        (make_model("linear"), ["relative_power", "stack"]),
    ],
)
def test_the_name_of_a_network_changes_no_prediction(named, model, names):
    expected = fitted_logits(model, named("mine"))
    for name in names:
        np.testing.assert_array_equal(fitted_logits(model, named(name)), expected, err_msg=name)


def test_a_model_that_was_saved_without_the_network_keeps_its_predictions(named, monkeypatch):
    examples = named("tangent")
    with monkeypatch.context() as earlier:
        earlier.setattr(blocks, "_TAKEN", ())
        state = MULTIPLEX.fit(examples, examples.source.y, seed=0)
        expected = MULTIPLEX.logits(state, examples)
    np.testing.assert_array_equal(MULTIPLEX.logits(state, examples), expected)
