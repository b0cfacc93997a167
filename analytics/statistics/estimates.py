"""Compute p values and confidence intervals, which need distributions that Cypher does not have."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, cast

import numpy as np
import pandas as pd
from scipy import special, stats

from .designs.design import Design
from .designs.factorial import Factorial
from .designs.observations import fixed_effects
from .fitting.hypothesis_tests import Outcome, linear, ranked
from .fitting.linear_model import Layout, LinearModel, complete_blocks

ALPHA = 0.05
COLUMNS = ["effect", "effect_low", "effect_high", "statistic", "df", "p"]
TERM_COLUMNS = ["difference", *COLUMNS[:3], "eta_squared", "statistic", "df_effect", "df", "p"]


def estimate(design: Design, layout: Layout, values: np.ndarray, effects: np.ndarray) -> pd.DataFrame:
    """One row for each column of `values`; NaN where a measure is constant or too few subjects have it."""
    names = TERM_COLUMNS if isinstance(design, Factorial) else COLUMNS
    table = np.full((values.shape[1], len(names)), np.nan)
    with _quiet():
        for known, block, columns in _testable(design, layout, values):
            if isinstance(design, Factorial):
                found = _estimate_term(design, known, block)
            else:
                found = _estimate(design, known, block, effects[columns])
            table[columns] = np.column_stack(np.broadcast_arrays(*found))
    table[np.isinf(table)] = np.nan
    return pd.DataFrame(table, columns=pd.Index(names))


def retest(design: Design, layout: Layout, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Only the p and the sign of each column, which is 0 where the design has no direction."""
    p, signs = np.full(values.shape[1], np.nan), np.zeros(values.shape[1])
    with _quiet():
        for known, block, columns in _testable(design, layout, values):
            if isinstance(design, Factorial):
                outcome = design.test.run(block, known)
                statistic = np.nan_to_num(outcome.difference)
            else:
                outcome, _, statistic = _test(design, known, block)
            p[columns], signs[columns] = outcome.p, np.sign(statistic) * design.signed
    return p, signs


def adjust(p: np.ndarray) -> np.ndarray:
    """q values (Benjamini and Hochberg 1995) over the tests that have a p."""
    q, tested = np.full(len(p), np.nan), ~np.isnan(p)
    if tested.any():
        q[tested] = stats.false_discovery_control(p[tested])
    return q


def varies(values: np.ndarray, layout: Layout) -> np.ndarray:
    """Which measures vary by more than rounding error, in which a test could find false effects."""
    return np.abs(layout.model.residuals(values)).max(axis=0) > 1e-12 * np.abs(values).max(axis=0)


@contextmanager
def _quiet() -> Iterator[None]:
    # SciPy warns about a group with zero variance, but its result is still correct.
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield


def _testable(
    design: Design, layout: Layout, values: np.ndarray
) -> Iterator[tuple[Layout, np.ndarray, np.ndarray]]:
    """The layout, values and column numbers of each set of measures that vary and have the same observations."""
    for rows, columns in complete_blocks(values):
        if design.kind in ("paired", "repeated"):
            rows = rows[np.bincount(layout.block[rows])[layout.block[rows]] == len(design.levels)]
        block, known = values[np.ix_(rows, columns)], layout[rows]
        fixed = fixed_effects(design, known)
        if _has_enough(design, fixed) and (live := varies(block, fixed)).any():
            yield known, block[:, live], columns[live]


def _has_enough(design: Design, layout: Layout) -> bool:
    least = 1 if isinstance(design, Factorial) else 2
    if not design.continuous and np.bincount(layout.level, minlength=len(design.cells)).min() < least:
        return False
    return layout.model.estimable


def _test(design: Design, layout: Layout, values: np.ndarray) -> tuple[Outcome, LinearModel, np.ndarray]:
    """The design's test, and the linear model with its own t or F."""
    if design.test.ranks and (design.continuous or design.covariates):
        values, layout = ranked(values, layout)
    model = layout.model
    run = linear if design.covariates else design.test.run
    outcome = run(values, layout)
    return outcome, model, outcome.statistic if run is linear else model.statistic(model.residuals(values))


def _estimate(design: Design, layout: Layout, values: np.ndarray, effect: np.ndarray) -> tuple:
    outcome, model, statistic = _test(design, layout, values)
    df = model.df_error
    if design.continuous:
        if design.covariates or design.within or design.test.ranks:
            effect = np.sign(statistic) / np.sqrt(1 + df / statistic**2)
        # Fisher's z; a rank correlation has 1.06 times the variance (Fieller et al. 1957).
        margin = special.ndtri(0.975) * np.sqrt(np.divide(1.06 if design.test.ranks else 1.0, df - 1))
        low, high = (np.tanh(np.arctanh(np.clip(effect, -1, 1)) + side * margin) for side in (-1, 1))
    elif design.signed:
        # The variance of the standardised difference. Its unit is the SD of the error or, in a paired design,
        # the SD of the difference between a subject's two errors.
        variance = 1 / (model.predictors**2).sum() / design.contrast_squares
        if design.covariates:
            effect = statistic * np.sqrt(variance) * (1 if design.within else _hedges(df))
        low, high = _difference_limits(effect, variance, len(values) / (2 if design.within else 1), df)
    else:
        if design.covariates:
            effect = 1 / (1 + df / (statistic * model.df_effect))
        low, high = (_explained_share(statistic, model.df_effect, df, tail) for tail in (0.975, 0.025))
    return effect, low, high, outcome.statistic, outcome.df, outcome.p


def _estimate_term(design: Factorial, layout: Layout, values: np.ndarray) -> tuple:
    ratio, p, df, df_effect, difference, variance = design.test.run(values, layout)
    explained = 1 / (1 + df / (ratio * df_effect))
    if design.signed:
        variance = variance / design.contrast_squares
        effect = np.sign(difference) * np.sqrt(ratio * variance) * (1 if design.paired else _hedges(df))
        low, high = _difference_limits(effect, variance, len(set(layout.block)), df)
    else:
        effect, difference = explained, np.nan
        low, high = (_explained_share(ratio, df_effect, df, tail) for tail in (0.975, 0.025))
    return difference, effect, low, high, explained, ratio, df_effect, df, p


def _hedges(df: Any) -> np.ndarray:
    """The correction for small samples. With one degree of freedom there is no unbiased estimate."""
    return np.where(df > 1, 1 - 3 / (4 * df - 1), np.nan)


def _difference_limits(effect: np.ndarray, variance: Any, n: float, df: Any) -> tuple[np.ndarray, np.ndarray]:
    margin = special.stdtrit(df, 0.975) * np.sqrt(variance + effect**2 / (2 * n))
    return effect - margin, effect + margin


def _explained_share(ratio: np.ndarray, df_effect: Any, df_error: Any, tail: float) -> np.ndarray:
    """A confidence limit of eta squared: the value at which P(F <= observed F) equals `tail`."""
    shift = cast(np.ndarray, special.ncfdtrinc(df_effect, df_error, tail, ratio))
    # SciPy's search for the noncentrality stops at 10,000. At such values the numerator of F is nearly
    # constant, so a chi-squared approximation is used.
    large = ratio * df_effect * stats.chi2.isf(tail, df_error) / df_error
    shift = np.where(np.isfinite(shift) & (large < 5000), shift, large)
    shift = np.where(stats.f.cdf(ratio, df_effect, df_error) > tail, shift, 0)
    return shift / (shift + df_effect + df_error + 1)
