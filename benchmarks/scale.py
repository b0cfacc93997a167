"""Large simulated studies, from files to report with `epochgraph run` and the default recipe.

Everything is kept in `--folder`, which needs about 12 GB. Each study's figures are written there when it ends, and
a study that has them is not run again. One that was interrupted starts afresh, so that its times mean the same.
"""

import argparse
import json
import shutil
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from time import time
from typing import Any

import mne
import numpy as np
from contrasts import CHANNELS
from harness import folder_bytes, machine, print_table, run_command

from epochgraph.graphstore import LocalServer, Store
from epochgraph.graphstore.server.home import Home
from epochgraph.ingest.simulation.cohort import write_cohort

STORED = "MATCH (p:Provenance) RETURN p.created AS at, p.n_epochs AS n_epochs"
PARTS = 5


@dataclass(frozen=True)
class Study:
    subjects: int
    n_channels: int
    seconds: int

    @property
    def name(self) -> str:
        return f"{self.subjects}-subjects-{self.n_channels}-channels"

    @property
    def channels(self) -> list[str]:
        """The 10-20 electrodes, then those of the 10-10 system, then some between these."""
        ten_ten, ten_five = (
            mne.channels.make_standard_montage(cap).ch_names
            for cap in ("biosemi64", "brainproducts-RNP-BA-128")
        )
        return list(dict.fromkeys([*CHANNELS, *ten_ten, *ten_five]))[: self.n_channels]


STUDIES = (Study(100, 19, 250), Study(40, 128, 125), Study(1000, 19, 250))


def measure(study: Study, folder: Path) -> dict[str, Any]:
    shutil.rmtree(folder, ignore_errors=True)
    manifest = write_cohort(folder / "files", study.channels, study.subjects, study.seconds, 1.0, 0)
    home, started = Home.locate(folder / "home"), time()
    try:
        command = ["run", manifest, "--cohort", "scale", "--by", "group", "--out", folder / "results"]
        took, peaks = run_command(command, home.root)
        with Store.open(home=home.root) as store:
            stored = sorted(
                (datetime.fromisoformat(r["at"]).timestamp(), r["n_epochs"]) for r in store.rows(STORED)
            )
    finally:
        LocalServer(home.root).stop()
    times, epochs = np.array(stored).T
    ends = np.linspace(0, len(times) - 1, PARTS + 1).round().astype(int)
    return {
        "epochs": int(epochs.sum()),
        "seconds": took,
        "ingest_seconds": times[-1] - started,
        "ms_by_part": (1000 * np.diff(times[ends]) / np.diff(np.cumsum(epochs)[ends])).tolist(),
        "client_bytes": peaks.client,
        "total_bytes": peaks.total,
        "disk_bytes": folder_bytes(home.data / "databases" / "neo4j"),
        "report_bytes": (folder / "results" / "report.html").stat().st_size,
    }


def row(study: Study, folder: Path) -> list[str]:
    file = folder / f"{study.name}.json"
    if not file.exists():
        file.write_text(json.dumps(measure(study, folder / study.name), indent=1))
    found = json.loads(file.read_text())
    epochs, ingest = found["epochs"], found["ingest_seconds"]
    return [
        f"{study.subjects:,} subjects, {study.n_channels} channels, {epochs:,} epochs",
        f"{found['seconds'] / 60:.1f} min",
        f"{1000 * ingest / epochs:.0f} ms",
        ", ".join(f"{part:.0f}" for part in found["ms_by_part"]),
        f"{1000 * (found['seconds'] - ingest) / epochs:.0f} ms",
        f"{found['client_bytes'] / 1e9:.1f} GB",
        f"{found['total_bytes'] / 1e9:.1f} GB",
        f"{found['disk_bytes'] / 1e9:.1f} GB",
        f"{found['report_bytes'] / 1e6:.0f} MB",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, required=True)
    parser.add_argument("studies", nargs="*", help=f"some of {', '.join(study.name for study in STUDIES)}")
    args = parser.parse_args()
    args.folder.mkdir(parents=True, exist_ok=True)
    chosen = [study for study in STUDIES if study.name in args.studies or not args.studies]
    header = ["study", "files to report", "ingest, an epoch", "in each fifth of it", "the rest, an epoch"]
    print(machine())
    print_table(
        [*header, "client's peak", "with the database", "disk", "report"],
        (row(study, args.folder.resolve()) for study in chosen),
    )


if __name__ == "__main__":
    main()
