"""Find confounds: columns that predict the compared column without any EEG."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from operator import methodcaller

import numpy as np
import pandas as pd

from ...graphstore.read.cohorts import Cohort, open_cohort
from ...graphstore.read.selection import Where
from ...graphstore.store import Store
from ...ingest.preprocessing.quality import MEASURES
from ...ingest.sources.quantities import numbers_in
from ...runtime.wording import text
from ..wording import probability
from .designs.design import Design, choose_design
from .designs.factorial import terms_of
from .designs.roll import text_numbers
from .designs.sample import Part, built_in_name, is_numeric, measure_names

PERMUTATIONS = 999


def _rate(part: Part) -> str:
    measures = part.recording.quality.measures if part.recording.quality and part.all_measured else {}
    return f"{measures.get('sampling_rate', part.recording.sfreq):g} Hz"


# Acquisition settings can reveal a recording's group, just as a column of the manifest can. The recorded rate, the
# bad channels and the reference are stored with the quality, so they are used only if every recording has that.
ACQUISITION: dict[str, Callable[[Part], object]] = {
    "sampling rate": _rate,
    "set of channels": lambda part: " ".join(
        sorted(part.montage if part.all_measured else part.recording.channels)
    ),
    "reference": lambda part: part.reference if part.all_measured else None,
}


@dataclass(frozen=True)
class Confound:
    """How well one column predicts the compared column, without any EEG.

    `str(confound)` describes the result in words.

    Attributes
    ----------
    column : str
        The possible confound: a metadata column, a quality measure, `"sampling rate"`, `"set of channels"` or
        `"reference"`. If a column has the name of one of the others, that one ends in `" (from the EEG)"`.
    by : str
        The compared column.
    n : int
        The number of subjects or cases.
    unit : {"subject", "case"}
        What `n` counts. It is `"case"` if a subject has several combinations of values of the two columns.
    correct : int or None
        The number of correct leave-one-subject-out predictions. None if `by` is continuous.
    score : float
        The balanced accuracy of those predictions or, if `by` is continuous, the proportion of its variance
        that is explained.
    chance : float
        The score that is expected without any association.
    p : float
        The p value of the association between the two columns, from 999 permutations.

    Examples
    --------
    >>> from epochgraph.analytics import Confound
    >>> site = Confound("site", "group", n=20, unit="subject", correct=19, score=0.95, chance=0.5, p=0.001)
    >>> site.severe
    True
    >>> print(site)
    Confound: site alone predicts group for 19 of 20 subjects (balanced accuracy 95%, chance 50%). ...
    """

    column: str
    by: str
    n: int
    unit: str
    correct: int | None
    score: float
    chance: float
    p: float

    @property
    def associated(self) -> bool:
        """Whether the association has p < 0.05."""
        return self.p < 0.05

    @property
    def severe(self) -> bool:
        """Whether the association has p < 0.05 and the score is at least halfway from chance to 1."""
        return self.associated and self.score >= (1 + self.chance) / 2

    @property
    def feat(self) -> str:
        """How well the column predicts `by`, as the end of a sentence."""
        if self.correct is None:
            return f"explains {self.score:.0%} of the variance of {self.by}"
        return (
            f"predicts {self.by} for {self.correct} of {self.n} {self.unit}s (balanced accuracy "
            f"{self.score:.0%}, chance {self.chance:.0%})"
        )

    def __str__(self) -> str:
        feat = self.feat
        if self.severe:
            return (
                f"Confound: {self.column} alone {feat}. Any difference or model score here may reflect "
                f"{self.column} rather than {self.by}."
            )
        if self.associated:
            # A score at or below chance would seem to contradict the test.
            told = f": it {feat}" if self.score > self.chance else ""
            return (
                f"{self.column} is not balanced over {self.by} ({probability(self.p, 'p')}){told}. "
                "Consider it as a covariate."
            )
        return f"{self.column} shows no association with {self.by} ({probability(self.p, 'p')})."


def check_confounds(
    store: Store, cohort: str, by: str, *, recipe: str | None = None, where: Where | None = None
) -> list[Confound]:
    """Measure how well each other column, the quality measures and the way of recording predict `by`.

    The way of recording is the sampling rate, the set of channels and the reference.

    Parameters
    ----------
    store : Store
        The database.
    cohort : str
        The name of a stored cohort.
    by : str
        The metadata column to compare, or `"label"` for the labels of the epochs.
    recipe : str, optional
        The name, id or TOML file of a recipe. Needed only if the cohort holds several recipes.
    where : mapping, optional
        Use only the epochs that match, as in `{"sex": "F"}`. A key is a metadata column, `subject`, `label` or
        `outlier`, with one allowed value or a list of them.

    Returns
    -------
    list of Confound
        Severe confounds first, then other associated columns, then the rest, each by falling score. Constant
        columns, and text columns that look like identifiers, are left out.

    Examples
    --------
    >>> from epochgraph.analytics import check_confounds
    >>> from epochgraph.graphstore import Store
    >>> store = Store.open()
    >>> confounds = {found.column: found for found in check_confounds(store, "study", "group")}
    >>> print(confounds["sex"])
    sex shows no association with group (p = ...).
    """
    stored = open_cohort(store, cohort, recipe)
    return find_confounds(stored, choose_design(stored, by, where=where))


def acquisition_names(cohort: Cohort) -> dict[str, str]:
    """Map the `Confound.column` of each way of recording to its key in `ACQUISITION`."""
    return {built_in_name(cohort, name): name for name in ACQUISITION}


def readers(cohort: Cohort) -> dict[str, Callable[[Part], object]]:
    """What may be a confound: the quality measures, how a recording was made, and the user's columns."""
    quality = [name for name, stored in measure_names(cohort).items() if stored != "sampling_rate"]
    return (
        {name: methodcaller("value", name) for name in quality}
        | {name: ACQUISITION[key] for name, key in acquisition_names(cohort).items()}
        | {name: _column_reader(cohort, name) for name in cohort.columns}
    )


def _column_reader(cohort: Cohort, name: str) -> Callable[[Part], object]:
    """As text, a measurement would pass for an identifier and never be checked, so its numbers are used."""
    if not ((found := text_numbers(cohort, name)) and found.scattered):
        return methodcaller("value", name)
    numbers = numbers_in({text(each.metadata[name]) for each in cohort.recordings if name in each.metadata})
    return lambda part: None if (value := part.value(name)) is None else numbers.get(text(value))


def find_confounds(cohort: Cohort, design: Design) -> list[Confound]:
    """Those of one column, or of one factor."""
    found, measures = [], measure_names(cohort)
    for column, read in readers(cohort).items():
        if column in design.columns:
            continue
        rows = list(dict.fromkeys((p.subject, p.value(design.by), read(p)) for p in design.sample.parts))
        is_quality = column in measures
        readings = [(_measured(design, rows), True)] if is_quality else _readings(rows)
        candidates = [_measure(design, column, *reading) for reading in readings if reading[0]]
        if candidates := [candidate for candidate in candidates if candidate]:
            best = max(candidates, key=lambda confound: (confound.associated, confound.score))
            # Among so many measures one would often be a confound by chance, so their p is Bonferroni's.
            found.append(replace(best, p=min(best.p * len(MEASURES), 1.0)) if is_quality else best)
    return sorted(found, key=lambda confound: (not confound.severe, not confound.associated, -confound.score))


def confounds_by_term(cohort: Cohort, design: Design) -> dict[str, tuple[Confound, ...]]:
    """An interaction, which is the third term, has the confounds of both its factors."""
    found: dict[str, tuple[Confound, ...]] = {}
    for term in terms_of(design):
        found[term.by] = sum(found.values(), ()) if len(found) == 2 else tuple(find_confounds(cohort, term))
    return found


def _measured(design: Design, rows: list[tuple]) -> list[tuple]:
    """The rows that have a value. Those that only another factor sets apart are not independent, and are averaged."""
    rows, own = [row for row in rows if row[2] is not None], defaultdict(list)
    if len(design.columns) == 1:
        return rows
    for subject, level, value in rows:
        own[subject, level].append(value)
    return [(*case, float(np.mean(values))) for case, values in own.items()]


def _readings(rows: list[tuple]) -> list[tuple[list[tuple], bool]]:
    """The ways to treat a column: as categorical unless it is an identifier, and as numeric if it is.

    Numbers are also tried as categories, since they may be codes of sites. A missing value is a category too.
    """
    known = [row for row in rows if row[2] is not None]
    readings = [(rows, False)] if 2 * len({row[2] for row in rows}) <= len(rows) else []
    if is_numeric(row[2] for row in known) and len({row[2] for row in known}) > 2:
        readings.append((known, True))
    return readings


def _measure(design: Design, column: str, rows: list[tuple], numeric: bool) -> Confound | None:
    subjects, levels, values = zip(*rows, strict=True)
    if min(len(set(subjects)), len(set(levels)), len(set(values))) < 2:
        return None
    x = np.array(values, float) if numeric else _codes(values)
    y = np.array(levels, float) if design.continuous else _codes(levels)
    associations = _association(x, y[_orders(len(y))])
    observed, null = float(associations[0]), associations[1:]
    p = ((null >= observed - 1e-12).sum().item() + 1) / (PERMUTATIONS + 1)
    unit = "subject" if len(rows) == len(set(subjects)) else "case"
    if design.continuous:
        return Confound(column, design.by, len(rows), unit, None, observed, float(null.mean()), p)
    right = _predict(x, y, _codes(subjects)) == y
    balanced = float((np.bincount(y, right) / np.bincount(y)).mean())
    return Confound(column, design.by, len(rows), unit, int(right.sum()), balanced, 1 / len(set(levels)), p)


def _codes(values: Sequence[object]) -> np.ndarray:
    return pd.factorize(np.array(values, object), use_na_sentinel=False)[0]


@lru_cache(maxsize=2)
def _orders(n: int) -> np.ndarray:
    """The observed order, and then the shuffles."""
    rng = np.random.default_rng(0)
    return np.array([np.arange(n), *(rng.permutation(n) for _ in range(PERMUTATIONS))], np.int32)


def _association(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """r² of two numbers, eta² of a number and a category, or chi²/n of two categories, for each row of `y`.

    All three are the squared sum of products of two sets of orthonormal columns: a number centred, or the
    indicators of a category. The indicators also span the constant, which adds 1 if both are categories.
    """
    basis = (x - x.mean())[:, None] if x.dtype.kind == "f" else np.eye(x.max() + 1)[x]
    basis = basis / np.linalg.norm(basis, axis=0)
    parts = [y - y[0].mean()] if y.dtype.kind == "f" else (y == code for code in range(y.max() + 1))
    total = sum(((part @ basis) ** 2).sum(axis=1) / (part[0] ** 2).sum() for part in parts)
    return np.asarray(total) - (x.dtype.kind != "f" and y.dtype.kind != "f")


def _predict(x: np.ndarray, y: np.ndarray, subjects: np.ndarray) -> np.ndarray:
    """Leave-one-subject-out prediction: the class with the nearest mean, or the most typical for the category."""
    classes = np.eye(y.max() + 1)[y]

    def totals(keys: np.ndarray, rows: np.ndarray) -> np.ndarray:
        sums = np.zeros((keys.max() + 1, rows.shape[1]))
        np.add.at(sums, keys, rows)
        return sums[keys]

    sizes = classes.sum(axis=0) - totals(subjects, classes)
    if x.dtype.kind == "f":
        weighted = classes * x[:, None]
        means = (weighted.sum(axis=0) - totals(subjects, weighted)) / np.maximum(sizes, 1)
        return np.where(sizes > 0, np.abs(means - x[:, None]), np.inf).argmin(axis=1)
    own = _codes((subjects * (x.max() + 1) + x).tolist())
    return ((totals(x, classes) - totals(own, classes)) / np.maximum(sizes, 1)).argmax(axis=1)
