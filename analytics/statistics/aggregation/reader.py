"""Read what one analysis needs from the database, and nothing twice."""

import hashlib
import json
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cached_property
from typing import Any, Self

from ....graphstore.read.cohorts import Cohort, NetworkKind, network_kinds
from ....graphstore.read.trials import trial_kinds
from ....graphstore.store import Store
from ....runtime.errors import EpochgraphError
from ....runtime.progress import progress
from ..designs.design import Design
from .flagged import Flagged
from .sites import Sites
from .sources import Level, Names, Source, choose_sources
from .statements import Statement, selection, statements_for
from .tables import Aggregates, Answer, join, parse

_QUERIES_AT_ONCE = 2


class Reader:
    """Levels, terms, rivals and follow-up contrasts ask for many of the same means, so answers are kept.

    A reader serves one call of `compare`, `write_report` or `run`, and does not notice later changes to the cohort.
    """

    def __init__(self, store: Store, cohort: Cohort) -> None:
        self.store, self.cohort = store, cohort
        self._pool = ThreadPoolExecutor(_QUERIES_AT_ONCE)
        self._answers: dict[tuple[Any, ...], Future[Answer]] = {}
        self._flagged: dict[str, Flagged] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _type: object, error: BaseException | None, _traceback: object) -> None:
        # A query of a large cohort is slow, and Ctrl-C should not wait for one that only reads.
        self._pool.shutdown(wait=not isinstance(error, KeyboardInterrupt), cancel_futures=True)

    @cached_property
    def kinds(self) -> list[NetworkKind]:
        return network_kinds(self.store, self.cohort) + trial_kinds(self.store, self.cohort)

    def sources(
        self, level: Level, kind: Names = None, band: Names = None, metric: Names = None
    ) -> list[Source]:
        return choose_sources(self.cohort, self.kinds, level, kind, band, metric)

    def ask(self, design: Design, level: Level, sources: Sequence[Source]) -> list[Future[Answer]]:
        """Start the queries of `aggregate`, so that the server works while the caller does. It raises their errors."""
        sites, answers = Sites(design, level), []

        def run(statement: Statement) -> Answer:
            rows = self.store.rows(statement.cypher, **statement.parameters)
            return parse(design, level, sites, statement.sources, rows)

        for statement in statements_for(self.cohort, design, level, sources, sites):
            key = level, sites.names, statement.cypher, _digest(statement.parameters)
            # What failed long ago, as when the server was busy with the models, may succeed now.
            if (known := self._answers.get(key)) is None or (known.done() and known.exception()):
                self._answers[key] = self._pool.submit(run, statement)
            answers.append(self._answers[key])
        return answers

    def aggregate(self, design: Design, level: Level, sources: Sequence[Source]) -> Aggregates:
        """Neo4j computes the subject means and the group summaries, so only one value per subject is transferred."""
        asked = progress(f"Comparing {level}s", self.ask(design, level, sources), unit="query")
        if not (answers := [answer for each in asked if (answer := each.result()).places]):
            raise EpochgraphError(
                f"No epoch of cohort {self.cohort.name!r} has the chosen measures. Widen the selection."
            )
        return join(design, sources, answers)

    def flagged(self, design: Design) -> Flagged | None:
        """None if the design's means include no flagged epoch, or were chosen by the flag."""
        sample = design.sample
        if sample.outlier is not None or not any(part.recording.n_outliers for part in sample.parts):
            return None
        if (key := _digest(selection(self.cohort, design))) not in self._flagged:
            self._flagged[key] = Flagged(self.store, self.cohort, design)
        return self._flagged[key]


def _digest(parameters: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(parameters).encode()).hexdigest()
