"""The main job and the size of a store, against an earlier release, each on its own default recipe.

`--release` names a checkout of that release. A first run has an empty database and no compiled kernel.
Name parts to run only those: run, disk, demo. Each row is printed when it is measured.
"""

import argparse
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from harness import (
    data_folder,
    folder_bytes,
    machine,
    print_table,
    release_variables,
    run_command,
)

from epochgraph.graphstore import LocalServer, Store
from epochgraph.graphstore.temporary import temporary_home

Variables = Mapping[str, str]


def first_run(arguments: list[object], variables: Variables) -> tuple[float, float]:
    """The seconds, and the peak gigabytes with the database."""
    with temporary_home(brief=False) as home, tempfile.TemporaryDirectory() as folder:
        cache = str(Path(folder, "kernels"))
        took, peaks = run_command(
            [*arguments, "--out", folder], home.root, NUMBA_CACHE_DIR=cache, **variables
        )
    return took, peaks.total / 1e9


def timed(title: str, arguments: list[object], release: Variables) -> list[str]:
    (before, memory_before), (now, memory) = (first_run(arguments, own) for own in (release, {}))
    return [
        title,
        f"{before:.0f} s, {memory_before:.1f} GB",
        f"{now:.0f} s, {memory:.1f} GB",
        f"{before / now:.2f}×",
    ]


def kilobytes_an_epoch(cohort: str, variables: Variables) -> float:
    """Of the database's files once it has stopped, without its transaction logs, whose size is bounded."""
    with temporary_home(brief=False) as home:
        manifest = data_folder() / cohort / "manifest.csv"
        run_command(
            ["ingest", manifest, "--cohort", cohort, "--expand", "none", "--quiet"], home.root, **variables
        )
        with Store.open(home=home.root) as store:
            (row,) = store.rows("MATCH (epoch:Epoch) RETURN count(epoch) AS n")
        LocalServer(home.root).stop()
        return folder_bytes(home.data / "databases" / "neo4j") / row["n"] / 1e3


def rows(parts: list[str], release: Variables) -> Iterator[list[str]]:
    if "run" in parts:
        manifest = data_folder() / "epilepsy" / "manifest.csv"
        yield timed(
            "`run` on `epilepsy`", ["run", manifest, "--cohort", "epilepsy", "--by", "group"], release
        )
    for cohort in ("epilepsy", "adhd") if "disk" in parts else ():
        before, now = (kilobytes_an_epoch(cohort, own) for own in (release, {}))
        title = f"disk for an epoch of `{cohort}`, `--expand none`"
        yield [title, f"{before:.0f} kB", f"{now:.0f} kB", f"{before / now:.2f}×"]
    if "demo" in parts:
        yield timed("`demo`", ["demo"], release)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", type=Path, required=True)
    parser.add_argument("parts", nargs="*", default=["run", "disk", "demo"])
    args = parser.parse_args()
    print(machine())
    with release_variables(args.release) as release:
        print_table(["work", "release", "now", "ratio"], rows(args.parts, release))


if __name__ == "__main__":
    main()
