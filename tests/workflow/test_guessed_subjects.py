import json
import shutil

import numpy as np
import pytest
from mne import create_info
from mne.io import RawArray

from epochgraph.analytics import compare
from epochgraph.analytics.report.checks import warnings
from epochgraph.analytics.report.study import gather
from epochgraph.analytics.statistics.aggregation.reader import Reader
from epochgraph.cli.program import run
from epochgraph.graphstore import verify
from epochgraph.graphstore.read.cohorts import open_cohort
from epochgraph.graphstore.read.evaluations import read_evaluations
from epochgraph.ingest.sources import Entry
from epochgraph.workflow import ingest_cohort

GUESSED = "Subjects were only guessed from file names"
FILES = [f"{'ab'[k % 2]}/chb0{k}/chb0{k}_0{part}.fif" for k in range(4) for part in (1, 2)]


def raw(seed):
    samples = np.random.default_rng(seed).normal(0, 2e-5, (2, 640))
    return RawArray(samples, create_info(["C3", "C4"], 128, "eeg"), verbose=False)


@pytest.fixture
def ingest(store, name, tmp_path):
    recipe = tmp_path / "recipe.toml"
    recipe.write_text(
        'extends = "default-1"\n[[build]]\nkind = "band_power"\n'
        '[[build]]\nkind = "plv"\nbands = ["alpha"]\nmeasures = ["mean_weight"]\n'
    )
    return lambda source: ingest_cohort(source, name, store=store, recipe=recipe, expand="none", jobs=1)


@pytest.fixture
def folder(tmp_path):
    for seed, file in enumerate(FILES):
        (tmp_path / "data" / file).parent.mkdir(parents=True, exist_ok=True)
        raw(seed).save(tmp_path / "data" / file, verbose="error")
    return tmp_path / "data"


def subjects(store, name):
    return [(each.subject, each.subject_guessed) for each in open_cohort(store, name).recordings]


def test_results_warn_until_a_manifest_states_the_subjects(
    store, store_env, name, ingest, folder, monkeypatch, capsys
):
    for variable, value in store_env.items():
        monkeypatch.setenv(variable, value)
    ingest(folder)
    cohort = open_cohort(store, name)
    assert subjects(store, name) == [(f"chb0{k // 2}", True) for k in range(8)]
    assert cohort.columns == ("folder", "folder2")

    command = ["evaluate", "--cohort", name, "--by", "folder", "--model", "bandpower", "--quiet"]
    assert run(command) == 0 and GUESSED in capsys.readouterr().out
    assert run([*command, "--json"]) == 0
    notes = json.loads(capsys.readouterr().out)["notes"]
    assert notes[0].startswith(GUESSED) and "4 subjects for 8 recordings" in notes[0]
    assert list(read_evaluations(store, cohort)[0].notes) == notes
    comparison = compare(store, name, "folder")
    with Reader(store, cohort) as reader:
        assert notes[0] in comparison.warnings and notes[0] in warnings(gather(reader, comparison.design))

    (folder / "manifest.csv").write_text(
        "path,subject\n" + "".join(f"{file},{file[2:7]}\n" for file in FILES)
    )
    assert ingest(folder).unchanged == 8
    assert not any(guessed for _, guessed in subjects(store, name))
    assert list(read_evaluations(store, open_cohort(store, name))[0].notes) == notes[1:]


def test_a_study_of_the_first_release_is_corrected_and_no_file_counts_twice(store, name, ingest, folder):
    files = FILES[:2]
    shutil.rmtree(folder / "b"), shutil.rmtree(folder / "a/chb02")
    ingest([Entry(file, file.removesuffix(".fif"), folder / file) for file in files])
    assert subjects(store, name) == [(file.removesuffix(".fif"), False) for file in files]
    store.write(
        "MATCH (:Cohort {name: $name})-->(:Subject)-->(r:Recording) REMOVE r.epochgraph_subject_guessed",
        name=name,
    )
    assert all(guessed for _, guessed in subjects(store, name))

    raw(99).save(folder / files[0], overwrite=True, verbose="error")
    result = ingest(folder)
    assert (result.stored, result.corrected) == (1, 1)
    assert subjects(store, name) == [("chb00", True)] * 2

    manifest = folder.parent / "elsewhere.csv"
    manifest.write_text("path,subject\n" + "".join(f"data/{file},anna\n" for file in files))
    assert (ingest(manifest).corrected, subjects(store, name)) == (2, [("anna", False)] * 2)
    assert ingest(manifest).unchanged == 2 and verify(store, name).faults == ()


def test_a_mapping_states_the_subjects_of_listed_objects(store, name, ingest):
    ingest([raw(0), raw(1)])
    assert subjects(store, name) == [("recording-1", True), ("recording-2", True)]
    assert ingest({"anna": [raw(0), raw(1)]}).corrected == 2
    assert subjects(store, name) == [("anna", False)] * 2
