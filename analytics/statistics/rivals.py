"""Rival explanations: what else differs between the groups or states, such as an artefact or band power."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...graphstore.read.cohorts import Cohort
from ...graphstore.read.quality import POWER, QUALITY
from ...graphstore.read.trials import is_across_trials
from ...ingest.preprocessing.quality import EPOCH_MEASURES, MEASURES
from ...runtime.wording import count, listed, text
from ..wording import fixed, number, probability
from .aggregation.reader import Reader
from .aggregation.sources import Source, measured_sources
from .confounds import ACQUISITION, Confound, acquisition_names, readers
from .designs.design import Design
from .designs.factorial import Factorial
from .designs.observations import contrasts, covariate_columns, crossed, lay_out, observations_of
from .estimates import ALPHA, estimate, retest
from .fitting.hypothesis_tests import TESTS
from .fitting.linear_model import with_means

CLEAR = 0.005
_FEWEST_ELECTRODES = 4
_POWER_TITLES = {"log_power": ("{} power", "dB"), "relative_power": ("relative {} power", "")}
# The artefacts that no cleaning removes entirely.
_RESIDUAL = (
    "other_lines",
    "muscle",
    "blinks",
    "eye_activity",
    "spikes",
    "heartbeat",
    "bad_channels",
    "noisiest_channel",
    "bridging",
    "flagged_epochs",
)


@dataclass(frozen=True, eq=False)
class Rival:
    """Something that differs along the tested column, and so may be what a finding really shows."""

    title: str
    figure: str
    """How it differs, such as `3.10 dB in patient and 0.400 dB in control, p < 0.001`."""
    p: float
    band: str | None
    """Set if it is the power in a band."""
    values: pd.DataFrame
    """Its columns in a linear model, for each subject and level."""
    severe: bool = False
    """Whether it nearly separates the groups or states, and is band power or an artefact that cleaning leaves."""
    scalp: pd.DataFrame | None = None
    """Set if it is the power at one electrode: that of each electrode over the subject's median one, in dB."""
    kind: str | None = None
    """Set if it bears on only one kind of network."""

    @property
    def clear(self) -> bool:
        """Whether it differs by more than one of some 25 candidates often does by chance."""
        return self.p < CLEAR

    def __str__(self) -> str:
        return f"{self.title} ({self.figure})"


@dataclass(frozen=True)
class Rivals:
    """The rivals of one design, a difference in how the recordings were made first, and then the clearest."""

    found: tuple[Rival, ...]
    unmeasured: tuple[str, ...]
    """The titles of the quality measures that a group or state lacks, such as blinks without frontal electrodes."""
    gap: str | None
    """A sentence, if the search for rivals could not run."""
    pooled: tuple[str, ...] = ()
    """The titles of the measures that are taken once for a recording, if the states alternate within recordings."""

    @property
    def unchecked(self) -> list[str]:
        """A sentence for each reason why some quality measures were not checked."""
        reasons = {
            "these recordings do not allow it": self.unmeasured,
            "the states share recordings and these are measured once for each": self.pooled,
        }
        return [f"Not checked, since {why}: {listed(own, len(own))}." for why, own in reasons.items() if own]


def find_rivals(reader: Reader, design: Design, confounds: Sequence[Confound]) -> Rivals:
    """The quality measures and band powers with p < 0.05, and the confounds among the other columns."""
    if design.unit == "epoch":
        return Rivals(
            (), (), "Rival explanations were not checked, because that needs the subject as the unit."
        )
    cohort = reader.cohort
    found = list(_confounded(cohort, design, confounds))
    recordings = {part.recording.key: part.recording for part in design.sample.parts}.values()
    gap, unmeasured, pooled = None, (), ()
    found += _trials(reader, design)
    if cohort.imported:
        gap = (
            "Artefacts, band power and volume conduction could not be checked: the matrices were imported without "
            "their signal."
        )
    elif lacking := sum(recording.quality is None for recording in recordings):
        gap = (
            f"Artefacts and band power could not be checked: no quality measures are stored for "
            f"{count(lacking, 'recording')}. Run the same ingest again to add them; the networks are kept."
        )
    else:
        unmeasured, pooled = _out_of_reach(design)
        found += [*_measured(reader, design), *_local_power(reader, design)]
    found.sort(key=lambda rival: (rival.title.removeprefix("the ") not in ACQUISITION, rival.p))
    return Rivals(tuple(found), unmeasured, gap, pooled)


def _out_of_reach(design: Design) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The titles of the measures that a group or state lacks, and of those that cannot differ between states."""
    taken, levels = defaultdict(set), defaultdict(set)
    for part in design.sample.parts:
        level = None if design.continuous else part.cell(design.columns)
        taken[level].update(part.recording.quality.measures if part.recording.quality else ())
        levels[part.recording.key] |= {design.level_of(part.cell(design.columns))} - {None}
    everywhere, shared = set.intersection(*taken.values()), any(len(own) > 1 for own in levels.values())
    of_states = {*EPOCH_MEASURES, "flagged_epochs", "n_epochs", "sampling_rate"}
    return (
        tuple(measure.title for name, measure in MEASURES.items() if name not in everywhere),
        tuple(
            measure.title for name, measure in MEASURES.items() if shared and name in everywhere - of_states
        ),
    )


def _all_epochs(design: Design) -> Design:
    """Power is stored as a mean over all epochs, so it cannot follow a choice of outliers."""
    return replace(design, sample=replace(design.sample, filters={**design.sample.filters, "outlier": ()}))


def with_linear_test(design: Design) -> Design:
    """The linear model also judges a rival that separates the groups perfectly, which has no t."""
    return design if isinstance(design, Factorial) else replace(design, test=TESTS["student"])


def _p(design: Design, values: pd.DataFrame) -> np.ndarray:
    return retest(with_linear_test(design), lay_out(design, values.index), values.to_numpy())[0]


def _measured(reader: Reader, design: Design) -> Iterator[Rival]:
    for kind, selection in ((QUALITY, design), (POWER, _all_epochs(design))):
        if not (
            sources := [
                each for each in measured_sources(reader.cohort, "network") if each.networks.kind == kind
            ]
        ):
            continue
        means = reader.aggregate(selection, "network", sources)
        floors = [MEASURES[name].ordinary if kind == QUALITY else -np.inf for name in means.summary["metric"]]
        p = _p(design, means.values.clip(floors, axis=1))
        for at in np.flatnonzero(p < ALPHA):
            row = means.summary.iloc[at]
            # The confound check has the rate as a category. The protocol sets the lengths of a subject's states,
            # and a mean over epochs does not depend on their number.
            if row["metric"] == "sampling_rate" or (row["metric"] == "n_epochs" and design.paired):
                continue
            title, unit = MEASURES[row["metric"]][:2] if kind == QUALITY else _POWER_TITLES[row["metric"]]
            summary, effect = row, means.effects[at]
            if isinstance(design, Factorial):
                summary, effect = _summary(design, means.values.iloc[:, at].dropna())
            figure = f"{_difference(design, summary, unit, effect)}, {probability(p[at], 'p')}"
            large = p[at] < CLEAR and abs(effect) >= _large(design)
            severe = bool(large and (kind == POWER or row["metric"] in _RESIDUAL))
            band = row["band"] if kind == POWER else None
            yield Rival(title.format(band), figure, p[at], band, means.values.iloc[:, [at]], severe)


def _trials(reader: Reader, design: Design) -> Iterator[Rival]:
    """By chance alone, coupling across n trials is about 1 / sqrt(n)."""
    across = {each.kind: each for each in reader.kinds if is_across_trials(reader.cohort, each.kind)}
    for kind, networks in across.items():
        trials = reader.aggregate(_all_epochs(design), "network", [Source(networks, ("n_epochs",))]).values
        if (p := _p(design, trials**-0.5).item()) < ALPHA:
            row, effect = _summary(design, trials.iloc[:, 0])
            figure = f"{_difference(design, row, '', effect)}; the option `trials` makes them equal"
            yield Rival(f"the number of trials in {kind}", figure, p, None, trials**-0.5, kind=kind)


def _local_power(reader: Reader, design: Design) -> Iterator[Rival]:
    """For each band, the electrode whose power differs most clearly from what the other electrodes do.

    People differ so much in overall power that it hides a source or an artefact which reaches a few electrodes.
    """
    sources = [
        replace(source, metrics=("log_power",)) for source in measured_sources(reader.cohort, "electrode")
    ]
    if not sources or max(len(part.recording.channels) for part in design.sample.parts) < _FEWEST_ELECTRODES:
        return
    means = reader.aggregate(_all_epochs(design), "electrode", sources)
    for band, rows in means.summary.groupby("band", sort=False):
        power = means.values.iloc[:, rows.index].set_axis(rows["electrode"], axis=1)
        scalp = power.sub(power.median(axis=1), axis=0)
        corrected = np.nan_to_num(_p(design, scalp), nan=1) * len(means.summary)
        if (p := float(corrected.min())) >= ALPHA:
            continue
        values = scalp.iloc[:, [int(corrected.argmin())]]
        row, effect = _summary(design, values.iloc[:, 0].dropna())
        title = f"{band} power at {values.columns[0]} relative to the other electrodes"
        figure = f"{_difference(design, row, 'dB', effect)}, corrected {probability(p, 'p')}"
        yield Rival(title, figure, p, str(band), values, bool(abs(effect) >= _large(design)), scalp)


def _summary(design: Design, values: Any) -> tuple[dict[str, float], float]:
    """The mean at each level, and the design's effect size, of values that Neo4j has not summarised."""
    design, column = replace(design, covariates=()), values.to_numpy()[:, None]
    layout, levels = lay_out(design, values.index), [design.level_of(key[1:]) for key in values.index]
    means = {
        f"mean_{text(level)}": mean for level, mean in values.groupby(np.array(levels, object)).mean().items()
    }
    if isinstance(design, Factorial):
        # There is no effect size if the rival does not vary within the cells.
        return means, np.nan_to_num(
            estimate(design, layout, column, np.empty(1))["effect"].item(), nan=np.inf
        )
    model = layout.model
    statistic = model.statistic(model.residuals(column)).item()
    if design.continuous:
        return means, np.sign(statistic) / np.sqrt(1 + model.df_error / statistic**2)
    if design.signed:
        return means, statistic / np.sqrt((model.predictors**2).sum() * design.contrast_squares)
    return means, 1 / (1 + model.df_error / (statistic * model.df_effect))


def _large(design: Design) -> float:
    """The size of a standardised difference of 1.2, as the design's r, d or eta squared."""
    return 0.5 if design.continuous else 1.2 if design.signed else 0.25


def _difference(design: Design, row: Any, unit: str, effect: float) -> str:
    if design.continuous:
        return f"r = {fixed(effect)} with {design.by}"
    return listed(
        " ".join(
            filter(
                None,
                [number(float(row.get(f"mean_{text(level)}", np.nan))), unit, "in", design.name_of(level)],
            )
        )
        for level in reversed(design.levels)
    )


def _confounded(cohort: Cohort, design: Design, confounds: Sequence[Confound]) -> Iterator[Rival]:
    """Any imbalance in how the recordings were made, and a column of the user's only if it is a severe confound."""
    observations, ways = observations_of(design), acquisition_names(cohort)
    for confound in confounds:
        name = confound.column
        # A few subjects cannot reach p < 0.05 by permutation, even if the way of recording splits them exactly.
        uneven = confound.associated or confound.score == 1
        rival = uneven if name in ways else confound.severe and name in cohort.columns
        if rival and name not in design.adjusted_for:
            columns = covariate_columns(design, observations, readers(cohort)[name])
            if isinstance(design, Factorial) and design.interaction:
                # What stands in for one factor would interact with the other.
                other = next(factor for factor in design.factors if factor.name != confound.by)
                columns = with_means(columns, np.zeros(len(columns), int))
                columns = np.hstack([columns, crossed(columns, contrasts(design, other, observations))])
            title = f"the {ways[name]}" if name in ways else name
            figure = f"alone it {confound.feat.partition(' (')[0]}"
            yield Rival(title, figure, confound.p, None, pd.DataFrame(columns, observations))
