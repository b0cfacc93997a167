"""The table of tests. Each takes an array (n_observations, n_measures) without NaN and tests every measure."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy import special, stats

from ....runtime.errors import EpochgraphError
from .linear_model import Layout
from .term_layout import TermLayout

DesignKind = Literal[
    "two-groups", "many-groups", "paired", "repeated", "correlation", "repeated-correlation", "factorial"
]


class Outcome(NamedTuple):
    statistic: Any
    p: Any
    df: Any = np.nan
    """The error degrees of freedom. A rank test has none."""
    df_effect: Any = np.nan
    difference: Any = np.nan
    variance: Any = np.nan
    """Of `difference`, over that of the error. These three are set only for the term of a factorial design."""


@dataclass(frozen=True)
class Test:
    title: str
    designs: tuple[DesignKind, ...]
    run: Callable[[np.ndarray, Layout], Outcome]
    ranks: bool = False


def linear(values: np.ndarray, layout: Layout) -> Outcome:
    model = layout.model
    statistic = model.statistic(model.residuals(values))
    ratio = statistic**2 if model.df_effect == 1 else statistic
    return Outcome(statistic, special.fdtrc(model.df_effect, model.df_error, ratio), model.df_error)


def _split(values: np.ndarray, layout: Layout) -> list[np.ndarray]:
    """One array for each level. Observations are sorted by subject, so the rows of paired states align."""
    return [values[layout.level == level] for level in np.unique(layout.level)]


def _welch(values: np.ndarray, layout: Layout) -> Outcome:
    # Written out, since SciPy's checks cost ten times the test, and each pattern of bad channels needs a call.
    first, second = _split(values, layout)
    errors = [group.var(axis=0, ddof=1) / len(group) for group in (first, second)]
    total = errors[0] + errors[1]
    df = total**2 / (errors[0] ** 2 / (len(first) - 1) + errors[1] ** 2 / (len(second) - 1))
    df = np.where(np.isnan(df), 1, df)
    statistic = (second.mean(axis=0) - first.mean(axis=0)) / np.sqrt(total)
    return Outcome(statistic, 2 * special.stdtr(df, -np.abs(statistic)), df)


def _repeated_anova(values: np.ndarray, layout: Layout) -> Outcome:
    states = np.stack(_split(values, layout))
    k, n, _ = states.shape
    residuals = states - states.mean(axis=0) - states.mean(axis=1, keepdims=True) + states.mean(axis=(0, 1))
    ratio, df = linear(values, layout).statistic, _sphericity(residuals, k - 1) * (k - 1)
    return Outcome(ratio, stats.f.sf(ratio, df, df * (n - 1)), df * (n - 1))


def analysis_of_variance(values: np.ndarray, layout: Layout) -> Outcome:
    """F for one term. Sphericity is estimated from the residuals of the whole model, so within the groups."""
    assert isinstance(layout, TermLayout)
    model = layout.model
    statistic = model.statistic(model.residuals(values))
    ratio, sphericity = statistic**2 if model.df_effect == 1 else statistic, 1.0
    if (rank := round(np.trace(layout.stratum))) > 1:
        sphericity = _sphericity(model.unexplained(values)[layout.grid.T], rank)
    df_effect, df = sphericity * model.df_effect, sphericity * model.df_error
    squares = (model.predictors[:, 0] ** 2).sum()
    difference = model.predictors[:, 0] @ values / squares
    return Outcome(ratio, stats.f.sf(ratio, df_effect, df), df, df_effect, difference, 1 / squares)


def _sphericity(residuals: np.ndarray, rank: int) -> np.ndarray:
    """Greenhouse and Geisser's epsilon, from residuals of shape (n_states, n_subjects, n_measures)."""
    products = np.einsum("anm,bnm->mab", residuals, residuals)
    epsilon = np.trace(products, axis1=1, axis2=2) ** 2 / (rank * (products**2).sum(axis=(1, 2)))
    return np.nan_to_num(epsilon, nan=1)


def _each_measure(test: Callable[..., Any]) -> Callable[[np.ndarray, Layout], Outcome]:
    # On a 2-D array, SciPy stops using the exact distribution for all measures if any one has a tie.
    def run(values: np.ndarray, layout: Layout) -> Outcome:
        levels = _split(values, layout)[::-1]
        results = [test(*(level[:, at] for level in levels)) for at in range(values.shape[1])]
        return Outcome([result.statistic for result in results], [result.pvalue for result in results])

    return run


def ranked(values: np.ndarray, layout: Layout) -> tuple[np.ndarray, Layout]:
    """Rank-transform the values and the layout. A rank correlation is the linear model of these ranks."""
    predictors, covariates = (stats.rankdata(x, axis=0) for x in (layout.predictors, layout.covariates))
    return stats.rankdata(values, axis=0), replace(layout, predictors=predictors, covariates=covariates)


# The first test of a design is its default, and its first rank test is what "rank" chooses.
TESTS = {
    "welch": Test("Welch's t-test", ("two-groups",), _welch),
    "student": Test("Student's t-test", ("two-groups",), linear),
    "mann-whitney": Test("Mann–Whitney U test", ("two-groups",), _each_measure(stats.mannwhitneyu), True),
    "anova": Test("one-way ANOVA", ("many-groups",), linear),
    "kruskal-wallis": Test("Kruskal–Wallis test", ("many-groups",), _each_measure(stats.kruskal), True),
    "paired-t": Test("paired t-test", ("paired",), linear),
    "wilcoxon": Test("Wilcoxon signed-rank test", ("paired",), _each_measure(stats.wilcoxon), True),
    "repeated-anova": Test(
        "repeated-measures ANOVA with the Greenhouse–Geisser correction", ("repeated",), _repeated_anova
    ),
    "friedman": Test("Friedman test", ("repeated",), _each_measure(stats.friedmanchisquare), True),
    "pearson": Test("Pearson correlation", ("correlation",), linear),
    "spearman": Test("Spearman correlation", ("correlation",), linear, True),
    "repeated-correlation": Test("repeated-measures correlation", ("repeated-correlation",), linear),
}


def choose_test(name: str, design: DesignKind, by: str) -> Test:
    suited = {key: test for key, test in TESTS.items() if design in test.designs}
    for key, test in suited.items():
        if name in ("auto", key) or (name == "rank" and test.ranks):
            return test
    raise EpochgraphError(
        f"The test {name!r} does not suit {by}, whose design is {design!r}. Choose from: {', '.join(suited)}."
    )
