"""What the benchmarks share: the data folder, clocks, peak memory and a table."""

import os
import platform
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import psutil

from epochgraph.graphstore import Store
from epochgraph.graphstore.temporary import temporary_home


def data_folder() -> Path:
    folder = Path(os.environ.get("EPOCHGRAPH_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        raise SystemExit(f"There is no real EEG at {folder}. Name its folder in EPOCHGRAPH_TEST_DATA.")
    return folder


def machine() -> str:
    memory = psutil.virtual_memory().total / 2**30
    return (
        f"{os.cpu_count()} cores, {memory:.0f} GB, {platform.machine()}, Python {platform.python_version()}"
    )


def seconds(work: Callable[[], Any]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


@contextmanager
def lasting_store() -> Iterator[Store]:
    """An empty database that is removed afterwards, with the Java settings of one that lasts."""
    with temporary_home(brief=False) as home, Store.open(home=home.root) as store:
        yield store


def folder_bytes(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


@dataclass
class Peaks:
    """The most resident memory seen, in bytes."""

    client: int = 0
    total: int = 0


@contextmanager
def watch_memory(client: subprocess.Popen, home: Path) -> Iterator[Peaks]:
    """Sample a command, and all that it started or that serves the database in `home`, five times a second."""
    peaks, done = Peaks(), threading.Event()

    def sample() -> None:
        while not done.wait(0.2):
            with suppress(psutil.Error):
                own = psutil.Process(client.pid)
                named = (
                    p
                    for p in psutil.process_iter(["cmdline"])
                    if str(home) in " ".join(p.info["cmdline"] or ())
                )
                others = {*own.children(recursive=True), *named} - {own}
                used = own.memory_info().rss
                peaks.client = max(peaks.client, used)
                peaks.total = max(peaks.total, used + sum(process.memory_info().rss for process in others))

    sampler = threading.Thread(target=sample)
    sampler.start()
    try:
        yield peaks
    finally:
        done.set()
        sampler.join()


@contextmanager
def release_variables(checkout: Path) -> Iterator[dict[str, str]]:
    """The environment in which a command runs an earlier release, such as `git worktree add ../first ddf2cc0`."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "epochgraph").symlink_to(checkout.resolve())
        yield {"PYTHONPATH": folder}


def run_command(arguments: Sequence[object], home: Path, **variables: str) -> tuple[float, Peaks]:
    """The time and memory of one `epochgraph` command on the local database in `home`."""
    # Compiled modules are kept, as in an installed package.
    unwanted = ("NEO4J_", "PYTHONDONTWRITEBYTECODE")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(unwanted)}
    environment |= {"EPOCHGRAPH_HOME": str(home), **variables}
    start = time.perf_counter()
    command = [sys.executable, "-m", "epochgraph.cli", *map(str, arguments)]
    with (
        subprocess.Popen(command, env=environment, stdout=sys.stderr) as client,
        watch_memory(client, home) as peaks,
    ):
        if client.wait():
            raise SystemExit(f"{' '.join(command)} failed.")
    return time.perf_counter() - start, peaks


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, ready for benchmarks/README.md. Each row is printed as it comes."""
    for row in chain([header, ["---"] * len(header)], rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print(flush=True)
