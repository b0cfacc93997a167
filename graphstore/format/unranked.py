"""Find the recordings whose links have no `top`, because the first release stored them."""

import logging
import re
import shlex
from collections import Counter
from collections.abc import Mapping
from typing import Any

from ...runtime.wording import count
from ..statements import statements
from .schema import Database

_READS_TOP = re.compile(r"""\.\s*`?top\b|\[\s*['"]top['"]\s*\]""")

_load = statements(__file__)
_log = logging.getLogger(__name__)


def unranked_recordings(store: Database, cohort: str | None, *, every: bool = False) -> list[dict[str, Any]]:
    """The `cohort`, `key` and `fingerprint` of each. With `every`, of the ranked recordings too."""
    return store.rows(_load("unranked"), cohort=cohort, every=every)


def unranked_counts(store: Database, cohort: str | None = None) -> dict[str, int]:
    """The number of such recordings in each cohort that has any."""
    return Counter(row["cohort"] for row in unranked_recordings(store, cohort))


def unranked_message(cohort: str, n_recordings: int) -> str:
    return (
        f"In cohort {cohort!r}, links that an earlier release wrote in {count(n_recordings, 'recording')} have no "
        f"`top`, so a condition on it finds none of them. To add it, run `epochgraph rank --cohort "
        f"{shlex.quote(cohort)}` once, as a user who may write to the database."
    )


def warn_of_unranked(store: Database, cohort: str | None) -> None:
    for each in unranked_counts(store, cohort).items():
        _log.warning("%s", unranked_message(*each))


def reads_top(cypher: str) -> bool:
    return bool(_READS_TOP.search(cypher))


def warn_if_reads_top(store: Database, cypher: str, params: Mapping[str, Any]) -> None:
    """For a user's own Cypher, which takes a missing property for null and so would lose rows without an error."""
    if reads_top(cypher):
        # The named queries read only the cohort with this key.
        warn_of_unranked(
            store, params.get("cohort") if "Cohort {epochgraph_key: $cohort}" in cypher else None
        )
