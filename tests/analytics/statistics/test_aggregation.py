from itertools import combinations, permutations
from threading import Barrier, Event

import numpy as np
import pandas as pd
import pytest

from epochgraph.analytics import compare
from epochgraph.analytics.statistics.aggregation import sites
from epochgraph.analytics.statistics.aggregation.reader import Reader
from epochgraph.analytics.statistics.designs.factors import design_for
from epochgraph.analytics.statistics.fitting.linear_model import Layout
from epochgraph.graphstore.read.cohorts import open_cohort
from epochgraph.ingest.networks.network import BuiltEpoch, Network
from support.cohorts import write_cohort

CHANNELS = ["F3", "F4", "C3", "C4", "O1"]


@pytest.fixture(scope="module")
def shuffled(store):
    """Each recording has its own order of channels, lacks one of them and has lost half its edges to a threshold."""
    rng, recordings, rows = np.random.default_rng(0), [], []
    for number in range(8):
        subject, channels, networks = f"s{number % 6}", rng.permutation(CHANNELS)[:4].tolist(), []
        for kind, pairing, link in (("plv", combinations, "-"), ("pdc", permutations, ">")):
            pairs = np.array(list(pairing(range(4), 2)), np.int32)
            weights = rng.random(len(pairs)) * rng.integers(0, 2, len(pairs))
            edges = pairs[weights > 0], weights[weights > 0]
            networks.append(Network("functional", kind, "electrode", 4, *edges, directed=link == ">"))
            for pair, weight in zip(pairs, weights, strict=True):
                ends = [channels[at] for at in pair]
                ends = ends if link == ">" else sorted(ends, key=CHANNELS.index)
                rows.append((subject, f"{kind} {link.join(ends)}", weight))
        epoch = BuiltEpoch(0.0, None, tuple(networks), {})
        recordings.append((subject, {"group": "ab"[number % 2]}, [epoch], channels))
    name = write_cohort(store, "aggregation-shuffled", recordings, channels=CHANNELS)
    return name, pd.DataFrame(rows).pivot_table(2, 0, 1)


@pytest.mark.parametrize("at_once", [sites.VALUES_A_QUERY, 20])
def test_edges_are_the_same_however_they_are_divided_among_queries(store, shuffled, monkeypatch, at_once):
    name, expected = shuffled
    monkeypatch.setattr(sites, "VALUES_A_QUERY", at_once)
    edges = compare(store, name, "group", level="edge")
    assert sorted(edges.values) == sorted(expected)
    np.testing.assert_allclose(edges.values[expected.columns], expected)
    assert list(edges.values)[:3] == ["plv F3-F4", "plv F3-C3", "plv F3-C4"]


def test_a_reader_sends_no_query_twice(store, groups, monkeypatch):
    cohort = open_cohort(store, groups.name)
    with Reader(store, cohort) as reader:
        first = reader.aggregate(design_for(cohort, "group"), "network", reader.sources("network"))
        by_sex = reader.aggregate(design_for(cohort, "sex"), "network", reader.sources("network"))
        monkeypatch.setattr(reader, "store", None)
        again = reader.aggregate(design_for(cohort, "group"), "network", reader.sources("network"))
    pd.testing.assert_frame_equal(first.summary, again.summary)
    assert "mean_F" in by_sex.summary


def test_a_query_that_failed_ahead_of_time_is_sent_again(store, groups):
    cohort = open_cohort(store, groups.name)
    with Reader(store, cohort) as reader:
        wanted = design_for(cohort, "group"), "network", reader.sources("network", "plv")
        reader.store = None
        assert [bool(answer.exception()) for answer in reader.ask(*wanted)] == [True]
        reader.store = store
        assert reader.aggregate(*wanted).summary["n"].tolist() == [14] * 3


def test_ctrl_c_waits_for_no_query_and_starts_no_other():
    started, released = Barrier(3, timeout=10), Event()

    def slow():
        started.wait()
        released.wait(10)

    with pytest.raises(KeyboardInterrupt), Reader(None, None) as reader:
        asked = [reader._pool.submit(slow) for _ in range(3)]
        started.wait()
        raise KeyboardInterrupt
    states = [(each.running(), each.cancelled()) for each in asked]
    released.set()
    assert states == [(True, False), (True, False), (False, True)]


@pytest.mark.parametrize(("n_predictors", "n_covariates"), [(1, 0), (1, 2), (3, 1)])
def test_every_shuffle_above_the_threshold_is_found(n_predictors, n_covariates):
    rng = np.random.default_rng(1)
    predictors, covariates, values = (rng.normal(size=(12, n)) for n in (n_predictors, n_covariates, 7))
    layout = Layout(np.zeros(12), np.zeros(12, int), predictors, covariates)
    model, shuffles = layout.model, layout.shuffles(30, 0)
    residuals = model.residuals(values)
    every = np.array([model.statistic(residuals[np.argsort(rows)]) for rows in shuffles.rows])
    above = (every**2 if n_predictors == 1 else every) > 2
    shuffle, measure, statistics = model.exceeding(residuals, shuffles, 2)
    np.testing.assert_array_equal((shuffle, measure), np.nonzero(above))
    np.testing.assert_allclose(statistics, every[above])
