"""Each figure shows the numbers that it claims to."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.patches import FancyArrowPatch
from sklearn.metrics import roc_auc_score

from epochgraph import analytics
from epochgraph.graphstore.read.cohorts import open_cohort
from epochgraph.graphstore.read.evaluations import read_evaluations
from epochgraph.ingest.reading import electrodes
from epochgraph.runtime.errors import EpochgraphError


@pytest.fixture(scope="module")
def edges(store, groups):
    return analytics.compare(store, groups.name, "group", level="edge")


def test_a_distribution_has_a_dot_for_each_subject(store, groups):
    figure = analytics.plot_distribution(
        analytics.compare(store, groups.name, "group"), "plv alpha clustering"
    )
    expected = groups.epochs.query("group == 'control'").groupby("subject")["plv alpha clustering"].mean()
    assert figure.axes[0].collections[0].get_offsets()[:, 1].tolist() == pytest.approx(expected.tolist())
    assert figure.canvas.manager is None


def test_a_scalp_map_has_each_effect_at_its_electrode(store, groups):
    result = analytics.compare(store, groups.name, "group", level="electrode", metric="strength")
    surface = analytics.plot_scalp(result).axes[0].images[0].get_array()
    for row in result.table.itertuples():
        x, y = (round((at + 1.02) / 2.04 * 63) for at in electrodes.positions([row.electrode])[row.electrode])
        assert surface[y, x] == pytest.approx(row.effect, abs=0.08 * result.table["effect"].max())


def test_channels_without_a_place_get_bars_and_a_ring(store, groups, edges):
    result = analytics.compare(store, groups.name, "group", level="electrode", metric="strength")
    unnamed = replace(result, table=result.table.assign(electrode="ch" + result.table["electrode"]))
    bars = [bar.get_width() for bar in analytics.plot_scalp(unnamed).axes[0].patches]
    assert bars == result.table.sort_index()["effect"].tolist()
    ends = {end: "ch" + edges.table[end] for end in ("source", "target")}
    unnamed = replace(edges, table=edges.table.assign(**ends))
    places = analytics.plot_edges(unnamed).axes[0].collections[0].get_offsets()
    np.testing.assert_allclose(np.hypot(*places.T), 1)


def test_the_head_shows_the_subnetwork(edges):
    figure = analytics.plot_edges(edges, subnetworks=analytics.find_subnetworks(edges, threshold=0.001)[:1])
    assert sum(isinstance(patch, FancyArrowPatch) for patch in figure.axes[0].patches) == 4


def test_edges_that_stand_out_are_thick_and_a_caveat_is_dashed(edges):
    found = analytics.find_subnetworks(edges, threshold=0.001)[0]
    for caveats in ([], ["A caveat."]):
        own = replace(found, leading_edges=found.edges[:1], caveats=caveats)
        patches = analytics.plot_edges(edges, subnetworks=[own]).axes[0].patches
        *others, leading = (patch for patch in patches if isinstance(patch, FancyArrowPatch))
        assert [leading.get_linewidth() > 2 * other.get_linewidth() for other in others] == [True] * 3
        assert (leading.get_linestyle() == "solid") == (not caveats)


def test_findings_that_pass_come_first_and_the_others_are_marked(edges):
    caveats = [["A caveat."], *[[]] * (len(edges.table) - 1)]
    marked, (doubted, sound) = (
        replace(edges, table=edges.table.assign(caveats=caveats)),
        edges.table["measure"][:2],
    )
    names = [label.get_text() for label in analytics.plot_effects(marked).axes[0].get_yticklabels()]
    assert (names[0], names[len(edges.significant) - 1]) == (sound, f"{doubted} †")
    assert analytics.plot_distribution(marked).get_suptitle() == sound
    assert analytics.plot_distribution(marked, doubted).get_supxlabel().endswith("with a caveat")


def test_sparsity_curves_survive_when_every_electrode_is_bad_in_someone(edges):
    values = edges.values.copy()
    for at, name in enumerate(["F3", "F4", "C3", "C4", "O1", "O2"]):
        values.iloc[2 * at, values.columns.str.contains(name)] = np.nan
    line = analytics.plot_sparsity(replace(edges, values=values), metric="density", sparsities=[0.2, 0.6])
    np.testing.assert_allclose(line.axes[0].lines[0].get_ydata(), [0.2, 0.6])


def test_spectra_that_are_not_stored_are_explained(store, groups):
    with pytest.raises(EpochgraphError, match="ingest` again"):
        analytics.plot_spectra(store, groups.name, "group")


def test_sparsity_curves_keep_the_strongest_edges(edges):
    line = analytics.plot_sparsity(edges, metric="density", sparsities=[0.2, 0.6]).axes[0].lines[0]
    np.testing.assert_allclose(line.get_xydata(), [[20, 0.2], [60, 0.6]])


def test_a_visibility_graph_is_drawn_for_the_chosen_channel(store, groups):
    figure = analytics.plot_visibility(store, groups.name, subject="s01", channel="C3", samples=5)
    assert figure.get_suptitle().endswith("s01, C3")
    assert figure.axes[0].lines[0].get_xdata().tolist() == [1000 * i / 128 for i in range(5)]


def test_model_figures(store, awkward):
    sound, leaky = sorted(read_evaluations(store, open_cohort(store, awkward.name)), key=lambda e: e.leaky)
    names = [label.get_text() for label in analytics.plot_models([sound, leaky]).axes[0].get_yticklabels()]
    assert ["leaky" in name for name in names] == [False, True]
    assert "leaky" in analytics.plot_confusion(leaky).get_suptitle()
    assert [text.get_text().split()[0] for text in analytics.plot_confusion(sound).axes[0].texts] == [
        "10",
        "2",
        "4",
        "8",
    ]
    area = roc_auc_score(
        [p.truth for p in sound.predictions], [p.probabilities[1] for p in sound.predictions]
    )
    assert analytics.plot_roc(sound).axes[0].get_legend().texts[0].get_text() == f"per epoch, AUC {area:.2f}"


def test_the_wrong_level_or_name_is_explained(edges):
    with pytest.raises(EpochgraphError, match="level='electrode'"):
        analytics.plot_scalp(edges)
    with pytest.raises(EpochgraphError, match="Did you mean 'plv alpha'"):
        analytics.plot_edges(edges, "plv alfa")


def test_an_interaction_plot_joins_the_means_of_each_group(store, trial):
    found = analytics.compare(store, trial.name, "visit,arm", metric="clustering")
    axes, row = analytics.plot_distribution(found).axes[0], found.table.iloc[0]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["pre", "post"]
    for bars, arm in zip(axes.containers, ["placebo", "drug"], strict=True):
        assert list(bars.lines[0].get_ydata()) == pytest.approx(
            [row[f"mean_pre:{arm}"], row[f"mean_post:{arm}"]]
        )


def test_a_subnetwork_is_drawn_with_the_effects_of_its_term(store, trial):
    edges = analytics.compare(store, trial.name, "arm,visit", level="edge")
    found = [each for each in analytics.find_subnetworks(edges, permutations=99) if each.term == "visit"]
    assert analytics.plot_edges(edges, subnetworks=found).axes[1].get_xlabel() == "Cohen's dz, post − pre"
    assert (
        analytics.plot_edges(edges.terms["arm"], subnetworks=found).get_suptitle().endswith(": 0 of 15 edges")
    )


def test_a_matrix_of_regions_has_each_effect_in_its_cell(store, groups):
    found = analytics.compare(store, groups.name, "group", level="region", regions="lobes")
    drawn, names = (
        analytics.plot_regions(found).axes[0].collections[0].get_array(),
        ["frontal", "central", "occipital"],
    )
    assert drawn.count() == len(found.table) == 6
    for row in found.table.itertuples():
        assert drawn[names.index(row.source), names.index(row.target)] == row.effect
