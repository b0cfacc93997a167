import datetime
import json
import math
import os
import random
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from epochgraph.cli.printing import print_result, print_table
from epochgraph.graphstore.result import Result
from epochgraph.ingest.networks.network import BuiltEpoch
from support.cohorts import electrode_network, write_cohort

HEAVY = {"numpy", "pandas", "pyarrow", "scipy", "numba", "pydantic", "mne", "torch", "matplotlib", "tqdm"}
COMMANDS = """
import json, sys
from epochgraph.cli.program import run
for command in json.loads(sys.argv[1]):
    assert run(command, own_process=True) == 0, command
print(*sys.modules)
"""
VALUES = [
    [None],
    [True, False],
    [0, -7, 123456789, 2**62 + 1],
    [0.5, -1e-9, 1234567.891, 3.0, -0.0, math.nan, math.inf],
    ["", "a", " two words ", "a\tb\r\n", "癫痫", "None", "x" * 80],
    [[], ["O1"], ["O1", "a\nb", ""], ["O2"] * 100],
    [["O2"] * 101, [1, 0.25], [["O1"]], [None]],
    [{"a": 1}, b"ab", datetime.date(2020, 2, 29), datetime.datetime(2020, 2, 29, 12)],
]


def random_result(rng):
    n_rows = rng.randrange(4)
    names = rng.sample(["n", "level", "a long name", "名", " padded", "a\nb"], rng.choice([1, 1, 2, 3]))
    pools = [sum(rng.sample(VALUES, rng.choice([1, 1, 2])), [None] * rng.randrange(2)) for _ in names]
    return Result(names, [[rng.choice(pool) for pool in pools] for _ in range(n_rows)])


@pytest.mark.skipif(pd.__version__ < "3", reason="pandas 2 prints missing text as None")
@pytest.mark.parametrize("as_json", [False, True])
def test_a_result_is_printed_as_pandas_prints_its_table(capsys, as_json):
    rng = random.Random(0)
    for _ in range(80):
        result = random_result(rng)
        print_table(result.table(), as_json)
        expected = capsys.readouterr().out
        print_result(result, as_json)
        assert capsys.readouterr().out == expected, result


def test_short_commands_import_no_heavy_library(store, store_env, name):
    def epoch(value):
        network = electrode_network(
            np.ones((3, 3)), measures={"clustering": value}, node_measures={"strength": np.arange(3.0)}
        )
        return BuiltEpoch(0.0, None, (network,), {})

    recordings = [(f"s{i}", {"arm": "ab"[i % 2]}, [epoch(float(i))]) for i in range(4)]
    write_cohort(store, name, recordings, channels=("O1", "O2", "Cz"))
    named = ["cohort_overview", "group_contrast", "hubs", "consensus_network"]
    commands = [["query", query, "--cohort", name, "--by", "arm"] for query in named]
    commands += [
        ["query", "--list"],
        ["query", "RETURN $n AS n", "--param", 'n=["a"]'],
        ["list"],
        ["db", "status"],
    ]
    commands += [[*command, "--json"] for command in commands]
    done = subprocess.run(
        [sys.executable, "-c", COMMANDS, json.dumps(commands)],
        env=os.environ | store_env,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert '"hedges_g"' in done.stdout
    assert not HEAVY & set(done.stdout.splitlines()[-1].split())
