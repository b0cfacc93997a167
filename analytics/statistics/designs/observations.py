"""Describe the observations of a design as the columns of a linear model."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import reduce
from operator import methodcaller
from typing import Any

import numpy as np
import pandas as pd

from ....runtime.errors import EpochgraphError
from ....runtime.wording import listed, text
from ..fitting.linear_model import Layout, LinearModel
from ..fitting.term_layout import TermLayout
from .design import Design
from .factorial import Factor, Factorial, SimpleEffect
from .sample import Part, is_numeric


def groups_of(design: Design, observations: pd.Index) -> dict[object, np.ndarray]:
    """Which observations are in each cell. For a figure of a correlation, those below and above the median."""
    if not design.continuous:
        cells = [key[1:] for key in observations]
        return {name: np.array([own == cell for own in cells]) for cell, name in design.cells.items()}
    levels = observations.get_level_values(1).to_numpy()
    middle = np.median(levels)
    # If most are at the top of the scale, nobody is above the median.
    if middle == levels.max():
        return {f"{design.by} < {middle:g}": levels < middle, f"{design.by} = {middle:g}": levels == middle}
    return {f"{design.by} ≤ {middle:g}": levels <= middle, f"{design.by} > {middle:g}": levels > middle}


def lay_out(design: Design, observations: pd.Index) -> Layout:
    """Build the design matrix. `observations` holds a subject or epoch, and its value of each compared column."""
    columns = [
        covariate_columns(design, observations, methodcaller("value", name)) for name in design.covariates
    ]
    if isinstance(design, Factorial):
        layout = _term(design, observations, columns)
    else:
        layout = _one_column(design, observations, columns)
    if columns and not LinearModel(fixed_effects(design, layout)).estimable:
        raise EpochgraphError(
            f"Nothing is left of {design.by} to test after adjusting for {listed(design.covariates)}: the "
            "covariates determine it, or there are too few subjects for so many. Leave a covariate out."
        )
    return layout


def fixed_effects(design: Design, layout: Layout) -> Layout:
    """The layout that shows what the design's test can estimate."""
    mixed = isinstance(design, Factorial) and design.mixed
    return layout.fixed_effects() if mixed and isinstance(layout, TermLayout) else layout


def _one_column(design: Design, observations: pd.Index, covariates: list[np.ndarray]) -> Layout:
    units, levels = observations.get_level_values(0), observations.get_level_values(1)
    if design.continuous:
        level = levels.to_numpy(float)
        predictors = level[:, None]
    else:
        level = _positions(design.levels, levels)
        predictors = np.eye(len(design.levels))[level, 1:]
    block = units.factorize()[0] if design.within else np.zeros(len(level), int)
    return Layout(level, block, predictors, np.hstack([predictors[:, :0], *covariates]))


def _term(design: Factorial, observations: pd.Index, covariates: list[np.ndarray]) -> TermLayout:
    """A term is adjusted for all that do not contain it (type II), or for all others (type III)."""
    block = observations.get_level_values(0).factorize()[0]
    model = {
        frozenset(term.tested): reduce(
            crossed, (contrasts(design, factor, observations) for factor in term.tested)
        )
        for term in design.terms
    }
    tested, within = frozenset(design.tested), [factor for factor in design.factors if factor.within]
    predictors = term = model.pop(tested)
    cell = _positions(design.cells, (key[1:] for key in observations))
    earlier, later = [np.ones((len(block), 1)), *covariates], [predictors[:, :0]]
    marginal = design.marginal or isinstance(design, SimpleEffect)
    if isinstance(design, SimpleEffect):
        indicators, pair = np.eye(len(design.cells))[cell], _positions(design.cells, design.pair)
        predictors = indicators[:, pair] @ [[-0.5], [0.5]]
        earlier.append(np.delete(indicators, pair, axis=1))
    else:
        for factors, columns in model.items():
            (later if factors > tested and not marginal else earlier).append(columns)
    # A trait such as age explains why groups change differently only if the change may depend on it too.
    for columns in covariates if within and len(within) < len(design.factors) else ():
        if (columns == columns[np.unique(block, return_index=True)[1][block]]).all():
            change = crossed(columns - columns.mean(axis=0), contrasts(design, within[0], observations))
            (later if design.paired and not marginal else earlier).append(change)

    groupings, loadings = _random_effects(design, observations, block)
    sites = np.eye(groupings["site"].max() + 1)[groupings["site"]] if design.random else predictors[:, :0]
    return TermLayout(
        cell,
        block,
        predictors,
        np.hstack([sites, *earlier]),
        later=np.hstack(later),
        term=term,
        stratum=reduce(np.kron, (_projector(design, factor) for factor in within), np.eye(1)),
        between=not design.paired,
        groupings=groupings,
        loadings=loadings,
        n_sites=sites.shape[1],
    )


def _random_effects(
    design: Factorial, observations: pd.Index, subject: np.ndarray
) -> tuple[dict[str, np.ndarray], dict[str, int]]:
    """The `groupings` and `loadings` of a `TermLayout`."""
    groupings, within = {}, [factor for factor in design.factors if factor.within]
    if design.random:
        site_of = {part.subject: text(part.value(design.random)) for part in design.sample.parts}
        groupings["site"] = observations.get_level_values(0).map(site_of).factorize()[0]
    groupings["subject"], tested = subject, [factor for factor in design.tested if factor.within]
    simple = isinstance(design, SimpleEffect)
    loadings = {"subject": 0 if tested else 1 if simple else design.n_states}
    for at, factor in enumerate(within if len(within) > 1 else ()):
        name, level = (
            f"subject {factor.name}",
            _positions(factor.levels, observations.get_level_values(1 + at)),
        )
        groupings[name] = subject * len(factor.levels) + level
        loadings[name] = (1 if simple else design.n_states // len(factor.levels)) if tested == [factor] else 0
    return groupings, loadings


def contrasts(design: Factorial, factor: Factor, observations: pd.Index) -> np.ndarray:
    """Columns that sum to zero over the levels. With two levels, the coefficient is the second minus the first."""
    n = len(factor.levels)
    levels = observations.get_level_values(1 + design.factors.index(factor))
    return (np.eye(n) - 1 / n)[_positions(factor.levels, levels), 1:]


def crossed(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The product of every column of one with every column of the other."""
    return (first[:, :, None] * second[:, None, :]).reshape(len(first), -1)


def _projector(design: Factorial, factor: Factor) -> np.ndarray:
    """Onto the part of a subject's values over one factor that the term is about."""
    if isinstance(design, SimpleEffect):
        levels = (cell[design.factors.index(factor)] for cell in design.pair)
        first, second = np.eye(len(factor.levels))[_positions(factor.levels, levels)]
        return np.outer(second - first, second - first) / 2 if factor in design.tested else np.diag(first)
    mean = np.full((len(factor.levels),) * 2, 1 / len(factor.levels))
    return np.eye(len(mean)) - mean if factor in design.tested else mean


def _positions(known: Iterable[Any], values: Iterable[Any]) -> np.ndarray:
    position = {value: at for at, value in enumerate(known)}
    return np.array([position[value] for value in values], int)


def observations_of(design: Design) -> pd.MultiIndex:
    """Those of all the design's subjects, whether or not they have a value."""
    cases = dict.fromkeys((part.subject, *part.cell(design.columns)) for part in design.sample.parts)
    return pd.MultiIndex.from_tuples(list(cases))


def covariate_columns(design: Design, observations: pd.Index, read: Callable[[Part], Any]) -> np.ndarray:
    """A number as it is, or a category as indicators; averaged over an observation's recordings. NaN if it has none."""
    own = defaultdict(dict)
    for part in design.sample.parts:
        if (value := read(part)) is not None:
            own[part.subject, *part.cell(design.columns)][value] = None
    values = list(dict.fromkeys(value for key in observations for value in own[key]))
    rows = np.array(values, float)[:, None] if is_numeric(values) else np.eye(len(values))[:, 1:]
    codes, missing = dict(zip(values, rows, strict=True)), np.full(rows.shape[1], np.nan)
    return np.array(
        [np.mean([codes[value] for value in own[key]] or [missing], axis=0) for key in observations]
    )
