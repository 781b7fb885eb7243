"""A running service and its witnesses."""

import json
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from house import House, WitnessedLog
from programs import CROUPIER, Exited, Service, eventually, run, size_of
from relay import Answer


def test_the_cosignature_of_an_idle_log_is_renewed(log: WitnessedLog) -> None:
    first = log.service.await_witnessed()
    log.relay.calls.clear()
    renewed = eventually(lambda: note if (note := log.service.witnessed()) != first else None)
    assert size_of(renewed) == size_of(first)
    assert len(log.relay.calls) == 1 or log.service.events("witness_failed")
    eventually(lambda: log.service.metric("witnessed_age_seconds") < 55)


def test_two_witnesses_cosign_a_growing_log_from_two_replicas(house: House) -> None:
    first, second = house.replicas()
    first.start()
    witnesses = [house.witness(name, first.key) for name in ("north", "south")]
    policy = house.policy(*((witness, witness.url) for witness in witnesses))
    first.start(policy)
    second.start(policy)

    sizes: set[int] = set()

    def deal_until_witnessed_often(replica: Service) -> None:
        def has_grown_enough() -> bool:
            replica.deal(2)
            sizes.add(size_of(replica.witnessed() or "\n0"))
            return len(sizes) >= 5

        replica.fill_a_tile()
        eventually(has_grown_enough)

    with ThreadPoolExecutor() as pool:
        list(pool.map(deal_until_witnessed_often, [first, second]))
    for replica in (first, second):
        replica.await_witnessed()
        report = json.loads(run(CROUPIER, "audit", replica.url, "--log-key", first.key, "--policy", policy, "--json"))
        assert report["witnessed"]["size"] == first.size()
        assert report["witnessed"]["cosigners"] == ["north", "south"]
    assert first.events("witness_disagreed") == []

    for witness in witnesses:
        assert json.loads(witness.command("evidence")) == []
        witness.stop()
    first.stop()
    second.start(policy)
    assert size_of(second.witnessed() or "\n0") == second.size()


def test_a_witness_is_asked_at_most_once_a_second_and_only_for_a_log_that_has_grown(
    house: House, log: WitnessedLog
) -> None:
    # The rounds can be counted by the calls to a second witness, which fails and so is asked in each.
    other = house.witness("other", log.service.key)
    failing = house.relay(other)
    failing.always((404, b""))
    log.service.start(house.policy((log.witness, log.relay.url), (other, failing.url), threshold="any"))
    began = time.monotonic()
    log.relay.calls.clear()
    failing.calls.clear()
    eventually(lambda: len(failing.calls) >= 3)
    assert len(log.relay.calls) <= (time.monotonic() - began + 10) // 60

    def deal_until_asked_thrice() -> bool:
        log.service.deal()
        return len(log.relay.calls) >= 3

    began = time.monotonic()
    eventually(deal_until_asked_thrice)
    assert len(log.relay.calls) <= 2 + time.monotonic() - began
    log.service.await_witnessed()
    eventually(lambda: log.service.metric("witnessed_size") == log.service.size())
    assert log.service.metric("witnesses_failing") == 1


def test_a_deal_is_answered_while_a_slow_witness_has_yet_to_be(log: WitnessedLog) -> None:
    released = log.relay.hold()

    def deals_during_one_call() -> bool:
        earlier_calls = len(log.relay.calls)
        log.service.deal()
        call = eventually(lambda: log.relay.calls[earlier_calls:])[0]
        log.service.deal(3)
        return call.is_waiting()

    eventually(deals_during_one_call)
    [event] = eventually(lambda: log.service.events("witness_failed"))
    assert "did not answer within 5 seconds" in event["reason"]
    assert size_of(log.service.witnessed() or "") == 2
    released.set()
    log.service.await_witnessed()
    eventually(lambda: log.service.metric("witnesses_failing") == 0)


def test_a_witness_that_is_down_or_answers_nonsense_stops_nothing_and_makes_one_event(log: WitnessedLog) -> None:
    witnessed = log.service.await_witnessed()
    stale_cosignature = witnessed.splitlines(keepends=True)[-1].encode()
    nonsense: list[Answer | None] = [
        None,
        (200, b"\xff\x00<html>\x1b[2J"),
        (200, stale_cosignature),
        (200, b"x" * 1_000_000),
        (409, b"-1\n"),
        (503, b""),
    ]
    for answer in nonsense:
        log.relay.always(answer)
        log.relay.calls.clear()
        log.service.deal()
        eventually(lambda: log.relay.calls)
    log.relay.stop()
    log.service.deal()
    eventually(lambda: log.service.metric("witnesses_failing") == 1)
    assert log.service.get("/readyz") == "ready\n"
    assert log.service.witnessed() == witnessed
    assert log.service.metric("witnesses_disagreeing") == 0
    assert [event["witness"] for event in log.service.events("witness_failed")] == ["notary"]


@pytest.mark.parametrize("lie", [(409, b"1000000\n"), (422, b"")])
def test_a_witness_that_disagrees_raises_an_alarm_and_stops_nothing(log: WitnessedLog, lie: Answer) -> None:
    log.relay.always(lie)
    log.service.deal()
    eventually(lambda: log.service.metric("witnesses_disagreeing") == 1)
    log.relay.calls.clear()
    eventually(lambda: len(log.relay.calls) >= 2)
    log.service.deal()
    assert len(eventually(lambda: log.service.events("witness_disagreed"))) == 1

    log.relay.answer = lambda call: call.forward()
    log.service.await_witnessed()
    eventually(lambda: log.service.metric("witnesses_disagreeing") == 0)


def test_a_stored_checkpoint_is_served_only_if_it_verifies(log: WitnessedLog) -> None:
    log.service.stop()
    with closing(sqlite3.connect(log.service.folder / "croupier.db")) as database, database:
        [(note,)] = database.execute("SELECT meta FROM head WHERE id = 1")
        without_cosignature = b"".join(note.splitlines(keepends=True)[:-1])
        database.execute("UPDATE head SET meta = ? WHERE id = 1", [without_cosignature])
    log.relay.always((404, b""))
    log.service.start(log.policy)
    assert log.service.witnessed() is None

    log.relay.answer = lambda call: call.forward()
    log.service.await_witnessed()


def test_a_service_without_a_policy_shows_nothing_of_witnesses(log: WitnessedLog) -> None:
    log.service.start()
    assert log.service.witnessed() is None
    assert "witness" not in log.service.get("/metrics")
    assert "witness_policy_sha256" in log.service.events("settings_changed")[-1]["changed"]


def test_a_policy_that_cannot_work_is_refused_before_a_log_is_made(house: House, log: WitnessedLog) -> None:
    service = house.service("new")
    for url, cause in [("", "make no quorum"), ("127.0.0.1:1", "must start with http"), ("a b", "line 1")]:
        with pytest.raises(Exited, match=cause):
            service.start(house.policy((log.witness, url)))
    assert not service.folder.exists()
