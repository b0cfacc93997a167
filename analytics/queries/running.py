"""List the named queries, run one, or return its text for another Neo4j client."""

from __future__ import annotations

import json
import logging
import shlex
from collections.abc import Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any

from ...graphstore.read.cohorts import open_cohort
from ...graphstore.read.guesses import guess_warnings
from ...graphstore.result import Result
from ...graphstore.store import Store, read_result
from ...runtime.errors import EpochgraphError
from ...runtime.wording import itemised
from .caveats import warn_of_kept_links, warn_of_trials
from .feasibility import check_feasible, count_networks
from .parameters import fill_parameters
from .registry import find_query, query_list

if TYPE_CHECKING:
    import pandas as pd

    from ...ingest.recipes.recipe import Recipe

_log = logging.getLogger(__name__)


def list_queries() -> pd.DataFrame:
    """List the named Cypher queries.

    Returns
    -------
    pandas.DataFrame
        One row for each query, with the columns `name`, `summary` and `parameters` (a list of names).

    Examples
    --------
    >>> from epochgraph.analytics import list_queries
    >>> list_queries().set_index("name").parameters["hubs"]
    ['kind', 'band', 'by', 'measure', 'limit']
    """
    return query_list().table()


def run_query(
    store: Store,
    name: str,
    cohort: str,
    /,
    *,
    recipe: str | PathLike[str] | Recipe | None = None,
    **parameters: Any,
) -> pd.DataFrame:
    """Run a named query on one recipe of one cohort.

    Parameters
    ----------
    store : Store
        The database.
    name : str
        A name from `list_queries`.
    cohort : str
        The name of a stored cohort.
    recipe : str, path-like or Recipe, optional
        A name, an id, a TOML file or a `Recipe`. Needed only if the cohort holds several recipes.
    **parameters : dict
        Values for the parameters that `list_queries` names, such as `by="group"` or `band="theta"`. Each is
        checked against what the cohort holds. Those that are left out get a default.

    Returns
    -------
    pandas.DataFrame
        The columns of the query's `RETURN` clause, which `query_text` shows. `attrs["parameters"]` holds
        every parameter value that was used, including the defaults.

    Examples
    --------
    >>> from epochgraph.analytics import run_query
    >>> from epochgraph.graphstore import Store
    >>> store = Store.open()
    >>> overview = run_query(store, "cohort_overview", "study", by="group")
    >>> list(overview.columns)
    ['level', 'subjects', 'recordings', 'epochs', 'outlier_epochs']
    >>> overview["level"].tolist()
    ['control', 'patient']
    """
    result, values = named_result(store, name, cohort, recipe, parameters)
    table = result.table()
    table.attrs["parameters"] = values
    return table


def named_result(
    store: Store,
    name: str,
    cohort: str,
    recipe: str | PathLike[str] | Recipe | None,
    parameters: Mapping[str, Any],
) -> tuple[Result, dict[str, Any]]:
    """The rows of `run_query`, and the value of every parameter."""
    query = find_query(name)
    stored = open_cohort(store, cohort, recipe)
    values = fill_parameters(store, query, stored, parameters)
    if query.sparse:
        counts = count_networks(store, query, stored, values)
        check_feasible(query, stored, values, counts)
        warn_of_kept_links(store, stored, values, counts)
    if query.reads == "electrodes":
        warn_of_trials(stored, values)
    used = [f"{key}={_shown(values[key])}" for key in query.parameters if values[key] is not None]
    if used:
        _log.info("%s with %s", query.name, ", ".join(used))
    result = read_result(store, query.cypher, values)
    if query.sparse or "first" in query.parameters or any("subjects" in column for column in result.columns):
        for warning in guess_warnings(cohort, stored.recordings):
            _log.warning("%s", warning)
    if "networks_covered" in result.columns:
        _check_coverage(query.name, result, values)
    return result, values


def query_text(
    store: Store,
    name: str,
    cohort: str,
    /,
    *,
    recipe: str | PathLike[str] | Recipe | None = None,
    **parameters: Any,
) -> str:
    """Return a named query as text to paste into a Neo4j client, without running it.

    Parameters
    ----------
    store : Store
        The database.
    name : str
        A name from `list_queries`.
    cohort : str
        The name of a stored cohort.
    recipe : str, path-like or Recipe, optional
        A name, an id, a TOML file or a `Recipe`. Needed only if the cohort holds several recipes.
    **parameters : dict
        Values for the parameters that `list_queries` names, such as `by="group"` or `band="theta"`. Each is
        checked against what the cohort holds. Those that are left out get a default.

    Returns
    -------
    str
        A `:param` line for each parameter, then the Cypher that `run_query` would run.

    Examples
    --------
    >>> from epochgraph.analytics import query_text
    >>> from epochgraph.graphstore import Store
    >>> store = Store.open()
    >>> print(query_text(store, "cohort_overview", "study", by="group"))
    :param cohort => "study";
    :param recipe => "...";
    :param by => "group";
    ...
    ORDER BY level;
    """
    query = find_query(name)
    stored = open_cohort(store, cohort, recipe)
    values = fill_parameters(store, query, stored, parameters)
    if query.sparse:
        count_networks(store, query, stored, values)
    # JSON strings, numbers and lists are also valid Cypher literals.
    lines = [f":param {key} => {json.dumps(value, ensure_ascii=False)};" for key, value in values.items()]
    return "\n".join([*lines, "", f"{query.cypher.rstrip()};"])


def _shown(value: object) -> object:
    return f"[{itemised(value)}]" if isinstance(value, list) else value


def _check_coverage(name: str, result: Result, values: Mapping[str, Any]) -> None:
    # The counts of a level are repeated in its rows, and its first row covers all its networks.
    levels = {row["level"]: row for row in reversed(result.records())}.values()
    covered, selected = (sum(row[key] for row in levels) for key in ("networks_covered", "networks_selected"))
    if covered == selected:
        return
    options = [key for key in ("cohort", "recipe", "kind", "band", "channel") if values.get(key) is not None]
    command = "epochgraph expand " + " ".join(f"--{key} {shlex.quote(values[key])}" for key in options)
    if not covered:
        raise EpochgraphError(
            f"{name} walks links, and none of the {selected:,} selected networks is expanded. Run: {command}"
        )
    _log.warning(
        "%s",
        f"{name} covered {covered:,} of the {selected:,} selected networks, as the others are not expanded. "
        f"To cover them all, run: {command}",
    )
