"""Faults in the containers of compose.replicas.yaml, with tables playing through the balancer."""

import subprocess
import time
from contextlib import contextmanager
from functools import partial

import pytest
from certificates import Certificates
from program import until
from reckoning import log_size, reckon, verify
from stack import REPLICAS, REPLICATED, Stack
from tables import Tables

# Long enough for the balancer's two checks.
NOTICE_SECONDS = 2


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with Stack(REPLICATED, Certificates(tmp_path_factory.mktemp("balancer") / "tls")) as stack:
        stack.up()
        yield stack


@pytest.fixture(scope="module")
def audit_state(tmp_path_factory):
    """The tests share one log and one auditor, which would see a later fault undo an earlier test's entries."""
    return tmp_path_factory.mktemp("audit") / "state"


@pytest.fixture
def stack(running):
    for replica in REPLICAS:
        running.await_ready(replica)
    time.sleep(NOTICE_SECONDS)
    return running


@pytest.fixture
def play(stack, audit_state, measured):
    """Plays before, during and after a fault, then reckons. Gives the tables, and a place for more figures."""

    @contextmanager
    def playing():
        start, figures = log_size(stack.endpoint), {}
        with Tables(stack.endpoint, count=16, pause_seconds=0.02) as tables:
            tables.advance()
            yield tables, figures
            tables.advance()
        counts = reckon(stack.endpoint, tables, "--state", audit_state, start=start)
        measured(counts, stall=round(tables.longest_stall(), 2), **figures)

    return playing


@contextmanager
def cut_off(stack, replica):
    """Its packets to the database vanish: neither end is told."""
    stack.docker("network", "disconnect", f"{stack.project}_database", replica)
    try:
        yield
    finally:
        stack.docker("network", "connect", f"{stack.project}_database", replica)


@contextmanager
def frozen(stack, replica):
    """Its kernel still answers the database, and its process does not."""
    stack.docker("pause", replica)
    try:
        yield
    finally:
        stack.docker("unpause", replica)


def test_replica_killed(stack, play):
    with play() as (tables, _):
        for replica in REPLICAS * 2:
            stack.docker("kill", replica)
            tables.advance()
            stack.docker("start", replica)
            stack.await_ready(replica)
            time.sleep(NOTICE_SECONDS)
    assert tables.retried


def test_rolling_restart(stack, play):
    with play() as (tables, _):
        for replica in REPLICAS:
            before = stack.inspect(replica)["State"]["StartedAt"]
            stack.compose("restart", replica)
            stack.await_ready(replica)
            time.sleep(NOTICE_SECONDS)
            assert stack.inspect(replica)["State"]["StartedAt"] != before
    assert not tables.retried


def test_replica_cut_off(stack, play):
    with play() as (tables, figures), cut_off(stack, "replica-a"):
        started = time.monotonic()
        until(lambda: stack.health("replica-a").startswith("not ready"), "the replica to notice")
        figures["noticed"] = round(time.monotonic() - started, 1)
        tables.advance()
    assert tables.retried and tables.longest_stall() < 20


@pytest.mark.parametrize("fault", [cut_off, frozen])
def test_replica_lost_while_it_holds_the_lock(stack, play, fault):
    addresses = {
        stack.inspect(replica)["NetworkSettings"]["Networks"][f"{stack.project}_database"]["IPAddress"]: replica
        for replica in REPLICAS
    }
    psql = ["docker", "exec", "-i", stack.container("postgres"), "psql", "-XAtq", "-U", "croupier"]
    holder = (
        "SELECT coalesce(max(host(client_addr) || ' ' || pid), '') FROM pg_locks JOIN pg_stat_activity USING (pid) "
        "WHERE locktype = 'advisory' AND mode = 'ExclusiveLock' AND granted "
        "AND pid IN (SELECT pid FROM pg_locks WHERE NOT granted)"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with play() as (tables, figures), subprocess.Popen(psql, **pipes) as session:

        def ask(statement):
            print(f"{statement};", file=session.stdin)
            return session.stdout.readline().strip()

        def pinned():
            return ask(f"DO 'BEGIN PERFORM pg_stat_clear_snapshot(); END'; {holder}")

        # Locking the head stops the next writer in mid-transaction, with the log's lock in its hands.
        ask("BEGIN; LOCK TABLE head IN EXCLUSIVE MODE; SELECT 1")
        held = until(pinned, "a replica to hold the lock")
        address, backend = held.split()
        with fault(stack, addresses[address]):
            assert pinned() == held, "the lock changed hands before the fault"
            size = ask("SELECT count(*) FROM entries")
            ask("COMMIT; SELECT 1")
            released = time.monotonic()
            until(lambda: ask("SELECT count(*) FROM entries") != size, "the other replica to write", seconds=20)
            figures["others_waited"] = round(time.monotonic() - released, 1)
            assert ask(f"SELECT count(*) FROM pg_locks WHERE pid = {backend}") == "0"
            tables.advance()


def test_postgres_killed(stack, play):
    with play() as (tables, figures):
        for _ in range(2):
            stack.docker("kill", "postgres")
            until(lambda: all(stack.health(replica).startswith("not ready") for replica in REPLICAS), "both to notice")
            stack.docker("start", "postgres")
            started = time.monotonic()
            tables.advance(1)
            figures.setdefault("resumed", []).append(round(time.monotonic() - started, 1))
            tables.advance()
    assert "storage_unavailable" in tables.retried


def test_reads_are_routed_when_no_replica_is_ready(stack, play):
    endpoint = stack.endpoint
    with play() as (tables, _):
        closed = next(told.shoe["id"] for told in list(tables.told.values()) if told.closed)
        # What PostgreSQL raises when it cannot extend a table. test_full_disk.py fills a real disk.
        stack.sql(
            "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';"
            "CREATE TRIGGER no_room BEFORE UPDATE ON head EXECUTE FUNCTION no_room()"
        )
        try:
            until(lambda: all("storage_full" in stack.health(replica) for replica in REPLICAS), "both to be unready")
            time.sleep(NOTICE_SECONDS)
            assert endpoint.send("GET", "/readyz").json()["code"] == "storage_full"
            verify(endpoint.get(f"/decks/{closed}/reveal").body, endpoint.log_key())
        finally:
            stack.sql("DROP FUNCTION no_room CASCADE")
    assert set(tables.retried) == {"storage_full"}


def test_the_documented_failover_there_and_back(stack, play):
    def refusal(server, command):
        return stack.execute(server, "sh", "-c", f"sh /postgres.sh {command} 2>&1", status=1)

    def is_fenced(server):
        return "has replaced this server" in stack.compose("logs", "--tail=1", server)

    with play() as (tables, _):
        assert "still running" in refusal("postgres-2", "promote")
        assert "is the primary" in refusal("postgres", "discard")
        assert "still running" in refusal("postgres-2", "discard")
        for old, new in [("postgres", "postgres-2"), ("postgres-2", "postgres")]:
            stack.docker("kill", old)
            stack.follow("operate/failover.md", "Promote the standby", OLD=old, NEW=new)
            stack.docker("start", old)
            until(partial(is_fenced, old), "the old primary to refuse to start")
            stack.follow("operate/failover.md", "Make a new standby", OLD=old, NEW=new)
            tables.advance()
            standbys = stack.execute(new, "psql", "-XAtc", "SELECT sync_state FROM pg_stat_replication")
            assert standbys == "sync"
