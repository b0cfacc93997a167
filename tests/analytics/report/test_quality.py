"""The report on cohorts that went through the real cleaning."""

import base64
import html
import io
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from edfio import Edf, EdfSignal

from epochgraph import analytics
from epochgraph.analytics.figures.quality import draw_quality
from epochgraph.analytics.report import checks, findings
from epochgraph.analytics.report.cleaning import cleaning_sentences
from epochgraph.analytics.report.study import gather
from epochgraph.analytics.statistics.aggregation.reader import Reader
from epochgraph.analytics.statistics.designs.design import choose_design
from epochgraph.analytics.statistics.rivals import Rivals
from epochgraph.graphstore.format.evaluations import Evaluation, Scores
from epochgraph.graphstore.read.cohorts import open_cohort
from epochgraph.ingest import load_recipe
from epochgraph.workflow import ingest_cohort
from support.raws import TEN_TWENTY, blinks, scalp, tone

RECIPE = '[[build]]\nkind = "plv"\nbands = ["alpha"]\n[[build]]\nkind = "wpli"\nbands = ["alpha"]\n'
GROUPS = ("control", "<i>hum")


def ingest(store, folder, name, signals, suffixes=("", ""), recipe=RECIPE):
    """The recordings alternate between the groups."""
    rows = ["path,subject,group"]
    for number, signal in enumerate(signals):
        labels = [channel + suffixes[number % 2] for channel in TEN_TWENTY]
        channels = [
            EdfSignal(x, 128, label=own, physical_dimension="uV")
            for own, x in zip(labels, signal, strict=True)
        ]
        Edf(channels).write(folder / f"{number}.edf")
        rows.append(f"{number}.edf,s{number},{GROUPS[number % 2]}")
    (folder / "manifest.csv").write_text("\n".join(rows))
    (folder / "recipe.toml").write_text(recipe)
    ingest_cohort(
        folder / "manifest.csv", name, store=store, recipe=folder / "recipe.toml", expand="none", jobs=1
    )
    return open_cohort(store, name)


def section(page, name):
    markup = re.search(f'<section id="{name}">.*?</section>', page, re.DOTALL)[0]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


@pytest.fixture(scope="module")
def cohort(store, tmp_path_factory):
    """Mains in one group, blinks in s0 and s1, and a loose electrode in s2."""
    signals = [scalp(40, seed=seed) + seed % 2 * 30 * tone(50, 40) for seed in range(12)]
    for at in (0, 1):
        signals[at] += blinks(TEN_TWENTY, 40, 128, 200, 20)
    signals[2][TEN_TWENTY.index("C3")] += np.random.default_rng(0).normal(0, 200, 40 * 128)
    return ingest(store, tmp_path_factory.mktemp("hum"), "report-hum", signals)


@pytest.fixture(scope="module")
def page(store, cohort, tmp_path_factory):
    return analytics.write_report(store, cohort.name, "group", tmp_path_factory.mktemp("page")).read_text(
        "utf-8"
    )


@pytest.fixture(scope="module")
def gathered(store, cohort):
    with Reader(store, cohort) as reader:
        return gather(reader, choose_design(cohort, "group"))


def test_the_section_says_what_was_removed_and_what_differs(page):
    quality = section(page, "quality")
    assert "50 Hz in 6 of 12 recordings; removed." in quality
    assert "1 left out, in 1 of 12 recordings: C3." in quality
    assert "Removed from 2 of 12 recordings; in 10 none were found." in quality
    assert re.search(r"Does quality differ by group\?.*?mean ± SD mains interference dB", quality)
    assert '<td class="n high">C3</td>' in page
    assert "<i>" not in page


def test_the_top_names_the_artefact_but_no_bad_channel(page):
    top = section(page, "findings")
    assert "Recording quality differs by group. In mains interference (" in top
    assert not re.search("Left out as bad|Values are missing|No confound was found", top)
    assert "Values are missing for 1 subject" in section(page, "edges")
    assert "muscle activity" not in section(page, "cohort")


def test_quality_measures_that_are_confounds_share_one_warning(gathered):
    confounds = [
        analytics.Confound(name, "group", 40, "subject", 38, 0.95, 0.5, 0.01) for name in ("mains", "muscle")
    ]
    (warning,) = checks.warnings(replace(gathered, confounds=tuple(confounds), comparisons={}, power=None))
    assert re.match(
        "Confound: mains interference alone predicts group for 38 of 40 .* muscle activity", warning
    )


def test_the_download_has_a_row_for_each_recording(page):
    content = re.search('download="quality.csv" href="[^,]*,([^"]*)"', page)[1]
    table = pd.read_csv(io.BytesIO(base64.b64decode(content)), index_col="subject")
    assert len(table) == 12
    assert (table.loc["s2", "bad_channel_names"], table.loc["s1", "mains_frequency"]) == ("C3", 50)
    assert "Blinks were removed" in table.loc["s0", "cleaning"]


def test_the_methods_tell_each_step_with_its_count(page):
    methods = section(page, "methods")
    for words in (
        "removed at 50 Hz from 6 of 12 recordings",
        "1 bad channel in 1 recording was left out",
        "re-referenced to the average in all 12 recordings",
        "removed in 2 of 12 recordings, with a spatial filter (Ille et al. 2002)",
        "dropped as a gross artefact",
        "one rival at a time as a covariate",
        "Bigdely-Shamlo et al. 2015. The PREP pipeline",
    ):
        assert words in methods
    assert not re.search("Perrin|Yao|Jung", methods)


def test_the_methods_follow_what_was_done_under_other_settings(store, tmp_path):
    recipe = f'[clean]\nreference = "rest"\nbad_channels = "interpolate"\nremove_blinks = false\n{RECIPE}'
    signal = scalp(20)
    signal[8] += np.random.default_rng(0).normal(0, 200, signal.shape[1])
    methods = " ".join(cleaning_sentences(ingest(store, tmp_path, "report-rest", [signal], recipe=recipe)))
    assert (
        "1 bad channel in 1 recording was interpolated by spherical splines (Perrin et al. 1989)" in methods
    )
    assert "Yao 2001" in methods
    assert "gross artefacts were not dropped" in methods
    assert not re.search("[Bb]link|average", methods)


def test_the_first_default_keeps_its_paragraph(cohort):
    assert cleaning_sentences(replace(cohort, settings=load_recipe("default-1").to_json())) == [
        "Signals were kept at their recorded reference, band-pass filtered at 1–45 Hz and cut into epochs of 5 s "
        "at 128 Hz.",
        "Of 96 epochs, all were kept.",
    ]


def test_mixed_references_are_a_warning(store, tmp_path):
    signals = [scalp(20, seed=seed) for seed in range(6)]
    mixed = ingest(store, tmp_path, "report-mixed", signals, suffixes=("-REF", "-LE"))
    page = analytics.write_report(store, mixed.name, "group", tmp_path).read_text("utf-8")
    assert "The references are mixed" in re.search('id="warnings">.*?</div>', page, re.DOTALL)[0]
    assert "No confound was found" not in page


def test_no_confound_is_claimed_only_if_every_check_ran(gathered):
    def said(rivals):
        return " ".join(checks.notes(replace(quiet, rivals=rivals)))

    comparisons = {"network": replace(gathered.comparisons["network"], warnings=(), notes=())}
    quiet = replace(gathered, confounds=(), comparisons=comparisons)
    assert "No confound was found" in said(Rivals((), (), None))
    for rivals in (Rivals((), ("the blink rate",), None), Rivals((), (), "A gap.")):
        assert "Not checked" in said(rivals)
        assert "No confound was found" not in said(rivals)


def test_the_opening_gives_the_clearest_that_passes_and_the_clearest_that_does_not(gathered):
    networks = gathered.comparisons["network"]
    rest = len(networks.table) - 2
    table = networks.table.assign(q=[0.001, 0.002, *[0.9] * rest], caveats=[["A caveat."], [], *[[]] * rest])
    first = findings.findings(replace(gathered, comparisons={"network": replace(networks, table=table)}))[0]
    assert "1 passes every check" in first.lead
    assert first.detail.endswith("q = 0.002.")
    assert (first.doubted.endswith("q = 0.001."), first.caveats) == (True, ["A caveat."])


def test_a_score_that_quality_matches_is_said_to_mean_little(gathered):
    def evaluation(model, score):
        scores = Scores(
            12, score, (score - 0.1, score + 0.1), score, score, score, score, score, ((6, 0), (0, 6))
        )
        return Evaluation(model, "group", "subject", False, 0, 4, GROUPS, 12, scores, scores, ())

    evaluations = (
        *(evaluation(f"m{n}", 0.75) for n in range(4)),
        evaluation("gcn", 0.9),
        evaluation("quality", 0.7),
    )
    said = " ".join(
        f"{s.lead} {s.detail}" for s in findings.findings(replace(gathered, evaluations=evaluations))
    )
    assert "m0 predicts group better than chance, but not clearly better than recording quality" in said
    assert "says little about the brain. It matches m0, m1, m2 and m3," in said
    assert "Model gcn scored higher" in said


def test_the_spectra_show_mains_only_as_recorded(store, cohort):
    recorded, cleaned = (
        [dict(line.get_xydata()) for line in axes.lines]
        for axes in analytics.plot_spectra(store, cohort.name, "group").axes
    )
    assert recorded[1][50] > recorded[0][50] + 20
    assert cleaned[1][50] < recorded[0][50]
    assert cleaned[1][20] == pytest.approx(cleaned[0][20], abs=1.5)


def test_the_heat_map_of_many_recordings_is_no_larger(gathered):
    design = gathered.design
    parts = [
        replace(p, recording=replace(p.recording, key=f"{p.subject}-{n}"))
        for p in design.sample.parts
        for n in range(42)
    ]
    figure = draw_quality(replace(design, sample=replace(design.sample, parts=tuple(parts))))
    assert figure.axes[0].images[0].get_array().shape[1] == 504
    assert figure.get_figheight() <= draw_quality(design).get_figheight()


def test_band_power_and_quality_can_be_drawn_despite_a_bad_channel(store, cohort):
    def compared(kind, level="network"):
        return analytics.compare(store, cohort.name, "group", kind=kind, level=level)

    power, quality = compared("band_power"), compared("quality")
    scalp_map = analytics.plot_scalp(compared("band_power", "electrode"), "band_power alpha", "log_power")
    assert np.isfinite(scalp_map.axes[0].images[0].get_array()).all()
    assert analytics.plot_distribution(quality).get_suptitle() == "quality mains"
    for figure in (
        analytics.plot_bands(power),
        analytics.plot_effects(power),
        analytics.plot_effects(quality),
    ):
        figure.savefig(io.BytesIO())
