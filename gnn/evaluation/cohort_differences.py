"""What differs between a training cohort and a test cohort, and which differences rule a test out."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from scipy.stats import mannwhitneyu

from ...graphstore.read.cohorts import StoredRecording, all_channels
from ...ingest.preprocessing.quality import MEASURES
from ...runtime.errors import EpochgraphError
from ...runtime.wording import listed, text
from ..data.source import Source
from ..data.targets import REGRESSION

# The models fill in a few absent electrodes, as they do for bad channels.
LEAST_SHARED_CHANNELS = 0.75
# A difference is named from this many standard deviations, or from this proportion of the subjects.
NOTABLE_SHIFT, NOTABLE_PROPORTION = 0.5, 0.2
MOST_CATEGORIES = 8


def recordings_of(source: Source) -> list[StoredRecording]:
    chosen = {epoch.recording for epoch in source.epochs}
    return [recording for recording in source.cohort.recordings if recording.key in chosen]


def check_comparable(first: Source, second: Source) -> None:
    """Refuse cohorts in which a feature would measure something else."""
    names, faults = (first.cohort.name, second.cohort.name), []
    settings = _settings(first, second)
    if unlike := [name for name in settings if name.startswith(("epochs.length", "bands", "build"))]:
        faults.append(
            f"The recipes differ in {listed((f'{name} ({settings[name]})' for name in unlike), 4)}. "
            "Ingest both with one recipe."
        )
    rates = [sorted({epoch.sfreq for epoch in side.epochs}) for side in (first, second)]
    if not all(any(math.isclose(own, rate, rel_tol=1e-4) for rate in rates[0]) for own in rates[1]):
        faults.append(
            f"The sampling rates are {_both(names, (listed(f'{r:g}' for r in own) + ' Hz' for own in rates))}, and "
            f"networks depend on the rate. Ingest both with [clean] sfreq = {min(map(min, rates)):g} in the recipe."
        )
    channels = [all_channels(recordings_of(side)) for side in (first, second)]
    shared = [name for name in channels[0] if name in channels[1]]
    if len(shared) < LEAST_SHARED_CHANNELS * max(map(len, channels)):
        way_out = f"Ingest both with --channels {','.join(shared)}." if shared else "Check their names."
        faults.append(f"The channels differ too much: {_own_channels(first, second)}. {way_out}")
    if faults:
        raise EpochgraphError(
            "\n".join([f"A model of cohort {names[0]!r} cannot be tested on {names[1]!r}.", *faults])
        )


def describe_differences(first: Source, second: Source, by: str, task: str) -> tuple[str, ...]:
    sides, found = (first, second), []
    names = [side.cohort.name for side in sides]
    recordings = [recordings_of(side) for side in sides]
    cases = [
        [value for _, value in dict.fromkeys((e.subject, e.value) for e in side.epochs)] for side in sides
    ]
    if task == REGRESSION:
        found.append(f"{by}: {_both(names, (_numbers([float(text(v)) for v in own]) for own in cases))}.")
    else:
        found.append(f"Subjects by {by}: {_both(names, map(_counts, cases))}.")
    if settings := _settings(first, second):
        found.append(f"Recipe: {'; '.join(f'{name} ({values})' for name, values in settings.items())}.")
    for name, mine, other in zip(names, sides, sides[::-1], strict=True):
        if unused := sorted(_builds(mine) - _builds(other)):
            found.append(
                f"Recipe: only {name} builds {listed(unused)}, which the models therefore do not read."
            )
    if own := _own_channels(first, second):
        found.append(
            f"Channels: {own}. An absent one takes the training mean, and an average reference and the measures "
            "of whole networks change with the montage. To rule that out, ingest both with the same --channels."
        )
    facts = {
        "Sampling rate": lambda r: f"{r.sfreq:g} Hz",
        "Reference": lambda r: r.quality and r.quality.reference,
        "Recorded reference": lambda r: r.quality and r.quality.stated_reference,
        "Mains frequency": lambda r: (
            r.quality and r.quality.mains_frequency and f"{r.quality.mains_frequency} Hz"
        ),
    }
    for title, fact in facts.items():
        values = [sorted(set(filter(None, map(fact, own)))) for own in recordings]
        if all(values) and values[0] != values[1]:
            found.append(f"{title}: {_both(names, map(listed, values))}.")
    if first.cohort.simulated != second.cohort.simulated:
        found.append(f"Only {names[second.cohort.simulated]} is simulated.")
    return (*found, *_quality(names, recordings), *_metadata(names, recordings, by))


def _quality(names: Sequence[str], recordings: Sequence[Sequence[StoredRecording]]) -> Iterator[str]:
    if lacking := [
        name for name, own in zip(names, recordings, strict=True) if not any(r.quality for r in own)
    ]:
        yield f"Quality was not compared, since none is stored for {listed(lacking)}."
    for key, measure in MEASURES.items():
        values = [
            _subject_means((r.subject, r.quality.measures.get(key)) for r in own if r.quality)
            for own in recordings
        ]
        # Among this many measures some always differ by chance, so a shift must also be significant.
        if all(values) and _shifted(*values) and mannwhitneyu(values[0], values[1]).pvalue < 0.01:
            unit = f" ({measure.unit})" if measure.unit else ""
            yield f"Quality, {measure.title}{unit}: {_both(names, map(_numbers, values))}."


def _metadata(
    names: Sequence[str], recordings: Sequence[Sequence[StoredRecording]], by: str
) -> Iterator[str]:
    columns = [{column for r in own for column in r.metadata} - {by} for own in recordings]
    for column in sorted(columns[0] & columns[1]):
        cases = [
            dict.fromkeys((r.subject, r.metadata[column]) for r in own if column in r.metadata)
            for own in recordings
        ]
        values = [[value for _, value in own] for own in cases]
        distinct = {*values[0], *values[1]}
        if len(distinct) > 2 and not any(isinstance(value, str) for value in distinct):
            if _shifted(*(means := [_subject_means(own) for own in cases])):
                yield f"{column}: {_both(names, map(_numbers, means))}."
        elif len(distinct) <= MOST_CATEGORIES:
            gaps = (
                abs(values[0].count(v) / len(values[0]) - values[1].count(v) / len(values[1]))
                for v in distinct
            )
            if max(gaps) >= NOTABLE_PROPORTION:
                yield f"Subjects by {column}: {_both(names, map(_counts, values))}."
    for name, own, other in zip(names, columns, columns[::-1], strict=True):
        if own - other:
            yield f"Not compared, since only {name} has it: {listed(sorted(own - other))}."


def _settings(first: Source, second: Source) -> dict[str, str]:
    """Each setting in which the recipes differ, with its two values. Their channels are compared as stored."""
    flat, builds = [], _builds(first) & _builds(second)
    for recipe in (first.cohort.recipe, second.cohort.recipe):
        tables = recipe.model_dump(mode="json", exclude_none=True, include={"clean", "epochs", "labels"})
        own = {f"{table}.{name}": value for table, values in tables.items() for name, value in values.items()}
        own["bands"] = ", ".join(f"{name} {low:g}–{high:g}" for name, (low, high) in recipe.bands.items())
        for step in (step for step in recipe.steps if step.name in builds):
            own |= {
                f"build.{step.name}.{name}": value
                for name, value in {"kind": step.kind, **step.options}.items()
            }
        flat.append(own)
    names = (first.cohort.name, second.cohort.name)
    return {
        name: _both(names, (text(own.get(name, "none")) for own in flat))
        for name in flat[0] | flat[1]
        if flat[0].get(name) != flat[1].get(name)
    }


def _builds(source: Source) -> set[str]:
    return {step.name for step in source.cohort.recipe.steps}


def _own_channels(first: Source, second: Source) -> str:
    channels = [all_channels(recordings_of(side)) for side in (first, second)]
    own = [[name for name in mine if name not in other] for mine, other in (channels, channels[::-1])]
    sides = zip((first, second), own, strict=True)
    return "; ".join(f"only {side.cohort.name} has {listed(names)}" for side, names in sides if names)


def _subject_means(values: Iterable[tuple[str, Any]]) -> list[float]:
    own = defaultdict(list)
    for subject, value in values:
        if value is not None and math.isfinite(value):
            own[subject].append(value)
    return [float(np.mean(numbers)) for numbers in own.values()]


def _shifted(first: Sequence[float], second: Sequence[float]) -> bool:
    spread = math.sqrt((np.var(first) + np.var(second)) / 2)
    return bool(abs(np.mean(first) - np.mean(second)) > NOTABLE_SHIFT * spread + 1e-9)


def _both(names: Iterable[str], values: Iterable[str]) -> str:
    return ", against ".join(f"{value} in {name}" for name, value in zip(names, values, strict=True))


def _numbers(values: Sequence[float]) -> str:
    return f"mean {np.mean(values):.3g} ({min(values):.3g} to {max(values):.3g})"


def _counts(values: Sequence[object]) -> str:
    counts = sorted(Counter(map(text, values)).items())
    return listed((f"{name} {n} ({n / len(values):.0%})" for name, n in counts), MOST_CATEGORIES)
