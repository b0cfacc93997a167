"""Everything that a report shows, gathered from the database."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from ...graphstore.format.evaluations import Evaluation
from ...graphstore.read.cohorts import Cohort, StoredRecording
from ...graphstore.read.evaluations import read_evaluations
from ...graphstore.read.quality import POWER, QUALITY
from ...runtime.errors import EpochgraphError
from ..statistics.aggregation.reader import Reader
from ..statistics.aggregation.sources import Level, Source
from ..statistics.confounds import Confound, confounds_by_term
from ..statistics.contrast import Comparison, Suspects, contrast
from ..statistics.designs.design import Design, with_regions
from ..statistics.designs.factorial import Factorial, terms_of
from ..statistics.designs.regions import RegionChoice
from ..statistics.estimates import ALPHA
from ..statistics.model_differences import compare_models
from ..statistics.pairs import contrast_pairs, follow_ups
from ..statistics.rivals import Rivals, find_rivals
from ..statistics.subnetworks import Subnetwork, cannot_permute, subnetworks_of

LEVELS: tuple[Level, ...] = ("network", "electrode", "edge", "region")


@dataclass(frozen=True)
class Study:
    cohort: Cohort
    design: Design
    confounds: tuple[Confound, ...]
    rivals: Rivals
    comparisons: Mapping[Level, Comparison]
    """One for each level at which the recipe stored measures."""
    quality: Comparison | None
    power: Comparison | None
    """The tests of the quality measures and of band power. None if they are not stored."""
    subnetworks: tuple[Subnetwork, ...]
    """Those that are significant after correction for all networks. Those that pass every check come first."""
    evaluations: tuple[Evaluation, ...]
    """Splits without data leakage first, and otherwise in the order in which they were run."""
    main_effects: tuple["Study", ...] = ()
    """With two factors, the study is that of their interaction, and each factor has one of its own."""
    follow_ups: pd.DataFrame | None = None
    """The simple effects of an interaction in the whole-network measures, as `compare_pairs` gives them."""
    gaps: Mapping[str, str] = field(default_factory=dict)
    """Why there are no `subnetworks` or `follow_ups`, if they could not be tested."""

    @property
    def node(self) -> str:
        """What the nodes of the networks are called."""
        return "node" if self.cohort.imported else "electrode"

    @property
    def terms(self) -> tuple["Study", ...]:
        """The interaction comes first, since it says how the main effects may be read."""
        return (self, *self.main_effects)

    @property
    def recordings(self) -> list[StoredRecording]:
        """The recordings that the statistics include."""
        return list({part.recording.key: part.recording for part in self.design.sample.parts}.values())

    @cached_property
    def differences(self) -> pd.DataFrame:
        """The paired differences of the evaluations, as `compare_models` gives them."""
        return compare_models(self.evaluations)

    def tested(self, level: Level) -> Comparison | None:
        """The comparison at a level, if any of its measures could be tested."""
        comparison = self.comparisons.get(level)
        return comparison if comparison and comparison.n_tests else None


def ask_ahead(reader: Reader, design: Design, regions: RegionChoice = None) -> None:
    """Let the server compute the means of every level for a later `gather`."""
    design = _with_any_regions(reader.cohort, design, regions)
    for level, sources in _sources(reader, design).items():
        reader.ask(design, level, sources)


def gather(reader: Reader, design: Design, regions: RegionChoice = None) -> Study:
    cohort = reader.cohort
    design, suspects = _with_any_regions(cohort, design, regions), {}
    for term, confounds in zip(terms_of(design), confounds_by_term(cohort, design).values(), strict=True):
        suspects[term.by] = Suspects(confounds, find_rivals(reader, term, confounds))
    ask_ahead(reader, design, regions)
    of_levels = _sources(reader, design)
    if flagged := reader.flagged(design):
        # The edges are always checked, and what is read for them serves the other levels too.
        flagged.read(of_levels.get("edge", ()), "edge")

    def measured(kind: str) -> Comparison | None:
        # Band power is stored as a mean over all epochs, so it cannot follow a choice of outliers.
        if not any(part.recording.quality for part in design.sample.parts) or (
            kind == POWER and (design.sample.outlier is not None or not cohort.recipe.bands)
        ):
            return None
        return contrast(reader, design, "network", reader.sources("network", kind), suspects)

    levels: dict[Level, Comparison] = {
        level: contrast(reader, design, level, sources, suspects) for level, sources in of_levels.items()
    }
    quality, power, studies = measured(QUALITY), measured(POWER), []
    for term in terms_of(design):
        comparisons: dict[Level, Comparison] = {
            level: own.terms.get(term.by, own) for level, own in levels.items()
        }
        evaluations = read_evaluations(reader.store, cohort, term.by) if term.by in design.columns else []
        study = Study(
            cohort=cohort,
            design=term,
            confounds=suspects[term.by].confounds,
            rivals=suspects[term.by].rivals,
            comparisons=comparisons,
            quality=quality and quality.terms.get(term.by, quality),
            power=power and power.terms.get(term.by, power),
            subnetworks=(),
            evaluations=tuple(sorted(evaluations, key=lambda evaluation: evaluation.leaky)),
        )
        studies.append(_with_subnetworks(study))
    return _with_follow_ups(reader, replace(studies[-1], main_effects=tuple(studies[:-1])))


def _sources(reader: Reader, design: Design) -> dict[Level, list[Source]]:
    return {
        level: sources
        for level in LEVELS
        if (level != "region" or design.sample.regions) and (sources := reader.sources(level))
    }


def _with_any_regions(cohort: Cohort, design: Design, regions: RegionChoice) -> Design:
    """If nobody named regions and the channels have no lobes, the report has no such level."""
    try:
        return with_regions(cohort, design, regions)
    except EpochgraphError:
        if regions is None and not cohort.recipe.regions:
            return design
        raise


def _with_subnetworks(study: Study) -> Study:
    if not (edges := study.comparisons.get("edge")):
        return study
    if obstacle := cannot_permute(edges):
        return replace(study, gaps={"subnetworks": obstacle})
    found = [each for each in subnetworks_of(edges) if each.p_corrected < ALPHA]
    found.sort(key=lambda each: (bool(each.caveats), each.p_corrected, -each.size))
    return replace(study, subnetworks=tuple(found))


def _with_follow_ups(reader: Reader, study: Study) -> Study:
    design, networks = study.design, study.tested("network")
    if not (study.main_effects and networks and isinstance(design, Factorial)):
        return study
    try:
        designs = list(follow_ups(study.cohort, design))
        table, _ = contrast_pairs(reader, designs, "network", networks.sources)
    except EpochgraphError as error:
        return replace(
            study, gaps={**study.gaps, "follow_ups": f"The follow-up contrasts could not be tested. {error}"}
        )
    return replace(study, follow_ups=table)
