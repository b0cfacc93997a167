"""Writing subgraphs, and a whole ingest, beside the plain way; then the same ingest at ten times the size.

Name parts to run only those: ratios, scale.
"""

import logging
import sys
import tempfile
from datetime import datetime
from pathlib import Path

import mne
import numpy as np
import plain_ingest
from harness import data_folder, folder_bytes, lasting_store, machine, print_table, run_command, seconds

from epochgraph.graphstore import LocalServer, Store, expand
from epochgraph.graphstore.read.cohorts import open_cohort
from epochgraph.graphstore.read.networks import read_networks
from epochgraph.graphstore.read.selection import select_epochs
from epochgraph.graphstore.temporary import temporary_home
from epochgraph.graphstore.write.subgraphs import vertex_properties
from epochgraph.workflow import ingest_cohort

FILES = sorted((data_folder().resolve() / "epilepsy").glob("*.edf"))
EPOCHS = 24
FINISHED = "MATCH (p:Provenance) RETURN p.created AS at"
EXPANDED = """
MATCH (:Cohort {name: $name})-->()-[:HAS_RECORDING]->(r)-[:HAS_EPOCH]->(e)-[:HAS_NETWORK]->(n {expanded: true})
RETURN r.path AS path, toInteger(round(e.start / 5)) AS epoch,
       trim(n.kind + ' ' + coalesce(n.band, n.channel, '')) AS name
"""


def manifest(folder: str, count: int) -> Path:
    path = Path(folder, f"{count}.csv")
    path.write_text("path,subject\n" + "".join(f"{file},{file.stem}\n" for file in FILES[:count]))
    return path


def warm_up(store: Store, folder: str) -> None:
    """Java takes about a minute of writing to reach its full speed. Both ways get their turn."""
    plain_ingest.prepare(store)
    ingest_cohort(manifest(folder, 97), "warm", store=store)
    expand(store, "warm", kinds=["natural"], where={"subject": FILES[0].stem}, channel="O1")
    plain_ingest.ingest(store, FILES[-1], "warm", {(epoch, "multiplex") for epoch in range(10)})
    ingest_cohort(manifest(folder, 6), "warm again", store=store)


def subgraphs(store: Store, folder: str) -> None:
    """The natural graphs of the first epoch of six recordings; ours starts from their packed form."""
    first = "MATCH (:Cohort {name: $cohort})-->()-->()-[:HAS_EPOCH]->(e {number: 0}) RETURN e"
    ingest_cohort(manifest(folder, 6), "subgraphs", store=store, expand="none")
    keys = [epoch.key for epoch in select_epochs(store, open_cohort(store, "subgraphs"), cypher=first)]
    networks = [network for epoch in read_networks(store, keys, kinds=["natural"]) for network in epoch]
    graphs = {
        f"graph {k}": {"edges": network.edges.tolist(), "vertices": vertex_properties(network, ())}
        for k, network in enumerate(networks)
    }
    plain_ingest.send(store, plain_ingest.NODES, [{"id": owner, "properties": {}} for owner in graphs])
    edges = sum(len(network.edges) for network in networks)
    ours = seconds(lambda: expand(store, "subgraphs", kinds=["natural"], cypher=first))
    plain = seconds(lambda: plain_ingest.write_subgraphs(store, graphs))
    rates = [f"{edges / took:,.0f} edges/s" for took in (plain, ours)]
    print_table(
        ["subgraphs", "plain", "ours", "ratio"], [[f"{edges:,} edges", *rates, f"{plain / ours:.1f}×"]]
    )


def ingest(store: Store, folder: str, count: int = 3) -> None:
    ours = seconds(lambda: ingest_cohort(manifest(folder, count), "ingest", store=store))
    rows = store.rows(EXPANDED, name="ingest")
    plain = 0.0
    for file in FILES[:count]:
        expanded = {(row["epoch"], row["name"]) for row in rows if row["path"].endswith(file.name)}
        plain += seconds(
            lambda file=file, expanded=expanded: plain_ingest.ingest(store, file, file.stem, expanded)
        )
    row = [f"{count} recordings", f"{plain:.1f} s", f"{ours:.2f} s", f"{plain / ours:.0f}×"]
    print_table(["whole ingest", "plain", "ours", "ratio"], [row])


def scale(folder: str) -> None:
    """Through the command line and from an empty database, so that the memory is the client's alone."""
    rows = []
    for count in (9, 90):
        with temporary_home(brief=False) as home:
            server = LocalServer(home.root)
            server.start()
            command = ["ingest", manifest(folder, count), "--cohort", "scale"]
            took, peaks = run_command(command, home.root)
            with Store.open(home=home.root) as store:
                finished = sorted(
                    datetime.fromisoformat(row["at"]).timestamp() for row in store.rows(FINISHED)
                )
            server.stop()
            size, epochs = folder_bytes(home.data / "databases" / "neo4j"), EPOCHS * count
        thirds = np.diff(finished[count // 3 - 1 :: count // 3]) / (epochs / 3)
        cells = [f"{1000 * took / epochs:.0f} ms", ", ".join(f"{1000 * third:.0f} ms" for third in thirds)]
        rows.append(
            [f"{count} recordings", *cells, f"{peaks.client / 1e6:.0f} MB", f"{size / epochs / 1e3:.0f} kB"]
        )
    header = [
        "time per epoch",
        "in the middle and last thirds",
        "peak memory of the client",
        "disk per epoch",
    ]
    print_table(["cohort", *header], rows)


def main() -> None:
    mne.set_log_level("error")
    logging.getLogger("epochgraph").setLevel(logging.ERROR)
    parts = sys.argv[1:] or ["ratios", "scale"]
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        if "ratios" in parts:
            with lasting_store() as store:
                warm_up(store, folder)
                subgraphs(store, folder)
                ingest(store, folder)
        if "scale" in parts:
            scale(folder)


if __name__ == "__main__":
    main()
