"""The format version, the constraints and the keys of our nodes."""

from __future__ import annotations

import hashlib
import json
import logging
import time
from collections.abc import Callable
from typing import Any, Protocol

from ...runtime.errors import EpochgraphError
from ..commits import write_until_done
from ..connection import Connection
from ..errors import StoreError
from ..retries import retry_seconds
from ..statements import statements


class Database(Protocol):
    """The parts of `Store` that are used here. Importing `Store` itself would be circular."""

    _connection: Connection

    @property
    def location(self) -> str: ...

    def rows(self, cypher: str, /, **params: Any) -> list[dict[str, Any]]: ...

    def write(self, cypher: str, /, **params: Any) -> object: ...

    def transact(self, work: Callable[[Any], Any]) -> Any: ...


FORMAT = 2

MIGRATIONS: dict[int, Callable[[Database], None] | None] = {1: None}
"""Entry n turns format n into n + 1. It must be safe to run again, since it may have been interrupted.

None means that n + 1 only adds to format n. Such a store is read as it is, until `mark_format` raises it.
"""

_NAME_TAKEN = "Neo.ClientError.Schema.IndexWithNameAlreadyExists"

_load = statements(__file__)
_log = logging.getLogger(__name__)


def check(store: Database) -> None:
    """Refuse a store of a newer format and migrate an older one. An empty database is left as it is."""
    rows = store.rows(_load("format_read"))
    found = rows[0]["format"] if rows else FORMAT
    if not isinstance(found, int) or found > FORMAT:
        raise EpochgraphError(
            f"{store.location} holds epochgraph format {found}, and this release reads up to format {FORMAT}. "
            "Nothing was changed. Upgrade epochgraph to open it."
        )
    if not all(step in MIGRATIONS for step in range(found, FORMAT)):
        raise EpochgraphError(
            f"{store.location} is marked as epochgraph format {found}, which no release has written. "
            "Nothing was changed. Restore a backup, or ingest into another database."
        )
    for step in range(found, FORMAT):
        if migrate := MIGRATIONS[step]:
            _log.info("Migrating the store from format %d to %d.", step, step + 1)
            migrate(store)
            write_repeatably(store, _load("format_raise"), format=step + 1)


def mark_format(tx: Any) -> None:
    """In a transaction that writes packed values, so that an earlier release refuses the store, and misreads none."""
    tx.run(_load("format_raise"), format=FORMAT).consume()


def prepare(store: Database) -> None:
    """Create the constraints and the format marker, unless they exist."""
    if store.rows(_load("format_read")):
        return
    for constraint in _load("constraints").split(";")[:-1]:
        create_constraint(store, constraint)
    write_repeatably(store, _load("format_create"), format=FORMAT)


def create_constraint(store: Database, statement: str) -> None:
    """Neo4j commits a constraint's index first, and its name is taken until that attempt has ended.

    Never drop that index. If the attempt is then rolled back, Neo4j 5.26 drops it again and stops the database.
    """
    deadline = time.monotonic() + retry_seconds()
    while True:
        try:
            return write_repeatably(store, statement)
        except StoreError as error:
            if error.code != _NAME_TAKEN:
                raise
            if time.monotonic() >= deadline:
                raise StoreError(
                    f"{error} An interrupted command left it in {store.location}. Restart Neo4j, remove the "
                    "index with DROP INDEX if it is still there, and run the command again."
                ) from error
        time.sleep(0.25)


def write_repeatably(store: Database, cypher: str, /, **params: Any) -> None:
    """Run a statement that looks at what is stored first, and so does nothing the second time."""
    write_until_done(store._connection, cypher, params)


def node_key(*parts: str) -> str:
    """The `epochgraph_key` of a node: the same on every machine, whatever the order of writing."""
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:24]
