"""Render the report as one HTML page."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from ...graphstore.format.metadata import Value
from ...graphstore.read.cohorts import open_cohort
from ...graphstore.read.selection import Where
from ...graphstore.store import Store
from ...runtime.files import write_whole
from ...runtime.spreadsheets import table_text
from ...runtime.wording import count, listed, text
from .. import wording
from ..figures.models import model_names
from ..statistics.aggregation.reader import Reader
from ..statistics.caveats import spreading_reference
from ..statistics.designs.factors import By, design_for
from ..statistics.designs.regions import RegionChoice
from ..statistics.designs.sample import distinct, is_numeric
from ..statistics.estimates import ALPHA
from ..verdicts import caveated, footnotes, leading_names, passing, passing_first
from . import checks, evidence, findings, gallery, methods, quality
from .glossary import stored_title
from .models import MOST_DRAWN
from .references import references
from .study import Study, gather

# A longer table is cut to its first rows, so that the page stays small enough for email.
MOST_DOWNLOADED_ROWS = 5000


def write_report(
    store: Store,
    cohort: str,
    by: By,
    path: str | PathLike[str],
    *,
    recipe: str | None = None,
    where: Where | None = None,
    groups: Sequence[Value] | None = None,
    covariates: str | Sequence[str] = (),
    test: str = "auto",
    models: Mapping[str, str] | None = None,
    random: str | None = None,
    regions: RegionChoice = None,
) -> Path:
    """Write one offline HTML page of findings, their evidence, warnings, quality, statistics, models and methods.

    It reads only the database. `where`, `groups`, `covariates` and `test` apply to the statistics; the stored
    model results are shown as they are. `epochgraph.workflow.report` also fills in `models`.

    Parameters
    ----------
    store : Store
        The database.
    cohort : str
        The name of a stored cohort.
    by : str or sequence of str
        The metadata column to compare, or `"label"` for the labels of the epochs. Two factors are a list, or
        `"group,visit"`.
    path : str or path-like
        The file to write. If it is an existing folder, the file is `report.html` inside it.
    recipe : str, optional
        The name, id or TOML file of a recipe. Needed only if the cohort holds several recipes.
    where : mapping, optional
        Use only the epochs that match, as in `{"sex": "F"}`. A key is a metadata column, `subject`, `label` or
        `outlier`, with one allowed value or a list of them.
    groups : sequence of str, int or float, optional
        The values of `by` to compare, in order. By default all, with a name such as `control` first.
    covariates : str or sequence of str, default ()
        The columns to adjust for in a linear model.
    test : str, default "auto"
        `"auto"` for the parametric test of the design, `"rank"` for its rank test, or one of `"welch"`,
        `"student"`, `"mann-whitney"`, `"anova"`, `"kruskal-wallis"`, `"paired-t"`, `"wilcoxon"`,
        `"repeated-anova"`, `"friedman"`, `"pearson"`, `"spearman"` and `"repeated-correlation"`. Two factors take
        `"anova"` or `"anova-type3"`. `"mixed"` is a linear mixed model, which keeps subjects who lack a state.
    models : mapping of str to str, optional
        A description of each model for the methods text, as in `{"gcn": "a graph convolutional network"}`.
    random : str, optional
        A column, such as the site, whose groups get random intercepts. The test is then `"mixed"`.
    regions : str, path-like or mapping, optional
        The regions, as in `compare`. By default, the recipe's or, if it has none, lobes and hemispheres.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Examples
    --------
    >>> from epochgraph.analytics import write_report
    >>> from epochgraph.graphstore import Store
    >>> store = Store.open()
    >>> page = write_report(store, "study", "group", "study.html")
    >>> "Welch" in page.read_text(encoding="utf-8")
    True
    """
    stored = open_cohort(store, cohort, recipe)
    design = design_for(
        stored, by, where=where, groups=groups, covariates=covariates, test=test, random=random
    )
    with Reader(store, stored) as reader:
        study = gather(reader, design, regions)
    return write_page(store, study, path, models)


def write_page(
    store: Store, study: Study, path: str | PathLike[str], models: Mapping[str, str] | None
) -> Path:
    stored, design = study.cohort, study.design
    terms = [_term(store, term, at) for at, term in enumerate(study.terms)]
    images = gallery.draw(store, study, [term["evidence"] for term in terms])
    terms = [term | {"images": own} for term, own in zip(terms, images, strict=True)]
    paragraphs = methods.paragraphs(study, models or {})
    page = _template(len(terms)).render(
        study=study,
        cohort=stored,
        design=design,
        today=date.today().isoformat(),
        terms=terms,
        warnings=checks.warnings(study),
        notes=checks.notes(study),
        quality=terms[0]["quality"],
        spreading=spreading_reference(design),
        leading_names=leading_names,
        groups=_groups(study),
        images=images[0],
        value_of=quality.value_of,
        glossary=_glossary(study),
        methods=paragraphs,
        references=references(paragraphs),
        versions=methods.versions(store, study),
        settings=json.dumps(json.loads(stored.settings), indent=1, ensure_ascii=False),
    )
    path = Path(path).expanduser()
    return write_whole(path / "report.html" if path.is_dir() else path, page)


def _term(store: Store, study: Study, number: int) -> dict[str, Any]:
    """What the page shows once for each term. `anchor` and `of` set its sections apart from the other terms'."""
    several, found = len(study.design.columns) > 1, findings.findings(study)
    return {
        "study": study,
        "design": study.design,
        "anchor": f"-{number + 1}" if several else "",
        "of": f": {study.design.title}" if several else "",
        "findings": found,
        "evidence": evidence.gather_evidence(store, study, [each.finding for each in found if each.finding]),
        "section_notes": checks.section_notes(study),
        "confounds": checks.confound_rows(study),
        "quality": quality.overview(study),
        "models": list(zip(model_names(study.evaluations), study.evaluations, strict=True)),
    }


def _template(n_terms: int) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    filters: dict[str, Any] = {
        "text": text,
        "counted": count,
        "listed": listed,
        "number": wording.number,
        "fixed": wording.fixed,
        "probability": wording.probability,
        "whole": "{:,}".format,
        "percent": lambda share: "–" if share != share else f"{share:.0%}",
        "download": _download,
        "passing": passing,
        "caveated": caveated,
        "passing_first": passing_first,
        "footnotes": footnotes,
    }
    environment.filters.update(filters)
    limits: dict[str, Any] = {
        "ALPHA": ALPHA,
        "MOST_ROWS": MOST_DOWNLOADED_ROWS // n_terms,
        "MOST_MODELS": MOST_DRAWN,
        "MOST_GROUPS": evidence.MOST_GROUPS,
        "MOST_SECONDS": evidence.MOST_SECONDS,
    }
    environment.globals.update(limits)
    return environment.get_template("report.html")


def _download(table: pd.DataFrame) -> str:
    # The byte-order mark makes Excel read the file as UTF-8.
    return gallery.data_uri(table_text(table).encode("utf-8-sig"), "text/csv")


def _groups(study: Study) -> dict[str, dict[str, str]]:
    """The cohort table ("Table 1" of a paper): a column for each group and a row for each characteristic."""
    design, cells, parts = study.design, study.design.cells, defaultdict(list)
    for part in design.sample.parts:
        parts["all" if design.continuous else text(cells[part.cell(design.columns)])].append(part)
    names = ["all"] if design.continuous else list(map(text, cells.values()))
    table = {}
    for name in names:
        own = parts[name]
        recordings = {part.recording.key: part.recording for part in own}.values()
        facts = {"Subjects": len({part.subject for part in own}), "Recordings": len(recordings)}
        # Epoch counts are stored per recording, so they cannot be divided among its labels.
        if all(len(recording.labels) <= 1 for recording in recordings):
            facts["Epochs kept"] = sum(recording.n_epochs for recording in recordings)
            facts["Epochs dropped"] = sum(sum(recording.dropped.values()) for recording in recordings)
            facts["Outliers among the kept"] = sum(recording.n_outliers for recording in recordings)
        table[name] = {fact: f"{n:,}" for fact, n in facts.items()}
        for column in study.cohort.columns:
            if design.continuous or column not in design.columns:
                pairs = dict.fromkeys((part.subject, part.value(column)) for part in own)
                values = pd.Series([value for _, value in pairs if value is not None], dtype=object)
                table[name][column] = _describe(values, distinct(design.sample.parts, column))
    return table


def _describe(values: pd.Series, possible: list[Value]) -> str:
    if values.empty:
        return "–"
    if is_numeric(possible) and len(possible) > 2:
        numbers = values.to_numpy(float)
        spread = f" ± {wording.number(numbers.std(ddof=1))}" if len(numbers) > 1 else ""
        return f"{wording.number(numbers.mean())}{spread}"
    return listed((f"{text(value)} ({n})" for value, n in values.value_counts().items()), 3)


def _glossary(study: Study) -> dict[str, str]:
    kinds = (
        source.networks.kind for comparison in study.comparisons.values() for source in comparison.sources
    )
    return {kind: stored_title(study.cohort, kind) for kind in kinds}
