"""Compare the groups or states of a cohort in every stored measure."""

import logging
from collections.abc import Sequence
from typing import Any

import pandas as pd

from ...graphstore.format.metadata import Value
from ...graphstore.read.cohorts import Cohort, open_cohort
from ...graphstore.read.selection import Where
from ...graphstore.read.trials import is_across_trials
from ...graphstore.store import Store
from ...runtime.errors import EpochgraphError
from ...runtime.wording import listed
from .aggregation.reader import Reader
from .aggregation.sources import Level, Names, Source
from .contrast import Comparison, contrast
from .designs.design import Design, Unit, with_regions
from .designs.factors import By, design_for
from .designs.regions import RegionChoice
from .pairs import contrast_pairs, pairs_of

_log = logging.getLogger(__name__)


def compare(
    store: Store,
    cohort: str,
    by: By,
    *,
    recipe: str | None = None,
    level: Level = "network",
    where: Where | None = None,
    groups: Sequence[Value] | None = None,
    covariates: str | Sequence[str] = (),
    test: str = "auto",
    unit: Unit = "subject",
    kind: Names = None,
    band: Names = None,
    metric: Names = None,
    regions: RegionChoice = None,
    random: str | None = None,
) -> Comparison:
    """Test every measure of whole networks, electrodes, edges or regions against one column or two.

    Neo4j first averages the epochs of each subject. The design follows from the column: one that is constant
    within subjects defines groups, one that varies within subjects defines paired or repeated states, and a
    number such as age gives a correlation. The false discovery rate is controlled over the whole table
    (Benjamini and Hochberg 1995). Two columns are the factors of a two-way ANOVA, between or within subjects,
    and each main effect and the interaction is a family of tests.

    Parameters
    ----------
    store : Store
        The database.
    cohort : str
        The name of a stored cohort.
    by : str or sequence of str
        The metadata column to compare, or `"label"` for the labels of the epochs. Two factors are a list, or
        `"group,visit"`.
    recipe : str, optional
        The name, id or TOML file of a recipe. Needed only if the cohort holds several recipes.
    level : {"network", "electrode", "edge", "region"}, default "network"
        Whether to test whole-network measures, measures at each electrode, the weight of each edge, or the mean
        weight within and between regions.
    where : mapping, optional
        Use only the epochs that match, as in `{"sex": "F"}`. A key is a metadata column, `subject`, `label` or
        `outlier`, with one allowed value or a list of them.
    groups : sequence of str, int or float, optional
        The values of `by` to compare, in order. By default all, with a name such as `control` first. With
        two factors, values of either; write `"visit=1"` for a value that both have.
    covariates : str or sequence of str, default ()
        The columns, or quality measures such as `"muscle"`, to adjust for in a linear model.
    test : str, default "auto"
        `"auto"` for the parametric test of the design, `"rank"` for its rank test, or one of `"welch"`,
        `"student"`, `"mann-whitney"`, `"anova"`, `"kruskal-wallis"`, `"paired-t"`, `"wilcoxon"`,
        `"repeated-anova"`, `"friedman"`, `"pearson"`, `"spearman"` and `"repeated-correlation"`. Two factors take
        `"anova"` or `"anova-type3"`. `"mixed"` is a linear mixed model, which keeps subjects who lack a state.
    unit : {"subject", "epoch"}, default "subject"
        The unit of observation. `"epoch"` tests epochs as if they were independent, as some papers do. Its p
        values are too small, and it cannot be combined with covariates.
    kind : str or sequence of str, optional
        Test only these kinds of network, such as `"plv"`. By default, all. `"band_power"` and `"quality"` test
        the power in each band and the quality measures of the recordings.
    band : str or sequence of str, optional
        Test only these frequency bands, such as `"alpha"`. By default, all networks, with or without a band.
    metric : str or sequence of str, optional
        Test only these graph measures, such as `"clustering"`. By default, all.
    regions : str, path-like or mapping, optional
        For the level `"region"`: `"lobes"`, `"hemispheres"`, a TOML file with `[regions]`, or the electrodes of
        each region by its name. By default, the recipe's regions or, if it has none, lobes and hemispheres.
    random : str, optional
        A column, such as the site, whose groups get random intercepts. The test is then `"mixed"`.

    Returns
    -------
    Comparison
        Its `table` has one row for each measure, with the effect size, its confidence interval, p and q.

    References
    ----------
    Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a practical and powerful
    approach to multiple testing. Journal of the Royal Statistical Society, Series B, 57(1), 289–300.

    Examples
    --------
    >>> from epochgraph.analytics import compare
    >>> from epochgraph.graphstore import Store
    >>> store = Store.open()
    >>> comparison = compare(store, "study", "group", band="alpha")
    >>> print(comparison.design)
    Between-group design by group: control (n = ...) and patient (n = ...); Welch's t-test.
    >>> compare(store, "study", "age", band="alpha", test="spearman").design.effect
    "Spearman's ρ"
    """
    stored = open_cohort(store, cohort, recipe)
    design = design_for(
        stored, by, where=where, groups=groups, covariates=covariates, test=test, unit=unit, random=random
    )
    with Reader(store, stored) as reader:
        sources = _required(reader.sources(level, kind, band, metric), stored, level)
        across = [source for source in sources if is_across_trials(stored, source.networks.kind)]
        if not design.of_means and kind is None and 0 < len(across) < len(sources):
            _log.warning(
                "Left out %s: an estimate across trials has no single epochs.",
                listed(dict.fromkeys(source.networks.kind for source in across)),
            )
            sources = [source for source in sources if source not in across]
        return announced(contrast(reader, _at_level(stored, design, level, regions), level, sources))


def announced(comparison: Comparison) -> Comparison:
    """Log the design, the notes and the warnings."""
    for note in (comparison.design, *comparison.notes):
        _log.info("%s", note)
    for warning in comparison.warnings:
        _log.warning("%s", warning)
    return comparison


def compare_pairs(
    store: Store,
    cohort: str,
    by: By,
    *,
    recipe: str | None = None,
    level: Level = "network",
    kind: Names = None,
    band: Names = None,
    metric: Names = None,
    regions: RegionChoice = None,
    **options: Any,
) -> pd.DataFrame:
    """Run `compare` on every pair of groups or states.

    The false discovery rate is controlled over all pairs together (Benjamini and Hochberg 1995). A pair of
    states uses every subject who has both. With two factors these are the follow-up contrasts of their
    interaction: the pairs of each factor at each value of the other.

    Parameters
    ----------
    store : Store
        The database.
    cohort : str
        The name of a stored cohort.
    by : str or sequence of str
        The metadata column to compare, or `"label"` for the labels of the epochs. Two factors are a list, or
        `"group,visit"`.
    recipe : str, optional
        The name, id or TOML file of a recipe. Needed only if the cohort holds several recipes.
    level : {"network", "electrode", "edge", "region"}, default "network"
        Whether to test whole-network measures, measures at each electrode, the weight of each edge, or the mean
        weight within and between regions.
    kind : str or sequence of str, optional
        Test only these kinds of network, such as `"plv"`. By default, all. `"band_power"` and `"quality"` test
        the power in each band and the quality measures of the recordings.
    band : str or sequence of str, optional
        Test only these frequency bands, such as `"alpha"`. By default, all networks, with or without a band.
    metric : str or sequence of str, optional
        Test only these graph measures, such as `"clustering"`. By default, all.
    regions : str, path-like or mapping, optional
        For the level `"region"`: `"lobes"`, `"hemispheres"`, a TOML file with `[regions]`, or the electrodes of
        each region by its name. By default, the recipe's regions or, if it has none, lobes and hemispheres.
    **options : dict
        `where`, `groups`, `covariates`, `test`, `unit` and `random`, as in `compare`.

    Returns
    -------
    pandas.DataFrame
        One row for each pair and measure, sorted by p. `first` and `second` name the pair, and `test` its
        test. The other columns are those of `Comparison.table`, with the two sides named `n_first`,
        `mean_first`, `sd_first`, `n_second`, `mean_second` and `sd_second`. With two factors, `term` is the
        compared one, and `at` is the value of the other.

    References
    ----------
    Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a practical and powerful
    approach to multiple testing. Journal of the Royal Statistical Society, Series B, 57(1), 289–300.

    Examples
    --------
    >>> from epochgraph.analytics import compare_pairs
    >>> from epochgraph.graphstore import Store
    >>> store = Store.open()
    >>> pairs = compare_pairs(store, "study", "group", band="alpha")
    >>> pairs[["first", "second", "test"]].drop_duplicates().to_numpy().tolist()
    [['control', 'patient', "Welch's t-test"]]
    """
    stored = open_cohort(store, cohort, recipe)
    with Reader(store, stored) as reader:
        sources = _required(reader.sources(level, kind, band, metric), stored, level)
        designs = [
            (pair, _at_level(stored, design, level, regions))
            for pair, design in pairs_of(stored, by, **options)
        ]
        table, warnings = contrast_pairs(reader, designs, level, sources)
    for warning in warnings:
        _log.warning("%s", warning)
    return table


def _at_level(cohort: Cohort, design: Design, level: Level, regions: RegionChoice) -> Design:
    if level != "region" and regions is not None:
        raise EpochgraphError(
            f"Regions belong to the level 'region', not {level!r}. Leave one of the two out."
        )
    return with_regions(cohort, design, regions) if level == "region" else design


def _required(sources: list[Source], cohort: Cohort, level: Level) -> list[Source]:
    if not sources:
        raise EpochgraphError(
            f"The recipe {cohort.recipe_name!r} stored no {level} measures for cohort {cohort.name!r}. "
            "Choose another level, or ingest it with a recipe that builds such networks."
        )
    return sources
