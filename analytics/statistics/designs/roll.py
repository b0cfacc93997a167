"""Who remains in an analysis of one column, and a warning for each subject or recording that does not."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence

from ....graphstore.format.metadata import Value
from ....graphstore.read.cohorts import Cohort
from ....graphstore.read.selection import as_list
from ....ingest.sources.quantities import TextNumbers, numbers_as_text
from ....runtime.errors import EpochgraphError, check_option
from ....runtime.wording import count, listed, text
from ...reference_levels import REFERENCE
from ..fitting.hypothesis_tests import TESTS
from .sample import Part, distinct, is_numeric, measure_names

MOST_NUMBERED_GROUPS = 5


def text_numbers(cohort: Cohort, column: str) -> TextNumbers | None:
    """Look at the whole cohort, since the cell that made a column text may be outside the selection."""
    cases = {(each.subject, each.metadata[column]) for each in cohort.recordings if column in each.metadata}
    stored = {value for _, value in cases}
    return None if is_numeric(stored) else numbers_as_text(stored, len(cases))


class Roll:
    """The parts that remain in the analysis, and a warning for each exclusion."""

    def __init__(self, parts: list[Part], by: str, warnings: Iterable[str] = ()) -> None:
        self.parts, self.by, self.warnings = parts, by, list(warnings)
        self._order: list[Value] = sorted(distinct(parts, by), key=_level_order)

    @property
    def levels(self) -> list[Value]:
        present = set(distinct(self.parts, self.by))
        return [level for level in self._order if level in present]

    def by_subject(self) -> dict[str, set[Value | None]]:
        own = defaultdict(set)
        for part in self.parts:
            own[part.subject].add(part.value(self.by))
        return own

    def varies_within_subjects(self) -> bool:
        own = self.by_subject().values()
        several = sum(len(levels) > 1 for levels in own)
        # After drop-out, the subjects with only one state mostly have the same one, so they do not form groups.
        alone = Counter(level for levels in own if len(levels) == 1 for level in levels)
        return several > 0 and (len(alone) < 2 or several >= sorted(alone.values())[-2])

    def require(self, column: str) -> None:
        lacking = dict.fromkeys(part.recording.path for part in self.parts if part.value(column) is None)
        if lacking:
            self.warnings.append(
                f"Left out {count(len(lacking), 'recording')} with no {column}: {listed(lacking)}."
            )
            self.parts = [part for part in self.parts if part.value(column) is not None]

    def require_all(self, cohort: Cohort, columns: Iterable[str]) -> None:
        measures = measure_names(cohort)
        for column in columns:
            if column in measures and cohort.imported:
                raise EpochgraphError(
                    f"Cohort {cohort.name!r} holds imported matrices and no signal, so {column} was not measured. "
                    "Leave it out of the covariates, or add it to the manifest."
                )
            (self._require_measure if column in measures else self.require)(column)

    def require_levels(self, cohort: Cohort, covariates: Iterable[str]) -> None:
        if len(levels := self.levels) >= 2:
            return
        found = f"only the value {text(levels[0])!r}" if levels else "no value"
        unmeasured = self.warnings if measure_names(cohort).keys() & covariates else []
        way_out = " ".join(unmeasured) or "Choose another column, or add recordings."
        raise EpochgraphError(
            f"In cohort {cohort.name!r}, {self.by} has {found} among the chosen recordings, so there is nothing "
            f"to compare. {way_out}"
        )

    def check_categories(self, cohort: Cohort, column: str) -> None:
        """Refuse a measurement that is stored as text, since each of its values would be a category."""
        if column == "label" or is_numeric(chosen := distinct(self.parts, column)):
            return
        if len(chosen) < 3 or not (found := text_numbers(cohort, column)):
            return
        fact = f"In cohort {cohort.name!r}, {column} {found.cause}"
        if found.scattered:
            groups = " To compare some values as groups, name them with --groups." * (column == self.by)
            raise EpochgraphError(f"{fact}, so each value would be a category. {found.way_out}{groups}")
        self.warnings.append(f"{fact}, so it is used as {len(chosen)} categories. {found.way_out}")

    def keep_one_level_each(self) -> None:
        self.keep_subjects(
            lambda own: len(own) == 1, f"several values of {self.by}, while most subjects have one"
        )

    def _require_measure(self, name: str) -> None:
        measured = [bool(part.recording.quality) for part in self.parts]
        if measured and not any(measured):
            raise EpochgraphError(
                f"No quality is stored for the chosen recordings, so {name} cannot be a covariate. "
                "Run the same `epochgraph ingest` again to add it; the networks are kept."
            )
        if measured and not distinct(self.parts, name):
            raise EpochgraphError(
                f"{name} could not be measured in any of the chosen recordings. Leave it out of the covariates."
            )
        self.require(name)
        if not all(measured):
            self.warnings[-1] += " Run the same ingest again to add the quality that is not stored."

    def choose(self, groups: Sequence[Value]) -> None:
        known = {text(level): level for level in self.levels}
        names = list(dict.fromkeys(map(text, as_list(groups))))
        for name in names:
            check_option(self.by, name, known)
        self._order = [known[name] for name in names]
        self._keep_levels(self._order)

    def keep_subjects(self, wanted: Callable[[set], bool], reason: str) -> None:
        if leaving := [subject for subject, own in self.by_subject().items() if not wanted(own)]:
            self.warnings.append(
                f"Left out {count(len(leaving), 'subject')} with {reason}: {listed(leaving)}."
            )
            gone = set(leaving)
            self.parts = [part for part in self.parts if part.subject not in gone]

    def drop_lone_groups(self) -> None:
        sizes = group_sizes(self.parts, self.by)
        lone = [level for level in self.levels if sizes[level] < 2]
        fact = f"Only one subject has {self.by} = {listed(lone)}, and a group needs two to have a spread"
        if lone and len(sizes) - len(lone) >= 2:
            self.warnings.append(f"{fact}, so the test leaves {'it' if len(lone) == 1 else 'them'} out.")
            self._keep_levels(sizes.keys() - lone)
        elif lone:
            self.warnings.append(f"{fact}, so nothing can be tested.")

    def complete_states(self) -> None:
        """Drop the rarest states until half the subjects have all the rest, then keep only those subjects."""
        own, sizes, states = self.by_subject().values(), group_sizes(self.parts, self.by), self.levels
        while len(states) > 2 and 2 * sum(levels >= set(states) for levels in own) < len(own):
            rarest = min(reversed(states), key=sizes.__getitem__)
            states.remove(rarest)
            self.warnings.append(
                f"Left out {self.by} = {text(rarest)}, which {sizes[rarest]} of {len(own)} subjects have: too "
                "few have every state. Compare it with one other state at a time."
            )
        self._keep_levels(states)
        if not any(levels >= set(states) for levels in own):
            raise EpochgraphError(
                f"No subject has both {self.by} = {listed(states)}. Choose states that the same subjects have."
            )
        self.keep_subjects(
            lambda levels: len(levels) == len(states), f"no epochs for some value of {self.by}"
        )
        if len(self.by_subject()) == 1:
            self.warnings.append(
                "Only one subject has every state, so nothing can be tested with the subject as the unit. "
                "The unit 'epoch' describes this one person."
            )

    def _keep_levels(self, levels: Iterable[Value]) -> None:
        wanted = set(levels)
        self.parts = [part for part in self.parts if part.value(self.by) in wanted]


def is_continuous(roll: Roll, test: str) -> bool:
    levels = roll.levels
    if test in TESTS:
        wanted = any("correlation" in kind for kind in TESTS[test].designs)
        if wanted and not is_numeric(levels):
            raise EpochgraphError(
                f"The test {test!r} needs numbers, but {roll.by} holds {listed(levels)}. Leave the test out."
            )
        return wanted
    if not is_numeric(levels) or len(levels) == 2:
        return False
    return len(levels) > MOST_NUMBERED_GROUPS or group_sizes(roll.parts, roll.by).total() < 3 * len(levels)


def group_sizes(parts: Iterable[Part], by: str) -> Counter:
    """The number of subjects at each level."""
    return Counter(level for _, level in {(part.subject, part.value(by)) for part in parts})


def varies_within(parts: Sequence[Part], column: str, within: Callable[[Part], object]) -> bool:
    return len({(within(part), part.value(column)) for part in parts}) > len(set(map(within, parts)))


def _level_order(level: Value) -> tuple:
    if not isinstance(level, str):
        return False, level, []
    pieces = re.split(r"(\d+)", level.lower())
    natural = [int(piece) if at % 2 else piece for at, piece in enumerate(pieces)]
    return True, not REFERENCE.fullmatch(level), natural
