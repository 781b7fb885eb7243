"""The service behind a real PgBouncer."""

import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
from cluster import PROGRAMS, name_in
from pooler import Pooler
from program import croupier, documented, until
from reckoning import reckon
from tables import Tables

# All that one client of a session can leave for the next. The pooler itself sets the application's name.
LEFT_IN_THE_SESSION = """
    SELECT name FROM pg_settings WHERE source = 'session' AND name NOT IN ('application_name', 'client_encoding')
    UNION ALL SELECT statement FROM pg_prepared_statements
    UNION ALL SELECT locktype FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()
"""
HERE = "database = (SELECT oid FROM pg_database WHERE datname = current_database())"


@pytest.mark.parametrize(
    ("mode", "size", "connection"),
    [("transaction", 3, ""), ("transaction", 3, "application_name=croupier"), ("session", 20, "")],
)
def test_two_replicas_deal_and_leave_nothing_in_a_session(serve, cluster, tmp_path, mode, size, connection):
    database = cluster.new_database()
    with Pooler(cluster, mode, size, connection) as pooler:
        store = ["--database-url", pooler.url(database)]
        first = serve(*store)
        second = serve(*store)
        tables = Tables(first.endpoint, second.endpoint).play(100)
        reckon(first.endpoint, tables)
        croupier("backup", tmp_path / "backup.db", *first.config, *store)
        croupier("check", *first.config, *store)
        for _ in range(10):
            assert pooler.sql(LEFT_IN_THE_SESSION, database) == ""


def test_a_frozen_replica_loses_the_lock(serve, cluster):
    url = cluster.new_database()
    database = name_in(url)
    with Pooler(cluster) as pooler:
        store = ["--database-url", pooler.url(database)]
        frozen = serve(*store)
        tables = Tables(frozen.endpoint).play(20)
        # From here on, no session is one that the replica has seen before.
        pooler.sql("RECONNECT", "pgbouncer")
        pooler.sql("WAIT_CLOSE", "pgbouncer")

        # Its next sweep takes the log's lock and then waits for this table, which is when it is frozen.
        with subprocess.Popen([PROGRAMS / "psql", "-Xq", url], stdin=subprocess.PIPE, text=True) as blocker:
            print("BEGIN; LOCK TABLE head;", file=blocker.stdin, flush=True)
            waiting = f"SELECT pid FROM pg_locks WHERE relation = 'head'::regclass AND NOT granted AND {HERE}"
            holding = f"SELECT DISTINCT pid FROM pg_locks WHERE locktype = 'advisory' AND granted AND {HERE}"
            holder = until(lambda: cluster.sql(f"{waiting} INTERSECT {holding}", database), "the lock to be held")
            frozen.process.send_signal(signal.SIGSTOP)
        until(lambda: cluster.sql(holding, database) != holder, "the lock to be taken back", seconds=45)

        tables.endpoints = [serve(*store).endpoint]
        tables.play(20)
        frozen.process.send_signal(signal.SIGCONT)
        tables.endpoints = [frozen.endpoint]
        reckon(frozen.endpoint, tables.play(20))


@pytest.mark.parametrize("size", [1, 3])
def test_restore_sees_a_service_on_another_machine(serve, cluster, tmp_path, size):
    with Pooler(cluster, size=size) as pooler:
        url = pooler.url(cluster.new_database())
        service = serve("--database-url", url)
        assert service.endpoint.post("/decks").status == 201
        # A keyring of its own, so that only the database can tell of the service.
        elsewhere = tmp_path / "elsewhere"
        elsewhere.mkdir()
        (elsewhere / "keyring").write_bytes(next(service.home.rglob("keyring")).read_bytes())
        (elsewhere / "keyring").chmod(0o600)
        (elsewhere / "croupier.toml").write_text(f'database_url = "{url}"\nkeyring = "keyring"\n')
        config = ["--config", elsewhere / "croupier.toml"]
        croupier("backup", tmp_path / "backup.db", *config)

        restore = ["restore", tmp_path / "backup.db", *config, "--database-url", pooler.url(cluster.new_database())]
        assert "is being served" in croupier(*restore, status=2)
        if size > 1:
            service.stop()
            croupier(*restore)


def test_a_cancelled_wait_for_the_standby_deals_nothing(serve, primary, standby):
    with Pooler(primary) as pooler:
        url = pooler.url(primary.new_database())
        primary.set("synchronous_commit", "local")
        primary.set("client_min_messages", "error")
        endpoint = serve("--database-url", url).endpoint
        assert endpoint.post("/decks").status == 201
        standby.stop()
        with ThreadPoolExecutor(1) as pool:
            answer = pool.submit(endpoint.post, "/decks")
            until(primary.waiting_for_standby, "the commit to wait")
            primary.sql("SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE wait_event = 'SyncRep'")
        assert answer.result().status == 503


def test_nothing_is_read_from_a_standby_that_the_pooler_moves_to(serve, primary, standby):
    primary.set("synchronous_commit", "remote_apply")
    with Pooler(primary) as pooler:
        service = serve("--database-url", pooler.url(primary.new_database()))
        endpoint = service.endpoint
        tables = Tables(endpoint).play(20)
        reckon(endpoint, tables)
        path = f"/decks/{tables.leave_open().shoe['id']}"

        def statuses():
            return {endpoint.send("GET", path, token=endpoint.dealer).status for _ in range(10)}

        assert statuses() == {200}
        pooler.move_to(standby)
        assert statuses() == {503}
        pooler.move_to(primary)
        assert statuses() == {200}
        assert endpoint.post("/decks").status == 201


def test_a_schema_is_chosen_as_documented_and_options_are_refused_with_that_advice(serve, cluster, tmp_path):
    database = name_in(cluster.new_database())
    cluster.sql("CREATE TABLE schema_versions (applied date)", database)
    cluster.sql(f"CREATE ROLE croupier LOGIN PASSWORD '{cluster.password}'")
    cluster.sql(documented("operate/postgresql.md", "Sharing a database"), database)
    pooler = Pooler(cluster)
    pooler.admit("croupier")
    with pooler:
        url = pooler.url(database, "croupier")
        start = ["serve", "--listen=127.0.0.1:0", "--database-url", f"{url}?options=-csearch_path%3Dcroupier"]
        assert "ALTER ROLE" in croupier(*start, cwd=tmp_path, status=2)
        assert serve("--database-url", url).endpoint.post("/decks").status == 201
    assert cluster.sql("SELECT count(*) FROM croupier.entries", database) == "1"


def test_statement_mode_is_refused_by_name(cluster, tmp_path):
    with Pooler(cluster, "statement") as pooler:
        start = ["serve", "--listen=127.0.0.1:0", "--database-url", pooler.url(cluster.new_database())]
        assert "statement pooling" in croupier(*start, cwd=tmp_path, status=2)
