from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from epochgraph.analytics import Subnetwork, compare
from epochgraph.analytics.figures import evidence as figures
from epochgraph.analytics.report.evidence import gather_evidence
from epochgraph.analytics.report.finding import Finding
from epochgraph.analytics.report.finding_cypher import cypher_of
from epochgraph.analytics.report.typical import typical_epoch
from epochgraph.graphstore import read_network
from epochgraph.graphstore.read.networks import read_networks
from epochgraph.ingest.networks.network import BuiltEpoch, Network, weight_matrix
from support.cohorts import write_cohort

SIDES = {"left": ["F3", "C3", "O1"], "right": ["F4", "C4", "O2"]}


def named(comparison, measure):
    (row,) = comparison.table[comparison.table["measure"] == measure].to_dict("records")[:1]
    return Finding.of_row(comparison, row, "")


def assert_cypher_gives_the_values(store, finding):
    given = {}
    for row in store.rows(cypher_of(finding)):
        cell = row["level"] if isinstance(row["level"], list) else [row["level"]]
        subjects = row["subjects"] if "subjects" in row else [(row["subject"], row["value"])]
        given |= {(subject, *cell): value for subject, value in subjects}
    assert given == pytest.approx(finding.values.to_dict(), rel=1e-12)


@pytest.mark.parametrize(
    ("cohort", "by", "options", "measure"),
    [
        ("groups", "site", {"groups": ["A", "C"], "where": {"sex": "F"}}, "plv alpha clustering"),
        ("groups", "hand", {"level": "electrode"}, "natural mean_degree C4"),
        ("groups", "age", {"level": "electrode"}, "plv alpha strength O1"),
        ("groups", "group", {"where": {"outlier": False}, "kind": "natural"}, "natural mean_degree"),
        ("states", "label", {"level": "edge", "groups": ["W", "REM"]}, "plv alpha F3-C3"),
        ("states", "condition", {"level": "region", "regions": SIDES}, "plv alpha left-right"),
        ("trial", "arm,label", {"level": "region", "regions": SIDES}, "plv alpha left-left"),
        ("awkward", "group", {}, "natural mean_degree"),
    ],
)
def test_the_cypher_gives_the_tested_values(store, request, cohort, by, options, measure):
    comparison = compare(store, request.getfixturevalue(cohort).name, by, **options)
    assert_cypher_gives_the_values(store, named(comparison, measure))


def test_directed_edges_with_missing_links_and_names_that_look_like_cypher(store):
    rng, recordings, odd = np.random.default_rng(0), [], "x\"\\u0041' $a `b`"
    for at in range(6):
        edges = np.array(
            [(a, b) for a in range(3) for b in range(3) if a != b and (a + b + at) % 4], np.int32
        )
        weights = rng.uniform(0.1, 1, len(edges))
        network = Network("functional", "dtf", "electrode", 3, edges, weights, directed=True, band="alpha")
        recordings.append(
            (f"s{at}", {odd.lower(): [odd, "y", "z"][at % 3]}, [BuiltEpoch(0.0, None, (network,), {})])
        )
    write_cohort(store, odd, recordings, channels=("F3", "F4", "O1"))
    edges = compare(store, odd, odd.lower(), level="edge", groups=[odd, "y"])
    found = Subnetwork("dtf alpha", 1, (("F4", "F3"), ("F3", "O1")), 1.0, 0.01, 0.01)
    finding = Finding.of_subnetwork(edges, found, "")
    assert finding.values.tolist() == pytest.approx(
        edges.values[["dtf alpha F4>F3", "dtf alpha F3>O1"]].mean(axis=1).tolist()
    )
    assert_cypher_gives_the_values(store, finding)


@pytest.fixture(scope="module")
def edges(store, groups):
    return compare(store, groups.name, "group", level="edge")


def test_the_typical_epoch_is_nearest_to_the_value_of_the_median_subject(store, groups, edges):
    finding = named(edges, "plv alpha F3-F4")
    cases = finding.values[finding.values.index.get_level_values(1) == "case"].iloc[:7]
    subject, value = cases.sort_values().index[3][0], cases.median()
    own = groups.epochs[groups.epochs["subject"] == subject]["plv alpha F3-F4"].to_numpy()
    epoch = typical_epoch(store, finding, cases)
    (network,) = read_networks(store, [epoch.key], kinds=["plv"])[0]
    assert epoch.recording.subject == subject
    assert weight_matrix(network)[0, 1] == own[np.argmin(abs(own - value))]


def test_the_figures_show_each_groups_mean_network_and_the_findings_electrodes(
    store, groups, edges, monkeypatch
):
    drawn = {}
    monkeypatch.setattr(figures, "plot_network", lambda network, **how: drawn.update({how["title"]: network}))
    study = SimpleNamespace(design=edges.design, comparisons={"edge": edges})
    first, second = gather_evidence(
        store, study, [named(edges, f"plv alpha {e}") for e in ("F3-C3", "O1-O2")]
    )
    first.plots["means"]()
    means = [
        read_network(store, groups.name, "plv", where={"group": group}).to_pandas()
        for group in ("control", "case")
    ]
    assert list(drawn) == ["control: mean of 6 subjects", "case: mean of 8 subjects", "case minus control"]
    for network, expected in zip(drawn.values(), [*means, means[1] - means[0]], strict=True):
        pd.testing.assert_frame_equal(network.to_pandas(), expected, check_like=True)
    traces = first.plots["signal"]().axes
    assert [[label.get_text() for label in axes.get_yticklabels()] for axes in traces] == [["F3", "C3"]] * 2
    assert ("means" in second.plots, second.means_under) == (False, "edge")
