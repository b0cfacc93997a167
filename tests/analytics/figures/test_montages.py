"""Figures stay true and readable with derivations, many channels, long names and names that have no position."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.patches import FancyArrowPatch
from scipy.spatial.distance import pdist

from epochgraph import analytics
from epochgraph.analytics.figures import head
from epochgraph.analytics.figures.names import measure_names, short_names
from epochgraph.analytics.figures.places import on_head
from epochgraph.graphstore import read_network
from epochgraph.ingest.networks.network import Network
from epochgraph.runtime.errors import EpochgraphError

ATLAS = [
    f"ctx-{side}-superior{lobe} gyrus of the atlas"
    for side in ("lh", "rh")
    for lobe in ("frontal", "parietal")
]


@pytest.fixture(scope="module")
def sites(store, groups):
    return analytics.compare(store, groups.name, "group", level="electrode", metric="strength")


@pytest.fixture(scope="module")
def edges(store, groups):
    return analytics.compare(store, groups.name, "group", level="edge")


def renamed(comparison, **names):
    return replace(comparison, table=comparison.table.replace(names))


def footnote(figure):
    return figure.get_supxlabel().replace("\n", " ")


def one_edge(names, source, target):
    ends = np.array([[source, target]])
    return Network("functional", "own", "electrode", len(names), ends, np.ones(1), node_names=tuple(names))


def test_short_names_stay_different():
    assert list(short_names(ATLAS).values())[::3] == ["…lh-superiorfrontal…", "…rh-superiorparietal…"]
    sided = ["Left superior temporal gyrus", "Left inferior temporal gyrus", "Right insula"]
    assert [name.split()[0] for name in short_names(sided).values()] == ["Left", "Left", "Right"]
    rng = np.random.default_rng(0)
    for _ in range(100):
        names = {"".join(rng.choice(list("aaaab …"), rng.integers(12))) for _ in range(6)}
        assert len(set(short_names(names, 8).values())) == len(names)


def test_a_measure_keeps_its_side_and_parts_two_derivations():
    pairs = [ATLAS[:2], ATLAS[2:], ["Fpz-Cz", "Pz-Oz"], ["F3", "F4"]]
    table = pd.DataFrame(pairs, columns=["source", "target"])
    table["measure"] = "plv " + table["source"] + "-" + table["target"]
    assert measure_names(table, table["measure"].iloc[[0, 2, 3]]) == [
        "plv …lh-superiorfrontal… – …lh-superiorparietal…",
        "plv Fpz-Cz – Pz-Oz",
        "plv F3-F4",
    ]


def test_derivations_do_not_cover_each_other_whatever_their_order():
    names = ["Fp1-F7", "Fp1-F3", "T7-P7", "P7-T7", "F3-A1", "F3-A2", "F3", "O2"]
    places = on_head(names)
    assert pdist(list(places.values())).min() > 0.19
    assert places == on_head(names[::-1])
    assert all(x < 0 for x, _ in list(places.values())[:-1])


def test_every_edge_is_seen_beside_a_shared_or_an_unknown_position(edges):
    figure = analytics.plot_edges(renamed(edges, F3="F3-A1", F4="F3-A2", O2="SP1"))
    axes = figure.axes[0]
    assert pdist(axes.collections[0].get_offsets()).min() > 0.19
    assert {"F3-\nA1", "F3-\nA2", "SP1"} < {text.get_text() for text in axes.texts}
    assert footnote(figure).endswith("below the head: no known position")


def test_an_edge_with_a_small_effect_is_not_white_and_edges_left_out_are_counted(edges, monkeypatch):
    monkeypatch.setattr(head, "MOST_EDGES", 3)
    table = edges.table.assign(q=0.0, effect=[50, 0.01, -0.01, *[1] * 12], caveats=[[]] * 15)
    figure = analytics.plot_edges(replace(edges, table=table))
    arrows = [each for each in figure.axes[0].patches if isinstance(each, FancyArrowPatch)]
    assert [red > blue for red, _, blue, _ in map(FancyArrowPatch.get_edgecolor, arrows)] == [
        False,
        True,
        True,
    ]
    assert max(min(arrow.get_edgecolor()[:3]) for arrow in arrows) < 0.8
    assert (figure.get_suptitle(), footnote(figure)) == ("plv alpha: 15 of 15 edges", "drawn: the 3 clearest")


def test_a_scalp_map_names_what_it_lacks_and_stops_far_from_the_electrodes(sites):
    found = renamed(sites, O1="SP1", O2="SP2")
    table = found.table.assign(q=np.where(found.table["electrode"] == "SP1", 0.0, 1.0))
    figure = analytics.plot_scalp(replace(found, table=table))
    assert all(part in footnote(figure) for part in ("SP1", "SP2", "(1 with q < 0.05)", "no electrode near"))
    opacity = figure.axes[0].images[0].get_alpha()
    assert (opacity[4, 32], opacity[40, 32]) == (0, 1)


def test_bars_of_many_channels_are_the_clearest_and_all_have_names(sites, monkeypatch):
    monkeypatch.setattr(head, "MOST_BARS", 2)
    table = sites.table.assign(electrode="ch" + sites.table["electrode"], caveats=[[]] * 6)
    figure = analytics.plot_scalp(replace(sites, table=table))
    names = {label.get_text() for label in figure.axes[0].get_yticklabels()}
    assert names == set(table.nsmallest(2, "p")["electrode"])
    assert footnote(figure).startswith("the 2 clearest of 6 channels")


def test_a_crowded_ring_names_the_ends_of_its_edges():
    names = [f"E{number}" for number in range(256)]
    shown = {text.get_text() for text in analytics.plot_network(one_edge(names, 1, 103)).axes[0].texts}
    assert {"E1", "E103"} < shown and not {"E0", "E2"} & shown


def test_nodes_of_one_name_are_refused():
    with pytest.raises(EpochgraphError, match="Several nodes are named Cz"):
        analytics.plot_network(one_edge(["Cz", "Cz", "Pz"], 0, 2))


def test_important_regions_are_bars_in_order():
    table = pd.DataFrame({"level": "electrode", "electrode": ATLAS, "importance": [0.1, -0.2, 0.7, 0.3]})
    (axes,) = analytics.plot_importance(table.assign(source=None, target=None)).axes
    assert [bar.get_width() for bar in axes.patches] == [0.7, 0.3, 0.1, -0.2]
    assert axes.get_yticklabels()[0].get_text() == "…rh-superiorfrontal…"


def test_a_recording_that_where_excludes_is_explained(store, groups):
    (row,) = store.rows(
        "MATCH (:Cohort {name: $name})-->(:Subject {id: 's01'})-->(r:Recording) RETURN r.path AS path",
        name=groups.name,
    )
    with pytest.raises(EpochgraphError, match="does not match where"):
        read_network(store, groups.name, "plv", recording=row["path"], where={"subject": "s02"})
