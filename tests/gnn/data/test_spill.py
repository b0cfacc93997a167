"""Features beyond the budget lie in temporary files, which changes no result."""

import errno
import io
import tempfile
import tracemalloc
from dataclasses import replace

import numpy as np
import psutil
import pytest

from epochgraph.gnn.data import spill
from epochgraph.gnn.data.examples import Examples
from epochgraph.gnn.data.source import open_source
from epochgraph.gnn.data.spill import FileTable, new_table
from epochgraph.gnn.models.base.contract import fit_model
from epochgraph.gnn.models.graph import multiplex
from epochgraph.gnn.models.registry import make_model
from epochgraph.graphstore.read.cohorts import open_cohort
from epochgraph.runtime.errors import EpochgraphError
from epochgraph.runtime.threads import limit


def test_a_file_gives_back_any_rows_and_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr(tempfile, "tempdir", None)
    values = np.random.default_rng(0).random((3, 2, 9)).T
    table = FileTable(values.shape, values.dtype)
    table[4:9], table[0:4] = values[4:], values[:4]
    for rows in (slice(None), slice(7, 20), slice(3, 3), np.array([8, 0, 1, 2, 2, 5, 4])):
        np.testing.assert_array_equal(table[rows], values[rows], strict=True)
    del table
    assert not list(tmp_path.iterdir())
    assert not [file for file in psutil.Process().open_files() if str(tmp_path) in file.path]


def test_the_budget_counts_the_tables_that_are_alive(monkeypatch):
    monkeypatch.setattr(spill, "_held", {})
    monkeypatch.setattr(spill, "IN_MEMORY", 1000)
    first, second = (new_table(10, np.empty((1, 10))) for _ in range(2))
    assert isinstance(first, np.ndarray) and isinstance(second, FileTable)
    del first
    assert isinstance(new_table(10, np.empty((1, 10))), np.ndarray)


def test_objects_stay_in_memory(monkeypatch):
    monkeypatch.setattr(spill, "IN_MEMORY", 0)
    assert isinstance(new_table(10, np.empty(1, object)), np.ndarray)


def test_a_full_disk_is_one_message(monkeypatch):
    class Full(io.BytesIO):
        def write(self, _):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: io.BufferedRandom(Full()))
    with pytest.raises(EpochgraphError, match=r"of 2 epochs.*No space left on device.*TMPDIR"):
        FileTable((2, 3), float)[:] = np.ones((2, 3))


@pytest.mark.parametrize("number", [False, True])
def test_neither_files_nor_threads_change_the_default_model(store, groups, monkeypatch, number):
    examples = Examples.all_of(open_source(store, open_cohort(store, groups[0]), "group", None, None))
    model, y = make_model("multiplex"), examples.source.y * (1.0 if number else 1)
    monkeypatch.setattr(multiplex, "STEPS", (4, 4))
    monkeypatch.setattr(spill, "VALUES_A_CHUNK", 12_000)

    def results():
        own = replace(examples, features={})
        state = fit_model(model, own, y, seed=0)
        return (state, model.logits(state, own)), set(map(type, own.features.values()))

    with limit(1):
        expected, _ = results()
    monkeypatch.setattr(spill, "IN_MEMORY", 0)
    found, places = results()
    assert places == {FileTable}
    np.testing.assert_equal(found, expected)


def test_a_model_holds_only_a_chunk_of_its_features(in_memory, monkeypatch):
    monkeypatch.setattr(spill, "IN_MEMORY", 0)
    monkeypatch.setattr(spill, "VALUES_A_CHUNK", 10_000)
    power = np.random.default_rng(0).random((400, 4, 1200))
    power[200:, 0] *= 3
    source = in_memory([["a"] * 200, ["b"] * 200], power)
    examples, model = Examples.all_of(source), make_model("bandpower", {"c": 1e-6})
    model.logits(model.fit(examples[::200], source.y[::200], seed=0), examples[:1])
    tracemalloc.start()
    with limit(1):
        logits = model.logits(model.fit(examples, source.y, seed=0), examples)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (logits.argmax(axis=1) == source.y).all()
    assert peak < power.size * 4 / 4
