"""Rotating the sealing key while tables play."""

from program import croupier
from reckoning import reckon
from tables import Tables


def test_rotation_under_load(serve, new_store, measured):
    store = new_store()
    service = serve(*store)

    def keys(*arguments, **options):
        return croupier("keys", *arguments, *service.config, *store, **options)

    old = keys("list").split()[0]
    with Tables(service.endpoint) as tables:
        live = tables.leave_open()
        # More shoes than one of the pages that `retire` works in.
        tables.advance(3000)
        new = keys("add")
        assert service.reload()["message"] == "reloaded"
        assert "seals new seeds" in keys("retire", old, status=2)
        keys("use", new)
        assert "send it SIGHUP, first" in keys("retire", old, status=2)
        assert service.reload()["message"] == "reloaded"
        tables.advance()
        resealed = int(keys("retire", old).split()[1])
        assert keys("list") == f"{new} seals and opens"
        assert not tables.retried
        service.restart()
        tables.finish(live)
        tables.advance()
    assert 512 < resealed < len(tables.told)
    measured(reckon(service.endpoint, tables), resealed=resealed)


def test_a_replica_that_missed_the_rotation_seals_nothing_with_the_retired_key(serve, cluster):
    store = ["--database-url", cluster.new_database()]
    stale = serve(*store)
    tables = Tables(stale.endpoint).play(50)
    old, new = croupier("keys", "list", *stale.config).split()[0], croupier("keys", "add", *stale.config)
    croupier("keys", "use", new, *stale.config)
    current = serve(*store)
    croupier("keys", "retire", old, *stale.config, *store)

    assert stale.endpoint.post("/decks").json()["code"] == "halted"
    assert stale.endpoint.status("/readyz") == 503
    reckon(current.endpoint, tables)
