"""`link.top <= x` keeps the edges that the proportional threshold keeps, in new stores and in old ones."""

import numpy as np
import pytest

from epochgraph.analytics import query_text, run_query
from epochgraph.graphstore import collapse, delete, expand, verify
from epochgraph.graphstore.write import ranking
from epochgraph.graphstore.write.ranking import Ranked, rank_links
from epochgraph.ingest import threshold_network
from epochgraph.ingest.networks.network import BuiltEpoch, Network, weight_matrix
from epochgraph.ingest.networks.thresholds import lowest_proportions, node_pairs
from epochgraph.runtime.errors import EpochgraphError
from support.cohorts import write_cohort

CHANNELS = list("JIHGFEDCBA")
PROPORTIONS = [0.01, 0.1, 0.25, 0.35, 0.5, 0.7, 1.0]
NETWORKS = """
MATCH (:Cohort {epochgraph_key: $cohort})-->(:Subject)-->(recording:Recording)
MATCH (recording)-[:HAS_MEAN|HAS_EPOCH|HAS_NETWORK*1..2]->(network:Network|MeanNetwork)
"""
LINKS = NETWORKS + "MATCH (network)-[:HAS_NODE]->(a)-[link:LINK]->(b) "
KEPT = (
    LINKS
    + "WHERE link.top <= $x RETURN network.kind AS kind, network:Network AS own, a.number AS a, b.number AS b"
)
RANKED_IN_EPOCHS = LINKS + "WHERE network:Network AND network.kind = $kind AND link.top > 0 RETURN link"


def made(rng, kind, node_type="electrode", *, directed=False, stored=1.0, weighted=True):
    """Ties, both signs and zeros. A graph of patterns also has loops."""
    pairs = np.argwhere(np.ones((10, 10))) if node_type == "pattern" else node_pairs(10, directed)
    edges = pairs[rng.random(len(pairs)) < stored].astype(np.int32)
    weights = rng.integers(-4, 5, len(edges)) / 4 if weighted else None
    return Network("functional", kind, node_type, 10, edges, weights, directed=directed)


@pytest.fixture
def networks(store, name, small_transactions):
    rng = np.random.default_rng(0)
    networks = (
        made(rng, "plv"),
        made(rng, "flow", directed=True),
        made(rng, "pruned", stored=0.4),
        made(rng, "binary", stored=0.4, weighted=False),
        made(rng, "weighted", "sample", stored=0.6),
        made(rng, "ordinal", "pattern", directed=True, stored=0.6),
        made(rng, "natural", "sample", stored=0.3, weighted=False),
    )
    recordings = [("s0", {}, [BuiltEpoch(0.0, None, networks, {})])]
    write_cohort(store, name, recordings, channels=CHANNELS, expand="all")
    yield networks
    delete(store, name)


def check_kept(store, name, networks):
    for x in PROPORTIONS:
        expected = set()
        for network in networks[:-1]:
            kept = threshold_network(weight_matrix(network), "proportional", x, directed=network.directed)
            for own in (True, False) if network.node_type == "electrode" else (True,):
                edges = np.argwhere(kept if network.directed else np.triu(kept)).tolist()
                expected |= {(network.kind, own, *edge) for edge in edges}
        assert {tuple(row.values()) for row in store.rows(KEPT, cohort=name, x=x)} == expected
    checked = verify(store, name)
    assert checked.faults == () and not any("`top`" in note for note in checked.notes)


def as_the_first_release(store, name):
    store.write(NETWORKS + "MATCH (recording)-->(p:Provenance) REMOVE p.ranked, p.format", cohort=name)
    return store.write(LINKS + "WHERE link.top > 0 REMOVE link.top RETURN count(*) AS n", cohort=name).n[0]


@pytest.mark.parametrize("directed", [False, True])
def test_every_proportion_agrees_with_the_threshold(directed):
    rng = np.random.default_rng(1)
    for n in (2, 3, 10, 19):
        pairs = node_pairs(n, directed)
        network = Network(
            "functional", "x", "electrode", n, pairs, rng.integers(-3, 4, len(pairs)), None, directed
        )
        lowest = lowest_proportions(pairs, network.weights, n, directed)
        for x in [*np.arange(1, 101) / 100, *(np.arange(len(pairs)) + 0.5) / len(pairs)]:
            kept = threshold_network(weight_matrix(network), "proportional", x, directed=directed)
            np.testing.assert_array_equal(lowest <= x, kept[tuple(pairs.T)] != 0)


def test_written_and_expanded_links_are_ranked(store, name, networks):
    check_kept(store, name, networks)
    collapse(store, name)
    expand(store, name)
    check_kept(store, name, networks)
    assert rank_links(store, name) == Ranked(0, 0)
    assert rank_links(store, name, again=True) == Ranked(1, 0)


def test_unranked_links_are_reported_until_an_interrupted_ranking_ends(
    store, name, networks, caplog, monkeypatch
):
    n_links = as_the_first_release(store, name)
    monkeypatch.setattr(ranking, "_LINKS_A_TRANSACTION", 30)
    rank_some, done = ranking._rank_some, []

    def interrupted(*arguments):
        if len(done) == 3:
            raise RuntimeError("interrupted")
        done.append(rank_some(*arguments))
        return done[-1]

    with monkeypatch.context() as patch, pytest.raises(RuntimeError):
        patch.setattr(ranking, "_rank_some", interrupted)
        rank_links(store, name)
    for cypher, warns in ((KEPT, True), ("RETURN {top: 1}['top']", True), (LINKS + "RETURN count(*)", False)):
        caplog.clear()
        store.query(cypher, cohort=name, x=0.2)
        assert ("epochgraph rank --cohort" in caplog.text) == warns
    store.query(KEPT, cohort="another", x=0.2)
    assert not caplog.text
    for named in (run_query, query_text):
        with pytest.raises(EpochgraphError, match="epochgraph rank --cohort"):
            named(store, "similar_subjects", name, subject="s0")
    checked = verify(store, name)
    assert checked.faults == () and "an earlier release wrote in 1 recording" in checked.notes[0]
    assert rank_links(store, name) == Ranked(1, n_links - sum(done)) and sum(done)
    caplog.clear()
    check_kept(store, name, networks)
    assert not caplog.text


@pytest.mark.parametrize("kind", ["flow", "weighted"])
def test_what_the_first_release_expands_in_a_ranked_recording_is_noticed(
    store, name, networks, kind, monkeypatch
):
    strip = LINKS + "WHERE network:Network AND network.kind = $kind REMOVE link.top"
    store.write(strip, cohort=name, kind=kind)
    store.write(NETWORKS + "MATCH (recording)-->(p:Provenance) REMOVE p.format", cohort=name)
    with pytest.raises(EpochgraphError, match="epochgraph rank --cohort"):
        run_query(store, "similar_subjects", name, subject="s0")
    monkeypatch.setattr(ranking, "_LINKS_A_TRANSACTION", 10)
    rank_some = ranking._rank_some

    def interrupted(*arguments):
        if store.rows(RANKED_IN_EPOCHS, cohort=name, kind=kind):
            raise RuntimeError("interrupted")
        return rank_some(*arguments)

    with monkeypatch.context() as patch, pytest.raises(RuntimeError):
        patch.setattr(ranking, "_rank_some", interrupted)
        rank_links(store, name)
    assert (
        store.rows(NETWORKS + "MATCH (recording)-->(p:Provenance {ranked: true}) RETURN p", cohort=name) == []
    )
    assert rank_links(store, name).recordings == 1
    assert rank_links(store, name) == Ranked(0, 0) and verify(store, name).faults == ()


def test_a_selection_that_reads_top_is_warned_of(store, name, networks, caplog):
    as_the_first_release(store, name)
    cypher = "MATCH (epoch:Epoch) WHERE {top: 1}.top = 1 RETURN epoch"
    caplog.clear()
    expand(store, name, cypher=cypher)
    assert caplog.text.count("epochgraph rank --cohort") == 1


@pytest.mark.parametrize("damage", ["null", "0.123"])
def test_verify_finds_a_wrong_top_and_ranking_again_mends_it(store, name, networks, damage):
    store.write(LINKS + f"WHERE link.top > 0 WITH link LIMIT 1 SET link.top = {damage}", cohort=name)
    (fault,) = verify(store, name).faults
    assert "epochgraph rank --again" in fault
    assert rank_links(store, name, again=True) == Ranked(1, 1)
    assert verify(store, name).faults == ()


@pytest.mark.parametrize("other", [collapse, delete])
def test_another_command_may_remove_what_is_being_ranked(store, name, networks, monkeypatch, other):
    recording = ("s1", {}, [BuiltEpoch(0.0, None, networks, {})])
    as_the_first_release(store, name)
    batches = ranking._batches

    def overtaken(listed):
        other(store, name)
        write_cohort(store, name, [recording], channels=CHANNELS, recipe="default-1", expand="all")
        return batches(listed)

    monkeypatch.setattr(ranking, "_batches", overtaken)
    assert (rank_links(store, name).links > 0) == (other is collapse)
    checked = verify(store, name)
    assert checked.faults == () and not any("`top`" in note for note in checked.notes)
