import numpy as np
import pytest

from epochgraph.graphstore.format import schema
from epochgraph.graphstore.format.budget import Budget
from epochgraph.graphstore.maintenance.verify import verify
from epochgraph.graphstore.read.cohorts import list_cohorts, network_kinds, open_cohort
from epochgraph.graphstore.read.networks import read_arrays, read_networks
from epochgraph.graphstore.read.selection import select_epochs
from epochgraph.graphstore.write.discarding import clear_abandoned
from epochgraph.graphstore.write.recording import Destination, RecordingWriter
from epochgraph.ingest import EpochgraphError
from epochgraph.ingest.recipe_loader import load_recipe
from support.cohorts import count_nodes, write_cohort
from support.epochs import CHANNELS, assert_same_networks, random_recordings

FIRST_EPOCH = (
    "MATCH (:Cohort {name: $name})-->(:Subject {id: 's0'})-->(r:Recording)-->(e:Epoch {start: 0.0}) "
)


def writer(store, name, fingerprint="one"):
    schema.prepare(store)
    destination = Destination(name, load_recipe("default"), "s0", "a.edf", fingerprint, {})
    return RecordingWriter(store, destination, CHANNELS, 128, Budget.share("all", 1))


def finish(writing):
    return writing.finish(dropped={}, outliers=[1], warnings=[])


def test_what_is_read_back_equals_what_was_written(store, name):
    recordings = random_recordings()
    write_cohort(store, name, recordings, channels=CHANNELS)
    built = [epoch for *_, epochs in recordings for epoch in epochs][::-1]
    keys = [epoch.key for epoch in select_epochs(store, open_cohort(store, name))][::-1]
    read = zip(built, read_networks(store, keys), read_arrays(store, keys, ["signal"]), strict=True)
    for epoch, networks, arrays in read:
        assert_same_networks(networks, epoch.networks)
        np.testing.assert_array_equal(arrays["signal"], epoch.arrays["signal"], strict=True)
    kinds = network_kinds(store, open_cohort(store, name))
    assert [(kind.kind, kind.per_channel, kind.measures, kind.node_measures) for kind in kinds] == [
        ("natural", True, ("mean_degree",), ()),
        ("multiplex", False, (), ()),
        ("plv", False, ("clustering",), ("strength",)),
        ("dtf", False, (), ()),
    ]


@pytest.mark.parametrize("transactions", ["one", "many"])
def test_plain_cypher_walks_every_family(store, name, transactions, request):
    if transactions == "many":
        request.getfixturevalue("small_transactions")
    recordings = random_recordings(1, 2)
    write_cohort(store, name, recordings, channels=CHANNELS, expand="all")
    for network in recordings[0][2][0].networks:
        links = store.query(
            FIRST_EPOCH + "MATCH (e)-[:HAS_NETWORK]->(n:Network {kind: $kind, expanded: true}) "
            "WHERE n.channel IS NULL OR n.channel = $channel "
            "MATCH (n)-[:HAS_NODE]->(a:Vertex)-[l:LINK]->(b:Vertex) RETURN a.number AS i, b.number AS j, "
            "l.weight AS weight, l.layers AS layers ORDER BY i, j",
            name=name,
            kind=network.kind,
            channel=network.channel,
        )
        np.testing.assert_array_equal(links[["i", "j"]], network.edges)
        if network.weights is not None:
            np.testing.assert_array_equal(links["weight"], network.weights)
        if network.layers is not None:
            named = [[c for m, c in enumerate(CHANNELS) if bits >> m & 1] for (bits,) in network.layers]
            assert list(links["layers"]) == named
            assert list(links["weight"]) == list(map(len, named))
    assert verify(store, name).faults == ()


def test_means_are_subgraphs_for_each_label_even_with_no_budget(store, name):
    recordings = random_recordings(1, 4, labels=("rest", "task"))
    write_cohort(store, name, recordings, channels=CHANNELS, expand="none")
    links = store.query(
        FIRST_EPOCH + "MATCH (r)-[:HAS_MEAN]->(m:MeanNetwork {kind: 'plv', label: 'task', n_epochs: 2})"
        "-[:HAS_NODE]->(a)-[l:LINK]->(b) RETURN l.weight AS weight, m.clustering AS c ORDER BY a.number, b.number",
        name=name,
    )
    task = [epoch.networks[5] for epoch in recordings[0][2][1::2]]
    np.testing.assert_allclose(links["weight"], np.mean([n.weights for n in task], axis=0))
    assert links["c"][0] == pytest.approx(np.mean([n.measures["clustering"] for n in task]))
    assert verify(store, name).expanded == 0


@pytest.mark.usefixtures("small_transactions")
def test_an_unfinished_recording_is_never_seen_and_leaves_nothing(store, name):
    epochs = "MATCH (e:Epoch) RETURN count(e) AS n"
    schema.prepare(store)
    nodes, seen = count_nodes(store), store.rows(epochs)
    with pytest.raises(ZeroDivisionError), writer(store, name) as writing:
        writing.add(random_recordings()[0][2])
        clear_abandoned(store)
        assert count_nodes(store) > nodes
        assert store.rows(epochs) == seen
        assert name not in set(list_cohorts(store)["cohort"])
        raise ZeroDivisionError
    assert count_nodes(store) == nodes


@pytest.mark.usefixtures("small_transactions")
def test_of_two_writers_of_one_recording_the_second_gives_way(store, name):
    epochs = random_recordings()[0][2]
    with writer(store, name) as first, writer(store, name) as second:
        first.add(epochs)
        second.add(epochs)
        assert finish(first).epochs == 3
        assert finish(second) is None
    checked = verify(store, name)
    assert (checked.recordings, checked.networks, checked.faults, checked.notes) == (1, 21, (), ())


def test_a_new_version_replaces_the_old_and_its_keys(store, name):
    with writer(store, name) as writing:
        writing.add(random_recordings()[0][2])
        finish(writing)
    old = select_epochs(store, open_cohort(store, name), where={"outlier": True})
    assert [epoch.start for epoch in old] == [5.0]
    with writer(store, name, "two") as writing:
        writing.add(random_recordings(1, 2, seed=1)[0][2])
        finish(writing)
    clear_abandoned(store)
    assert [recording.n_epochs for recording in open_cohort(store, name).recordings] == [2]
    with pytest.raises(EpochgraphError, match="no longer stored"):
        read_networks(store, [old[0].key])


def test_the_budget_takes_whole_epochs_and_each_kind_first():
    networks = random_recordings()[0][2][0].networks
    sizes = [len(network.edges) for network in networks]
    budget = Budget(electrode_links=sizes[5] + sizes[6] + 3, series_links=sizes[0] + sizes[4] + 3)
    assert budget.choose(networks) == [0, 4, 5, 6]
    assert budget.choose(networks) == []


def test_later_epochs_have_only_their_leading_network_expanded():
    networks = random_recordings()[0][2][0].networks
    plv, dtf = networks[5:]
    budget = Budget(len(plv.edges) + len(dtf.edges), -1, leading_links=2 * len(plv.edges))
    assert [budget.choose((dtf, plv)) for _ in range(4)] == [[0, 1], [1], [1], []]
