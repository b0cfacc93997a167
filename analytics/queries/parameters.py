"""Check a query's parameters against what the cohort holds, and fill in the defaults.

With a misspelt value Cypher just returns no rows, so each value is checked before it is sent.
Any value may be given as text, as on the command line.
"""

import json
import logging
import math
from collections.abc import Mapping
from typing import Any

from ...graphstore.read.cohorts import Cohort, NetworkKind, all_channels, network_kinds
from ...graphstore.read.trials import trial_kinds
from ...graphstore.statements import statements
from ...graphstore.store import Store
from ...runtime.errors import EpochgraphError, check_option
from ...runtime.wording import listed
from .choices import choose, choose_several, required
from .contrasts import compared, contrast
from .electrodes import choose_electrode, hemispheres, path_ends, shared_electrodes
from .registry import Query

# The default, the largest value, and the range in words.
NUMBERS = {
    "limit": (10, 2**31, "a whole number of 1 or more"),
    "seconds": (30.0, 2**31, "a number above 0"),
    "density": (0.2, 1, "a proportion above 0, up to 1"),
    "agreement": (0.5, 1, "a proportion above 0, up to 1"),
    "epochs": (2**31, 2**31, "a whole number of 1 or more"),
    "step": (1.0, 2**31, "a number of seconds above 0"),
    "layers": (2, 2**31, "a whole number of 1 or more"),
}

_load = statements(__file__)
_log = logging.getLogger(__name__)


def fill_parameters(store: Store, query: Query, cohort: Cohort, given: Mapping[str, Any]) -> dict[str, Any]:
    given = {name: value for name, value in given.items() if value is not None}
    for name in given:
        check_option(f"{query.name} parameter", name, query.parameters)
    by = cohort.column(str(given["by"])) if "by" in given else None
    found: dict[str, Any] = {"by": by} | {name: _number(name, given) for name in NUMBERS}
    of_models = query.reads in ("evaluations", "regressions")
    if "first" in query.parameters or of_models:
        if by is None:
            columns = ", ".join(cohort.columns) or "none"
            raise EpochgraphError(
                f"{query.name} needs a column. Name one with --by; the cohort has: {columns}."
            )
        if of_models:
            found |= _evaluation(store, query, cohort, by, given)
        else:
            found |= contrast(query, cohort, by, given)
    if "kind" in query.parameters:
        found |= _network(store, query, cohort, given)
    if "kinds" in query.parameters:
        found |= _layers(store, query, cohort, given, found["layers"])
    if "source" in query.parameters:
        found |= path_ends(query, cohort, given)
    if "electrodes" in query.parameters:
        found["electrodes"] = shared_electrodes(compared(cohort, found), given)
    if "size" in query.parameters:
        found["size"] = choose("size of a clique", given.get("size"), [3, 4, 5])
        if len(found["electrodes"]) < found["size"]:
            raise EpochgraphError(
                f"A clique of this size needs {found['size']} electrodes, and there are only "
                f"{listed(found['electrodes'])}. Name more with --param electrodes=A,B,C, or lower the size."
            )
    if "subject" in query.parameters:
        subjects = [recording.subject for recording in cohort.recordings]
        found["subject"] = choose("subject", required(query, "subject", given, subjects), subjects)
    if "epochs" not in given:
        found["epochs"] = None
    if "step" in query.parameters and "step" not in given:
        found["step"] = _longest_step(cohort)
    if "left" in query.parameters:
        found |= hemispheres(cohort, given)
    return {"cohort": cohort.name, "recipe": cohort.recipe_id} | {
        name: found[name] for name in query.parameters
    }


def _number(name: str, given: Mapping[str, Any]) -> float:
    default, most, expected = NUMBERS[name]
    try:
        number = float(given.get(name, default))
    except (TypeError, ValueError):
        number = math.nan
    if not 0 < number <= most or type(default)(number) != number:
        raise EpochgraphError(f"{name} is {given[name]!r}. Give {expected}.")
    return type(default)(number)


def _longest_step(cohort: Cohort) -> float | None:
    """Halfway between the usual step and that over a dropped epoch. Trials and matrices have no usual step."""
    epochs = json.loads(cohort.settings)["epochs"]
    if cohort.imported or epochs.get("tmin") is not None:
        return None
    return 1.5 * (epochs["length"] - (epochs.get("overlap") or 0))


def _fits(query: Query, kind: NetworkKind) -> bool:
    if query.reads == "electrodes":
        return kind.node_type == "electrode"
    if query.reads == "multiplex":
        return kind.kind == "multiplex"
    if query.reads == "visibility":
        return kind.family == "visibility" and kind.node_type in ("sample", "frequency")
    return True


def _kinds(store: Store, query: Query, cohort: Cohort) -> list[NetworkKind]:
    of_nodes = query.reads == "electrodes" and "measure" in query.parameters
    kinds = [each for each in network_kinds(store, cohort, node_measures=of_nodes) if _fits(query, each)]
    if query.reads == "electrodes":
        kinds += trial_kinds(store, cohort)
    if not kinds:
        needed = {"any": "networks", "electrodes": "networks of electrodes"}.get(query.reads)
        raise EpochgraphError(
            f"{query.name} reads {needed or f'{query.reads} graphs'}, and the recipe {cohort.recipe_name!r} of "
            f"cohort {cohort.name!r} built none. Ingest with a recipe that does, such as `default`."
        )
    return kinds


def _network(store: Store, query: Query, cohort: Cohort, given: Mapping[str, Any]) -> dict[str, Any]:
    kinds = _kinds(store, query, cohort)
    name = choose(
        f"kind for {query.name}", given.get("kind"), [each.kind for each in kinds], "plv", "natural"
    )
    bands = {each.band: each for each in kinds if each.kind == name}
    band = choose(f"band of {name}", given.get("band"), bands, "alpha")
    kind = bands[band]
    found = {"kind": name, "band": band, "channel": None}
    if "measure" in query.parameters:
        of_nodes = query.reads == "electrodes"
        measures = kind.node_measures if of_nodes else kind.measures
        preferred = ("strength", "degree") if of_nodes else ("clustering", "mean_degree")
        found["measure"] = choose(f"measure of {name}", given.get("measure"), measures, *preferred)
        if found["measure"] is None:
            raise EpochgraphError(
                f"The {name} networks hold no measure for {query.name}. Choose another kind."
            )
    if "channel" in given or query.reads == "visibility":
        channels = all_channels(cohort.recordings) if kind.per_channel else []
        found["channel"] = choose_electrode(f"channel of {name}", given.get("channel"), channels)
    return found


def _layers(
    store: Store, query: Query, cohort: Cohort, given: Mapping[str, Any], least: int
) -> dict[str, Any]:
    stored = _kinds(store, query, cohort)
    names = [each.kind for each in stored]
    kinds = choose_several("kind", given.get("kinds", [choose("kind", None, names, "plv")]), names)
    held = [each.band for each in stored if each.kind in kinds and each.band]
    bands = choose_several(f"band of {listed(kinds)}", given.get("bands", held), held)
    layers = [each.kind for each in stored if each.kind in kinds and each.band in (None, *bands)]
    if unused := [kind for kind in kinds if kind not in layers]:
        raise EpochgraphError(
            f"{listed(unused)} has none of the bands {listed(bands)}. Change kinds or bands."
        )
    if "layers" not in given:
        least = max(least, len(layers) // 2 + 1)
    if least > len(layers):
        raise EpochgraphError(
            f"An edge cannot be strong in {least} layers, since these kinds and bands give {len(layers)}. Name more "
            f"with --param kinds=A,B or --param bands=A,B. The kinds are: {', '.join(dict.fromkeys(names))}."
        )
    return {"kinds": kinds, "bands": bands, "layers": least}


def _evaluation(
    store: Store, query: Query, cohort: Cohort, by: str, given: Mapping[str, Any]
) -> dict[str, Any]:
    stored = store.rows(_load("evaluations"), cohort=cohort.name, recipe=cohort.recipe_id, by=by)
    if not stored:
        raise EpochgraphError(
            f"Cohort {cohort.name!r} has no stored evaluation by {by}. Make one with `epochgraph evaluate`. "
            "An external test is stored with its test cohort."
        )
    of_numbers = query.reads == "regressions"
    if not (stored := [row for row in stored if row["regression"] == of_numbers]):
        held, other = (
            ("classes", "misclassified_subjects") if of_numbers else ("a number", "prediction_errors")
        )
        raise EpochgraphError(f"The stored evaluations take {by} as {held}. Use the query {other}.")
    split = choose("stored split", given.get("split"), [row["split"] for row in stored], "subject")
    stored = [row for row in stored if row["split"] == split]
    if any(row["leaky"] for row in stored):
        _log.warning("The split %r is leaky, so its mistakes are too few.", split)
    models = [row["model"] for row in stored]
    return {
        "split": split,
        "model": choose("stored model", given["model"], models) if "model" in given else None,
    }
