"""The driver of one process, and its sessions."""

import asyncio
import logging
import os
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import neo4j
from neo4j.exceptions import DriverError, Neo4jError

from .address import Address
from .errors import StoreError, translate
from .server.home import Home

Answer = tuple[list[str], list[neo4j.Record]]
"""The columns and the rows of a result."""


class Connection:
    """Connects on first use, and again in a forked child. The driver's errors leave it as `StoreError`."""

    def __init__(self, target: Address | Home, *, create: bool) -> None:
        self.target = target
        self._create = create
        self._driver: neo4j.Driver | None = None
        self._release: Callable[[], object] | None = None
        self._database: str | None = None
        self._lock = threading.Lock()
        self._closed = False
        _connections.add(self)

    @property
    def location(self) -> str:
        target = self.target
        return f"the local database in {target.root}" if isinstance(target, Home) else str(target)

    def run(self, access: str, cypher: str | neo4j.Query, params: dict[str, Any]) -> Answer:
        """Send one query, once. The whole result is fetched, so a caller never sees a part of one."""
        with self.session(access) as session:
            try:
                result = session.run(cypher, params)  # pyright: ignore[reportArgumentType]
            except (TypeError, ValueError, OverflowError) as error:
                raise StoreError(
                    f"Cannot send the parameters to Neo4j: {error}. Use numbers, text, lists and maps."
                ) from error
            return list(result.keys()), list(result)

    @contextmanager
    def session(self, access: str) -> Iterator[neo4j.Session]:
        driver, database = self._connect()
        try:
            # With bookmarks, each read on a cluster sees the earlier writes.
            with driver.session(
                database=database,
                default_access_mode=access,
                fetch_size=-1,
                bookmark_manager=driver.execute_query_bookmark_manager,
            ) as session:
                try:
                    yield session
                except (KeyboardInterrupt, SystemExit):
                    # A normal close waits for the query to finish. Exiting as if cancelled drops the
                    # connection instead, and the server then ends the query and rolls it back.
                    session.__exit__(asyncio.CancelledError, None, None)
                    raise
        except (Neo4jError, DriverError) as error:
            # A dataset may still be reading ahead, which is no lost connection.
            self._check_open()
            raise translate(error, self.target) from error

    def _check_open(self) -> None:
        if self._closed:
            raise StoreError(f"The Store for {self.location} is closed. Use it inside its `with` block.")

    def close(self) -> None:
        with self._lock:
            self._closed = True
            if self._release:
                self._release()
            self._driver = self._release = None

    def _connect(self) -> tuple[neo4j.Driver, str | None]:
        with self._lock:
            self._check_open()
            if self._driver is None:
                address, lease = self.target, None
                if isinstance(address, Home):
                    from .server.attachment import attach

                    address, lease = attach(address, create=self._create)
                    self._create = False
                self._driver, self._database = _make_driver(address, local=bool(lease)), address.database
                self._release = weakref.finalize(self, _disconnect, self._driver, lease, os.getpid())
            return self._driver, self._database

    def _forget_parent(self) -> None:
        # Keep the driver alive: garbage collection would close it, and with it sockets that the parent still uses.
        if self._driver:
            _inherited_drivers.append(self._driver)
        self._driver = self._release = None
        self._lock = threading.Lock()


def _make_driver(address: Address, *, local: bool) -> neo4j.Driver:
    driver_logger = logging.getLogger("neo4j")
    if driver_logger.level == logging.NOTSET:
        # Every error that the driver would log is also raised.
        driver_logger.setLevel(logging.CRITICAL)
    return neo4j.GraphDatabase.driver(
        address.uri,
        auth=(address.username, address.password) if address.password else None,
        connection_timeout=5,
        # The local server is known to be running, so wait longer in case the machine is busy.
        connection_acquisition_timeout=120 if local else 12,
        # The server may have restarted while a connection was idle, for example during a backup.
        liveness_check_timeout=2,
        notifications_min_severity="OFF",
        telemetry_disabled=True,
    )


def _disconnect(driver: neo4j.Driver, lease: Path | None, owner: int) -> None:
    if os.getpid() == owner:
        # After Ctrl-C other threads may still be inside a connection, and closing it can then fail in any way.
        with suppress(Exception):
            driver.close()
        if lease:
            with suppress(OSError):
                lease.unlink()


def _after_fork() -> None:
    for connection in _connections:
        connection._forget_parent()


_connections: weakref.WeakSet[Connection] = weakref.WeakSet()
_inherited_drivers: list[neo4j.Driver] = []

if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
