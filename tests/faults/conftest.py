"""Fixtures, and the closing list of what each fault measured."""

import json
import tempfile
from pathlib import Path

import pytest
from cluster import Cluster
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

    def start(*flags, wait=True):
        services.append(Service(tmp_path / "home", flags, tmp_path / f"{len(services)}.log").launch())
        return services[-1].listening() if wait else services[-1]

    yield start
    for service in services:
        service.process.kill()
        service.process.wait()
        print(service.log.read_text()[-3000:])


@pytest.fixture(scope="session")
def cluster():
    # Not under pytest's own folder, which the user postgres cannot enter.
    with tempfile.TemporaryDirectory() as folder:
        started = Cluster(Path(folder))
        yield started
        started.stop()


@pytest.fixture(params=["sqlite", "postgres"])
def new_store(request, tmp_path):
    """Gives the flags for an empty database, on each engine in turn."""
    if request.param == "sqlite":
        return lambda: ["--data-dir", tempfile.mkdtemp(dir=tmp_path)]
    cluster = request.getfixturevalue("cluster")
    return lambda: ["--database-url", cluster.new_database()]
