from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from epochgraph.analytics import Subnetwork, compare
from epochgraph.analytics.figures import evidence as figures
from epochgraph.analytics.report import evidence
from epochgraph.analytics.report.evidence import gather_evidence
from epochgraph.analytics.report.finding import Finding
from epochgraph.analytics.report.finding_cypher import cypher_of
from epochgraph.analytics.report.typical import typical_epochs
from epochgraph.graphstore import read_network
from epochgraph.graphstore.read.networks import read_networks
from epochgraph.ingest.networks.network import BuiltEpoch, Network, weight_matrix
from epochgraph.ingest.preprocessing.block import Block
from support.cohorts import electrode_network, write_cohort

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
    epoch = typical_epochs(store, finding, {"case": cases})["case"]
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


@pytest.fixture(scope="module")
def visits(store):
    """Five subjects at two visits. The first has no F3 at the second visit."""
    rng, recordings = np.random.default_rng(0), []
    for subject in range(5):
        for visit in ("pre", "post"):
            channels = ("F3", "F4", "O1")[(subject, visit) == (0, "post") :]
            network = electrode_network(rng.uniform(0.1, 1, (len(channels),) * 2))
            signal = np.tile(np.sin(2 * np.pi * 13 * np.arange(128) / 128), (len(channels), 1))
            epoch = BuiltEpoch(0.0, None, (network,), {"signal": signal})
            recordings.append((f"s{subject}", {"visit": visit}, [epoch], channels))
    name = write_cohort(store, "evidence-visits", recordings, channels=(), recipe="default-1")
    return compare(store, name, "visit", level="edge")


def evidence_of(store, edges, measure):
    study = SimpleNamespace(design=edges.design, comparisons={"edge": edges})
    return gather_evidence(store, study, [named(edges, measure)])[0]


def test_an_edge_that_a_subject_lacks_in_one_state_counts_in_neither(store, visits):
    found = Subnetwork("plv alpha", 1, (("F3", "F4"), ("F4", "O1")), 1.0, 0.01, 0.01)
    finding = Finding.of_subnetwork(visits, found, "")
    assert finding.values["s0", "pre"] == visits.values["plv alpha F4-O1"]["s0", "pre"]
    assert_cypher_gives_the_values(store, finding)


def test_paired_states_are_shown_in_one_subject(store, visits):
    finding = named(visits, "plv alpha F4-O1")
    groups = {
        visit: pd.Series(values, finding.values.xs(visit, level=1, drop_level=False).index)
        for visit, values in {"pre": [3, 0, 2.5, 8, 9], "post": [9, 3, 3.5, 0, 1]}.items()
    }
    shown = [epoch.recording for epoch in typical_epochs(store, finding, groups).values()]
    assert [(each.subject, each.metadata["visit"]) for each in shown] == [("s2", "pre"), ("s2", "post")]


def test_the_band_is_filtered_as_the_recipe_did(store, visits):
    trace = evidence_of(store, visits, "plv alpha F4-O1").plots["signal"].args[1].popitem()[1]
    expected = Block.from_epochs(trace.signal[None], 128, {"alpha": (8, 12)}, sharp=False).band("alpha")[0]
    np.testing.assert_allclose(trace.band, expected)


def test_a_part_that_cannot_be_read_leaves_the_others(store, visits, monkeypatch):
    monkeypatch.setattr(evidence, "read_arrays", lambda *_: 1 / 0)
    found = evidence_of(store, visits, "plv alpha F4-O1")
    assert list(found.plots) == ["values", "means"]
    assert found.cypher.startswith("MATCH")
    assert found.gaps["signal"].startswith("The typical epoch could not be shown: ZeroDivisionError")
