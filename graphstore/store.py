"""The connection to Neo4j."""

from __future__ import annotations

import logging
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

import neo4j
from neo4j.exceptions import BrokenRecordError

from ..runtime.errors import EpochgraphError, check_option
from .address import Address, configured_address
from .commits import LOST_COMMIT, Commit, write_once
from .connection import Answer, Connection
from .driver_values import plain_parameter, plain_value
from .errors import StoreError
from .format import schema
from .format.unranked import warn_if_reads_top
from .result import Result
from .retries import CONFLICTS, CROWDED, retry, retry_seconds
from .server.home import Home, PathLike

if TYPE_CHECKING:
    import pandas as pd

logger = logging.getLogger(__name__)

T = TypeVar("T")


class Store:
    """A connection to a Neo4j database. Create one with `Store.open`.

    Threads may share a Store, and it may be forked or pickled: each process opens its own connection on first
    use. As a context manager, it is closed at the end of the block. If the connection to your own server is lost,
    it logs a warning and tries again, for 60 seconds or for `EPOCHGRAPH_RETRY_SECONDS`.

    Parameters
    ----------
    target : Address or Home
        The address of a server, or the folder of the local one. `Store.open` builds it from its arguments.
    create : bool, default False
        Whether to create the local database if it does not exist.

    Examples
    --------
    >>> from epochgraph.graphstore import Store
    >>> cypher = "MATCH (:Cohort {name: $name})-->(s:Subject) RETURN s.id AS id, s.group AS group ORDER BY id"
    >>> with Store.open() as store:
    ...     store.query(cypher, name="study").head(2)
           id    group
    0  sim-01  control
    1  sim-02  patient
    """

    def __init__(self, target: Address | Home, *, create: bool = False) -> None:
        self._target = target
        self._connection = Connection(target, create=create)

    @classmethod
    def open(
        cls,
        uri: str | None = None,
        username: str | None = None,
        password: str | None = None,
        database: str | None = None,
        *,
        home: PathLike | None = None,
    ) -> Self:
        """Connect to the server at `uri`, or else at `NEO4J_URI`, or else to the local server.

        The local server is started if it is not running. It takes no `uri`, `username`, `password` or
        `database`.

        Parameters
        ----------
        uri : str, optional
            The address of a server, such as `"bolt://localhost:7687"`. By default `NEO4J_URI`.
        username : str, optional
            By default the user in the URI, or else `NEO4J_USERNAME`, or else `"neo4j"`.
        password : str, optional
            By default the password in the URI, or else `NEO4J_PASSWORD`.
        database : str, optional
            By default `NEO4J_DATABASE`, or else the user's default database on that server.
        home : str or path-like, optional
            Use the local server in this folder, even if `NEO4J_URI` is set. By default, the local server is
            in `EPOCHGRAPH_HOME`, or else in the user's data folder.

        Returns
        -------
        Store
            An open connection.
        """
        address = None if home is not None else configured_address(uri, username, password, database)
        if address is None and (uri or username or password or database):
            raise EpochgraphError(
                "The local database takes no uri, username, password or database. "
                "Leave them out, or name your own server with a uri and no home."
            )
        if address:
            retry_seconds()  # A bad value is refused now, and not during an outage.
        store = cls(address or Home.locate(home), create=True)
        logger.info("Using %s", store.location)
        try:
            greet = partial(store._connection.run, neo4j.READ_ACCESS, "RETURN 1", {})
            retry(greet, store._target, first_contact=True)
            schema.check(store)
        except BaseException:
            store.close()
            raise
        return store

    @property
    def location(self) -> str:
        """A description of the database that is safe to print, because it has no password."""
        return self._connection.location

    @property
    def home(self) -> Path | None:
        """The folder of the local database, or None for any other server."""
        return self._target.root if isinstance(self._target, Home) else None

    def query(self, cypher: str, /, **params: Any) -> pd.DataFrame:
        """Run a read-only Cypher query.

        Parameters
        ----------
        cypher : str
            The query.
        **params : dict
            The value of each `$name` in the query.

        Returns
        -------
        pandas.DataFrame
            The columns of the `RETURN` clause. Nodes and relationships become dictionaries of their
            properties, and paths, times and points become plain Python values.
        """
        return own_result(self, cypher, params).table()

    def write(self, cypher: str, /, **params: Any) -> pd.DataFrame:
        """Run a Cypher query that may change the database.

        It runs as one transaction, unless it uses `CALL {} IN TRANSACTIONS`. If the connection is lost while it
        runs, it is not sent again, and the error says that it may have been stored.

        Parameters
        ----------
        cypher : str
            The query.
        **params : dict
            The value of each `$name` in the query.

        Returns
        -------
        pandas.DataFrame
            The columns of the `RETURN` clause, as in `query`. Empty if there is no such clause.
        """
        return own_result(self, cypher, params, write=True).table()

    def rows(self, cypher: str, /, **params: Any) -> list[dict[str, Any]]:
        """Run a read-only Cypher query, and keep the values in the Neo4j driver's own types.

        Parameters
        ----------
        cypher : str
            The query.
        **params : dict
            The value of each `$name` in the query.

        Returns
        -------
        list of dict
            One dictionary for each row, from column name to value.
        """
        columns, records = self._run(neo4j.READ_ACCESS, cypher, params)
        return [dict(zip(columns, record, strict=True)) for record in records]

    def transact(
        self,
        work: Callable[[neo4j.Transaction], T],
        *,
        wait_for_memory: bool = False,
        lost_commit: str = "raise",
    ) -> T:
        """Call a function inside one write transaction, which is rolled back if the function raises.

        Parameters
        ----------
        work : callable
            Takes a `neo4j.Transaction`. After a deadlock or a lost connection it is called again, so it should
            change nothing outside the transaction.
        wait_for_memory : bool, default False
            Whether to try again also when the server is out of transaction memory. Use it for work that fits
            in the server's heap by itself, and can wait for other transactions to finish.
        lost_commit : {"raise", "check", "repeat"}, default "raise"
            What to do if a commit on your own server gets no answer. `"check"` finds out whether it was stored,
            and repeats it only if not; it needs a database that has held a cohort, and work that changes no
            index or constraint. `"repeat"` is for work that may be stored twice without harm.

        Returns
        -------
        object
            What `work` returned.
        """
        check_option("lost_commit", lost_commit, LOST_COMMIT)
        return Commit(self._connection, work, lost_commit).run(
            CONFLICTS | {CROWDED} if wait_for_memory else CONFLICTS
        )

    def close(self) -> None:
        """Close this process's connections. The local server stays up for the next command."""
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Store: {self.location}>"

    def __reduce__(self) -> tuple[type[Self], tuple[Address | Home]]:
        return type(self), (self._target,)

    def _result(self, access: str, cypher: str, params: dict[str, Any]) -> Result:
        columns, records = self._run(access, cypher, params)
        try:
            rows = [[plain_value(value) for value in record] for record in records]
        except BrokenRecordError as error:
            raise StoreError(
                f"Python cannot hold a value of the result ({error}). Use toString()."
            ) from error
        return Result(columns, rows)

    def _run(self, access: str, cypher: str, params: dict[str, Any]) -> Answer:
        if not cypher.strip():
            raise StoreError("The query is empty. Give some Cypher, such as MATCH (c:Cohort) RETURN c.name.")
        params = {name: plain_parameter(value) for name, value in params.items()}
        if access == neo4j.WRITE_ACCESS:
            return write_once(self._connection, cypher, params)
        return retry(partial(self._connection.run, access, cypher, params), self._target)


def opened(store: Store | None) -> AbstractContextManager[Store]:
    """The caller's store, left open, or else the default one, closed afterwards."""
    return Store.open() if store is None else nullcontext(store)


def own_result(store: Store, cypher: str, params: dict[str, Any], *, write: bool = False) -> Result:
    """`Store.query` or `Store.write`, before the result becomes a table."""
    warn_if_reads_top(store, cypher, params)
    return store._result(neo4j.WRITE_ACCESS if write else neo4j.READ_ACCESS, cypher, params)


def read_result(store: Store, cypher: str, params: dict[str, Any]) -> Result:
    """`own_result` for a caller that only reads, and has already checked that the links are ranked."""
    return store._result(neo4j.READ_ACCESS, cypher, params)


def is_hosted(store: Store) -> bool:
    """Whether the address is plainly that of a hosted service, whose plan may limit the size."""
    return isinstance(store._target, Address) and store._target.hosted
