"""Choose the stored networks and metrics that are tested at a level."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, get_args

from ....graphstore.read.cohorts import Cohort, NetworkKind
from ....graphstore.read.quality import check_measured, measured_kinds
from ....graphstore.read.selection import as_list
from ....runtime.errors import check_option

Level = Literal["network", "electrode", "edge", "region"]
Names = str | Sequence[str] | None

OF_EDGES = ("edge", "region")
"""The levels whose measures are weights."""


@dataclass(frozen=True)
class Source:
    """The stored networks of one kind and band, and the metrics to read from them."""

    networks: NetworkKind
    metrics: tuple[str, ...]

    @property
    def name(self) -> str:
        return " ".join(filter(None, [self.networks.kind, self.networks.band]))


def choose_sources(
    cohort: Cohort,
    stored: Sequence[NetworkKind],
    level: Level,
    kind: Names = None,
    band: Names = None,
    metric: Names = None,
) -> list[Source]:
    check_option("level", level, get_args(Level))
    check_measured(cohort, [] if kind is None else as_list(kind), "edge" if level in OF_EDGES else level)
    sources = [Source(networks, _metrics(networks, level)) for networks in stored]
    sources = [source for source in sources if source.metrics]
    sources += measured_sources(cohort, level) if kind is not None else []
    for part, wanted in (("kind", kind), ("band", band)):
        if names := _checked(part, wanted, [getattr(source.networks, part) for source in sources]):
            sources = [source for source in sources if getattr(source.networks, part) in names]
    names = _checked("metric", metric, [name for source in sources for name in source.metrics])
    # The interlayer network has the same edge overlap as its multiplex, and that test should count only once.
    has_multiplex = any(
        s.networks.family == "multiplex" and s.networks.node_type == "sample" for s in sources
    )

    def wanted_of(source: Source) -> tuple[str, ...]:
        repeats = has_multiplex and source.networks.node_type == "electrode"
        kept = [name for name in source.metrics if not (repeats and name == "edge_overlap")]
        return tuple(name for name in kept if not names or name in names)

    return [replace(source, metrics=wanted_of(source)) for source in sources if wanted_of(source)]


def measured_sources(cohort: Cohort, level: Level) -> list[Source]:
    return (
        [] if level in OF_EDGES else [Source(kind, kind.measures) for kind in measured_kinds(cohort, level)]
    )


def _metrics(networks: NetworkKind, level: Level) -> tuple[str, ...]:
    if level in OF_EDGES:
        return ("weight",) if networks.node_type == "electrode" else ()
    return networks.measures if level == "network" or networks.per_channel else networks.node_measures


def _checked(part: str, wanted: Names, present: list[str | None]) -> list[str]:
    names = [] if wanted is None else as_list(wanted)
    for name in names:
        check_option(part, name, dict.fromkeys(filter(None, present)))
    return names
