"""`croupier audit --policy`."""

import json
from pathlib import Path
from typing import Any

from house import House, WitnessedLog
from programs import CROUPIER, run
from relay import Answer, Call

SHARED = "see the same log up to the witnessed size, if any two of its quorums share an honest witness"
NOT_SHARED = "or that others see this same log"


def audit(source: str | Path, key: str, *options: str | Path, code: int = 0) -> str:
    return run(CROUPIER, "audit", source, "--log-key", key, "--retries", "0", *options, code=code)


def report(source: str | Path, key: str, *options: str | Path, code: int = 0) -> dict[str, Any]:
    printed: dict[str, Any] = json.loads(audit(source, key, "--json", *options, code=code))
    return printed


def test_an_auditor_who_is_shown_a_fork_finds_it_with_no_state(house: House, log: WitnessedLog) -> None:
    fork = house.service("fork")
    log.service.copy_to(fork)
    before_the_fork = log.go_on(0)
    witnessed = log.go_on(3)
    fork.start()
    key = fork.key
    without_urls = house.policy((log.witness, ""))
    front = house.relay(fork)

    def show(note: str, hashes: Answer | None = None) -> None:
        def answer(call: Call) -> Answer:
            if call.path == "/log/witnessed":
                return 200, note.encode()
            return hashes if hashes and call.path.startswith("/log/tile/0/") else call.forward()

        front.answer = answer

    def finding(policy: Path) -> str:
        [found] = report(front.url, key, "--policy", policy, code=1)["findings"]
        assert [note.split("\n\n")[0] for note in found["checkpoints"]] == [
            note.split("\n\n")[0] for note in (witnessed, fork.get("/log/checkpoint"))
        ]
        return str(found["code"])

    show(witnessed)
    assert finding(without_urls) == "truncated"
    fork.deal(3)
    assert finding(without_urls) == "forked"
    fork.deal(4)
    assert audit(front.url, key).startswith("CLEAN")
    for hashes in (None, (404, b""), (200, bytes(32 * 9))):
        show(witnessed, hashes)
        assert finding(without_urls) == "forked"

    # A house that serves an old witnessed checkpoint shows only as a lag, unless the witness itself can be asked.
    show(before_the_fork)
    assert report(front.url, key, "--policy", without_urls)["witnessed"]["lag"] == 7
    assert finding(log.policy) == "forked"

    copy = house.folder / "copy"
    audit(front.url, key, "--policy", without_urls, "--save", copy)
    (copy / "witnessed").write_text(witnessed)
    assert "- forked: " in audit(copy, key, "--policy", without_urls, code=1)


def test_each_report_gives_the_lag_and_claims_only_the_witnessed_entries(house: House, log: WitnessedLog) -> None:
    service = log.service
    service.fill_a_tile()
    service.await_witnessed()
    log.relay.always((503, b""))
    service.deal(3)
    state, copy, page = (house.folder / name for name in ("audit.db", "copy", "report.html"))
    options: list[str | Path] = ["--policy", log.policy, "--state", state, "--save", copy, "--html", page]

    text = audit(service.url, service.key, *options)
    for words in (text, page.read_text(), audit(copy, service.key, "--policy", log.policy)):
        assert "a checkpoint of 262 entries, which lags it by 3 entries" in words
        assert SHARED in words
        assert NOT_SHARED not in words

    # The state is now past the witnessed size. The proof takes a few hashes, and no second reading of the log.
    front = house.relay(service)
    witnessed = report(front.url, service.key, "--policy", log.policy, "--state", state)["witnessed"]
    assert witnessed["size"] == 262
    assert witnessed["lag"] == 3
    assert witnessed["asked"] == []
    assert "/log/tile/entries/000" not in [call.path for call in front.calls]
    assert "witnessed" not in report(service.url, service.key)


def test_a_missing_quorum_is_no_verdict_and_a_loose_one_claims_nothing(house: House, log: WitnessedLog) -> None:
    service = log.service
    other = house.witness("other", service.key)
    both = [(log.witness, log.witness.url), (other, other.url)]

    undecided = report(service.url, service.key, "--policy", house.policy(*both), code=2)
    assert undecided["ok"] is None
    assert undecided["findings"] == []
    assert [doubt["code"] for doubt in undecided["doubts"]] == ["not_witnessed"]

    text = audit(service.url, service.key, "--policy", house.policy(*both, threshold="any"))
    assert 'also agrees with the latest checkpoint fetched from "notary".' in text
    assert NOT_SHARED in text
    assert SHARED not in text

    copy = house.folder / "copy"
    audit(service.url, service.key, "--save", copy)
    assert "give --policy when saving it" in audit(copy, service.key, "--policy", log.policy, code=2)

    front = house.relay(service)
    front.answer = lambda call: (200, b"<html>") if call.path == "/log/witnessed" else call.forward()
    assert "not_witnessed" in audit(front.url, service.key, "--policy", log.policy, code=2)
    service.start()
    assert "has no witnessed checkpoint" in audit(service.url, service.key, "--policy", log.policy, code=2)
