"""Moving a log between engines, with no change for its game servers."""

from program import croupier
from reckoning import reckon, verify
from tables import Tables


def test_move_to_postgres_and_back(serve, cluster, tmp_path, measured):
    service, url = serve(), cluster.new_database()
    endpoint = service.endpoint
    tables = Tables(endpoint).play(2500)
    key, live = endpoint.log_key(), tables.leave_open()
    path = f"/decks/{next(iter(tables.told.values())).shoe['id']}/receipt"
    receipt = endpoint.get(path).body

    def move(*flags, then):
        service.stop()
        croupier("move", *service.config, *service.flags, *flags)
        assert "has moved" in croupier("serve", "--listen=127.0.0.1:0", *service.config, *service.flags, status=2)
        service.flags = then
        service.launch().listening()

    move("--to-database-url", url, then=["--database-url", url])
    assert endpoint.get(path).body == receipt
    again = endpoint.post(f"/decks/{live.shoe['id']}/draw", {"reference": "draw-0", "count": 2})
    assert again.json() == live.draws["draw-0"]
    tables.finish(live)
    measured(reckon(endpoint, tables.play()))
    verify(receipt, endpoint.log_key())
    verify(endpoint.get(path).body, key)

    move("--to-data-dir", tmp_path / "back", then=["--data-dir", tmp_path / "back"])
    reckon(endpoint, tables.play())
    assert endpoint.log_key() == key


def test_a_service_left_running_stops_signing_after_a_move(serve, cluster):
    old, url = serve(), cluster.new_database()
    tables = Tables(old.endpoint).play(50)
    croupier("move", *old.config, "--to-database-url", url)
    assert old.endpoint.post("/decks").json()["code"] == "halted"
    assert "has moved" in croupier("move", *old.config, "--to-database-url", cluster.new_database(), status=2)
    reckon(serve("--database-url", url).endpoint, tables)


def test_a_move_that_fails_at_its_last_step_is_finished_by_running_it_again(serve, cluster):
    service, url = serve(), cluster.new_database()
    tables, database = Tables(service.endpoint).play(50), url.rpartition("/")[2]
    service.stop()
    start = ["serve", "--listen=127.0.0.1:0", *service.config]
    # A start that finds no log still makes the schema, which the trigger needs.
    assert "database is empty" in croupier(*start, "--database-url", url, status=2)
    cluster.sql(
        "CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE io_error; END';"
        "CREATE TRIGGER fail BEFORE UPDATE ON head FOR EACH ROW"
        " WHEN (position('incoming' IN OLD.meta) > 0) EXECUTE FUNCTION fail()",
        database,
    )
    assert "io_error" in croupier("move", *service.config, "--to-database-url", url, status=2)
    cluster.sql("DROP FUNCTION fail CASCADE", database)

    assert "has moved" in croupier(*start, status=2)
    assert "did not finish" in croupier(*start, "--database-url", url, status=2)
    croupier("move", *service.config, "--to-database-url", url)
    reckon(serve("--database-url", url).endpoint, tables)
