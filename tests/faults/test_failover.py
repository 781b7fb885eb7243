"""Commits that are visible before they are durable, on real servers, with a real crash or promotion after them."""

import socket
from concurrent.futures import ThreadPoolExecutor

import pytest
from cluster import Cluster, name_in
from program import croupier, until
from reckoning import log_size, reckon
from tables import Tables


class Hand:
    """A held shoe, one draw from it that a fault puts in doubt, and all that anyone has been shown of that draw."""

    def __init__(self, service):
        self.service, self.tables = service, Tables(service.endpoint).play(20)
        self.told = self.tables.leave_open()
        self.path = f"/decks/{self.told.shoe['id']}"
        self.safe_size, self.safe_cards = log_size(service.endpoint), self.told.draws["draw-0"]["cards"]
        self.pool, self.asked = ThreadPoolExecutor(16), []

    def draw(self, endpoint=None):
        order = {"reference": "in-doubt", "count": 3}
        self.asked.append(self.pool.submit((endpoint or self.service.endpoint).post, f"{self.path}/draw", order))

    def look(self, endpoint):
        """Asks in every way for what the draw gave."""
        self.draw(endpoint)
        for path in (self.path, "/log/checkpoint"):
            self.asked.append(self.pool.submit(endpoint.send, "GET", path, None, endpoint.dealer))

    def answered(self):
        return all(request.done() for request in self.asked)

    def shown(self):
        """The cards and the sizes of the log, beyond those from before the fault."""
        answers = [request.result() for request in self.asked]
        assert {answer.status for answer in answers} <= {200, 503}
        cards, sizes = set(), set()
        for answer in (answer for answer in answers if answer.status == 200):
            if answer.headers.get_content_type() == "application/json":
                draws = answer.json().get("draws", [answer.json()])
                cards |= {card for draw in draws for card in draw["cards"]}
            else:
                sizes.add(int(answer.body.splitlines()[1]))
        return cards - set(self.safe_cards), sizes - {self.safe_size}

    def finish_on(self, standby, primary):
        """Fails over to a standby that never had the draw, and deals the same places to someone else."""
        primary.stop()
        cards, sizes = self.shown()
        standby.start()
        standby.promote()
        # A new process cannot know what the old one handed out.
        self.service.restart()
        self.tables.finish(self.told)
        assert not cards & set(self.told.draws["draw-1"]["cards"]), "the same cards were dealt twice"
        assert not sizes, "two checkpoints of one size were published"
        reckon(self.service.endpoint, self.tables)


def test_synchronous_commit_turned_off_and_a_crash(serve, primary):
    service = serve("--database-url", primary.new_database())
    tables = Tables(service.endpoint).play(20)
    told = tables.leave_open()
    primary.set("synchronous_commit", "off")
    crash = primary.hold_back_wal()
    try:
        with service.endpoint.caller(service.endpoint.dealer) as caller:
            tables.draw(caller, told)
    finally:
        crash()
    service.restart()
    tables.finish(told)
    assert told.draws["draw-1"]["cards"] != told.draws["draw-2"]["cards"], "the same cards were dealt twice"
    reckon(service.endpoint, tables)


@pytest.mark.parametrize("source", ["reload", "role", "database", "url"])
def test_synchronous_commit_local_and_a_promotion(serve, primary, standby, source):
    database = name_in(primary.new_database())
    url = primary.url(database, standby)
    if source == "role":
        primary.sql("ALTER ROLE postgres SET synchronous_commit = local")
    if source == "database":
        primary.sql(f"ALTER DATABASE {database} SET synchronous_commit = local")
    if source == "url":
        url += "?options=-csynchronous_commit%3Dlocal"
    hand = Hand(serve("--database-url", url))
    if source == "reload":
        primary.set("synchronous_commit", "local")
    standby.stop()
    hand.draw()
    until(lambda: hand.answered() or primary.waiting_for_standby(), "the commit")
    hand.finish_on(standby, primary)


@pytest.mark.parametrize("ending", ["pg_cancel_backend", "pg_terminate_backend"])
def test_the_wait_for_the_standby_ended_early_and_a_promotion(serve, primary, standby, ending):
    url = primary.url(name_in(primary.new_database()), standby)
    # This would hide the warning, which is all that tells a cancelled wait from a finished one.
    hand = Hand(serve("--database-url", f"{url}?options=-cclient_min_messages%3Derror"))
    standby.stop()

    def end_waits():
        primary.sql(f"SELECT {ending}(pid) FROM pg_stat_activity WHERE wait_event = 'SyncRep'")
        return hand.answered()

    hand.draw()
    until(end_waits, "an answer")
    hand.look(hand.service.endpoint)
    until(end_waits, "the answers")
    hand.finish_on(standby, primary)


def test_a_restarted_primary_shows_an_unreplicated_draw_and_a_promotion(serve, primary, standby):
    database = name_in(primary.new_database())
    store = ["--database-url", primary.url(database, standby)]
    hand, other = Hand(serve(*store)), serve(*store)
    standby.stop()
    hand.draw()
    until(primary.waiting_for_standby, "the commit to wait")
    primary.stop()
    assert hand.asked[0].result().status == 503
    primary.start()
    assert int(primary.sql("SELECT count(*) FROM entries", database)) == hand.safe_size + 1

    newcomer = serve(*store, wait=False)
    hand.look(hand.service.endpoint)
    hand.look(other.endpoint)
    until(lambda: newcomer.process.poll() is not None or "listening" in newcomer.log.read_text(), "a start or none")
    if newcomer.process.poll() is None:
        hand.look(newcomer.listening().endpoint)
    until(hand.answered, "the answers")
    hand.finish_on(standby, primary)
    # This one saw the draw that was lost. It told nobody, so it has no reason to halt.
    hand.tables.endpoints = [other.endpoint]
    reckon(other.endpoint, hand.tables.play(20))


def test_a_url_of_two_hosts_finds_the_primary_before_and_after_a_promotion(serve, primary, standby, measured):
    database = name_in(primary.new_database())
    serve("--database-url", primary.url(database)).stop()
    until(lambda: standby.sql("SELECT count(*) FROM head", database, status=None) == "1", "the standby to replay")
    # It still confirms commits, and its readers see none of them.
    standby.sql("SELECT pg_wal_replay_pause()")
    endpoint = serve("--database-url", standby.url(database, primary)).endpoint
    tables = Tables(endpoint).play(100)
    reckon(endpoint, tables)
    assert standby.sql("SELECT count(*) FROM pg_stat_activity WHERE application_name = 'croupier'") == "0"

    with tables:
        tables.advance(100)
        primary.stop()
        until(lambda: endpoint.status("/readyz") == 503, "the service to notice")
        assert endpoint.status("/log/checkpoint") == 503
        standby.promote()
        tables.advance(100)
    measured(reckon(endpoint, tables))


def test_readers_leave_a_primary_that_was_made_read_only_and_replaced(serve, primary, standby):
    endpoint = serve("--database-url", primary.url(name_in(primary.new_database()), standby)).endpoint
    tables = Tables(endpoint).play(20)
    reckon(endpoint, tables)
    primary.set("default_transaction_read_only", "on")
    standby.promote()
    reckon(endpoint, tables.play(20))


def test_a_host_that_never_answers_does_not_hide_the_next(serve, cluster):
    database = name_in(cluster.new_database())
    with socket.create_server(("127.0.0.1", 0)) as frozen:
        url = cluster.url(database).replace("@", f"@127.0.0.1:{frozen.getsockname()[1]},")
        endpoint = serve("--database-url", f"{url}?connect_timeout=1").endpoint
        tables = Tables(endpoint).play(20)
        reckon(endpoint, tables)
    assert not tables.retried


def test_a_standby_is_backed_up_and_never_served(serve, primary, standby, tmp_path):
    database = name_in(primary.new_database())
    service = serve("--database-url", f"{primary.url(database)}?options=-csynchronous_commit%3Dremote_apply")
    tables = Tables(service.endpoint).play(50)
    service.stop()
    primary.stop()

    start = ["serve", "--listen=127.0.0.1:0", *service.config, "--database-url"]
    assert "does not allow writes" in croupier(*start, standby.url(database), status=2)
    assert "needs the primary" in croupier(*start, f"{standby.url(database)}?target_session_attrs=standby", status=2)
    croupier("backup", tmp_path / "backup.db", "--database-url", primary.url(database, standby))
    croupier("restore", tmp_path / "backup.db", *service.config)
    reckon(serve().endpoint, tables)


def test_a_lagging_standby_of_two_that_is_promoted_is_never_dealt_from(serve, primary):
    database = name_in(primary.new_database())
    with Cluster(standby_of=primary) as lagging, Cluster(standby_of=primary):
        primary.set("synchronous_standby_names", "ANY 1 (*)")
        service = serve("--database-url", primary.url(database, lagging))
        assert "promote the one that is furthest ahead" in service.log.read_text()
        tables = Tables(service.endpoint).play(20)
        until(lambda: lagging.sql("SELECT count(*) > 0 FROM entries", database, status=None) == "t", "the standby")
        lagging.stop()
        tables.play(20)
        service.stop()
        primary.stop()
        lagging.start()
        lagging.promote()
        refusal = croupier("serve", "--listen=127.0.0.1:0", *service.config, *service.flags, status=2)
        assert "back in time" in refusal
