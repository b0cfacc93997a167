"""The warnings and notes of a report: what could make its findings wrong, and what was and was not checked."""

import re
from collections import defaultdict
from typing import NamedTuple

from ...ingest.preprocessing.quality import MEASURES
from ...runtime.wording import count, listed
from ..statistics.aggregation.sources import Level
from ..statistics.confounds import Confound
from .models import model_warnings
from .quality import dropped_epochs, is_quality, titled
from .removal import Removal
from .study import Study

FEW_SUBJECTS = 20
MOST_INGEST_WARNINGS = 3
MANY_DROPPED = 0.05
# What the cleaning does as a matter of course. The section on quality and the table of recordings show it.
_ROUTINE = re.compile(
    r"Left out as |Kept, though they look bad|Interpolated, |ICA removed |Blinks were not removed"
    r"|The recorded reference was kept|.* may be bridged"
)


class ConfoundRows(NamedTuple):
    shown: list[tuple[str, Confound]]
    """Each with its name in words."""
    n_folded: int
    """The number of quality measures that show no association, and get no row."""


def warnings(study: Study) -> list[str]:
    """Problems that could make the findings wrong."""
    severe = [c for c in study.confounds if c.severe and c.column not in study.design.adjusted_for]
    found = [str(confound) for confound in severe if not is_quality(study, confound)]
    if artefacts := [confound for confound in severe if is_quality(study, confound)]:
        best, *others = artefacts
        also = (
            f" Other quality measures do too: {listed(MEASURES[c.column].title for c in others)}."
            if others
            else ""
        )
        found.append(
            f"Confound: {MEASURES[best.column].title} alone {best.feat}.{also} Any difference or model score here "
            f"may reflect the quality of the recordings rather than {best.by}."
        )
    told = set(map(str, severe))
    found += [warning for warning in _general_warnings(study) if warning not in told]
    found += [warning for term in study.terms for warning in model_warnings(term)]
    done = Removal(study.cohort.recordings)
    if _many_dropped(done):
        found.append(dropped_epochs(done))
    if kept := done.channels("kept"):
        found.append(f"Channels that look bad were kept in {done.among(len(kept))}: see Quality.")
    return list(dict.fromkeys([*found, *_ingest_warnings(study)]))


def section_notes(study: Study) -> dict[Level, list[str]]:
    """What concerns one later level alone, such as the values that bad channels leave missing."""
    general = {*_general_warnings(study), *_general_notes(study), *unchecked(study)}
    return {
        level: [note for note in (*comparison.warnings, *comparison.notes) if note not in general]
        for level, comparison in study.comparisons.items()
    }


def notes(study: Study) -> list[str]:
    """Less serious facts that help to interpret the findings."""
    of_quality = {str(confound) for confound in study.confounds if is_quality(study, confound)}
    found = [
        *_scope(study),
        *study.design.notes,
        *(note for note in _general_notes(study) if note not in of_quality),
    ]
    if (n := len(study.design.subjects)) < FEW_SUBJECTS:
        found.append(
            f"With {count(n, 'subject')} only large effects can be found, and their size is uncertain."
        )
    done = Removal(study.cohort.recordings)
    if done.dropped and not _many_dropped(done):
        found.append(dropped_epochs(done))
    if done.flagged and study.design.sample.outlier is None:
        found.append(
            f"{done.flagged:,} of {done.kept:,} epochs ({done.flagged / done.kept:.1%}) are flagged as outliers "
            "and kept."
        )
    return list(dict.fromkeys(found))


def checked(study: Study) -> list[str]:
    """What was searched for rival explanations."""
    found = ["the set of nodes"] if study.cohort.imported else ["the sampling rate", "the set of channels"]
    if not study.rivals.gap:
        n = len(MEASURES) - len(study.rivals.unmeasured + study.rivals.pooled)
        found = [count(n, "quality measure"), "band power", "the reference", *found]
    columns = dict.fromkeys(c.column for c in study.confounds if c.column in study.cohort.columns)
    return found + [f"the {'column' if len(columns) == 1 else 'columns'} {listed(columns)}"] * bool(columns)


def unchecked(study: Study) -> list[str]:
    """A sentence for each check that could not run."""
    if study.cohort.imported:
        return [
            "Not checked, since there is no signal: artefacts, band power, the reference and volume conduction."
        ]
    if study.rivals.gap:
        lacking = count(sum(not recording.quality for recording in study.recordings), "recording")
        return [
            f"Not checked, since no quality is stored for {lacking}: artefacts, band power and the reference."
        ]
    return list(dict.fromkeys(sentence for term in study.terms for sentence in term.rivals.unchecked))


def confound_rows(study: Study) -> ConfoundRows:
    shown = [
        (titled(confound.column) if is_quality(study, confound) else confound.column, confound)
        for confound in study.confounds
        if confound.associated or not is_quality(study, confound)
    ]
    return ConfoundRows(shown, len(study.confounds) - len(shown))


def _scope(study: Study) -> list[str]:
    gaps, tested = unchecked(study), any(study.tested(level) for level in study.comparisons)
    rivals = any(term.rivals.found for term in study.terms)
    doubts = gaps or rivals or any(c.associated for c in study.confounds) or warnings(study)
    verdict = " No confound was found among them." if tested and not doubts else ""
    return [f"Checked as rival explanations: {listed(checked(study))}.{verdict}", *gaps]


def _general_warnings(study: Study) -> list[str]:
    """Those of the design and of the first level, which include all that concern the recordings as a whole."""
    first = next(iter(study.comparisons.values()), study.power)
    return [*study.design.warnings, *(first.warnings if first else ())]


def _general_notes(study: Study) -> tuple[str, ...]:
    return next((comparison.notes for comparison in study.comparisons.values() if comparison.n_tests), ())


def _many_dropped(done: Removal) -> bool:
    return done.dropped.total() > MANY_DROPPED * (done.dropped.total() + done.kept)


def _ingest_warnings(study: Study) -> list[str]:
    paths = defaultdict(list)
    for recording in study.cohort.recordings:
        for warning in recording.warnings:
            if not (recording.quality and _ROUTINE.match(warning)):
                paths[warning].append(recording.path)
    commonest = sorted(paths.items(), key=lambda item: -len(item[1]))
    found = [f"{listed(files, 2)}: {warning}" for warning, files in commonest[:MOST_INGEST_WARNINGS]]
    if rest := commonest[MOST_INGEST_WARNINGS:]:
        found.append(
            f"The table of recordings lists {count(len(rest), 'more warning')} from reading the files."
        )
    return found
