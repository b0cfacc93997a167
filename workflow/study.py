"""The main job, from recordings to a report, and the demo that runs it on a simulated cohort."""

import json
import logging
import tempfile
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ..analytics.report.page import write_page
from ..analytics.report.study import ask_ahead, gather
from ..analytics.statistics.aggregation.reader import Reader
from ..analytics.statistics.comparison import announced
from ..analytics.statistics.contrast import Comparison, contrast
from ..analytics.statistics.designs.design import Design
from ..analytics.statistics.designs.factors import By, design_for, factor_names
from ..analytics.statistics.model_differences import compare_models
from ..analytics.statistics.pairs import contrast_pairs, pairs_of
from ..analytics.tables import write_table
from ..gnn.device import using_device
from ..graphstore.format.evaluations import Evaluation
from ..graphstore.read.cohorts import choose_column, open_cohort
from ..graphstore.store import Store
from ..graphstore.temporary import temporary_store
from ..ingest.recipe_loader import built_in_recipes, load_recipe
from ..ingest.recipes.recipe import Recipe
from ..ingest.simulation.cohort import COUPLED, simulate_cohort
from ..ingest.sources import read_source
from ..runtime.errors import EpochgraphError
from ..runtime.files import write_whole
from .ingestion import IngestResult, Listed, ingest_cohort
from .protocols import Variants, evaluate_variants, subject_scores
from .recipe_choice import choose_recipe
from .recording import opened_rehearsing
from .reporting import model_descriptions

_log = logging.getLogger(__name__)

MOST_PAIRED_GROUPS = 8


@dataclass(frozen=True)
class RunResult:
    """The result of `run` or `demo`.

    Attributes
    ----------
    ingest : IngestResult
        What was stored.
    comparison : Comparison or None
        The tests of the whole-network measures. None if the recipe stores no such measures.
    evaluations : tuple of Evaluation
        The cross-validation of each variant that could be evaluated.
    report : pathlib.Path
        The HTML report.
    """

    ingest: IngestResult
    comparison: Comparison | None
    evaluations: tuple[Evaluation, ...]
    report: Path

    def to_dict(self) -> dict[str, Any]:
        """Collect what `epochgraph run --json` prints.

        Returns
        -------
        dict
            `ingest` (an `IngestResult`), `design` (a sentence, or None), `statistics` (the table of the
            comparison, or an empty list), `evaluations` (a list of dictionaries), `differences` (the table of
            `compare_models`) and `report` (the path as text).
        """
        return {
            "ingest": self.ingest,
            "design": str(self.comparison.design) if self.comparison else None,
            "statistics": self.comparison.table if self.comparison else [],
            "evaluations": [evaluation.to_dict() for evaluation in self.evaluations],
            "differences": compare_models(self.evaluations),
            "report": str(self.report),
        }


def run(
    source: Any,
    cohort: str,
    by: By,
    *,
    out: str | PathLike[str] = "results",
    store: Store | None = None,
    recipe: str | PathLike[str] | Recipe | None = None,
    variants: Variants | None = None,
    seed: int = 0,
    expand: str = "auto",
    jobs: int | None = None,
    channels: Iterable[str] | None = None,
    common_channels: bool = False,
    scheduler: str | None = None,
    simulated: bool = False,
    device: str = "auto",
) -> RunResult:
    """Run a whole study: ingest the recordings, compare the groups, cross-validate models and write a report.

    A recipe that follows a paper names its own models. They are evaluated both with the paper's protocol and
    with a split by subject. A model that cannot be evaluated on the cohort gives a warning.

    Parameters
    ----------
    source : str, path-like, list or mapping
        A manifest, a BIDS folder, a plain folder or one file. Or MNE `Raw` or `Epochs` objects, in a list or
        in a mapping from subject id.
    cohort : str
        The name to store the cohort under. If it exists, the recordings are added to it.
    by : str or sequence of str
        The metadata column to compare and to predict, or `"label"` for the labels of the epochs. Two factors
        are a list, or `"group,visit"`; each is then predicted on its own.
    out : str or path-like, default "results"
        The folder for `report.html`, `statistics.csv`, `evaluations.json` and `subjects.csv` (each subject's
        scores). With three to eight groups or states, `pairs.csv` holds the tests of every pair, and with two
        factors their follow-up contrasts.
    store : Store, optional
        The database. By default, `Store.open()` is used and closed afterwards.
    recipe : str, path-like or Recipe, optional
        The preprocessing and the networks to build: a built-in name, a TOML file or a `Recipe`. By default, the
        cohort's recipe if it holds exactly one, and otherwise `"default"`. A cohort that `"default"` or the
        same file built under an earlier default keeps that recipe, with a warning that says how to move.
    variants : Variants, optional
        The models, splits and options to evaluate. By default `Variants()`.
    seed : int, default 0
        The seed of the cross-validation.
    expand : {"auto", "all", "none"}, default "auto"
        Which networks are also stored as subgraphs that Cypher can traverse. `"auto"` expands the first epochs
        of each recording, up to a limit on the number of links.
    jobs : int, optional
        The number of recordings to process at a time. By default, every core is used.
    channels : iterable of str, optional
        Keep only these electrodes. By default, the recipe decides.
    common_channels : bool, default False
        Whether to keep only the electrodes that all recordings have.
    scheduler : str, optional
        The address of a Dask scheduler whose workers do the work. They need the files under the same paths.
        By default, the work is done in this process.
    simulated : bool, default False
        Whether to mark the cohort as simulated data.
    device : {"auto", "cpu", "cuda"}, default "auto"
        Where neural networks run. `"auto"` takes a CUDA GPU if one works, and otherwise the processor.

    Returns
    -------
    RunResult
        The results of the ingest, the comparison and the evaluations, and the path of the report.

    Examples
    --------
    >>> from epochgraph.graphstore import Store
    >>> from epochgraph.workflow import Variants, run
    >>> store = Store.open()
    >>> baseline = Variants(models=["bandpower"], folds=3)
    >>> result = run("manifest.csv", "full-run", "group", store=store, variants=baseline, expand="none")
    >>> sorted(path.name for path in result.report.parent.iterdir())
    ['evaluations.json', 'report.html', 'statistics.csv', 'subjects.csv']
    """
    recipe = None if recipe is None else load_recipe(recipe)
    entries = Listed(read_source(source))
    names = factor_names(by, {name for entry in entries for name in entry.metadata})
    for name in names:
        _check_column(
            entries, name, Path(source).name if isinstance(source, str | PathLike) else "The source"
        )
    out = Path(out)
    _check_writable(out)
    variants = variants or Variants()
    _check_variants(variants, recipe)  # A misspelt option should not wait for the server or the ingest.
    with (
        using_device(device, here=not scheduler),
        opened_rehearsing(store, recipe) as store,
        ExitStack() as stack,
    ):
        recipe = choose_recipe(store, cohort, recipe, channels)
        _check_variants(variants, recipe)
        ingested = ingest_cohort(
            entries,
            cohort,
            store=store,
            recipe=recipe,
            expand=expand,
            jobs=jobs,
            common_channels=common_channels,
            scheduler=scheduler,
            simulated=simulated,
        )
        reader = stack.enter_context(Reader(store, open_cohort(store, cohort, ingested.recipe_id)))
        design = design_for(reader.cohort, names)
        comparison, pairs = _statistics(reader, design)
        # The server is nearly idle while the models train, so it computes the report's means meanwhile.
        ask_ahead(reader, design)
        # The statistics are still valid if there are too few subjects to train on, or no classes.
        evaluations = tuple(
            evaluation
            for name in names
            for evaluation in evaluate_variants(
                store,
                cohort,
                name,
                variants,
                recipe=ingested.recipe_id,
                seed=seed,
                scheduler=scheduler,
                skip_faults=True,
                with_quality=True,
                device=device,
            )
        )
        page = write_page(store, gather(reader, design), out / "report.html", model_descriptions())
    tables = {
        "statistics.csv": comparison.table if comparison else None,
        "pairs.csv": pairs,
        "subjects.csv": subject_scores(evaluations) if evaluations else None,
    }
    for name, table in tables.items():
        if table is not None:
            write_table(table, out / name)
    write_whole(out / "evaluations.json", json.dumps([each.to_dict() for each in evaluations], indent=1))
    return RunResult(ingested, comparison, evaluations, page)


def demo(out: str | PathLike[str] = "demo-results", *, device: str = "auto") -> RunResult:
    """Run a whole study on a simulated cohort, in a temporary database that is removed afterwards.

    In the simulated patients, the frontal and parietal alpha rhythms are coupled.

    Parameters
    ----------
    out : str or path-like, default "demo-results"
        The folder for the report and the tables, as in `run`.
    device : {"auto", "cpu", "cuda"}, default "auto"
        Where neural networks run. `"auto"` takes a CUDA GPU if one works, and otherwise the processor.

    Returns
    -------
    RunResult
        The results of the ingest, the comparison and the evaluations, and the path of the report.

    Examples
    --------
    >>> from epochgraph.workflow import demo
    >>> result = demo()
    >>> result.comparison.design.levels
    ('control', 'patient')
    >>> result.report.name
    'report.html'
    """
    _check_writable(Path(out))
    _log.info("The cohort is simulated. Planted in its patients: alpha coupling of %s.", ", ".join(COUPLED))
    with (
        using_device(device),
        tempfile.TemporaryDirectory(prefix="epochgraph-demo-", ignore_cleanup_errors=True) as folder,
        temporary_store() as store,
    ):
        return run(
            simulate_cohort(folder), "simulated", "group", out=out, store=store, simulated=True, device=device
        )


def _statistics(reader: Reader, design: Design) -> tuple[Comparison | None, pd.DataFrame | None]:
    if not (sources := reader.sources("network")):
        return None, None
    comparison = announced(contrast(reader, design, "network", sources))
    if not comparison.terms and (design.continuous or not 2 < len(design.levels) <= MOST_PAIRED_GROUPS):
        return comparison, None
    # Each pair would repeat the warnings just given, and the table says how many subjects each test had.
    pairs, _ = contrast_pairs(reader, list(pairs_of(reader.cohort, design.columns)), "network", sources)
    return comparison, pairs


def _check_variants(variants: Variants, recipe: Recipe | None) -> None:
    if not (variants.models or variants.options or (recipe and recipe.evaluation)):
        return
    # Until the cohort's recipe is known, an option may be meant for the models of any paper.
    faults = []
    for candidate in [recipe] if recipe else map(load_recipe, built_in_recipes()):
        try:
            variants.configured(candidate)
        except EpochgraphError as fault:
            faults.append(fault)
        else:
            return
    raise faults[0]


def _check_column(entries: Listed, by: str, source: str) -> None:
    columns = sorted({name for entry in entries for name in entry.metadata})
    if by.strip().lower() == "label" and "label" not in columns:
        return  # The annotations may give it.
    name = choose_column(by, columns, source)
    values = {entry.metadata[name] for entry in entries if name in entry.metadata}
    if len(values) == 1:
        raise EpochgraphError(
            f"{source}: every recording has {name} = {values.pop()!r}, so there is nothing to compare. "
            "Name another column with --by, or only store the networks with `epochgraph ingest`."
        )


def _check_writable(out: Path) -> None:
    nearest = next(folder for folder in (out, *out.absolute().parents) if folder.exists())
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise EpochgraphError(
            f"Cannot write to {out}: {error.strerror}. Name another folder with --out."
        ) from None
