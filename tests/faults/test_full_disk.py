"""A file system that really has no room, under SQLite and under PostgreSQL's tables."""

import errno
import os
import shutil
import tempfile
import time
from pathlib import Path

import pytest
from program import croupier, run, until
from reckoning import reckon, verify
from tables import Tables


@pytest.fixture
def disk():
    with tempfile.TemporaryDirectory() as folder:
        run("mount", "-t", "tmpfs", "-o", "size=96m,mode=700", "tmpfs", folder)
        yield Path(folder)
        run("umount", "--lazy", folder)


@pytest.fixture(params=["sqlite", "postgres"])
def store(request, disk):
    if request.param == "sqlite":
        yield ["--data-dir", disk]
        return
    cluster = request.getfixturevalue("cluster")
    shutil.chown(disk, "postgres")
    cluster.sql(f"CREATE TABLESPACE small LOCATION '{disk}'")
    url = cluster.new_database("TABLESPACE small")
    yield ["--database-url", url]
    cluster.sql(f"DROP DATABASE {url.rpartition('/')[2]} WITH (FORCE)")
    cluster.sql("DROP TABLESPACE small")


def fill(file):
    with file.open("wb", buffering=0) as ballast, pytest.raises(OSError, match=os.strerror(errno.ENOSPC)):
        for _ in range(1000):
            ballast.write(bytes(1 << 20))


def test_full_disk(disk, store, serve, measured):
    endpoint = serve(*store).endpoint
    with Tables(endpoint) as tables:
        tables.advance()
        closed = next(told.shoe["id"] for told in list(tables.told.values()) if told.closed)
        fill(disk / "ballast")
        try:
            until(lambda: tables.retried.count("storage_full") > 100, "the disk to stop the tables")
            until(lambda: "storage_full" in croupier("health", endpoint.url, status=None), "readiness to fail")
            refused = until(lambda: (answer := endpoint.send("GET", "/readyz")).status == 503 and answer, "a 503")
            assert refused.headers["Retry-After"] and "disk is full" in refused.json()["detail"]
            assert endpoint.status("/healthz") == 200
            verify(endpoint.get(f"/decks/{closed}/reveal").body, endpoint.log_key())
        finally:
            (disk / "ballast").unlink()
        freed = time.monotonic()
        tables.advance(1)
        resumed = time.monotonic() - freed
        tables.advance()
    assert set(tables.retried) == {"storage_full"}
    assert endpoint.status("/readyz") == 200
    measured(reckon(endpoint, tables), resumed=round(resumed, 2))


def test_restart_on_a_full_disk(disk, serve, tmp_path):
    service = serve("--data-dir", disk)
    tables = Tables(service.endpoint).play(50)
    closed = next(told.shoe["id"] for told in tables.told.values() if told.closed)
    service.stop()
    fill(disk / "ballast")

    flags = [*service.config, *service.flags]
    croupier("backup", tmp_path / "backup.db", *flags)
    assert croupier("check", *flags).startswith("WHOLE")
    move = ["move", *flags, "--to-data-dir", tmp_path / "roomy"]
    assert "disk is full" in croupier(*move, status=2)

    endpoint = service.launch().listening().endpoint
    assert "the disk is full" in service.log.read_text()
    verify(endpoint.get(f"/decks/{closed}/reveal").body, endpoint.log_key())
    assert endpoint.post("/decks").json()["code"] == "storage_full"
    service.stop()

    (disk / "ballast").unlink()
    croupier(*move)
    reckon(serve("--data-dir", tmp_path / "roomy").endpoint, tables)
