"""A finding that the report names: what was measured, where, and each subject's value of it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, combinations, permutations, product, zip_longest
from typing import Any, Self

import numpy as np
import pandas as pd

from ...graphstore.read.cohorts import NetworkKind
from ...ingest.networks.network import Network, weight_matrix
from ...runtime.wording import count
from ..statistics.aggregation.sources import OF_EDGES
from ..statistics.checks import set_means
from ..statistics.contrast import Comparison
from ..statistics.subnetworks import Subnetwork


@dataclass(frozen=True, eq=False)
class Finding:
    comparison: Comparison
    network: str
    title: str
    metric: str
    values: pd.Series
    """Indexed as those of the comparison, without the missing ones."""
    words: str
    caveats: Sequence[str]
    electrode: str | None = None
    pairs: tuple[tuple[str, str], ...] = ()
    """The edges whose mean weight is the value."""
    regions: tuple[Sequence[str], Sequence[str]] | None = None
    """The electrodes at the two ends of `pairs`, if they are regions."""
    subnetwork: Subnetwork | None = None
    least_states: int = 1
    """The test left out a subject's pair if it had fewer states, as when a channel was bad in one of them."""

    @classmethod
    def of_row(cls, comparison: Comparison, row: Mapping[Any, Any], words: str) -> Self:
        pairs, ends = (), None
        if comparison.level == "region" and (regions := comparison.design.sample.regions):
            first, second = ends = regions.members[row["source"]], regions.members[row["target"]]
            within = permutations if _networks(comparison, row["network"]).directed else combinations
            pairs = tuple(within(first, 2) if first == second else product(first, second))
        elif comparison.level in OF_EDGES:
            pairs = ((row["source"], row["target"]),)
        values = pd.Series(comparison.values[row["measure"]]).dropna()
        where = {"electrode": row.get("electrode"), "pairs": pairs, "regions": ends}
        return cls(
            comparison, row["network"], row["measure"], row["metric"], values, words, row["caveats"], **where
        )

    @classmethod
    def of_subnetwork(cls, edges: Comparison, found: Subnetwork, words: str) -> Self:
        rows = edges.table.loc[edges.table["network"] == found.network].set_index(["source", "target"])
        weights = edges.values[rows.loc[list(found.edges), "measure"]].to_numpy()
        values = pd.Series(set_means(weights, [range(len(found.edges))])[:, 0], edges.values.index).dropna()
        title = f"{found.network}, mean of {count(len(found.edges), 'edge')}"
        n_states = pd.DataFrame(weights, edges.values.index).groupby(level=0).count().to_numpy()
        least = 1 if n_states.all() else int(n_states[n_states > 0].min())
        where = {"pairs": found.edges, "subnetwork": found, "least_states": least}
        return cls(edges, found.network, title, "weight", values, words, found.caveats, **where)

    @property
    def networks(self) -> NetworkKind:
        return _networks(self.comparison, self.network)

    @property
    def electrodes(self) -> list[str]:
        """Those that it is about, the most telling first. Empty for a measure of the whole network."""
        if self.regions:
            in_turn = zip_longest(*(sorted(own, key=partial(_off_centre, own)) for own in self.regions))
            return [name for name in dict.fromkeys(chain(*in_turn)) if name]
        pairs = (self.subnetwork and self.subnetwork.leading_edges) or self.pairs
        named = [self.electrode] if self.electrode else [name for pair in pairs for name in pair]
        return [name for name, _ in Counter(named).most_common()]

    def in_epoch(self, networks: Sequence[Network], channels: Sequence[str]) -> float:
        """Its value in one epoch, from that epoch's networks of its kind and band. NaN if it has none there."""
        place = {name: at for at, name in enumerate(channels)}
        if self.pairs:
            ends = [(place[a], place[b]) for a, b in self.pairs if a in place and b in place]
            found = [matrix[pair] for matrix in map(weight_matrix, networks) for pair in ends]
        elif self.electrode and not self.networks.per_channel:
            measured = [each for each in networks if self.metric in each.node_measures]
            found = [each.node_measures[self.metric][place[self.electrode]] for each in measured]
        else:
            chosen = [each for each in networks if self.electrode in (None, each.channel)]
            found = [each.measures.get(self.metric, np.nan) for each in chosen]
        return float(pd.Series(found, dtype=float).mean())


def _off_centre(names: Sequence[str], name: str) -> float:
    return abs(names.index(name) - (len(names) - 1) / 2)


def _networks(comparison: Comparison, name: str) -> NetworkKind:
    return next(source.networks for source in comparison.sources if source.name == name)
