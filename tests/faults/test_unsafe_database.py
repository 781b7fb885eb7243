"""A PostgreSQL that could lose a commit, or has."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from cluster import name_in
from program import croupier, until
from reckoning import reckon
from tables import Tables


def test_fsync_off_is_refused_at_start_and_after_a_reload_unless_allowed(serve, primary):
    store = ["--database-url", primary.new_database()]
    strict = serve(*store)
    tables = Tables(strict.endpoint).play(20)
    primary.set("fsync", "off")

    assert strict.endpoint.post("/decks").status == 503 and "fsync = off" in strict.log.read_text()
    assert "database_allow_fsync_off" in croupier("serve", "--listen=127.0.0.1:0", *strict.config, *store, status=2)
    tables.endpoints = [serve(*store, "--database-allow-fsync-off").endpoint]
    tables.play(20)

    primary.set("fsync", "on")
    tables.endpoints = [strict.endpoint]
    reckon(strict.endpoint, tables.play(20))


def test_fsync_turned_off_during_a_commit_fails_that_commit(serve, primary, standby):
    endpoint = serve("--database-url", primary.new_database()).endpoint
    # Otherwise the commit that waits could be the record of the start.
    assert endpoint.post("/decks").status == 201
    standby.stop()
    with ThreadPoolExecutor(1) as pool:
        answer = pool.submit(endpoint.post, "/decks")
        until(primary.waiting_for_standby, "the commit to wait")
        primary.set("fsync", "off")
        standby.start()
    assert answer.result().status == 503


def test_a_standby_that_is_named_and_never_waited_for_is_refused(primary, tmp_path):
    url = primary.new_database()
    primary.set("max_wal_senders", 0)
    primary.set("synchronous_standby_names", "standby")
    primary.stop()
    primary.start()
    assert "max_wal_senders" in croupier("serve", "--listen=127.0.0.1:0", "--database-url", url, cwd=tmp_path, status=2)


@pytest.mark.parametrize(("asked", "used"), [("remote_write", "on"), ("remote_apply", "remote_apply")])
def test_a_commit_is_made_with_the_stronger_setting(serve, cluster, asked, used):
    url = cluster.new_database()
    endpoint = serve("--database-url", f"{url}?options=-csynchronous_commit%3D{asked}").endpoint
    # A deferred trigger runs as the transaction commits.
    cluster.sql(
        "CREATE TABLE seen (setting text); CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN"
        " INSERT INTO seen VALUES (current_setting('synchronous_commit')); RETURN NULL; END$$;"
        "CREATE CONSTRAINT TRIGGER note AFTER INSERT ON entries INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION note()",
        name_in(url),
    )
    assert endpoint.post("/decks").status == 201
    assert cluster.sql("TABLE seen", name_in(url)) == used


def test_a_replica_halts_when_the_database_goes_back_in_time(serve, cluster):
    url = cluster.new_database()
    endpoint, database = serve("--database-url", url).endpoint, name_in(url)
    tables = Tables(endpoint).play(50)
    cluster.sql("CREATE TABLE earlier AS TABLE head", database)
    tables.play(50)
    cluster.sql("UPDATE head SET (checkpoint, frontier) = (SELECT checkpoint, frontier FROM earlier)", database)

    refusal = endpoint.post("/decks").json()
    assert refusal["code"] == "halted" and "back in time" in refusal["detail"]
    assert endpoint.status("/readyz") == 503
