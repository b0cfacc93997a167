from types import SimpleNamespace

import numpy as np
import pytest

from epochgraph.ingest.networks.building import build_block
from epochgraph.ingest.networks.registry import METHODS
from epochgraph.ingest.preprocessing.block import Block
from epochgraph.ingest.recipes.recipe import Step
from epochgraph.runtime.errors import EpochgraphError
from epochgraph.runtime.threads import limit


def block(n_channels=4, flat=False):
    signal = np.random.default_rng(0).normal(size=(9, n_channels, 384)) * (not flat)
    return Block.from_epochs(signal, 128, {"alpha": (8, 12), "beta": (12, 30)})


def recipe(*steps):
    return SimpleNamespace(storage=None, steps=[Step(kind=k, name=name, options=o) for k, name, o in steps])


@pytest.mark.parametrize(
    "shape", [{}, {"n_channels": 1}, {"flat": True}], ids=["noise", "one channel", "flat"]
)
@pytest.mark.parametrize("kind", METHODS)
def test_every_method_keeps_the_contract(kind, shape):
    built = build_block(block(**shape), recipe((kind, kind, {})))
    with limit(1):
        serial = build_block(block(**shape), recipe((kind, kind, {})))
    assert [epoch.start for epoch in built] == list(range(0, 27, 3))
    for epoch, again in zip(built, serial, strict=True):
        assert kind in {network.kind for network in epoch.networks} | set(epoch.arrays)
        assert all(np.isfinite(array).all() for array in epoch.arrays.values())
        np.testing.assert_equal(epoch.arrays, again.arrays)
        np.testing.assert_equal(list(map(vars, epoch.networks)), list(map(vars, again.networks)))
        for network in epoch.networks:
            edges = network.edges
            assert edges.dtype == np.int32 and edges.shape[1] == 2
            assert ((edges >= 0) & (edges < network.n_nodes)).all()
            assert (np.diff(edges[:, 0] * network.n_nodes + edges[:, 1]) > 0).all()
            assert network.directed or (edges[:, 0] < edges[:, 1]).all()
            assert network.weights is None or network.weights.shape == (len(edges),)
            assert all(
                isinstance(value, float) and not np.isinf(value) for value in network.measures.values()
            )
            assert all(values.shape == (network.n_nodes,) for values in network.node_measures.values())


def test_a_name_lets_a_method_appear_twice():
    steps = ("multiplex", "multiplex", {}), ("multiplex", "plain", {"penetrable": 0}), ("motifs", "quads", {})
    epoch = build_block(block(), recipe(*steps))[0]
    kinds = [network.kind for network in epoch.networks]
    assert kinds == ["multiplex", "interlayer", "plain", "plain_interlayer", "quads"]
    assert len(epoch.networks[2].edges) < len(epoch.networks[0].edges)
    assert list(epoch.arrays) == ["quads"]


def test_two_steps_cannot_store_one_kind():
    with pytest.raises(EpochgraphError, match="both build networks of kind 'interlayer'"):
        build_block(block(), recipe(("multiplex", "multiplex", {}), ("natural", "interlayer", {})))
