"""Refuse a query on sparse networks that would find no links, or that would run for minutes."""

import math
from collections.abc import Mapping
from typing import Any

from ...graphstore.format.unranked import unranked_counts, unranked_message
from ...graphstore.read.cohorts import Cohort
from ...graphstore.statements import statements
from ...graphstore.store import Store
from ...ingest.networks.pair_counts import pair_count
from ...runtime.errors import EpochgraphError
from ...runtime.wording import count
from .registry import Query

MOST_SECONDS = 60

_load = statements(__file__)


def selection(cohort: Cohort, values: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters with which a statement finds the networks that a query reads."""
    return {
        "cohort": cohort.name,
        "recipe": cohort.recipe_id,
        "kinds": values.get("kinds") or [values["kind"]],
        "bands": values.get("bands") or [values.get("band")],
        "epochs": values.get("epochs"),
        "of_epochs": "epochs" in values,
    }


def count_networks(store: Store, query: Query, cohort: Cohort, values: Mapping[str, Any]) -> dict[str, Any]:
    """Count the networks that a query reads, and refuse those that it cannot read."""
    if n_recordings := unranked_counts(store, cohort.name).get(cohort.name):
        raise EpochgraphError(unranked_message(cohort.name, n_recordings))
    (stored,) = store.rows(_load("network_counts"), **selection(cohort, values))
    if "epochs" in values and stored["across"]:
        raise EpochgraphError(
            f"{query.name} follows networks from epoch to epoch, and {values['kind']} has one network across all "
            "trials. Choose another kind."
        )
    return stored


def check_feasible(
    query: Query, cohort: Cohort, values: Mapping[str, Any], stored: Mapping[str, Any]
) -> None:
    n_nodes = max(len(recording.channels) for recording in cohort.recordings)
    n_pairs = pair_count(n_nodes, stored["directed"])
    if values["density"] * n_pairs < 0.5:
        raise EpochgraphError(
            f"A density of {values['density']:g} keeps none of the {count(n_pairs, 'pair')} of electrodes. "
            "Raise it with --param density=P."
        )
    n_networks = stored["expanded" if "epochs" in values else "means"]
    seconds = n_networks * _microseconds(query, values, n_nodes, n_pairs) / 1e6
    if seconds > MOST_SECONDS:
        lower = [name for name in ("density", "size", "epochs") if name in values]
        fewer = [name for name in ("electrodes", "kinds", "bands") if name in values and "size" in values]
        advice = " or ".join([f"a lower {name}" for name in lower] + [f"fewer {name}" for name in fewer])
        raise EpochgraphError(
            f"{query.name} could take {count(math.ceil(seconds / 60), 'minute')} on {count(n_networks, 'network')} of "
            f"{n_nodes} electrodes. Give {advice} with --param. To run it as it is, take its text from --print."
        )


def _microseconds(query: Query, values: Mapping[str, Any], n_nodes: int, n_pairs: int) -> float:
    """For one network, roughly, on a laptop."""
    kept = values["density"] * n_pairs
    if "size" in values:
        # The kept edges form the most cliques when they all lie in one.
        members = min(math.ceil(math.sqrt(2 * kept)), len(values["electrodes"]))
        return 3 * n_pairs + 2 * math.comb(members, values["size"])
    return 3 * n_pairs + query.passes * kept * n_nodes
