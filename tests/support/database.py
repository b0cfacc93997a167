"""A real Neo4j for the whole test session. Tests share it, so each uses cohort names of its own."""

import os
import secrets
import time
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

NEO4J_VARIABLES = ("NEO4J_URI", "NEO4J_USERNAME", "NEO4J_PASSWORD", "NEO4J_DATABASE")
HOMES = {}
"""The folder of each server that the tests run themselves, by its address."""
SERVER_VARIABLES = ("EPOCHGRAPH_PORT", "EPOCHGRAPH_HEAP", "EPOCHGRAPH_PAGE_CACHE", "EPOCHGRAPH_IDLE_MINUTES")
# The image turns _ into a full stop and __ into _.
CONTAINER_SETTINGS = {
    "NEO4J_server_memory_heap_max__size": "1g",
    "NEO4J_dbms_usage__report_enabled": "false",
    "NEO4J_server_bolt_telemetry_enabled": "false",
    "NEO4J_client_allow__telemetry": "false",
}


@pytest.fixture(scope="session", autouse=True)
def away_from_the_users_database():
    """Even a test that calls `Store.open()` with no arguments cannot reach the user's data."""
    from epochgraph.graphstore.temporary import temporary_home

    with temporary_home() as home, pytest.MonkeyPatch.context() as patch:
        for name in NEO4J_VARIABLES + SERVER_VARIABLES:
            patch.delenv(name, raising=False)
        patch.setenv("EPOCHGRAPH_HOME", str(home.root))
        yield


@pytest.fixture(scope="session")
def store_env(away_from_the_users_database):
    """Variables that point a subprocess at the server of `store`: `env=os.environ | store_env`."""
    kept = os.environ.get("EPOCHGRAPH_TEST_HOME")
    own = Path(kept or "", os.environ.get("PYTEST_XDIST_WORKER", ""))
    server = kept_server(own) if kept else container() if docker_answers() else managed_server()
    with server as (uri, password):
        yield dict(zip(NEO4J_VARIABLES, (uri, "neo4j", password, "neo4j"), strict=True))


@pytest.fixture(scope="session")
def store(store_env):
    from epochgraph.graphstore.store import Store

    with Store.open(*(store_env[name] for name in NEO4J_VARIABLES)) as store:
        yield store


@pytest.fixture(scope="session")
def second_store():
    """Another server, to copy to. It is shared too, since a start takes longer than most tests."""
    from epochgraph.graphstore import temporary_store

    with temporary_store() as store:
        yield store


def docker_answers():
    """Whether an engine runs on this very machine. Any other could not be reached on 127.0.0.1."""
    try:
        from testcontainers.core.config import ConnectionMode
        from testcontainers.core.docker_client import DockerClient

        engine = DockerClient(timeout=3)
        with closing(engine.client) as client:
            direct = engine.get_connection_mode() == ConnectionMode.docker_host
            return direct and engine.host() in ("localhost", "127.0.0.1") and client.ping()
    except Exception:
        return False


@contextmanager
def container():
    from testcontainers.community.neo4j import Neo4jContainer
    from testcontainers.core.config import testcontainers_config

    from epochgraph.graphstore.server.jars import neo4j_version

    password = secrets.token_hex(16)
    neo4j = Neo4jContainer(f"neo4j:{neo4j_version()}-community", password=password)
    # `with_bind_ports` takes no address, and without one Docker publishes on every interface.
    neo4j.ports = {"7687": ("127.0.0.1", None)}
    # Ryuk removes the containers of a killed run, but it takes orders on every interface, with no password.
    testcontainers_config.ryuk_disabled = True
    with neo4j.with_envs(**CONTAINER_SETTINGS):
        yield f"bolt://127.0.0.1:{neo4j.get_exposed_port(7687)}", password


@contextmanager
def managed_server():
    from epochgraph.graphstore.local_server import LocalServer
    from epochgraph.graphstore.server import settings
    from epochgraph.graphstore.temporary import temporary_home

    def configure(home, port=None, as_for_users=settings.write_configuration):
        as_for_users(home, port)
        # Tests fill and empty the database all the time, and Neo4j would plan each query again every minute.
        file = home.folder / "conf" / "neo4j.conf"
        file.write_text(file.read_text().replace("min_replan_interval=1m", "min_replan_interval=3m"))

    with temporary_home() as home:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(settings, "write_configuration", configure)
            status = LocalServer(home.root).start()
        HOMES[status.uri] = status.home
        yield status.uri, status.password_file.read_text()


@contextmanager
def kept_server(folder):
    """Stays up between runs until it is long unused, which saves its start. Each run empties it."""
    from epochgraph.graphstore import LocalServer, Store

    mark = folder / "made-by-the-tests"
    if folder.exists() and not mark.exists():
        pytest.exit(f"EPOCHGRAPH_TEST_HOME is {folder}, which the tests did not make. Name a new folder.")
    (folder / "neo4j").mkdir(mode=0o700, parents=True, exist_ok=True)
    (folder / "neo4j" / "brief").touch()
    mark.touch()
    with Store.open(home=folder) as store:
        store.write("MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS OF 2000 ROWS")
        status = LocalServer(folder).status()
        HOMES[status.uri] = status.home
        yield status.uri, status.password_file.read_text()


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "what the test waited for did not happen"
        time.sleep(0.1)
