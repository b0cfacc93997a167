"""The table of named queries, and the stored data that each one needs."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

from ...graphstore.result import Result
from ...runtime.errors import check_option

Reads = Literal["any", "electrodes", "multiplex", "visibility", "evaluations", "regressions"]


@dataclass(frozen=True)
class Query:
    """The file `NAME.cypher` in this folder. Its first line is its summary."""

    name: str
    reads: Reads = "any"
    paired: bool | None = None
    """Whether a contrast is for a paired design. None if it suits both designs, or is not a contrast."""
    passes: float = 0
    """For a query that goes through the kept links once for each electrode: the microseconds for each."""

    @cached_property
    def cypher(self) -> str:
        return (Path(__file__).parent / f"{self.name}.cypher").read_text(encoding="utf-8")

    @property
    def summary(self) -> str:
        return self.cypher.splitlines()[0].removeprefix("// ")

    @property
    def sparse(self) -> bool:
        """Whether it keeps the strongest links by their `top`."""
        return "link.top" in self.cypher

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """The names of its parameters, except `cohort` and `recipe`, which every query has."""
        names = re.findall(r"\$(\w+)", re.sub(r"//.*", "", self.cypher))
        return tuple(name for name in dict.fromkeys(names) if name not in ("cohort", "recipe"))


QUERIES = {
    query.name: query
    for query in (
        Query("cohort_overview"),
        Query("group_contrast", paired=False),
        Query("paired_contrast", paired=True),
        Query("hubs", "electrodes"),
        Query("differing_edges", "electrodes"),
        Query("consensus_network", "electrodes"),
        Query("hemispheric_balance", "electrodes"),
        Query("strongest_paths", "electrodes", passes=0.3),
        Query("differing_cliques", "electrodes"),
        Query("multilayer_edges", "electrodes"),
        Query("similar_subjects", "electrodes"),
        Query("hub_persistence", "electrodes"),
        Query("community_persistence", "electrodes", passes=1),
        Query("change_over_time"),
        Query("shared_edges", "multiplex"),
        Query("visibility_triangles", "visibility"),
        Query("outlying_recordings"),
        Query("misclassified_subjects", "evaluations"),
        Query("prediction_errors", "regressions"),
    )
}


def query_list() -> Result:
    rows = [[query.name, query.summary, list(query.parameters)] for query in QUERIES.values()]
    return Result(["name", "summary", "parameters"], rows)


def find_query(name: str) -> Query:
    name = name.replace("-", "_")
    check_option("query", name, QUERIES)
    return QUERIES[name]
