"""The parameters of queries that compare two groups or states."""

import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from ...graphstore.read.cohorts import Cohort, StoredRecording
from ...runtime.errors import EpochgraphError
from ...runtime.wording import listed, text
from ..reference_levels import REFERENCE
from .choices import choose
from .registry import Query

_log = logging.getLogger(__name__)


def contrast(query: Query, cohort: Cohort, by: str, given: Mapping[str, Any]) -> dict[str, Any]:
    members: dict[Any, set[str]] = defaultdict(set)
    for recording in cohort.recordings:
        for level in _levels(recording, by):
            if level is not None:
                members[level].add(recording.subject)
    asked = {
        end: choose(f"value of {by}", given[end], members) for end in ("first", "second") if end in given
    }
    others = sorted(
        (level for level in members if level not in asked.values()),
        key=lambda level: (not REFERENCE.fullmatch(text(level)), isinstance(level, str), level),
    )
    if len(set(asked.values())) < 2 and (len(members) != 2 or len(asked) == 2):
        raise EpochgraphError(
            f"{query.name} compares two different values, and {by} has: {', '.join(sorted(map(text, members)))}. "
            "Name two with --param first=A --param second=B, or use `epochgraph stats`."
        )
    first, second = (asked[end] if end in asked else others.pop(0) for end in ("first", "second"))
    both, one = members[first] & members[second], members[first] ^ members[second]
    paired = query.paired
    if paired is None:
        paired = choose("value of paired", given.get("paired", len(both) >= len(one)), [True, False])
    if paired and len(both) < 2:
        raise EpochgraphError(
            f"Fewer than two subjects have both {first} and {second}. "
            "Compare them as groups, with group_contrast or differing_edges."
        )
    if not paired and min(len(members[first] - both), len(members[second] - both)) < 2:
        way_out = "Compare them as states, with paired_contrast" if both else "Choose other values"
        raise EpochgraphError(
            f"{first} and {second} need two subjects each who are not in the other. {way_out}."
        )
    lacking = {recording.subject for recording in cohort.recordings}.difference(*members.values())
    for subjects, reason in (
        (one, f"only one of {first} and {second}") if paired else (both, f"both {first} and {second}"),
        (lacking, f"no {by}"),
    ):
        if subjects:
            _log.warning("Left out for having %s: %s.", reason, listed(sorted(subjects)))
    return {"first": first, "second": second, "paired": paired}


def compared(cohort: Cohort, found: Mapping[str, Any]) -> list[StoredRecording]:
    """The recordings at either end of a contrast. Without one, all."""
    if "first" not in found:
        return list(cohort.recordings)
    ends = {found["first"], found["second"]}
    return [each for each in cohort.recordings if ends.intersection(_levels(each, found["by"]))]


def _levels(recording: StoredRecording, by: str) -> Sequence[Any]:
    return recording.labels if by == "label" else [recording.metadata.get(by)]
