"""Which networks of a recording are expanded into subgraphs while it is written."""

import math
from dataclasses import dataclass, field

from ...ingest.networks.network import Network
from ...runtime.errors import check_option

EXPAND_MODES = ("auto", "all", "none")

ELECTRODE_LINKS = 400_000
"""The most links that one ingest creates for all networks of electrodes of an epoch. It creates as many again for
the leading network of later epochs, which the queries on consecutive epochs read by default."""
SERIES_LINKS = 500_000
"""The most links that one ingest creates for graphs of samples, frequencies and patterns."""
SERIES_LINKS_A_RECORDING = 15_000
"""The usual limit per recording. These graphs are only for exploring, so a small cohort need not use the budget."""


@dataclass
class Budget:
    """The number of links that one recording may create, spent in the order of its epochs."""

    electrode_links: float
    series_links: float
    spare_links: float = 0
    """Extra links from the cohort's budget, reserved for the first graph of each kind."""
    leading_links: float = -1
    _kinds: set[str] = field(default_factory=set)

    @classmethod
    def share(cls, expand: str, n_recordings: int) -> "Budget":
        check_option("expand", expand, EXPAND_MODES)
        if expand != "auto":
            return cls(math.inf, math.inf) if expand == "all" else cls(-1, -1)
        series = SERIES_LINKS // n_recordings
        usual = min(series, SERIES_LINKS_A_RECORDING)
        electrodes = ELECTRODE_LINKS // n_recordings
        return cls(electrodes, usual, series - usual, electrodes)

    def choose(self, networks: tuple[Network, ...]) -> list[int]:
        """The positions of the networks of one epoch to expand.

        An epoch has all its electrode networks expanded, so that its bands can be compared, or else only the leading
        one. Among the other graphs, the first of each kind is chosen before a second of any kind.
        """
        chosen = [at for at, network in enumerate(networks) if network.node_type == "electrode"]
        links = sum(len(networks[at].edges) for at in chosen)
        if links <= self.electrode_links:
            self.electrode_links -= links
        elif chosen:
            leading = min(chosen, key=lambda at: (networks[at].kind != "plv", networks[at].band != "alpha"))
            self.leading_links -= len(networks[leading].edges)
            chosen = [leading] if self.leading_links >= 0 else []
        for first_of_kind in (True, False):
            for at, network in enumerate(networks):
                if network.node_type == "electrode" or at in chosen:
                    continue
                if first_of_kind and network.kind in self._kinds:
                    continue
                links = max(len(network.edges), network.n_nodes)
                if links <= self.series_links + (self.spare_links if first_of_kind else 0):
                    self.series_links -= links
                    self._kinds.add(network.kind)
                    chosen.append(at)
        return sorted(chosen)
