"""The Cypher that gives a finding's values, ready to paste into any Neo4j client."""

from pathlib import Path
from typing import Any

import jinja2

from ...graphstore.statements import literal
from ..statistics.aggregation.statements import selection
from .finding import Finding


class _Code(str):
    """Text that the template wrote itself."""


def cypher_of(finding: Finding) -> str:
    cohort, design, kind = finding.comparison.cohort, finding.comparison.design, finding.networks
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        finalize=lambda value: value if isinstance(value, _Code) else literal(value),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters["code"] = _Code
    return environment.get_template("finding.cypher").render(
        selection(cohort, design),
        conditions=_conditions(finding),
        continuous=design.continuous,
        kind=kind.kind,
        band=kind.band,
        directed=kind.directed,
        of_electrodes=kind.node_type == "electrode",
        metric=finding.metric,
        electrode=finding.electrode,
        pairs=finding.pairs,
        regions=finding.regions,
        least_states=finding.least_states,
    )


def _conditions(finding: Finding) -> list[tuple[str, list[Any], bool]]:
    """What selects exactly the tested recordings: a property, some values, and whether it has one of them."""
    design, rest, conditions = finding.comparison.design, finding.comparison.cohort.recordings, []
    subjects = set(finding.values.index.get_level_values(0))
    chosen = {part.recording.key: part.recording for part in design.sample.parts if part.subject in subjects}
    for column in dict.fromkeys([*(() if design.continuous else design.columns), *design.sample.filters]):
        values = list(dict.fromkeys(recording.metadata.get(column) for recording in chosen.values()))
        matching = [recording for recording in rest if recording.metadata.get(column) in values]
        if None not in values and len(matching) < len(rest):
            rest, conditions = matching, [*conditions, (column, values, True)]
    if left_out := [recording for recording in rest if recording.key not in chosen]:
        wanted = len(chosen) < len(left_out)
        listed = chosen.values() if wanted else left_out
        # A path tells a reader which recording is meant, but two sources may have used the same one.
        if len({recording.path for recording in rest}) == len(rest):
            return [*conditions, ("path", [recording.path for recording in listed], wanted)]
        return [*conditions, ("epochgraph_key", [recording.key for recording in listed], wanted)]
    return conditions
