"""The stored networks across trials. They belong to a recording and a label, and no epoch has them."""

import json
from typing import Any

from ..format.network_fields import NOT_MEASURES
from ..statements import statements
from ..store import Store
from .cohorts import Cohort, NetworkKind, without_lacking

_load = statements(__file__)


def trial_steps(cohort: Cohort) -> dict[str, dict[str, Any]]:
    """The options of each step across trials, by its name. `Cohort.recipe` would import pydantic and pandas."""
    steps = json.loads(cohort.settings)["steps"]
    return {step["name"]: step["options"] for step in steps if step["options"].get("across") == "trials"}


def is_across_trials(cohort: Cohort, kind: str) -> bool:
    """Whether a stored kind is estimated across trials. Its `MeanNetwork` then has their number as `n_epochs`."""
    return kind in trial_steps(cohort)


def trial_kinds(store: Store, cohort: Cohort) -> list[NetworkKind]:
    """Each kind and band that is stored across trials, in the recipe's order. `network_kinds` has the others."""
    kinds = list(trial_steps(cohort))
    rows = store.rows(_load("trial_kinds"), cohort=cohort.name, recipe=cohort.recipe_id) if kinds else []
    bands = list(json.loads(cohort.settings)["bands"])
    stored = [
        NetworkKind(
            family="functional",
            kind=row["kind"],
            band=row["band"],
            node_type="electrode",
            directed=False,
            per_channel=False,
            measures=tuple(sorted({name for names in row["names"] for name in names} - NOT_MEASURES)),
            node_measures=tuple(sorted(set(row["node_names"]) - {"number", "electrode"})),
        )
        for row in sorted(rows, key=lambda row: (kinds.index(row["kind"]), bands.index(row["band"])))
    ]
    return without_lacking(cohort, stored)
