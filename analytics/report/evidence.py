"""The evidence behind a main finding: the subjects' values, the groups' networks, a typical signal and the Cypher."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...graphstore.read.networks import read_arrays, read_networks
from ...graphstore.read.trials import is_across_trials
from ...graphstore.store import Store
from ...ingest.networks.network import Network
from ...ingest.preprocessing.block import Block
from ...ingest.reading import electrodes
from ...runtime.errors import EpochgraphError
from ...runtime.wording import count, text
from ..figures.evidence import Trace, draw_graphs, draw_mean_networks, draw_traces
from ..figures.measures import draw_values, plot_distribution
from ..statistics.contrast import Comparison
from ..statistics.designs.observations import groups_of
from ..wording import probability
from .finding import Finding
from .finding_cypher import cypher_of
from .study import Study
from .typical import Typical, typical_epochs

MOST_GROUPS = 6
MOST_CHANNELS = 4
MOST_SECONDS = 5
_PARTS = {
    "values": "subjects' values",
    "means": "mean networks",
    "graphs": "graphs",
    "signal": "typical epoch",
    "cypher": "Cypher",
}

logger = logging.getLogger(__name__)


@dataclass
class Evidence:
    finding: Finding
    cypher: str = ""
    n_groups: int = 0
    plots: dict[str, Callable[[], Figure]] = field(default_factory=dict)
    """`values`, then `means` or `graphs`, and `signal` if it is stored."""
    means_under: str | None = None
    """The level whose evidence already shows its mean networks."""
    gaps: dict[str, str] = field(default_factory=dict)
    """Why a part could not be made."""

    @property
    def level(self) -> str:
        return self.finding.comparison.level

    @property
    def across_trials(self) -> bool:
        return is_across_trials(self.finding.comparison.cohort, self.finding.networks.kind)

    @contextmanager
    def attempt(self, part: str) -> Iterator[None]:
        """The statistics do not depend on the evidence, so a part that fails must not cost the report."""
        try:
            yield
        except Exception as error:
            cause = str(error) if isinstance(error, EpochgraphError) else repr(error)
            self.gaps[part] = f"The {_PARTS[part]} could not be shown: {cause}"
            logger.warning("Evidence for %s. %s", self.finding.title, self.gaps[part])


def gather_evidence(store: Store, study: Study, findings: Sequence[Finding]) -> list[Evidence]:
    """Mean networks that several findings share are drawn for the first of them."""
    gathered, drawn = [_evidence(store, study, finding) for finding in findings], {}
    for evidence in gathered:
        same = (evidence.finding.network, *evidence.finding.values.index)
        if "means" in evidence.plots and drawn.setdefault(same, evidence) is not evidence:
            del evidence.plots["means"]
            evidence.means_under = drawn[same].level
    return gathered


def _evidence(store: Store, study: Study, finding: Finding) -> Evidence:
    every = {
        text(name): finding.values.loc[members]
        for name, members in groups_of(study.design, finding.values.index).items()
        if members.any()
    }
    groups, typical = _extremes(every), {}
    evidence = Evidence(finding, n_groups=len(every), plots={"values": partial(_values, finding)})
    with evidence.attempt("cypher"):
        evidence.cypher = cypher_of(finding)
    with evidence.attempt("signal"):
        typical = typical_epochs(store, finding, groups)
        if traces := _traces(store, finding, typical):
            evidence.plots["signal"] = partial(draw_traces, "A typical epoch", traces)
    if finding.networks.node_type == "electrode":
        evidence.plots["means"] = partial(_means, study, finding, groups)
    else:
        with evidence.attempt("graphs"):
            if graphs := _graphs(store, finding, typical):
                title = f"{finding.network} in a typical epoch"
                evidence.plots["graphs"] = partial(draw_graphs, title, graphs)
    return evidence


def _extremes(groups: Mapping[str, pd.Series]) -> dict[str, pd.Series]:
    """Of too many groups, those with the lowest and the highest means."""
    ranked = sorted(groups, key=lambda name: float(groups[name].mean()))
    kept = {*ranked[: MOST_GROUPS // 2], *ranked[-MOST_GROUPS // 2 :]}
    return {name: values for name, values in groups.items() if name in kept}


def _values(finding: Finding) -> Figure:
    if not (found := finding.subnetwork):
        return plot_distribution(finding.comparison, finding.title)
    result = f"corrected {probability(found.p_corrected, 'p')}" + ", with a caveat" * bool(found.caveats)
    return draw_values(finding.comparison.design, finding.values, finding.title, "mean weight", result)


def _mean(edges: Comparison, finding: Finding, observations: pd.Index) -> pd.Series:
    """The mean weight of each pair over these subjects, from the values that the edges were tested on."""
    rows = edges.table.loc[edges.table["network"] == finding.network].sort_index()
    weights = edges.values.reindex(observations)[rows["measure"]].to_numpy()
    return pd.Series(
        pd.DataFrame(weights).mean().to_numpy(), pd.MultiIndex.from_frame(rows.loc[:, ["source", "target"]])
    )


def _means(study: Study, finding: Finding, groups: Mapping[str, pd.Series]) -> Figure:
    def network(weights: pd.Series) -> Network:
        pairs, kind = weights.index.to_numpy(), finding.networks
        names = electrodes.order(dict.fromkeys(name for pair in pairs for name in pair))
        place = {name: at for at, name in enumerate(names)}
        ends = np.array([[place[name] for name in pair] for pair in pairs])
        facts = {"directed": kind.directed, "node_names": tuple(names)}
        return Network("functional", kind.kind, "electrode", len(names), ends, weights.to_numpy(), **facts)

    def title(name: str) -> str:
        return f"{name}: mean of {count(groups[name].index.get_level_values(0).nunique(), 'subject')}"

    means = {name: _mean(study.comparisons["edge"], finding, own.index) for name, own in groups.items()}
    difference = None
    if len(means) == 2:
        (first, before), (second, after) = means.items()
        difference = f"{second} minus {first}", network(after - before)
    networks = {title(name): network(weights) for name, weights in means.items()}
    return draw_mean_networks(f"Mean networks: {finding.network}", networks, difference)


def _graphs(store: Store, finding: Finding, typical: Mapping[str, Typical]) -> dict[str, Network]:
    kind, graphs = finding.networks, {}
    for name, epoch in typical.items():
        channel = _channels(finding, epoch)[-1] if kind.per_channel else None
        (found,) = read_networks(store, [epoch.key], kinds=[kind.kind], band=kind.band, channel=channel)
        if graph := next((each for each in found if each.band == kind.band), None):
            graphs[", ".join(filter(None, [f"{name}: {epoch.recording.subject}", channel]))] = graph
    # The network of `motifs` only carries a measure.
    return graphs if any(len(graph.edges) for graph in graphs.values()) else {}


def _traces(store: Store, finding: Finding, typical: Mapping[str, Typical]) -> dict[str, Trace]:
    band, recipe, traces = finding.networks.band, finding.comparison.cohort.recipe, {}
    bands, sharp = recipe.bands, recipe.clean.filters == "sharp"
    stored = read_arrays(store, [epoch.key for epoch in typical.values()], ["signal"])
    for (name, epoch), arrays in zip(typical.items(), stored, strict=True):
        if "signal" not in arrays:
            continue
        recording, channels = epoch.recording, _channels(finding, epoch)
        signal = arrays["signal"][[recording.channels.index(channel) for channel in channels]]
        shown, filtered = slice(round(MOST_SECONDS * recording.sfreq)), None
        if band in bands:
            # Clipped here, since the ingest has already said that the band reaches past Nyquist.
            edges = {band: (bands[band][0], min(bands[band][1], recording.sfreq / 2))}
            block = Block.from_epochs(signal[None], recording.sfreq, edges, sharp=sharp)
            filtered = block.band(band)[0, :, shown]
        title = f"{name}: {recording.subject}, from {epoch.start:g} s"
        traces[title] = Trace(channels, recording.sfreq, signal[:, shown], filtered)
    return traces


def _channels(finding: Finding, epoch: Typical) -> list[str]:
    """The finding's own electrodes, or else some from the front of the head to the back."""
    present = electrodes.order(epoch.recording.channels)
    if own := [name for name in finding.electrodes if name in present][:MOST_CHANNELS]:
        return electrodes.order(own)
    return [
        present[at] for at in np.unique(np.linspace(0, len(present) - 1, MOST_CHANNELS).round().astype(int))
    ]
