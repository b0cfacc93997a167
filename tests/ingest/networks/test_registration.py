import os
import re
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from epochgraph.graphstore.format.network_fields import NOT_MEASURES
from epochgraph.ingest import EpochgraphError, load_recipe, measure_network, register_measure, register_method
from epochgraph.ingest.networks import registration
from epochgraph.ingest.networks.building import build_block
from epochgraph.ingest.networks.code_hash import code_hash
from epochgraph.ingest.networks.measures.registry import MEASURES, Measure
from epochgraph.ingest.networks.registry import METHODS, method
from epochgraph.ingest.preprocessing.block import Block

CHAIN = [[0, 0.5, 0], [0.5, 0, -0.25], [0, -0.25, 0]]
SCRIPT = """
import numpy as np
from scipy.stats import norm
POWER, KEEP, CALLS = 2, {"a", "b", "c"}, []
def helper(x):
    return np.abs(x)
def mine(x, scale=1):
    CALLS.append(norm.name)
    return scale * helper(np.corrcoef(x)) ** POWER if "a" in KEEP else [row for row in x if row in {"p", "q"}]
"""


@pytest.fixture(autouse=True)
def own_tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before = [(table, dict(table)) for table in (METHODS, MEASURES)]
    yield
    for table, held in before:
        table.clear()
        table.update(held)


def recipe(step):
    Path("own.toml").write_text(f'build = [{{bands = ["alpha"], {step}}}]')
    return load_recipe("own.toml")


def build(of, flat=False):
    signal = np.random.default_rng(0).normal(size=(2, 4, 256))
    signal[:, 3] *= not flat
    return [
        epoch.networks[0] for epoch in build_block(Block.from_epochs(signal, 128, {"alpha": (8, 12)}), of)
    ]


def run(script):
    namespace = {"__name__": "script"}
    exec(script, namespace)
    return namespace


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("flat", [False, True])
def test_a_plain_function_gives_what_the_built_in_method_does(flat):
    register_method("mine", lambda epoch: np.corrcoef(epoch))
    rule = 'threshold = "proportional", value = 0.5'
    own, ours = (build(recipe(f'kind = "{kind}", {rule}'), flat) for kind in ("mine", "pearson"))
    for found, expected in zip(own, ours, strict=True):
        np.testing.assert_allclose(found.to_pandas(), expected.to_pandas(), atol=1e-12)
        assert found.kind == "mine" and found.measures == pytest.approx(expected.measures)


def test_a_function_gets_the_facts_and_options_that_it_names_and_cannot_spoil_the_signal():
    seen = []

    def mine(epoch, sfreq, band, channels, lag, window=np.hanning, taper="none"):
        seen.append((epoch.dtype.kind, epoch.any(), sfreq, band, channels, lag, window, taper))
        epoch[:] = 0
        return np.eye(4, k=1)

    register_method("mine", mine, directed=True, signal="analytic")
    assert build(recipe('kind = "mine", lag = 3'))[0].to_pandas().loc[0, 1] == 1
    assert seen == [("c", True, 128, (8, 12), ("0", "1", "2", "3"), 3, np.hanning, "none")] * 2
    with pytest.raises(EpochgraphError, match="needs the option lag"):
        recipe('kind = "mine"')


def test_a_measure_works_at_each_scope_and_as_an_area():
    register_measure("negative", lambda weights, directed: (weights < 0).sum(axis=1) + directed, scope="both")
    whole, nodes = measure_network(CHAIN, ["negative", "negative_auc"], sparsities=[0.7, 1])
    assert nodes["negative"].tolist() == [0, 1, 1]
    assert whole == pytest.approx({"negative": 2 / 3, "negative_auc": 0.2})
    assert "negative" not in measure_network(CHAIN, "all")[0]
    register_measure("undefined", lambda weights: np.nan, allow_nan=True)
    assert np.isnan(measure_network(CHAIN, "undefined")[0]["undefined"])


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (lambda: np.ones((4, 3)), r"shape \(4, 3\).*\(4, 4\)"),
        (lambda: np.full((4, 4), np.nan), "nan for channels 0 and 1 in the alpha band"),
        (lambda: np.tri(4), "not symmetric.*directed=True"),
        (lambda: np.ones((4, 4), complex), "complex"),
        (lambda: None, "NoneType"),
        (lambda: 1 / 0, r"ZeroDivisionError at test_registration.py, line \d+"),
    ],
)
def test_a_bad_matrix_names_the_function(result, message):
    def broken(epoch):
        return result()

    register_method("mine", broken)
    with pytest.raises(EpochgraphError, match=rf"'mine' \(function broken\).*{message}"):
        build(recipe('kind = "mine"'))


@pytest.mark.parametrize(
    ("result", "message"),
    [([1, 2, 3], "scope='node'"), (np.nan, "allow_nan"), (np.inf, "infinity"), ("x", "str")],
)
def test_a_bad_measure_names_the_function(result, message):
    register_measure("mine", lambda weights: result)
    with pytest.raises(EpochgraphError, match=f"measure 'mine'.*{message}"):
        measure_network(CHAIN, "mine")


def test_names_that_are_taken_are_refused():
    assert NOT_MEASURES <= registration.RESERVED_MEASURES
    for register, names in (
        (register_method, ["plv", "interlayer", "imported", "My PLV"]),
        (register_measure, ["clustering", "all", "kind", "mine_auc", "a@b"]),
    ):
        for name in names:
            with pytest.raises(EpochgraphError, match=re.escape(repr(name))):
                register(name, np.sum)
    with pytest.raises(EpochgraphError, match="parameter 'threshold'"):
        register_method("mine", lambda epoch, threshold=1: epoch)


def test_an_unregistered_name_says_how_to_register_it():
    with pytest.raises(EpochgraphError, match=r"own.toml: Unknown kind 'os.system'.*register_method"):
        recipe('kind = "os.system"')
    with pytest.raises(EpochgraphError, match=r"register_measure\('mine', function\)"):
        build(recipe('kind = "plv", measures = "mine"'))


@pytest.mark.parametrize(
    ("old", "new", "same"),
    [
        ("    CALLS", '    """Words."""\n\n    # More words.\n    CALLS', True),
        ("def helper", "def unused(): pass\ndef helper", True),
        ("import numpy as np", "np = __import__('numpy')", True),
        ("= 2,", "= 3,", False),
        ("np.abs", "np.square", False),
        ("scale=1", "scale=2", False),
        ("scale *", "scale +", False),
        ('"q"', '"r"', False),
    ],
)
def test_the_id_follows_the_code_and_not_its_layout(old, new, same):
    ids = []
    for script in (SCRIPT, SCRIPT.replace(old, new)):
        register_method("mine", run(script)["mine"])
        build(recipe('kind = "mine"'))
        ids.append(recipe('kind = "mine"').id)
    assert (ids[0] == ids[1]) == same


def test_closures_partials_objects_and_modules_count_by_their_values(monkeypatch, tmp_path):
    class Scaled:
        def __init__(self, by):
            self.by = by

        def __call__(self, x):
            return self.by * x

    def through_a_module(by):
        sys.modules.pop("lab_tools", None)
        Path("lab_tools.py").write_text(f"def scale(x): return x * {'1' * by}")
        monkeypatch.syspath_prepend(tmp_path)
        return run("import lab_tools\ndef f(x): return lab_tools.scale(x)")["f"]

    for make in (
        lambda by: lambda x: by * x,
        lambda by: partial(np.multiply, np.ones(by)),
        Scaled,
        through_a_module,
    ):
        one, again, two = (code_hash(make(by), (), {}) for by in (1, 1, 2))
        assert one == again != two


def test_the_hash_is_the_same_in_another_process():
    code = f"{SCRIPT}\nfrom epochgraph.ingest.networks.code_hash import code_hash\nprint(code_hash(mine, (), {{}}))"
    there = subprocess.check_output(
        [sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": "7"}, text=True
    )
    assert there.strip() == code_hash(run(SCRIPT)["mine"], (), {})


@pytest.mark.parametrize("step", ['kind = "mine"', 'kind = "plv", measures = "mine"'])
def test_a_recipe_refuses_changed_code_unless_it_is_declared_the_same(step):
    register = register_method if "plv" not in step else partial(register_measure, scope="node")
    script = SCRIPT if "plv" not in step else SCRIPT.replace("np.corrcoef(x)", "x[0]")
    notebook = run(script)
    register("mine", notebook["mine"])
    stored = recipe(step)
    notebook["POWER"] = 2.0
    with pytest.raises(EpochgraphError, match="has changed") as refused:
        build(stored)
    register("mine", notebook["mine"], same_as=re.search('same_as="(.*)"', str(refused.value))[1])
    assert recipe(step).id == stored.id and build(stored)
    notebook["POWER"] = 3
    assert recipe(step).id != stored.id


def test_assigning_to_the_tables_works_as_in_the_first_release():
    METHODS["raw"], METHODS["seen"] = "features:signal", "visibility:build_natural"
    assert (method("raw"), method("seen")) == (method("signal"), method("natural"))
    MEASURES["top_auc"] = Measure(lambda stack: stack.weights.max(axis=(1, 2)), "network")
    assert measure_network(CHAIN, "all")[0]["top_auc"] == 0.5
    assert recipe('kind = "plv", measures = ["top_auc"]').steps[0].options["measures"] == ("top_auc",)
