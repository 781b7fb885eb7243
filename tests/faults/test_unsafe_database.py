"""A PostgreSQL that could lose a commit, or has."""

from program import croupier, until
from tables import Tables


def test_fsync_off_is_refused(cluster, tmp_path):
    def set_fsync(value):
        cluster.sql(f"ALTER SYSTEM SET fsync = {value}")
        cluster.sql("SELECT pg_reload_conf()")
        until(lambda: cluster.sql("SHOW fsync") == value, "the setting to take effect")

    command = ["serve", "--listen=127.0.0.1:0", "--database-url", cluster.new_database()]
    set_fsync("off")
    try:
        assert "fsync = off" in croupier(*command, cwd=tmp_path, status=2)
    finally:
        set_fsync("on")


def test_a_replica_halts_when_the_database_goes_back_in_time(serve, cluster):
    url = cluster.new_database()
    endpoint, database = serve("--database-url", url).endpoint, url.rpartition("/")[2]
    tables = Tables(endpoint).play(50)
    cluster.sql("CREATE TABLE earlier AS TABLE head", database)
    tables.play(50)
    cluster.sql("UPDATE head SET (checkpoint, frontier) = (SELECT checkpoint, frontier FROM earlier)", database)

    refusal = endpoint.post("/decks").json()
    assert refusal["code"] == "halted" and "back in time" in refusal["detail"]
    assert endpoint.status("/readyz") == 503
