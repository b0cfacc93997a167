import base64
import html
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

from epochgraph.analytics import write_report
from epochgraph.ingest.networks.network import BuiltEpoch
from epochgraph.runtime.errors import EpochgraphError
from support.cohorts import write_cohort

# The report forbids scripts, so a page around it does the measuring.
PROBE = """<iframe style="width: {width}px; border: 0" srcdoc="{report}" onload="
  const page = this.contentDocument;
  page.querySelectorAll('details').forEach(part => part.open = true);
  document.body.textContent = btoa(JSON.stringify({{
    width: page.documentElement.scrollWidth,
    drawn: [...page.images].map(image => image.naturalWidth > 0 && image.alt !== ''),
    injected: page.querySelectorAll('script, i, td b').length,
    named: page.body.innerText.includes('<' + 'script>alert(1)'),
    targets: [...page.querySelectorAll('a[href^=\\'#\\']')].map(a => !!page.querySelector(a.getAttribute('href'))),
  }}))"></iframe>"""


def section(path, name):
    markup = re.search(f'<section id="{name}">.*?</section>', path.read_text(encoding="utf-8"), re.DOTALL)[0]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


@pytest.fixture(scope="module")
def report(store, awkward, tmp_path_factory):
    return write_report(store, awkward.name, "group", tmp_path_factory.mktemp("report"))


def test_the_page_is_one_offline_file(report):
    assert [path.name for path in report.parent.iterdir()] == ["report.html"]
    page = report.read_text(encoding="utf-8")
    assert all(link.startswith(("data:", "#")) for link in re.findall('(?:src|href)="([^"]*)"', page))
    assert "Simulated data" not in page


def test_findings_lead_and_leaky_splits_are_marked(report):
    findings = section(report, "findings")
    assert "clustering (alpha-band phase-locking value) is higher in _=cmd than in <b>$x^$" in findings
    assert "Leaky split: the scores of gcn (shuffled)" in findings
    assert "leaky against unseen subjects: gcn 75% against 75%" in findings
    assert "Model gcn is not clearly better than chance" in findings
    assert "shuffled, 4 folds leaky" in section(report, "models")
    assert "Zalesky et al. 2010. Network-based statistic" in section(report, "methods")


def test_a_finding_leads_to_its_evidence_and_to_cypher_that_runs(store, report):
    page = report.read_text(encoding="utf-8")
    links = re.findall('class="to-evidence" href="#([^"]*)"', page)
    assert links == re.findall('<article id="([^"]*)"', page)
    evidence = re.search('<article id="evidence-network">.*?</article>', page, re.DOTALL)[0]
    titles = ["plv alpha clustering", "Mean networks: plv alpha", "A typical epoch"]
    assert re.findall('alt="([^"]*)"', evidence) == titles
    rows = store.rows(html.unescape(re.search('class="cypher">(.*?)</pre>', evidence, re.DOTALL)[1]))
    assert [(row["level"], row["n"]) for row in rows] == [("<b>$x^$", 4), ("_=cmd", 4)]


def test_names_stay_text_in_the_downloads(report):
    (content,) = re.findall(
        'download="subject-means.csv" href="[^,]*,([^"]*)"', report.read_text(encoding="utf-8")
    )
    assert "\n'=1+1," in base64.b64decode(content).decode()


@pytest.mark.parametrize("width", [360, 1280])
def test_in_a_browser(report, tmp_path, width):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser:
        pytest.skip("no chromium on PATH")
    probe = tmp_path / "probe.html"
    markup = PROBE.format(width=width, report=html.escape(report.read_text(encoding="utf-8")))
    probe.write_text(f'<meta charset="utf-8">{markup}', encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += [
        "--disable-background-networking",
        "--disable-component-update",
        f"--user-data-dir={tmp_path / 'profile'}",
    ]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    dom = subprocess.run(
        [browser, *flags, "--dump-dom", probe.as_uri()], capture_output=True, check=True, timeout=120
    )
    seen = json.loads(base64.b64decode(re.search(b"<body>(.*)</body>", dom.stdout)[1]))
    assert seen["width"] <= width
    assert len(seen["drawn"]) > 15
    assert all(seen["drawn"] + seen["targets"])
    assert (seen["injected"], seen["named"]) == (0, True)


def test_without_stored_quality_nothing_is_said_to_pass(report):
    findings = section(report, "findings")
    assert "Artefacts could not be checked." in findings
    assert "Not checked, since no quality is stored for 8 recordings" in findings
    assert not re.search("No confound was found|pass(es)? every check", findings)
    assert "Run the same epochgraph ingest again" in section(report, "quality")


def test_a_confound_opens_the_page_and_failed_evidence_does_not_stop_it(store, groups, tmp_path, monkeypatch):
    monkeypatch.setattr("epochgraph.analytics.report.evidence.draw_mean_networks", lambda *_: 1 / 0)
    path = write_report(store, groups.name, "group", tmp_path / "r.html")
    assert "The mean networks could not be shown: ZeroDivisionError" in section(path, "evidence")
    findings = section(path, "findings")
    assert findings.startswith("Findings Warning Confound: day alone predicts group for 13 of 14 subjects")


@pytest.mark.parametrize(
    ("cohort", "by", "words"),
    [
        ("states", "label", "Left out 1 subject"),
        ("groups", "age", "with age"),
        ("groups", "rare", "No measure could be tested"),
    ],
)
def test_other_designs(store, request, tmp_path, cohort, by, words):
    path = write_report(store, request.getfixturevalue(cohort).name, by, tmp_path / f"{by}.html")
    assert words in section(path, "findings")
    assert "could not be shown" not in path.read_text(encoding="utf-8")


def test_a_simulated_cohort_without_networks(store, tmp_path):
    epochs = [BuiltEpoch(0.0, None, (), {"band_power": np.ones((1, 5))})]
    write_cohort(store, "analytics-bare", [(s, {"group": s < "c"}, epochs) for s in "abcd"], channels=("Cz",))
    store.write("MATCH (c:Cohort {epochgraph_key: 'analytics-bare'}) SET c.simulated = true")
    path = write_report(store, "analytics-bare", "group", tmp_path / "r.html")
    assert "Simulated data" in path.read_text(encoding="utf-8")
    assert "The recipe stores no measures" in section(path, "findings")


def test_a_mistake_leaves_the_old_page(store, groups, tmp_path):
    path = tmp_path / "report.html"
    path.write_text("old")
    with pytest.raises(EpochgraphError, match="Unknown column 'nope'"):
        write_report(store, groups.name, "nope", path)
    assert path.read_text() == "old"


def test_two_factors_have_a_section_for_each_term(store, trial, tmp_path):
    page = write_report(store, trial.name, "arm,visit", tmp_path)
    findings, markup = section(page, "findings"), page.read_text(encoding="utf-8")
    assert findings.index("Interaction: arm × visit") < findings.index("Main effect: arm")
    assert "has a higher difference (post − pre) in drug than in placebo" in findings
    assert "plv alpha clustering drug − placebo visit = pre" in section(page, "networks-1")
    assert "frontal-central" in section(page, "regions-1") and "two-way ANOVA" in section(page, "methods")
    assert "could not be shown" not in section(page, "evidence")
    anchors = re.findall(' id="([^"]*)"', markup)
    assert len(anchors) == len(set(anchors)) and set(re.findall('href="#([^"]*)"', markup)) <= set(anchors)
