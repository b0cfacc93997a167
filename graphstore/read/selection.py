"""Choose epochs of a cohort by their metadata or by the user's own Cypher."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ...runtime.errors import EpochgraphError, check_option
from ...runtime.wording import text
from ..format.metadata import Value
from ..format.unranked import reads_top, warn_of_unranked
from ..statements import statements
from ..store import Store
from .cohorts import Cohort, StoredRecording

Where = Mapping[str, Any]
"""Column names, `subject`, `label` or `outlier`, each with a value or a list of allowed values."""

_load = statements(__file__)
_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class StoredEpoch:
    key: str
    subject: str
    recording: str
    """The key of its recording."""
    start: float
    value: Value | None
    """Its value in the column `by`."""
    channels: tuple[str, ...]
    sfreq: float


def select_epochs(
    store: Store,
    cohort: Cohort,
    *,
    by: str | None = None,
    where: Where | None = None,
    cypher: str | None = None,
) -> list[StoredEpoch]:
    """The chosen epochs, ordered by subject, recording and time.

    `cypher` returns `Epoch` nodes or their keys in its first column; it may use `$cohort` and `$recipe`.
    Epochs that have no value for `by` are left out, with a warning.
    """
    by = None if by is None else cohort.column(by)
    rows = store.rows(_load("epochs"), cohort=cohort.name, recipe=cohort.recipe_id)
    epochs_of = {row["recording"]: row["epochs"] for row in rows}
    allowed = allowed_values(cohort, where)
    keys = None if cypher is None else _keys_from(store, cohort, cypher)
    chosen, lacking = [], 0
    for recording in cohort.recordings:
        for key, start, label, outlier in epochs_of.get(recording.key, ()):
            facts = _facts(recording) | {"label": label, "outlier": outlier}
            if keys is not None and key not in keys:
                continue
            if not all(text(facts.get(name)) in values for name, values in allowed.items()):
                continue
            value = None if by is None else facts.get(by)
            if by is not None and value is None:
                lacking += 1
                continue
            chosen.append(
                StoredEpoch(
                    key, recording.subject, recording.key, start, value, recording.channels, recording.sfreq
                )
            )
    if not chosen:
        raise EpochgraphError(f"No epoch of cohort {cohort.name!r} matches the selection. Widen it.")
    if lacking:
        _log.warning("%d epochs of cohort %r have no %s and are left out.", lacking, cohort.name, by)
    return chosen


def _facts(recording: StoredRecording) -> dict[str, Any]:
    return {**recording.metadata, "subject": recording.subject}


def as_list(values: Any) -> list[Any]:
    """One value or several, as a list."""
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def allowed_values(cohort: Cohort, where: Where | None) -> dict[str, tuple[str, ...]]:
    """Map the stored name of each `where` column to its values as text. An unknown column or value is an error."""
    if not isinstance(where, Mapping | None):
        raise EpochgraphError(f"where is {where!r}. Give a column and its values, as in {{'sex': 'F'}}.")
    allowed = {}
    for given, values in (where or {}).items():
        name = given.lower() if given.lower() in ("subject", "outlier") else cohort.column(given)
        if name == "outlier":
            present = {"true", "false"}
        elif name == "label":
            present = {label for recording in cohort.recordings for label in recording.labels}
        else:
            present = {text(facts[name]) for facts in map(_facts, cohort.recordings) if name in facts}
        allowed[name] = tuple(dict.fromkeys(map(text, as_list(values))))
        for value in allowed[name]:
            check_option(name, value, sorted(present))
    return allowed


def _keys_from(store: Store, cohort: Cohort, cypher: str) -> set[str]:
    if reads_top(cypher):
        warn_of_unranked(store, cohort.name)
    keys = set()
    for row in store.rows(cypher, cohort=cohort.name, recipe=cohort.recipe_id):
        first = next(iter(row.values()))
        key = first.get("epochgraph_key") if isinstance(first, Mapping) else first
        if not isinstance(key, str) or ":" not in key:
            raise EpochgraphError(
                f"The Cypher selection returned {first!r} in its first column. Return Epoch nodes there, "
                "as in MATCH (e:Epoch) WHERE e.start < 60 RETURN e."
            )
        keys.add(key)
    return keys
