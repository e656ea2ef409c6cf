"""Servers and databases for the tests. Each pytest process has its own."""

import itertools
import re
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pytest

from scripts.sandbox import Cluster, Installation, Session, Settings

pytest.register_assert_rewrite(
    "tests.integration.harness", "tests.integration.releases", "tests.integration.safety"
)

# Tests kill processes and never the machine, so nothing needs to reach the disk.
SETTINGS: Settings = {
    "fsync": "off",
    "jit": "off",
    "shared_buffers": "64MB",
    "max_prepared_transactions": 10,
    "max_worker_processes": 16,
    "wal_retrieve_retry_interval": "100ms",
    "log_checkpoints": "off",
    "log_line_prefix": "%m [%p] %b: ",
}

# Only a test sends SIGKILL. Any other fatal signal is a fault.
CRASH = re.compile(r"terminated by signal (?!9\b)|PANIC:|ERROR: \w+Sanitizer|: runtime error: ")

# The servers that a test uses, each with the length of its log when the test began.
LOGS = pytest.StashKey[dict[Cluster, int]]()

WITH_EXTENSION = "with_extension"
_database_numbers = itertools.count()


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--build-dir", type=Path, help="the CMake build to test (default: build)")
    parser.addoption("--pgvector", type=Path, help="the bin folder of a PostgreSQL with pgvector")
    parser.addoption("--citus", type=Path, help="a folder under which Citus is installed")
    parser.addoption("--first-release", action="store_true", help="build 0.1.0, and update from it")
    parser.addoption("--preload", action="store_true", help="preload in the shared server")
    parser.addoption("--chaos-seconds", type=float, default=60, help="length of the chaos run")
    parser.addoption("--chaos-seed", type=int, default=1, help="seed of the chaos run")


def _new_logs(item: pytest.Item) -> list[str]:
    return [cluster.log()[start:] for cluster, start in item.stash.get(LOGS, {}).items()]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, None, None]:
    yield
    assert not any(map(CRASH.search, _new_logs(item))), "a server process crashed"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(
    item: pytest.Item,
) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    """Shows the servers' logs beside a failure."""
    report = yield
    if report.failed and report.when != "teardown":
        for number, log in enumerate(_new_logs(item), 1):
            crash = CRASH.search(log)
            excerpt = log[max(crash.start() - 2000, 0) :][:8000] if crash else log[-4000:]
            report.sections.append((f"log of server {number}", excerpt))
    return report


def _watch_log(request: pytest.FixtureRequest, cluster: Cluster) -> None:
    request.node.stash.setdefault(LOGS, {})[cluster] = len(cluster.log())


@pytest.fixture(scope="session")
def build(pytestconfig: pytest.Config) -> Path:
    return Path(pytestconfig.getoption("build_dir") or pytestconfig.rootpath / "build")


@pytest.fixture(scope="session")
def installation(build: Path) -> Iterator[Installation]:
    with Installation.of_build(build) as private:
        yield private


@pytest.fixture(scope="session")
def server(installation: Installation, pytestconfig: pytest.Config) -> Iterator[Cluster]:
    """The shared server. A test that stops, kills or reconfigures anything takes `cluster`."""
    with Cluster.create(
        installation, SETTINGS, preload=pytestconfig.getoption("preload")
    ) as shared:
        shared.start()
        # Copying a database takes a fraction of the time of making the extension in it.
        with shared.connect() as admin:
            admin.execute(f"CREATE DATABASE {WITH_EXTENSION} TEMPLATE template0")
            with shared.connect(WITH_EXTENSION) as template:
                template.execute("CREATE EXTENSION ruvector")
            admin.execute(f"ALTER DATABASE {WITH_EXTENSION} ALLOW_CONNECTIONS false")
        yield shared


@pytest.fixture
def connect(server: Cluster, request: pytest.FixtureRequest) -> Iterator[Callable[..., Session]]:
    """Opens sessions, as `connect()` or `connect(user=...)`, on the test's own database."""
    server.wait_until_ready()  # an earlier test may have crashed it
    _watch_log(request, server)
    name = f"test_{next(_database_numbers)}"
    with server.connect() as admin:
        template = WITH_EXTENSION if "db" in request.fixturenames else "template0"
        admin.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
    with ExitStack() as stack:

        def open_session(**options: Any) -> Session:
            session = server.connect(name, **options)
            stack.callback(session.close)
            return session

        yield open_session
    server.wait_until_ready()
    with server.connect() as admin:
        admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def bare_db(connect: Callable[..., Session]) -> Session:
    """A superuser's session on a fresh database without the extension."""
    return connect()


@pytest.fixture
def db(connect: Callable[..., Session]) -> Session:
    """A superuser's session on a fresh database with the extension."""
    return connect()


@pytest.fixture
def adopt(request: pytest.FixtureRequest) -> Iterator[Callable[[Cluster], Cluster]]:
    """Watches a cluster's log and removes it after the test: `adopt(c.backup()).start()`."""
    with ExitStack() as stack:

        def take(cluster: Cluster) -> Cluster:
            _watch_log(request, cluster)
            return stack.enter_context(cluster)

        yield take


@pytest.fixture
def new_cluster(
    installation: Installation, adopt: Callable[[Cluster], Cluster]
) -> Callable[..., Cluster]:
    """Starts servers of the test's own, with the extension in the database `postgres`."""

    def start(settings: Settings | None = None, extension: bool = True, **options: bool) -> Cluster:
        all_settings = {**SETTINGS, **(settings or {})}
        cluster = adopt(Cluster.create(installation, all_settings, **options)).start()
        if extension:
            with cluster.connect() as session:
                session.execute("CREATE EXTENSION ruvector")
        return cluster

    return start


@pytest.fixture
def cluster(new_cluster: Callable[..., Cluster]) -> Cluster:
    """One such server, without preloading."""
    return new_cluster()
