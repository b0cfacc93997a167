"""Each `install` stands for a new process: its modules are new, and only the files of the cache remain."""

import sys
from types import ModuleType

import numpy as np
import pytest

from epochgraph.runtime import kernels
from epochgraph.runtime.kernel_key import describe_kernel

CALLEE = """
TABLE = np.array([1, 2])
STEP = 1
@kernel(inner=True)
def step(x):
    return x + STEP * TABLE[0]
"""
CALLER = """
@kernel
def twice(x):
    return 2 * callee.step(x)
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(kernels.config, "CACHE_DIR", "")
    monkeypatch.setenv("EPOCHGRAPH_CACHE", str(tmp_path / "cache"))

    def load(callee=CALLEE, caller=CALLER, place="venv"):
        module = None
        for name, source in (("toy.callee", callee), ("toy.caller", caller)):
            module, earlier = ModuleType(name), module
            vars(module).update(np=np, kernel=kernels.kernel, callee=earlier)
            monkeypatch.setitem(sys.modules, name, module)
            exec(compile(source, str(tmp_path / place / f"{name}.py"), "exec"), vars(module))
        return module.twice

    return load


def was_loaded(twice, expected=4):
    assert twice(1) == expected
    return bool(twice.stats.cache_hits)


def test_another_install_finds_a_kernel_unless_it_is_stale_or_damaged(install, tmp_path):
    assert not was_loaded(install())
    assert was_loaded(install(caller="\n\n# Moved down.\n" + CALLER, place="other"))
    (stored,) = (tmp_path / "cache" / "kernels").iterdir()
    assert not was_loaded(install(CALLEE.replace("STEP = 1", "STEP = 5")), 12)
    assert was_loaded(install())
    stored.write_bytes(stored.read_bytes()[:-100])
    assert not was_loaded(install())
    assert was_loaded(install())


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("x + STEP", "x - STEP"),
        ("STEP = 1", "STEP = 1.0"),
        ("[1, 2]", "[3, 2]"),
        ("TABLE[0]", "TABLE[1]"),
        ("inner=True", "inner=True, fastmath=True"),
        ("inner=True", ""),
    ],
)
def test_any_change_in_another_file_changes_the_description(install, old, new):
    assert describe_kernel(install()) == describe_kernel(install())
    assert describe_kernel(install()) != describe_kernel(install(CALLEE.replace(old, new)))


def test_the_folder_is_the_first_that_can_be_written(install, tmp_path, monkeypatch):
    (tmp_path / "cache").write_text("A file is in the way.")
    assert not was_loaded(install())
    assert len(list((tmp_path / "venv" / "__pycache__").glob("*.kernel"))) == 1
    assert was_loaded(install())

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "chosen"))
    monkeypatch.setattr(kernels, "MOST_VERSIONS", 1)
    twice = install()
    assert not was_loaded(twice)
    assert twice(0.5) == 3
    assert len(list((tmp_path / "chosen" / "epochgraph").iterdir())) == 1


def test_a_user_with_no_home_folder_keeps_kernels_beside_the_source(install, tmp_path, monkeypatch):
    pwd = pytest.importorskip("pwd")
    for name in "EPOCHGRAPH_CACHE", "XDG_CACHE_HOME", "HOME":
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(pwd, "getpwuid", {}.__getitem__)
    assert not was_loaded(install())
    assert len(list((tmp_path / "venv" / "__pycache__").glob("*.kernel"))) == 1
