"""The page that gives Neo4j Browser its starting queries and captions, and then opens it."""

import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..format.captions import CAPTIONS
from ..statements import literal, statements

_load = statements(__file__)

_STARTERS = ("start_subjects", "start_mean_network", "start_epoch", "start_visibility", "start_kinds")

_COLOURS = {
    "Cohort": "#604A0E",
    "Subject": "#B5521B",
    "Recording": "#8A6D00",
    "Epoch": "#2F7D4F",
    "Network": "#7B4F9D",
    "MeanNetwork": "#A23B72",
    "Vertex": "#0072B2",
    "Evaluation": "#A6261C",
}
_DIAMETERS = {"Cohort": 80, "MeanNetwork": 80, "Provenance": 80, "Evaluation": 80, "Epoch": 50, "Vertex": 50}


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
            "caption": " ".join(parts),
            **dict.fromkeys(("color", "border-color"), _COLOURS.get(label, "#848484")),
            "diameter": f"{_DIAMETERS.get(label, 65)}px",
        }
        for label, parts in CAPTIONS.items()
    }
    setup = json.dumps({"folders": folders, "style": style}).replace("<", "\\u003c")
    return Path(__file__).with_name("start.html").read_text(encoding="utf-8").replace("SETUP", setup)
