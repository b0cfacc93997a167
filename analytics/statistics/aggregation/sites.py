"""Numbers for edges and for pairs of regions, which cost less to group and to send than pairs of names."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from ....ingest.reading import electrodes
from ..designs.design import Design
from .sources import OF_EDGES, Level

VALUES_A_QUERY = 200_000
"""The server holds each subject's value of each measure until a query ends, at up to 500 bytes a value."""


class Sites:
    """The electrodes, edges or pairs of regions of one design."""

    def __init__(self, design: Design, level: Level) -> None:
        self._level, parts = level, design.sample.parts
        self._montages = sorted({part.recording.channels for part in parts}, key=lambda own: (-len(own), own))
        self._channels = list(dict.fromkeys(name for own in self._montages for name in own))
        self._places = {name: at for at, name in enumerate(self._channels)}
        self._regions = design.sample.regions if level == "region" else None
        self._n_observations = len({(part.subject, part.cell(design.columns)) for part in parts})
        self.names = tuple(self._regions.members if self._regions else electrodes.order(set(self._channels)))
        """The regions, or the electrodes from the front of the head to the back."""
        self._rank = {name: at for at, name in enumerate(self.names)}

    def fits_one_query(self, n_metrics: int) -> bool:
        """Whether so many metrics of every site may be asked for together. Edges never are."""
        n_sites = len(self._channels) if self._level == "electrode" else 1
        return self._level not in OF_EDGES and n_metrics * n_sites * self._n_observations <= VALUES_A_QUERY

    def ranks(self, site: int | str | None, directed: bool) -> list[int]:
        """Where the ends of a query's `site` are in `names`."""
        if not isinstance(site, int):
            return [] if site is None else [self._rank[site]]
        names = self.names if self._regions else self._channels
        ends = [self._rank[names[at]] for at in divmod(site, len(names))]
        return ends if directed else sorted(ends)

    def parameters(self, directed: bool) -> Iterator[dict[str, Any]]:
        """Those of each query for one network. Many edges of many subjects are divided by their first electrode."""
        if self._level not in OF_EDGES:
            yield {}
            return
        n = len(self._channels)
        shared = {"places": self._places, "n_places": n, "directed": directed, **self._zones(directed)}
        n_edges = np.full(n, n - 1) if directed else np.arange(n)[::-1]
        query = (n_edges.cumsum() - n_edges) * self._n_observations // VALUES_A_QUERY * (not self._regions)
        for own in (query == number for number in np.unique(query)):
            first, last = np.flatnonzero(own)[[0, -1]].tolist()
            needed = own if directed or own.all() else self._holding(own)
            yield {**shared, "needed": needed.tolist(), "first_site": first * n, "end_site": (last + 1) * n}

    def _holding(self, own: np.ndarray) -> np.ndarray:
        """The electrodes at which the undirected edges of `own` start. A recording may have another end first."""
        needed = own.copy()
        for montage in self._montages:
            places = np.array([self._places[name] for name in montage])
            least_ahead = np.minimum.accumulate(np.where(own[places], places, len(own))[::-1])[::-1]
            needed[places[places >= least_ahead]] = True
        return needed

    def _zones(self, directed: bool) -> dict[str, Any]:
        if not (regions := self._regions):
            return {}
        zones: dict[tuple[str, ...], int] = {}
        of_places = [
            zones.setdefault(
                tuple(name for name, own in regions.members.items() if channel in own), len(zones)
            )
            for channel in self._channels
        ]
        tested = {
            ends: self._rank[pair[0]] * len(self.names) + self._rank[pair[1]]
            for own in regions.pairs
            for ends, pair in ((own, own), (own[::-1], own[::-1] if directed else own))
        }
        pairs = [
            [tested[ends] for ends in product(*two) if ends in tested] for two in product(zones, repeat=2)
        ]
        return {"zones": of_places, "n_zones": len(zones), "region_pairs": pairs}
