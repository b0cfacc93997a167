"""Test and check every measure of one level, for a design that is already chosen."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...graphstore.read.cohorts import Cohort
from ...graphstore.read.trials import is_across_trials
from ...runtime.wording import count, listed
from .aggregation.reader import Reader
from .aggregation.sources import Level, Source
from .aggregation.tables import Aggregates
from .caveats import row_caveats
from .checks import Checks, prepare_checks
from .confounds import Confound, confounds_by_term
from .designs.design import Design
from .designs.factorial import Factorial, terms_of
from .designs.observations import lay_out
from .estimates import ALPHA, adjust, estimate
from .rivals import Rivals, find_rivals


class Suspects(NamedTuple):
    """What else goes with one term. It is the same at every level."""

    confounds: tuple[Confound, ...]
    rivals: Rivals


@dataclass(frozen=True, eq=False)
class Comparison:
    """The result of `compare`: the tests of all measures at one level against one column or two.

    The tests form one family for the false discovery rate. With two factors, each term is a family.

    Attributes
    ----------
    cohort : Cohort
        The cohort and recipe that were analysed.
    design : Design
        The groups or states, the test and the effect size. With two factors, those of the interaction.
    level : {"network", "electrode", "edge", "region"}
        What the measures describe.
    table : pandas.DataFrame
        One row for each measure, sorted by p. `sort_index()` restores the order of the recipe. Its columns:

        - `measure`: the full name. Its parts are `network`, `family`, `kind`, `band` and `metric`, with
          `electrode` at the electrode level, or `source` and `target` at the edge and region levels.
        - `n`: the number of subjects, or of epochs if they are the unit.
        - `n_<value>`, `mean_<value>`, `sd_<value>`: for each group or state. A correlation has `mean` and `sd`.
        - `difference`: for two groups or states, the second mean minus the first.
        - `effect`, `effect_low`, `effect_high`: the effect size that `design.effect` names, and its 95 %
          confidence interval.
        - `statistic`, `df`, `p`: the test. They are NaN if the measure is constant or too few subjects have it.
        - `q`: p adjusted for the false discovery rate over the whole table.
        - `caveats`: for a row with q < 0.05, a list with one sentence for each check that it failed or that could
          not run, such as a rival explanation and its figure. Empty if it passed every check, and in other rows.

        With two factors a measure has a row for each `term`, such as `group`, `visit` and `group:visit`. Its
        means are those of the cells, as in `mean_control:pre`, and `difference` is the model's estimate.
        `effect_size` names the effect size, and `eta_squared` is partial η². `statistic` is F, with `df_effect`
        and `df` degrees of freedom. A mixed model of one column has these columns too.
    values : pandas.DataFrame
        The tested values: one row for each subject (or epoch) and value of `by`, one column for each measure.
    sources : tuple of Source
        The kinds and bands of network that were read, each with its metrics.
    confounds : tuple of Confound
        How well each other column predicts `by`.
    notes : tuple of str
        Facts that help to interpret the results, such as which measures were not tested.
    warnings : tuple of str
        Problems that could make the results wrong, such as a confound or subjects that were left out.
    checks : object or None
        What `find_subnetworks` needs to give caveats. It is not meant to be read.
    terms : mapping of str to Comparison
        With two factors, the comparison of each term alone, which a figure can show. Otherwise empty.

    Examples
    --------
    >>> from epochgraph.analytics import compare
    >>> from epochgraph.graphstore import Store
    >>> store = Store.open()
    >>> comparison = compare(store, "study", "group", band="alpha")
    >>> list(comparison.table.columns[-8:])
    ['effect', 'effect_low', 'effect_high', 'statistic', 'df', 'p', 'q', 'caveats']
    >>> comparison.values.index[:2].tolist()
    [('sim-01', 'control'), ('sim-02', 'patient')]
    """

    cohort: Cohort = field(repr=False)
    design: Design
    level: Level
    table: pd.DataFrame = field(repr=False)
    values: pd.DataFrame = field(repr=False)
    sources: tuple[Source, ...] = field(repr=False)
    confounds: tuple[Confound, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    checks: Checks | None = field(default=None, repr=False)
    terms: Mapping[str, "Comparison"] = field(default_factory=dict, repr=False)

    @property
    def n_tests(self) -> int:
        """The number of tests in the family, which is the number of measures that have a p value."""
        return len(self.table.dropna(subset="p"))

    @property
    def significant(self) -> pd.DataFrame:
        """The rows of `table` with q below 0.05."""
        return self.table.loc[self.table["q"] < ALPHA]


def contrast(
    reader: Reader,
    design: Design,
    level: Level,
    sources: Sequence[Source],
    suspects: Mapping[str, Suspects] | None = None,
) -> Comparison:
    """`compare` for a design and sources that are already chosen, and each term's suspects if they are known."""
    reader.ask(design, level, sources)
    cohort = reader.cohort
    known = suspects or {by: (own, None) for by, own in confounds_by_term(cohort, design).items()}
    found, terms = reader.aggregate(design, level, sources), {}
    for term in terms_of(design):
        confounds, rivals = known[term.by]
        terms[term.by] = checked(
            reader, tested(cohort, term, level, sources, found, confounds), rivals, np.empty(0)
        )
    return _joined(terms) if len(terms) > 1 else terms[design.by]


def _joined(terms: Mapping[str, Comparison]) -> Comparison:
    *_, interaction = terms.values()
    table = pd.concat([term.table.sort_index() for term in terms.values()], ignore_index=True)
    notes = (note for term in terms.values() for note in term.notes)
    return replace(
        interaction,
        table=table.sort_values("p", kind="stable"),
        notes=tuple(dict.fromkeys([*notes, "The false discovery rate is controlled within each term."])),
        warnings=tuple(dict.fromkeys(warning for term in terms.values() for warning in term.warnings)),
        terms=terms,
    )


def tested(
    cohort: Cohort,
    design: Design,
    level: Level,
    sources: Sequence[Source],
    found: Aggregates,
    confounds: Iterable[Confound],
) -> Comparison:
    """The comparison of one term, with no caveats yet."""
    estimates = estimate(design, lay_out(design, found.values.index), found.values.to_numpy(), found.effects)
    table = pd.concat([found.summary, estimates], axis=1).assign(q=adjust(estimates["p"].to_numpy()))
    if isinstance(design, Factorial):
        table.insert(0, "term", design.by)
        table.insert(list(table).index("effect"), "effect_size", design.effect)

    confounds = tuple(confounds)
    unadjusted = [confound for confound in confounds if confound.column not in design.adjusted_for]
    warnings = [*(str(c) for c in unadjusted if c.severe), *design.warnings]
    notes = [*design.notes, *(str(c) for c in unadjusted if c.associated and not c.severe)]
    if len(rates := sorted({part.recording.sfreq for part in design.sample.parts})) > 1:
        warnings.append(
            f"The recordings have different sampling rates ({listed(rates)} Hz), and visibility graphs change "
            "with the rate. Resample them to one rate in the recipe."
        )
    if len({part.montage for part in design.sample.parts}) > 1:
        warnings.append(
            "The recordings have different channels, and measures change with the place and number of electrodes."
        )
    stated = {part.recording.key: part.reference for part in design.sample.parts}
    if len(references := Counter(filter(None, stated.values()))) > 1:
        warnings.append(
            f"The references are mixed: {listed(f'{name} in {n}' for name, n in references.most_common())} of the "
            "recordings. Coupling changes with the reference, and a different label may also mean another amplifier."
        )
    across = dict.fromkeys(s.networks.kind for s in sources if is_across_trials(cohort, s.networks.kind))
    if across and any(part.recording.n_outliers for part in design.sample.parts):
        notes.append(
            f"Flagged epochs count as trials in {listed(across)}, so its findings are not checked without them."
        )
    if level == "region" and (regions := design.sample.regions):
        notes += [f"The regions are {regions}.", *regions.notes]
        warnings += regions.warnings
    warnings += _absent(design, found.values)
    # A left-out channel takes its edges with it, which is expected.
    explained = {
        part.subject for part in design.sample.parts if len(part.montage) > len(part.recording.channels)
    }
    expected = found.values.index.get_level_values(0).isin(explained if level != "network" else ())
    warnings += _missing(design, found.values.loc[~expected], "")
    notes += _missing(design, found.values.loc[expected], " whose bad channels were left out")
    failed = (
        ", or because the model did not converge" if isinstance(design, Factorial) and design.mixed else ""
    )
    if len(untested := table.loc[table["p"].isna(), "measure"]):
        notes.append(
            f"Not tested, being constant or known for too few {design.unit}s{failed}: {listed(untested, 4)}."
        )
    return Comparison(
        cohort=cohort,
        design=design,
        level=level,
        table=table.sort_values("p", kind="stable"),
        values=found.values,
        sources=tuple(sources),
        confounds=confounds,
        notes=tuple(notes),
        warnings=tuple(warnings),
    )


def checked(reader: Reader, comparison: Comparison, rivals: Rivals | None, other_p: np.ndarray) -> Comparison:
    """The comparison with its caveats. `other_p` are the tests of its family that are not in its table.

    The checks of edges are always prepared, since a subnetwork needs no significant edge.
    """
    design, table = comparison.design, comparison.table.sort_index()
    checks, caveats, notes = None, [[] for _ in table.index], comparison.notes
    names = set(comparison.significant["network"])
    if sources := [s for s in comparison.sources if s.name in names or comparison.level == "edge"]:
        rivals = rivals or find_rivals(reader, design, comparison.confounds)
        checks = prepare_checks(reader, design, comparison.level, sources, table, comparison.values, rivals)
        caveats = row_caveats(checks, other_p)
        notes += tuple(rivals.unchecked)
    table = comparison.table.assign(caveats=pd.Series(caveats, table.index, object))
    return replace(comparison, table=table, notes=notes, checks=checks)


def _absent(design: Design, values: pd.DataFrame) -> list[str]:
    if design.unit == "subject" and (
        absent := sorted(set(design.subjects) - set(values.index.get_level_values(0)))
    ):
        return [f"Left out {count(len(absent), 'subject')} with no value of any measure: {listed(absent)}."]
    return []


def _missing(design: Design, values: pd.DataFrame, cause: str) -> list[str]:
    missing = values.isna().to_numpy()
    if not missing.any():
        return []
    measures = values.columns.to_numpy()[missing.any(axis=0)]
    who = dict.fromkeys(values.index.get_level_values(0).to_numpy()[missing.any(axis=1)])
    return [
        f"Values are missing for {count(len(who), design.unit)}{cause} ({listed(who, 4)}) in "
        f"{count(len(measures), 'measure')} ({listed(measures, 3)}). Each test uses the rest: see its n."
    ]
