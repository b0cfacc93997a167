"""Writing subgraphs, and a whole ingest, beside the plain way."""

import logging
import tempfile
from pathlib import Path

import mne
import plain_ingest
from harness import data_folder, lasting_store, machine, print_table, seconds

from epochgraph.graphstore import Store, expand
from epochgraph.graphstore.read.cohorts import open_cohort
from epochgraph.graphstore.read.networks import read_networks
from epochgraph.graphstore.read.selection import select_epochs
from epochgraph.graphstore.write.subgraphs import vertex_properties
from epochgraph.workflow import ingest_cohort

FILES = sorted((data_folder().resolve() / "epilepsy").glob("*.edf"))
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


def main() -> None:
    mne.set_log_level("error")
    logging.getLogger("epochgraph").setLevel(logging.ERROR)
    print(machine())
    with tempfile.TemporaryDirectory() as folder, lasting_store() as store:
        warm_up(store, folder)
        subgraphs(store, folder)
        ingest(store, folder)


if __name__ == "__main__":
    main()
