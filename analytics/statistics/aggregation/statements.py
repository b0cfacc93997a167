"""Put together the Cypher that averages each subject's values and summarises the groups."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ....graphstore.read.cohorts import Cohort
from ....graphstore.read.quality import POWER, QUALITY
from ....graphstore.read.trials import is_across_trials
from ....graphstore.statements import statements
from ....runtime.errors import EpochgraphError
from ..designs.design import Design
from ..designs.factorial import Factorial
from ..designs.sample import distinct
from .sites import Sites
from .sources import Level, Source

_load = statements(__file__)

_SUBGRAPHS = {
    "network": ["values_networks"],
    "electrode": ["values_vertices"],
    "edge": ["values_links"],
    "region": ["values_links", "values_regions"],
}


class Statement(NamedTuple):
    sources: list[Source]
    cypher: str
    parameters: dict[str, Any]


def selection(cohort: Cohort, design: Design) -> dict[str, Any]:
    """The parameters that choose the design's recordings and epochs. A subject is its place in `design.subjects`."""
    sample, numbers = design.sample, {subject: at for at, subject in enumerate(design.subjects)}
    by_label = "label" in (*design.columns, *sample.filters, *design.covariates)
    return {
        "cohort": cohort.name,
        "recipe": cohort.recipe_id,
        "subjects": {part.recording.key: numbers[part.subject] for part in sample.parts},
        "labels": distinct(sample.parts, "label") if by_label else None,
        "outlier": sample.outlier,
        "by": list(design.columns),
    }


def statements_for(
    cohort: Cohort, design: Design, level: Level, sources: Sequence[Source], sites: Sites
) -> Iterator[Statement]:
    """One for each kind or, to limit the server's memory use, at least one for each of its bands."""
    batches: list[list[Source]] = []
    for kind in dict.fromkeys(source.networks.kind for source in sources):
        own = [source for source in sources if source.networks.kind == kind]
        together = sites.fits_one_query(sum(len(source.metrics) for source in own))
        batches += [own] if together else [[source] for source in own]
    chosen = selection(cohort, design) | {
        "levels": list(design.levels),
        "each_epoch": design.unit == "epoch",
        "each_channel": level == "electrode",
    }
    summary = "correlation" if design.continuous else "within" if design.within else "between"
    if isinstance(design, Factorial):
        summary = "cells"
        chosen |= {"levels": list(design.cells), "least_states": 1 if design.mixed else design.n_states}
    for batch in batches:
        values = _values(cohort, design, level, batch[0], chosen["labels"] is not None)
        cypher = "".join(map(_load, ["recordings", *values, f"summary_{summary}"]))
        wanted = {
            "kind": batch[0].networks.kind,
            "bands": [source.networks.band or "" for source in batch],
            "metrics": sorted({name for source in batch for name in source.metrics}),
        }
        for own in sites.parameters(batch[0].networks.directed):
            yield Statement(batch, cypher, chosen | wanted | own)


def _values(cohort: Cohort, design: Design, level: Level, source: Source, by_label: bool) -> list[str]:
    """The files that give each subject's values."""
    networks = source.networks
    of_electrodes, of_means = networks.node_type == "electrode", design.of_means
    if networks.kind == QUALITY:
        values = ["values_quality" if of_means and not by_label else "values_quality_epochs"]
    elif networks.kind == POWER:
        if not of_means:
            raise EpochgraphError(
                "Band power is stored as means over each recording, so single epochs can be neither tested nor "
                "left out. Test it with the subject as the unit, and without choosing by outlier."
            )
        values = ["values_power"]
    elif of_means:
        values = ["mean_networks", *_SUBGRAPHS[level]] if of_electrodes else ["values_summaries"]
    elif is_across_trials(cohort, networks.kind):
        raise EpochgraphError(
            f"{networks.kind} is one estimate across all trials of a label, so single epochs can be neither tested "
            "nor left out. Choose other networks with --kind, or leave out --unit and the choice by outlier."
        )
    elif level == "network" or not of_electrodes:
        values = ["values_epochs"]
    else:
        raise EpochgraphError(
            f"The {level}s of {networks.kind} networks are stored as means over each recording, so single epochs "
            "can be neither tested nor left out. Use the level 'network' for that."
        )
    return values
