"""Hypnograms in XML, as NSRR and Compumedics Profusion write them, and lists of stages in JSON."""

import json
import re
from pathlib import Path
from xml.etree.ElementTree import Element

from ...runtime.errors import EpochgraphError
from ..reading import Annotation
from ..reading.tables import Row, Table, number
from ..reading.xml_tree import RefusedXml, xml_tree
from ..recipes.settings import Labels
from .clocks import Clock
from .notes import Notes
from .stamps import read_stamp

ROOTS = ("PSGAnnotation", "CMPStudyConfig")

_DEEPEST = 20
# Both layouts have these codes for movement time and for what was not scored.
_UNSCORED = ("6", "9")
_AS_TABLE = "Export a table with the columns onset, duration and label."


def is_xml(text: str) -> bool:
    return bool(re.match(r"\s*<[?!a-zA-Z_]", text))


def is_json(text: str) -> bool:
    """Also true of RTF. A title in brackets, such as `[Hypnogram]`, is neither."""
    return bool(re.match(r"""\s*(\{|\[\s*([{\["']|-?[\d.]+\s*,)|\[[ \t]*\n|\[\])""", text))


def json_table(path: Path, text: str) -> Table:
    """A plain list of stages, as a table with one in each row."""
    stages = None
    # One pair of brackets leaves no nesting for the parser to descend.
    if text.count("[") == 1 and "{" not in text:
        try:
            stages = json.loads(text.replace("'", '"'))
        except ValueError:
            stages = None
    if not stages or not all(type(stage) in (str, int, float) for stage in stages):
        raise EpochgraphError(
            f"{path.name} is JSON or other markup, and not a plain list of stages. {_AS_TABLE}"
        )
    cells = ["stage", *(str(stage).strip() or "?" for stage in stages)]
    return Table(path, tuple(Row(k, (cell,)) for k, cell in enumerate(cells)))


def read_xml_notes(path: Path, text: str, clock: Clock, settings: Labels) -> Notes:
    """The stages as their codes. The other scored events label epochs only if the recipe names them."""
    root = _parse(path, text)
    stages, events, warnings = [], [], []
    for event in root.iterfind("ScoredEvents/ScoredEvent"):
        name, _, code = (
            (event.findtext("EventConcept") or event.findtext("Name") or "").strip().partition("|")
        )
        if name == "Recording Start Time":
            warnings += _other_start(path, event.findtext("ClockTime") or "", clock)
        elif name:
            onset, duration = _seconds(path, event, "Start"), _seconds(path, event, "Duration", 0.0)
            is_stage = (event.findtext("EventType") or "").strip().startswith("Stages") and code.isdigit()
            (stages if is_stage else events).append(Annotation(onset, duration, code if is_stage else name))
    if listed := root.findall("SleepStages/SleepStage"):
        interval = _seconds(path, root, "EpochLength", settings.interval or 30.0)
        if interval <= 0:
            raise EpochgraphError(
                f"{path.name}: EpochLength is {interval:g}. Correct it, or export the file again."
            )
        codes = [(stage.text or "").strip() for stage in listed]
        stages = [Annotation(k * interval, interval, code) for k, code in enumerate(codes) if code]
    if not stages:
        return Notes(tuple(events), warnings=(*warnings, f"{path.name} holds no sleep stages."))
    if not settings.map:
        warnings.append(
            "In this XML layout the stage 0 is wake, 1 to 4 are the stages of NREM sleep, and 5 is REM."
        )
    scored = tuple(stage for stage in stages if stage.text not in _UNSCORED)
    optional = (*events, *(stage for stage in stages if stage.text in _UNSCORED))
    return Notes(scored, True, tuple(warnings), optional)


def _parse(path: Path, text: str) -> Element:
    try:
        return xml_tree(text.lstrip(), _DEEPEST, ROOTS, forbid_dtd=True)
    except RefusedXml as refused:
        what = {
            "root": f"XML or HTML that begins with <{refused.detail[:40]}>. Only the XML of NSRR and of "
            "Profusion is read",
            "depth": "XML that is nested too deeply for a hypnogram",
            "entities": "XML or HTML with a DOCTYPE or entities, which are not read",
            "damage": f"damaged XML, or HTML ({refused.detail})",
        }[refused.cause]
        raise EpochgraphError(f"{path.name} is {what}. {_AS_TABLE}") from None


def _seconds(path: Path, element: Element, tag: str, default: float | None = None) -> float:
    text = (element.findtext(tag) or "").strip()
    value = number(text, ",") if text else default
    if value is None:
        raise EpochgraphError(f"{path.name}: a {tag} is {text[:40]!r}, not seconds. Export the file again.")
    return value


def _other_start(path: Path, written: str, clock: Clock) -> list[str]:
    stamp = read_stamp(written.strip().rpartition(" ")[2])
    if not stamp or not clock.time_of_day or abs(stamp.seconds - clock.time_of_day) <= 1:
        return []
    return [
        f"{path.name} states another start time than the recording's. Its stages are counted from the first "
        "sample: check the pairing."
    ]
