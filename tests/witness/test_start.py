"""The check at start: a witness is a memory outside the machine."""

import sqlite3
import time
from contextlib import closing
from pathlib import Path

import pytest
from house import House, WitnessedLog
from programs import CROUPIER, Exited, Service, eventually, request, run
from relay import Answer, Call


def refusal(service: Service, policy: Path) -> str:
    with pytest.raises(Exited, match="the database lacks some of them") as exited:
        service.start(policy)
    assert service.process
    assert service.process.returncode != 0
    return str(exited.value)


def stored_checkpoint(service: Service) -> bytes:
    with closing(sqlite3.connect(service.folder / "croupier.db")) as database:
        [(note,)] = database.execute("SELECT checkpoint FROM head WHERE id = 0")
    return bytes(note)


def test_a_machine_put_back_to_a_snapshot_signs_nothing_until_it_is_restored(house: House, log: WitnessedLog) -> None:
    # This shoe is due to expire at the next start, so any batch that swept would sign.
    log.service.deal(ttl_seconds=2)
    snapshot = house.service("snapshot")
    log.service.copy_to(snapshot)
    log.go_on(3)
    snapshot.copy_to(log.service)
    time.sleep(2)

    for _ in range(2):
        assert "`croupier restore`" in refusal(log.service, log.policy)
    assert stored_checkpoint(log.service) == stored_checkpoint(snapshot)

    backup = house.folder / "backup.db"
    run(CROUPIER, "backup", backup, *log.service.storage)
    restored = house.service("restored")
    restored.storage += ["--keyring", log.service.folder / "keyring"]
    assert "must be enrolled with them again" in run(CROUPIER, "restore", backup, *restored.storage)
    restored.start(log.policy)
    restored.deal()
    assert "does not know this log" in eventually(lambda: restored.events("witness_failed"))[0]["reason"]
    assert restored.witnessed() is None
    log.witness.enrol(restored.key)
    assert restored.await_witnessed().startswith(restored.key.split("+")[0] + "\n")


def as_version_1_0(call: Call) -> Answer:
    status, body = call.forward()
    return (409, b"") if status == 422 else (status, body)


def test_a_staging_copy_that_production_has_outgrown_refuses_to_deal(house: House, log: WitnessedLog) -> None:
    staging = house.service("staging")
    log.service.copy_to(staging)
    log.go_on(2)
    assert "cosigned 4 entries" in refusal(staging, log.policy)

    # That refusal is not remembered. Once the copy has dealt as much as production, it is refused as a fork.
    staging.start()
    staging.deal(2)
    refusal(staging, log.policy)
    log.relay.answer = as_version_1_0
    refusal(staging, log.policy)
    log.relay.answer = Call.forward
    staging.start()
    staging.deal()
    refusal(staging, log.policy)

    log.service.deal()
    log.service.await_witnessed()
    assert log.service.events("witness_disagreed") == []


def test_a_start_waits_for_a_witness_that_is_down_for_a_moment(house: House, log: WitnessedLog) -> None:
    staging = house.service("staging")
    log.service.copy_to(staging)
    log.go_on(1)
    log.service.stop()
    log.relay.calls.clear()
    log.relay.answer = lambda call: (409, b"3\n") if len(log.relay.calls) > 1 else None
    refusal(staging, log.policy)


def test_a_witness_that_answers_nonsense_does_not_stop_a_start(log: WitnessedLog) -> None:
    log.relay.always((422, b"no"))
    log.service.start(log.policy)
    log.service.deal()
    assert "starting without a witness's word" in log.service.log.read_text()


def test_a_replica_starts_although_another_deals_while_it_asks(house: House) -> None:
    first, second = house.replicas()
    first.start()
    witness = house.witness("notary", first.key)
    first.start(house.policy((witness, witness.url)))
    relay = house.relay(witness)
    released = relay.hold()

    second.begin(house.policy((witness, relay.url)))
    eventually(lambda: relay.calls)
    first.deal(3)
    eventually(lambda: "-> 3 " in witness.log.read_text())
    released.set()
    second.await_listening()
    second.deal()
    second.await_witnessed()
    assert second.events("witness_disagreed") == []


def test_a_rehearsal_never_asks(house: House, log: WitnessedLog) -> None:
    backup = house.folder / "backup.db"
    run(CROUPIER, "backup", backup, *log.service.storage)
    log.service.stop()
    rehearsal = house.service("rehearsal")
    rehearsal.storage += ["--keyring", log.service.folder / "keyring"]
    assert "enrolled" not in run(CROUPIER, "restore", backup, "--rehearse", *rehearsal.storage)

    log.relay.calls.clear()
    rehearsal.start(log.policy)
    # The shoe's expiry shows that the time for a round has come and gone.
    rehearsal.deal(ttl_seconds=2)
    eventually(lambda: rehearsal.metric("expired_shoes_total"))
    assert log.relay.calls == []
    assert rehearsal.witnessed() is None


def test_a_start_asks_although_the_database_confirms_no_commit(house: House) -> None:
    service, _ = house.replicas()
    service.start()
    service.deal(2)
    witness = house.witness("notary", service.key)
    service.stop()
    # Rewriting the head is how a start learns that it is durable, and this makes that fail.
    run("psql", service.storage[1], "-c", "ALTER TABLE head ADD CHECK (false) NOT VALID")
    relay = house.relay(witness)
    policy = house.policy((witness, relay.url))

    relay.always((409, b"3\n"))
    refusal(service, policy)
    relay.always((409, b"2\n"))
    service.start(policy)
    assert request(f"{service.url}/readyz")[0] == 503
    offered_sizes = {call.body.split(b"\n")[3] for call in relay.calls if call.body}
    assert offered_sizes == {b"0"}
