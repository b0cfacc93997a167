"""The default recipe as a lab would script it: the peer libraries, and batched `UNWIND … MERGE` by indexed id.

Each cleaning step is the quickest that the peers have: blinks go by a projection, not by ICA, and PyPREP runs
without RANSAC. It stores what epochgraph stores, but for the quality measures.
Where epochgraph only packs a network's edges, they are list properties here.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from pathlib import Path
from typing import Any

import bct
import igraph
import mne
import numpy as np
import peers
from mne_connectivity import envelope_correlation, spectral_connectivity_time
from pyprep import NoisyChannels
from scipy.signal import hilbert, welch

from epochgraph.graphstore import Store

BANDS = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 12), "beta": (12, 30), "gamma": (30, 45)}
PHASES = ("plv", "ciplv", "wpli")
BATCH = 5000

NODES = "UNWIND $rows AS row MERGE (n:Plain {id: row.id}) SET n += row.properties"
CHILDREN = """
UNWIND $rows AS row MATCH (parent:Plain {id: row.parent})
MERGE (n:Plain {id: row.id}) SET n += row.properties MERGE (parent)-[:HAS]->(n)
"""
LINKS = """
UNWIND $rows AS row MATCH (a:Plain {id: row.a}), (b:Plain {id: row.b})
MERGE (a)-[link:LINK]->(b) SET link.weight = row.weight, link.layers = row.layers
"""

Graph = dict[str, Any]
"""`name`, `edges`, `measures`, `vertices` (a map for each), and perhaps `weights` and `layers`."""


def prepare(store: Store) -> None:
    store.write("CREATE CONSTRAINT plain IF NOT EXISTS FOR (n:Plain) REQUIRE n.id IS UNIQUE")


def send(store: Store, statement: str, rows: Sequence[dict[str, Any]]) -> None:
    for at in range(0, len(rows), BATCH):
        store.transact(lambda tx, at=at: tx.run(statement, rows=rows[at : at + BATCH]).consume())


def write_subgraphs(store: Store, graphs: dict[str, Graph]) -> None:
    """Under the nodes whose ids are the keys."""
    vertices, links = [], []
    for owner, graph in graphs.items():
        vertices += [
            {"parent": owner, "id": f"{owner}/{k}", "properties": vertex}
            for k, vertex in enumerate(graph["vertices"])
        ]
        n = len(graph["edges"])
        columns = graph["edges"], graph.get("weights") or [1.0] * n, graph.get("layers") or [None] * n
        links += [
            {"a": f"{owner}/{i}", "b": f"{owner}/{j}", "weight": weight, "layers": layers}
            for (i, j), weight, layers in zip(*columns, strict=True)
        ]
    send(store, CHILDREN, vertices)
    send(store, LINKS, links)


def of_electrodes(
    name: str, weights: np.ndarray, channels: Sequence[str], measures: dict | None = None
) -> Graph:
    pairs, sizes = list(combinations(range(len(weights)), 2)), np.abs(weights)
    nodes = {"strength": bct.strengths_und(sizes)}
    if measures is None:
        measures = dict(
            zip(("clustering", "global_efficiency", "path_length"), peers.path_measures(sizes), strict=True)
        )
        nodes |= {
            "clustering": bct.clustering_coef_wu(sizes),
            "centrality": bct.eigenvector_centrality_und(sizes),
        }
    vertices = [
        {"electrode": c, **{k: float(v[at]) for k, v in nodes.items()}} for at, c in enumerate(channels)
    ]
    found = [float(weights[pair]) for pair in pairs]
    return {
        "name": name,
        "edges": pairs,
        "weights": found,
        "vertices": vertices,
        "measures": measures,
        "matrix": weights,
    }


def of_samples(name: str, edges: list[tuple[int, int]], n: int) -> Graph:
    graph = igraph.Graph(n, edges)
    degrees = np.array(graph.degree())
    shares = np.unique(degrees, return_counts=True)[1] / n
    measures = {"mean_degree": degrees.mean(), "max_degree": degrees.max(), "degree_sd": degrees.std()}
    measures |= {
        "degree_entropy": -(shares * np.log2(shares)).sum(),
        "assortativity": graph.assortativity_degree(),
    }
    vertices = [{"sample": k, "degree": degree} for k, degree in enumerate(degrees.tolist())]
    return {"name": name, "edges": edges, "vertices": vertices, "measures": measures}


def sharp(low: float, high: float) -> dict[str, float]:
    """MNE's arguments for a transition of 1 Hz that is centred on each edge."""
    return {"l_freq": low + 0.5, "h_freq": high - 0.5, "l_trans_bandwidth": 1, "h_trans_bandwidth": 1}


def clean(path: Path) -> mne.io.BaseRaw:
    """The low-pass filter also stops mains."""
    raw = mne.io.read_raw_edf(path, preload=True).filter(**sharp(1, 45))
    noisy = NoisyChannels(raw, do_detrend=False, random_state=0)
    noisy.find_bad_by_deviation()
    noisy.find_bad_by_correlation()
    raw.drop_channels(noisy.get_bads()[: len(raw.ch_names) // 4]).set_eeg_reference("average")
    if above_eyes := [name for name in ("AF3", "AF4") if name in raw.ch_names]:
        projections, _ = mne.preprocessing.compute_proj_eog(
            raw, n_eeg=1, n_mag=0, n_grad=0, ch_name=above_eyes[0], reject=None, no_proj=True
        )
        raw.add_proj(projections or []).apply_proj()
    return raw


def build(path: Path) -> Iterator[tuple[int, list[Graph], dict[str, np.ndarray]]]:
    """The number, the networks and the arrays of each epoch that has no gross artefact."""
    raw = clean(path)
    sfreq, channels, signal = raw.info["sfreq"], raw.ch_names, raw.get_data(units="uV")

    def cut(continuous: np.ndarray) -> np.ndarray:
        n = int(5 * sfreq)
        return continuous[:, : continuous.shape[1] // n * n].reshape(len(continuous), -1, n).swapaxes(0, 1)

    ranges = np.ptp(cut(signal), axis=2)
    usual = np.median(ranges, axis=0)
    kept = np.flatnonzero((ranges <= 15 * np.maximum(usual, np.median(usual))).all(axis=1))
    epochs = cut(signal)[kept]
    analytic = {
        band: cut(hilbert(mne.filter.filter_data(signal, sfreq, **sharp(*edges))))[kept]
        for band, edges in BANDS.items()
    }
    # One wavelet at the middle of each band, which is the least that this estimator can do.
    middles = np.mean(list(BANDS.values()), axis=1)
    found = spectral_connectivity_time(
        epochs, middles, list(PHASES), sfreq=sfreq, n_cycles=5, mode="cwt_morlet"
    )
    phases = {kind: each.get_data("dense") for kind, each in zip(PHASES, found, strict=True)}
    envelopes = {
        (kind, band): envelope_correlation(z, orthogonalize=how, absolute=False).get_data("dense")
        for band, z in analytic.items()
        for kind, how in (("aec", False), ("oaec", "pairwise"))
    }
    for at, epoch in enumerate(epochs):
        n = epoch.shape[1]
        graphs = [
            of_samples(f"natural {channel}", peers.visibility(y, "natural", 0).edges, n)
            for channel, y in zip(channels, epoch, strict=True)
        ]
        layers, holders = [peers.visibility(y, "horizontal", 1) for y in epoch], defaultdict(list)
        for channel, layer in zip(channels, layers, strict=True):
            for edge in layer.edges:
                holders[edge].append(channel)
        held = list(holders.values())
        graphs.append(
            of_samples("multiplex", list(holders), n) | {"layers": held, "weights": list(map(len, held))}
        )
        information = peers.interlayer(layers)
        swept = dict(
            zip(("clustering", "global_efficiency", "path_length"), peers.sweep(information), strict=True)
        )
        graphs.append(of_electrodes("interlayer", information, channels, swept))
        for k, band in enumerate(BANDS):
            lower = {kind: values[at, :, :, k] for kind, values in phases.items()}
            lower |= {kind: np.tril(envelopes[kind, band][at, :, :, 0], -1) for kind in ("aec", "oaec")}
            graphs += [
                of_electrodes(f"{kind} {band}", half + half.T, channels) for kind, half in lower.items()
            ]
        frequencies, power = welch(epoch, sfreq, nperseg=int(2 * sfreq))
        arrays = {
            "signal": epoch.astype(np.float32),
            "band_power": np.array(
                [power[:, (frequencies >= a) & (frequencies < b)].sum(1) for a, b in BANDS.values()]
            ),
            "covariance": np.cov(epoch),
            "band_covariance": np.array([np.cov(z[at].real) for z in analytic.values()]),
        }
        yield int(kept[at]), graphs, arrays


def ingest(store: Store, path: Path, name: str, expanded: set[tuple[int, str]]) -> None:
    """`expanded` has the epoch and the name of each network that is to be a subgraph."""
    send(store, NODES, [{"id": name, "properties": {"path": str(path)}}])
    epochs, children, subgraphs, matrices = [], [], {}, defaultdict(list)
    for number, graphs, arrays in build(path):
        parent = f"{name}/{number}"
        epochs.append({"parent": name, "id": parent, "properties": {"start": 5.0 * number}})
        children += [
            {"parent": parent, "id": f"{parent}/{key}", "properties": {"data": array.tobytes()}}
            for key, array in arrays.items()
        ]
        for graph in graphs:
            properties = {key: float(value) for key, value in graph["measures"].items()}
            if (number, graph["name"]) in expanded:
                subgraphs[f"{parent}/{graph['name']}"] = graph
            else:
                properties |= {"edges": np.ravel(graph["edges"]).tolist(), "weights": graph.get("weights")}
            children.append({"parent": parent, "id": f"{parent}/{graph['name']}", "properties": properties})
            if "matrix" in graph:
                matrices[graph["name"]].append(graph)
    for kind, graphs in matrices.items():
        channels = [vertex["electrode"] for vertex in graphs[0]["vertices"]]
        mean = np.mean([graph["matrix"] for graph in graphs], axis=0)
        subgraphs[f"{name}/{kind}"] = of_electrodes(kind, mean, channels, {})
        epochs.append({"parent": name, "id": f"{name}/{kind}", "properties": {}})
    send(store, CHILDREN, epochs)
    for at in range(0, len(children), 100):
        send(store, CHILDREN, children[at : at + 100])
    write_subgraphs(store, subgraphs)
