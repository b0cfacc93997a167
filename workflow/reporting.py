"""The report, with the models described in its methods paragraph."""

from os import PathLike
from pathlib import Path
from typing import Any

from ..analytics.report.page import write_report
from ..gnn.models.registry import MODELS
from ..graphstore.store import Store, opened


def report(
    cohort: str, by: str, out: str | PathLike[str] = "results", *, store: Store | None = None, **options: Any
) -> Path:
    """Write the HTML report of a stored cohort, with its models described in the methods text.

    It calls `epochgraph.analytics.write_report`, and gives it the description of each model.

    Parameters
    ----------
    cohort : str
        The name of a stored cohort.
    by : str
        The metadata column to compare, or `"label"` for the labels of the epochs.
    out : str or path-like, default "results"
        The folder for `report.html`, or the file itself if the name ends in `.html` or `.htm`.
    store : Store, optional
        The database. By default, `Store.open()` is used and closed afterwards.
    **options : dict
        `recipe`, `where`, `groups`, `covariates` and `test`, as in `epochgraph.analytics.write_report`.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Examples
    --------
    >>> from epochgraph.graphstore import Store
    >>> from epochgraph.workflow import report
    >>> store = Store.open()
    >>> report("study", "group", "adjusted", store=store, covariates="age").as_posix()
    'adjusted/report.html'
    """
    out = Path(out)
    page = out if out.suffix.lower() in (".html", ".htm") else out / "report.html"
    with opened(store) as store:
        return write_report(store, cohort, by, page, models=model_descriptions(), **options)


def model_descriptions() -> dict[str, str]:
    """Each model's description, followed by its citations."""
    return {
        name: f"{entry.description} ({'; '.join(entry.citations)})" if entry.citations else entry.description
        for name, entry in MODELS.items()
    }
