"""Each fast path against the plain computation that it stands for, on input at the edge of the fast path."""

import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path

from epochgraph.ingest import EpochgraphError, functional_connectivity, measure_network, visibility_graph
from epochgraph.ingest.networks.measures.neighbourhoods import cube_roots
from epochgraph.ingest.networks.measures.stack import Stack
from epochgraph.ingest.preprocessing.medians import median
from epochgraph.runtime.threads import limit
from support.series import brute_force

KINDS = ["natural", "horizontal"]


@pytest.mark.parametrize("penetrable", [0, 1, 2])
@pytest.mark.parametrize("kind", KINDS)
def test_differences_that_low_precision_cannot_see_decide_edges(kind, penetrable):
    rng = np.random.default_rng(0)
    y = rng.integers(-1, 2, 150).cumsum() * 2**26 + rng.integers(0, 3, 150)
    expected = brute_force(y, kind, penetrable)
    np.testing.assert_array_equal(visibility_graph(y.astype(float), kind, penetrable).edges, expected)
    np.testing.assert_array_equal(visibility_graph([-y, y], kind, penetrable)[1].edges, expected)


@pytest.mark.parametrize("kind", KINDS)
def test_one_series_is_checked_like_many(kind):
    for at, value, word in [(0, np.inf, "infinity"), (7, np.nan, "NaN"), (39, -np.inf, "infinity")]:
        y = np.arange(40.0)
        y[at] = value
        with pytest.raises(EpochgraphError, match=f"{word} in the series at sample {at}"):
            visibility_graph(y, kind, 1)
    with pytest.raises(EpochgraphError, match="whole number"):
        visibility_graph(np.arange(40.0), kind, True)
    y = np.random.default_rng(0).integers(0, 9, 80).astype(float)
    expected = brute_force(y[::2].astype(int), kind, 0)
    quick, usual = visibility_graph(y, kind), visibility_graph(y.tolist(), kind)
    np.testing.assert_equal(vars(quick), vars(usual))
    assert quick.measures is not visibility_graph(y, kind).measures
    for same in (y[::2], y[::2].astype(">f8"), np.frombuffer(y[::2].tobytes())):
        np.testing.assert_array_equal(visibility_graph(same, kind).edges, expected)


def test_cube_roots_of_any_size():
    cubes = np.r_[0, 1, np.random.default_rng(0).random(500), np.logspace(-289, 0, 500)]
    for values in (cubes, np.r_[cubes, 5e-324]):
        np.testing.assert_allclose(cube_roots(values), np.cbrt(values), rtol=1e-15)


@pytest.mark.parametrize("n", [2, 3, 4, 5, 10, 23])
def test_distances_at_any_number_of_nodes(n):
    rng = np.random.default_rng(n)
    weights = rng.random((6, n, n)) * (rng.random((6, n, n)) < 2 / n) * (1 - np.eye(n))
    for own, found in zip(weights, Stack(weights, directed=True).distances, strict=True):
        expected = shortest_path(np.divide(1, own, out=np.zeros_like(own), where=own > 0))
        np.fill_diagonal(expected, np.inf)
        np.testing.assert_allclose(found, expected, rtol=1e-13)


def test_centrality_where_power_iteration_does_not_settle():
    star, halves = np.zeros((2, 6, 6))
    star[0, 1:] = star[1:, 0] = 1
    halves[:3, :3], halves[3:, 3:] = 1, 1 - 1e-8
    found = measure_network([star, halves, np.ones((6, 6))], "eigenvector_centrality")[1]
    expected = np.sqrt([[1 / 2] + [1 / 10] * 5, [1 / 3] * 3 + [0] * 3, [1 / 6] * 6])
    np.testing.assert_allclose(found["eigenvector_centrality"], expected, atol=1e-12)


def test_an_epochs_couplings_do_not_depend_on_the_other_epochs_or_the_threads():
    epochs = np.random.default_rng(0).normal(size=(3, 11, 301))
    epochs[0] *= 1e12
    options = {"kinds": ["plv", "wpli", "oaec", "aec"], "sfreq": 100, "bands": {"alpha": (8, 12)}}
    with limit(1):
        together = functional_connectivity(epochs, **options)
    for kind, alone in functional_connectivity(epochs[1], **options).items():
        np.testing.assert_allclose(together[kind]["alpha"][1], alone["alpha"], atol=1e-12)


@pytest.mark.parametrize("axis", range(3))
def test_median_is_that_of_numpy(axis):
    values = np.random.default_rng(0).normal(size=(1, 6, 7))
    values[0, 2, 3] = np.nan
    np.testing.assert_array_equal(median(values, axis), np.median(values, axis))
