"""The time of short commands, from the start of the process to its end, against an earlier release.

`--release` names a checkout of that release, such as one made by `git worktree add ../first ddf2cc0`. Each release
ingests the epilepsy cohort with its own default recipe into a database of its own, whose server is then running.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from harness import data_folder, machine, print_table, release_variables, seconds

from epochgraph.graphstore.temporary import temporary_home

COHORT = ("--cohort", "epilepsy")
NAMED = [
    ("query", name, *COHORT, "--by", "group", *form)
    for name in ("cohort_overview", "group_contrast", "hubs")
    for form in ((), ("--json",))
]
OTHERS = [("query", "MATCH (s:Subject) RETURN count(s) AS subjects"), ("list",), ("db", "status")]
WARM_ROUNDS = 2


def run(arguments: Sequence[object], variables: Mapping[str, str], folder: str) -> None:
    # Both releases keep their compiled modules, as an installed package does.
    unwanted = ("NEO4J_", "PYTHONDONTWRITEBYTECODE")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(unwanted)}
    command = [sys.executable, "-P", "-m", "epochgraph.cli", *map(str, arguments)]
    done = subprocess.run(
        command, env={**environment, **variables}, cwd=folder, capture_output=True, text=True
    )
    if done.returncode:
        raise SystemExit(f"{' '.join(command)} failed:\n{done.stderr}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", type=Path, required=True)
    parser.add_argument(
        "--homes",
        type=Path,
        nargs=2,
        metavar=("RELEASE", "NOW"),
        help="local databases that already hold the cohort `epilepsy`, each written by its own release",
    )
    parser.add_argument("--rounds", type=int, default=5)
    args = parser.parse_args()
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        homes = args.homes or [stack.enter_context(temporary_home(brief=False)).root for _ in range(2)]
        release, now = ({"EPOCHGRAPH_HOME": str(home.resolve())} for home in homes)
        arms = [release | stack.enter_context(release_variables(args.release)), now]
        if not args.homes:
            manifest = data_folder().resolve() / "epilepsy" / "manifest.csv"
            for arm in arms:
                run(["ingest", manifest, *COHORT, "--expand", "none"], arm, folder)
        rows = []
        for command in NAMED + OTHERS:
            works = [partial(run, command, arm, folder) for arm in arms]
            times = [[seconds(work) for work in works] for _ in range(WARM_ROUNDS + args.rounds)]
            before, after = map(statistics.median, zip(*times[WARM_ROUNDS:], strict=True))
            title = " ".join(word for word in command if word not in COHORT)
            rows.append([f"`{title}`", f"{before:.2f} s", f"{after:.2f} s", f"{before / after:.1f}×"])
    print(machine())
    print_table(["command", "release", "now", "ratio"], rows)


if __name__ == "__main__":
    main()
