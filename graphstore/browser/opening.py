"""Open Neo4j Browser on the local server."""

import hmac
import logging
import webbrowser
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from ...ingest.recipes.recipe import Recipe
from ...runtime.errors import EpochgraphError
from ..format.unranked import warn_of_unranked
from ..read.cohorts import check_cohort, list_cohorts, open_cohort
from ..server import lifecycle, processes
from ..server.home import Home
from ..server.jars import browser_jar
from ..store import Store, opened
from . import site
from .start_page import start_page

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class BrowserPage:
    """Where Neo4j Browser is, and how to log in.

    Attributes
    ----------
    url : str
        The page to open. It works on this machine, until the local server stops.
    uri : str
        The Bolt address that the page connects to.
    username : str
        The user name to log in with.
    password_file : pathlib.Path
        The file that holds the password.
    """

    url: str
    uri: str
    username: str
    password_file: Path


def browse(
    cohort: str | None = None,
    *,
    store: Store | None = None,
    recipe: str | PathLike[str] | Recipe | None = None,
    open_page: bool = True,
) -> BrowserPage:
    """Open Neo4j Browser on the local server, with starting queries and captions for the stored cohorts.

    Browser (15 MB) is downloaded on first use. The server is not restarted, so a running ingest goes on.

    Parameters
    ----------
    cohort : str, optional
        The cohort that the starting queries are about. By default, each stored cohort gets its own.
    store : Store, optional
        A connection to a local server. By default, `Store.open()` is used and closed afterwards.
    recipe : str, path-like or Recipe, optional
        One of the cohort's recipes: its name, id or file. By default, each gets its own queries.
    open_page : bool, default True
        Whether to open the page in the default web browser.

    Returns
    -------
    BrowserPage
        The address of the page, and the file with the password.

    Examples
    --------
    >>> from epochgraph.graphstore import browse, temporary_store
    >>> with temporary_store() as store:
    ...     browse(store=store, open_page=False).url
    'http://127.0.0.1:.../start/...'
    """
    if recipe is not None and cohort is None:
        raise EpochgraphError("A recipe belongs to a cohort. Name that with --cohort.")
    with opened(store) as store:
        if store.home is None:
            raise EpochgraphError(
                f"browse is for the local server, and this is {store.location}. Open that server's own Browser, "
                "usually on port 7474 or in its provider's console, or unset NEO4J_URI."
            )
        cohorts = list_cohorts(store).to_dict("records")
        if cohort is not None:
            check_cohort(store, cohort)
            cohorts = [each for each in cohorts if each["cohort"] == cohort]
            if recipe is not None:
                chosen = open_cohort(store, cohort, recipe).recipe_id
                cohorts = [each for each in cohorts if each["recipe_id"] == chosen]
        elif not cohorts:
            _log.warning("The local database holds no cohort yet. Make one with `epochgraph ingest`.")
        # Browser cannot warn of this as `query` does.
        warn_of_unranked(store, cohort)
        page = _publish(Home(store.home), start_page(cohorts))
    if open_page and not webbrowser.open(page.url):
        _log.warning("No web browser was found. Open the address yourself.")
    return page


def _publish(home: Home, html: str) -> BrowserPage:
    jar = browser_jar()
    with home.exclusive():
        address = lifecycle.bring_up(home)
        server = processes.find_server(home)
        if server is None:
            raise EpochgraphError(f"The local database stopped. Read {home.console_log}, and try again.")
        port = site.bring_up(home, server, jar)
        # The page names the cohorts, so other users of this machine must not be able to guess its address.
        name = hmac.new(home.password_file.read_bytes(), html.encode(), "sha256").hexdigest()[:24]
        site.pages_folder(home).mkdir(exist_ok=True)
        (site.pages_folder(home) / name).write_text(html, encoding="utf-8")
    return BrowserPage(
        f"http://127.0.0.1:{port}/start/{name}", address.uri, lifecycle.USERNAME, home.password_file
    )
