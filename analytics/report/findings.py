"""The findings that a report opens with, in plain words."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from ...runtime.wording import count, listed
from ..statistics.aggregation.sources import Level
from ..statistics.caveats import spreading_reference
from ..statistics.contrast import Comparison
from ..statistics.designs.design import Design
from ..statistics.designs.factorial import Factorial
from ..statistics.subnetworks import Subnetwork
from ..verdicts import caveated, leading_names, passing
from ..wording import fixed, probability
from .finding import Finding
from .glossary import network_words
from .models import model_findings
from .quality import differing
from .statement import Statement
from .study import Study


def findings(study: Study) -> list[Statement]:
    found = []
    describers: dict[Level, Callable[[Study, Comparison], Statement]]
    describers = {"network": _networks, "electrode": _electrodes, "edge": _edges, "region": _regions}
    for level, describe in describers.items():
        if comparison := study.tested(level):
            found.append(describe(study, comparison)._replace(section=f"{level}s"))
    if not study.comparisons:
        detail = "The recipe stores no measures of networks, only arrays for models to read."
        found.append(Statement("There are no network statistics.", detail))
    elif not found:
        found.append(Statement("No measure could be tested.", "Too few subjects have values that vary."))
    return [*_without_repeats(study, found), _quality(study), *model_findings(study)]


def direction(design: Design, effect: float) -> str:
    """The direction of an effect in words, to follow the name of a measure in a sentence."""
    if design.continuous:
        return f"{'rises' if effect > 0 else 'falls'} with {design.by}"
    if not design.signed:
        return f"depends on {design.title}"
    higher = "higher" if effect > 0 else "lower"
    if isinstance(design, Factorial) and design.interaction:
        (before, after), (first, second) = (
            map(factor.name_of, factor.levels) for factor in design.interaction
        )
        return f"has a {higher} difference ({after} − {before}) in {second} than in {first}"
    first, second = map(design.name_of, design.levels)
    return f"is {higher} in {second} than in {first}"


def _verb(design: Design, plural: bool) -> str:
    if isinstance(design, Factorial) and design.interaction:
        return f"{'show' if plural else 'shows'} an interaction of {listed(design.columns)}"
    if design.continuous:
        return f"{'vary' if plural else 'varies'} with {design.by}"
    return f"{'differ' if plural else 'differs'} by {design.by}"


def _headline(comparison: Comparison, noun: str) -> str:
    hits, tested = len(comparison.significant), count(comparison.n_tests, noun)
    if comparison.n_tests == 1:
        verdict = (
            _verb(comparison.design, False) if hits else f"does not clearly {_verb(comparison.design, True)}"
        )
        return f"The one {noun} {verdict}."
    if hits:
        return f"{hits:,} of {tested} {_verb(comparison.design, hits > 1)}."
    return f"None of {tested} {_verb(comparison.design, False)} after correction."


def _tally(study: Study, passed: int, doubted: int) -> str:
    """How many findings pass, to follow a headline."""
    if not passed + doubted:
        return ""
    if study.rivals.gap:
        return f" {'It' if passed + doubted == 1 else 'They'} could not be fully checked."
    every = "every check that could run" if passed and study.rivals.unchecked else "every check"
    if passed + doubted == 1:
        return f" It passes {every}." if passed else " It has a caveat."
    if not doubted:
        return f" All pass {every}."
    return f" {f'{passed:,}' if passed else 'None'} {'pass' if passed > 1 else 'passes'} {every}."


def _first(rows: pd.DataFrame) -> Mapping[Any, Any]:
    return rows.head(1).to_dict("records")[0]


def _row(comparison: Comparison, rows: pd.DataFrame, lead: str) -> str:
    """The first of these rows, as a sentence."""
    row = _first(rows)
    what = network_words(comparison.cohort, row["kind"], row["band"])
    directed = any(source.networks.directed for source in comparison.sources if source.name == row["network"])
    if directed and row.get("source") != row.get("target"):
        what = f"the {what} from {row['source']} to {row['target']}"
    elif comparison.level == "edge":
        what = f"the {what} between {row['source']} and {row['target']}"
    elif comparison.level == "region":
        ends = dict.fromkeys([row["source"], row["target"]])
        what = f"the {what} {'between the regions' if len(ends) > 1 else 'within the region'} {listed(ends)}"
    else:
        site = f" at {row['electrode']}" if comparison.level == "electrode" else ""
        what = f"{row['metric'].replace('_', ' ')}{site} ({what})"
    effect = f"{comparison.design.effect} {fixed(row['effect'])}"
    if row["effect_low"] == row["effect_low"]:
        effect += f", 95% CI {fixed(row['effect_low'])} to {fixed(row['effect_high'])}"
    claim = "" if comparison.significant.empty else f" {direction(comparison.design, row['effect'])}"
    return f"{lead} {what}{claim}: {effect}, {probability(row['q'], 'q')}."


def _rows(study: Study, comparison: Comparison, noun: str, place: str | None = None) -> Statement:
    table = comparison.table
    passed, doubted = table.loc[passing(table)], table.loc[caveated(table)]
    lead = _headline(comparison, noun) + _tally(study, len(passed), len(doubted))
    if comparison.significant.empty:
        return Statement(lead, _row(comparison, table, "The nearest is"))
    main = passed if len(passed) else doubted
    finding = Finding.of_row(comparison, _first(main), _row(comparison, main, "Most clearly,"))
    found = Statement(lead, finding.words + _where(passed, place) if len(passed) else "", finding=finding)
    if len(doubted):
        words = _row(comparison, doubted, _opening(len(passed)))
        found = found._replace(doubted=words, caveats=doubted["caveats"].iloc[0])
    return found


def _opening(n_passed: int) -> str:
    return "Of those that do not pass, most clearly," if n_passed else "Most clearly,"


def _networks(study: Study, comparison: Comparison) -> Statement:
    found = _rows(study, comparison, "whole-network measure", "band")
    if study.main_effects and len(comparison.significant):
        return found._replace(
            afterword="In such a measure, read the follow-up contrasts and not the main effects."
        )
    return found


def _electrodes(study: Study, comparison: Comparison) -> Statement:
    return _rows(study, comparison, f"{study.node} measure", "electrode")


def _regions(study: Study, comparison: Comparison) -> Statement:
    return _rows(study, comparison, "regional measure")


def _where(passed: pd.DataFrame, column: str | None) -> str:
    if not column or (hits := Counter(passed[column].dropna())).total() < 2:
        return ""
    places = listed(f"{name} ({n})" for name, n in hits.most_common(3))
    return f" The {column if len(hits) == 1 else column + 's'} with most findings that pass: {places}."


def _edges(study: Study, comparison: Comparison) -> Statement:
    singly = _rows(study, comparison, "edge")
    if not (sets := study.subnetworks):
        return singly._replace(
            afterword=study.gaps.get("subnetworks", "No connected set of edges is significant.")
        )
    passed, doubted = ([found for found in sets if bool(found.caveats) == has] for has in (False, True))
    lead = f"{count(len(sets), 'connected set')} of edges {_verb(study.design, len(sets) > 1)}."
    main = (passed or doubted)[0]
    finding = Finding.of_subnetwork(comparison, main, _subnetwork(study, comparison, main, "Most clearly,"))
    return Statement(
        lead + _tally(study, len(passed), len(doubted)),
        finding.words if passed else "",
        finding=finding,
        doubted=_subnetwork(study, comparison, doubted[0], _opening(len(passed))) if doubted else "",
        caveats=doubted[0].caveats if doubted else (),
        afterword=f"Tested one by one, {singly.lead[0].lower()}{singly.lead[1:]}",
    )


def _subnetwork(study: Study, comparison: Comparison, found: Subnetwork, lead: str) -> str:
    networks = next(source.networks for source in comparison.sources if source.name == found.network)
    sites = (
        listed(found.electrodes) if len(found.electrodes) <= 7 else count(len(found.electrodes), study.node)
    )
    what = network_words(study.cohort, networks.kind, networks.band)
    words = (
        f"{lead} the {what} {direction(study.design, found.sign)} on "
        f"{count(len(found.edges), 'edge')} among {sites} (corrected {probability(found.p_corrected, 'p')})."
    )
    if 0 < len(leading := leading_names(comparison, found)) < len(found.edges):
        spread = "; the reference may have spread their difference to the others"
        words += (
            f" Of these, {len(leading):,} {'stands' if len(leading) == 1 else 'stand'} out ({listed(leading, 4)})"
            f"{spread if spreading_reference(study.design) else ''}."
        )
    return words


def _without_repeats(study: Study, statements: Sequence[Statement]) -> list[Statement]:
    """A rival's figure is given only where it is first named."""
    found, said = [], ""
    for statement in statements:
        words = " ".join(statement.caveats)
        for rival in study.rivals.found:
            words = words.replace(str(rival), rival.title) if str(rival) in said else words
        found.append(statement._replace(caveats=[words] if words else []))
        said += words
    return found


def _quality(study: Study) -> Statement:
    if study.rivals.gap:
        return Statement("Artefacts could not be checked.", study.rivals.gap, "quality")
    if rivals := differing(study):
        return Statement(
            f"Recording quality {_verb(study.design, False)}.",
            f"In {listed(rivals, 3)}. Every finding was checked against {'this' if len(rivals) == 1 else 'these'}.",
            "quality",
        )
    taken = count(
        len(study.quality.table) - len(study.rivals.pooled) if study.quality else 0, "quality measure"
    )
    if not (study.quality and study.quality.n_tests):
        return Statement(
            "Recording quality could not be compared.", f"None of {taken} could be tested.", "quality"
        )
    return Statement(
        f"Recording quality does not clearly {_verb(study.design, True)}.",
        " ".join([f"None of {taken} gave a rival explanation.", *study.rivals.unchecked]),
        "quality",
    )
