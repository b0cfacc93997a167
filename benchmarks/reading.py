"""PyG batches from packed networks beside the same from subgraphs, and streamed training beside in-memory.

Without arguments it ingests part of the epilepsy cohort into a temporary database.
"""

import argparse
import csv
import statistics
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import torch
from harness import data_folder, lasting_store, machine, print_table, seconds
from torch_geometric.data import Batch, Data
from torch_geometric.loader import DataLoader
from torch_geometric.nn import GCNConv, global_mean_pool

from epochgraph.gnn import NetworkDataset
from epochgraph.gnn.data.layouts import choose_layout
from epochgraph.gnn.data.layouts.base import as_data
from epochgraph.gnn.data.source import open_source
from epochgraph.graphstore import Store, expand
from epochgraph.graphstore.read.cohorts import open_cohort
from epochgraph.graphstore.read.networks import EpochGraphs
from epochgraph.ingest.networks.network import Network
from epochgraph.workflow import ingest_cohort

RECORDINGS = 24
EXPANDED_EPOCHS = 16
WARM_SECONDS = 2

COLLECT = """
UNWIND $keys AS key
MATCH (:Epoch {epochgraph_key: key})-[:HAS_NETWORK]->(network:Network {kind: 'natural'})
CALL (network) {
  MATCH (network)-[:HAS_NODE]->(source)-[:LINK]->(target)
  RETURN collect(source.number) AS sources, collect(target.number) AS targets
}
RETURN key, network.channel AS channel, network.n_nodes AS n_nodes, sources, targets
"""
FIRST_EPOCHS = f"""
MATCH (:Cohort {{name: $cohort}})-[:HAS_SUBJECT]->()-[:HAS_RECORDING]->({{recipe_id: $recipe}})-[:HAS_EPOCH]->(e)
RETURN e ORDER BY e.epochgraph_key LIMIT {EXPANDED_EPOCHS}
"""


class Gcn(torch.nn.Module):
    def __init__(self, features: int, classes: int) -> None:
        super().__init__()
        self.norm, self.head = torch.nn.BatchNorm1d(features), torch.nn.Linear(32, classes)
        self.convs = torch.nn.ModuleList([GCNConv(features, 32), GCNConv(32, 32)])

    def forward(self, batch: Data) -> torch.Tensor:
        states = self.norm(batch.x)
        for conv in self.convs:
            states = conv(states, batch.edge_index, batch.edge_weight.abs()).relu()
        return self.head(global_mean_pool(states, batch.batch))


def medians(works: Sequence[Callable[[], object]], rounds: int) -> list[float]:
    """Of alternating rounds. First each work gets the same time to warm the server and the kernels."""
    for work in works:
        spent = 0.0
        while spent < WARM_SECONDS:
            spent += seconds(work)
    times = [[seconds(work) for work in works] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def edge_set(batch: Data) -> torch.Tensor:
    return (batch.edge_index[0] * batch.num_nodes + batch.edge_index[1]).sort().values


def batches(store: Store, cohort: str, rounds: int, size: int = 8) -> list[str]:
    expand(store, cohort, kinds=["natural"], cypher=FIRST_EPOCHS)
    dataset = NetworkDataset(store, cohort, network="natural", cypher=FIRST_EPOCHS)
    source = open_source(store, open_cohort(store, cohort), None, None, FIRST_EPOCHS)
    layout = choose_layout(source, "natural", None, None)

    def collected() -> Iterator[Data]:
        for first in range(0, len(dataset), size):
            rows = range(len(dataset))[first : first + size]
            networks = {source.epochs[row].key: [] for row in rows}
            for found in sorted(store.rows(COLLECT, keys=list(networks)), key=lambda found: found["channel"]):
                edges = np.array([found["sources"], found["targets"]], np.int32).T.copy()
                networks[found["key"]].append(
                    Network(
                        "visibility", "natural", "sample", found["n_nodes"], edges, channel=found["channel"]
                    )
                )
            epochs = zip(rows, networks.values(), source.arrays(rows, ["signal"]), strict=True)
            yield Batch.from_data_list(
                [as_data(layout.graph(row, EpochGraphs(own, arrays))) for row, own, arrays in epochs]
            )

    edges = 0
    for ours, plain in zip(DataLoader(dataset, size), collected(), strict=True):
        if not (torch.equal(ours.x, plain.x) and torch.equal(edge_set(ours), edge_set(plain))):
            raise SystemExit("The two reads give different batches.")
        edges += ours.num_edges // 2
    plain, ours = medians(
        [lambda: sum(1 for _ in collected()), lambda: sum(1 for _ in DataLoader(dataset, size))], rounds
    )
    rates = (f"{edges / took / 1e6:.2f} million edges/s" for took in (plain, ours))
    return [f"natural graphs of {len(dataset)} epochs, {edges:,} edges", *rates, f"{plain / ours:.0f}×"]


def training(
    store: Store, cohort: str, by: str, rounds: int, title: str, count: int, size: int, **chosen: str
) -> list[str]:
    streamed = NetworkDataset(store, cohort, by, **chosen)
    streamed = streamed[torch.randperm(len(streamed))[:count]]
    held = list(streamed)
    model = Gcn(streamed.num_features, streamed.num_classes)
    optimiser = torch.optim.Adam(model.parameters())

    def one_pass(loader: DataLoader) -> None:
        for batch in loader:
            optimiser.zero_grad()
            torch.nn.functional.cross_entropy(model(batch), batch.y).backward()
            optimiser.step()

    loaders = [
        DataLoader(held, size, shuffle=True),
        DataLoader(streamed, size, shuffle=True),
        DataLoader(streamed, size, shuffle=True, num_workers=1, persistent_workers=True),
    ]
    memory, *streams = medians([partial(one_pass, loader) for loader in loaders], rounds)
    ratios = (f"{took / memory:.2f}×" for took in streams)
    return [f"{title}, {len(held)} epochs in batches of {size}", f"{memory:.2f} s", *ratios]


@contextmanager
def database(home: str | None, cohort: str) -> Iterator[Store]:
    if home is not None:
        with Store.open(home=home) as store:
            yield store
        return
    folder = data_folder().resolve() / "epilepsy"
    with (folder / "manifest.csv").open(newline="") as file:
        rows = [row | {"path": folder / row["path"]} for row in csv.DictReader(file)]
    with lasting_store() as store, tempfile.TemporaryDirectory() as scratch:
        manifest = Path(scratch, "manifest.csv")
        with manifest.open("w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows[:: len(rows) // RECORDINGS])
        ingest_cohort(manifest, cohort, store=store, expand="none")
        yield store


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--home", help=f"a local database to use; the natural graphs of {EXPANDED_EPOCHS} epochs get expanded"
    )
    parser.add_argument("--cohort", default="epilepsy")
    parser.add_argument("--by", default="group")
    parser.add_argument("--rounds", type=int, default=5)
    args = parser.parse_args()
    torch.manual_seed(0)
    with database(args.home, args.cohort) as store:
        print(machine())
        print_table(
            ["PyG batches of", "from collected lists", "packed", "ratio"],
            [batches(store, args.cohort, args.rounds)],
        )
        run = (store, args.cohort, args.by, args.rounds)
        passes = [
            training(*run, "natural graphs", 8, 2, network="natural"),
            training(*run, "all networks of electrodes", 384, 32),
            training(*run, "PLV in alpha alone", 384, 32, network="plv", band="alpha"),
        ]
        print_table(["training pass", "in memory", "streamed", "streamed by one worker"], passes)


if __name__ == "__main__":
    main()
