"""Fixtures, and the closing list of what each fault measured."""

import json
import tempfile

import pytest
from cluster import Cluster
from program import until
from service import Service

pytest.register_assert_rewrite("reckoning", "tables")
MEASURED = pytest.StashKey[list]()


@pytest.fixture
def measured(request):
    """Takes figures to print at the end of the run."""
    lines = request.config.stash.setdefault(MEASURED, [])
    return lambda counts, **more: lines.append(f"{request.node.name} {json.dumps(counts | more)}")


def pytest_terminal_summary(terminalreporter, config):
    for line in config.stash.get(MEASURED, []):
        terminalreporter.write_line(line)


@pytest.fixture
def serve(tmp_path):
    """Starts services that share one configuration and keyring."""
    services = []

    def start(*flags, wait=True, env=None):
        services.append(Service(tmp_path / "home", flags, tmp_path / f"{len(services)}.log", env).launch())
        return services[-1].listening() if wait else services[-1]

    yield start
    for service in services:
        service.process.kill()
        service.process.wait()
        print(service.log.read_text()[-3000:])


@pytest.fixture(scope="session")
def template():
    """A server that never runs. Copying it is quicker than initdb."""
    made = Cluster()
    yield made
    made.remove()


@pytest.fixture(scope="session")
def cluster(template):
    """A server that tests share, so none may stop it or change its settings."""
    with Cluster(copy_of=template) as server:
        yield server


@pytest.fixture
def primary(template):
    """A server of the test's own."""
    with Cluster(copy_of=template) as server:
        yield server


@pytest.fixture
def standby(primary):
    """The synchronous standby of `primary`."""
    with Cluster(standby_of=primary) as server:
        primary.set("synchronous_standby_names", "standby")
        until(lambda: primary.sql("SELECT sync_state FROM pg_stat_replication") == "sync", "the standby to follow")
        yield server


@pytest.fixture(params=["sqlite", "postgres"])
def new_store(request, tmp_path):
    """Gives the flags for an empty database, on each engine in turn."""
    if request.param == "sqlite":
        return lambda: ["--data-dir", tempfile.mkdtemp(dir=tmp_path)]
    cluster = request.getfixturevalue("cluster")
    return lambda: ["--database-url", cluster.new_database()]
