"""The page that gives Neo4j Browser its starting queries and captions, and then opens it."""

import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..statements import literal, statements

_load = statements(__file__)

_STARTERS = ("start_subjects", "start_mean_network", "start_epoch", "start_visibility", "start_kinds")

# Caption, colour and diameter. A property that a node lacks is left out of its caption.
_NODES = {
    "Cohort": ("{name}", "#604A0E", 80),
    "Recipe": ("{name}", "#848484", 65),
    "Subject": ("{id}", "#B5521B", 65),
    "Recording": ("{path}", "#8A6D00", 65),
    "Epoch": ("{start} s {label}", "#2F7D4F", 50),
    "Network": ("{kind} {band} {channel}", "#7B4F9D", 65),
    "MeanNetwork": ("mean {kind} {band} {label}", "#A23B72", 80),
    "Vertex": ("{electrode}{sample}{frequency_bin}{pattern}", "#0072B2", 50),
    "Array": ("{name}", "#848484", 65),
    "Summary": ("summary {kind} {channel}", "#848484", 65),
    "BandPower": ("power {band}", "#848484", 50),
    "Quality": ("quality", "#848484", 50),
    "Spectrum": ("spectrum", "#848484", 65),
    "Provenance": ("provenance", "#848484", 80),
    "Evaluation": ("{model} by {by}", "#A6261C", 80),
}


def starting_queries(cohort: str, recipe_id: str) -> list[str]:
    """Queries with their values written in, since Browser forgets parameters. The first line is the title."""
    values = {"cohort": cohort, "recipe": recipe_id}
    return [
        re.sub(r"\$(cohort|recipe)\b", lambda found: literal(values[found[1]]), _load(name)).rstrip()
        for name in _STARTERS
    ]


def start_page(cohorts: Iterable[Mapping[Any, Any]]) -> str:
    """`cohorts` have the columns `cohort`, `recipe` and `recipe_id` of `list_cohorts`."""
    folders = [
        {
            "id": f"{each['recipe_id']} {each['cohort']}",
            "name": f"{each['cohort']} ({each['recipe']})",
            "queries": starting_queries(each["cohort"], each["recipe_id"]),
        }
        for each in cohorts
    ]
    style = {
        f"node.{label}": {
            "caption": caption,
            "color": colour,
            "border-color": colour,
            "diameter": f"{size}px",
        }
        for label, (caption, colour, size) in _NODES.items()
    }
    setup = json.dumps({"folders": folders, "style": style}).replace("<", "\\u003c")
    return Path(__file__).with_name("start.html").read_text(encoding="utf-8").replace("SETUP", setup)
