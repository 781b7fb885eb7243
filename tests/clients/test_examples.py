"""The Python examples, run as their users would run them, and checked against the auditor's view of each shoe."""

import json
import re
import subprocess
import sys

import pytest
from croupier_client import Croupier
from harness import ROOT, Relay, run
from pokerkit import StandardHighHand

POKER, BLACKJACK = ([sys.executable, ROOT / "examples" / name] for name in ("poker.py", "blackjack.py"))


def cards_by_seat(verb, transcript):
    return {seat: cards.split() for seat, cards in re.findall(rf"(seat-\d) {verb} (.*)", transcript)}


def logged(reveal, event):
    entries = [json.loads(proven["entry"]) for proven in reveal["receipt"]["entries"]]
    return [entry for entry in entries if entry["event"] == event]


def best_hands(shown, board):
    hands = {seat: StandardHighHand.from_game("".join(cards), "".join(board)) for seat, cards in shown.items()}
    return {seat for seat, hand in hands.items() if hand == max(hands.values())}


def test_pokerkit_plays_whole_hands(service, relay, log_key):
    output = run(*POKER, "table-1", env={**service.environment(), "CROUPIER_URL": relay.url})
    hands = {name: rest for name, *rest in re.findall(r"table-1/(\S+): shoe (\S+)\n((?:  .*\n)*)", output)}
    expected = {
        "showdown": ("123456", 5, 6),
        "walk": ("", 0, 6),
        "dropout": ("125", 5, 5),
        "withheld-seed/again": ("124", 5, 5),
        "run-twice": ("125", 7, 6),
    }
    assert hands.keys() == {*expected, "withheld-seed"}
    with Croupier(service.url, service.auditor_token) as auditor:
        reveals = {name: auditor.reveal(shoe_id) for name, (shoe_id, _) in hands.items()}

    for name, (showing, board_size, checking) in expected.items():
        transcript, reveal = hands[name][1], reveals[name]
        dealt = {"board": []}
        for draw in logged(reveal, "drawn"):
            assert ("encrypt_to" in draw) == draw.get("to", "").startswith("seat")
            dealt.setdefault(draw.get("to"), []).extend(reveal["cards"][draw["position"] :][: draw["count"]])
        board, shown = dealt["board"], cards_by_seat("shows", transcript)
        assert cards_by_seat("alone sees", transcript) == {to: dealt[to] for to in dealt if to not in (None, "board")}
        assert " ".join(re.findall(r"board (.*)", transcript)).split() == board and len(board) == board_size
        assert shown == {f"seat-{number}": dealt[f"seat-{number}"] for number in showing}
        assert sum(len(entry["positions"]) for entry in logged(reveal, "shown")) == 2 * len(showing)

        assert f"verified by {checking} players" in transcript
        won = {seat: int(chips) for seat, chips in re.findall(r"(seat-\d) ([+-]\d+)", transcript)}
        assert sum(won.values()) == 0
        if shown:
            stake = 200 if name == "run-twice" else 2
            winners = best_hands(shown, board[:5]) | best_hands(shown, board[:3] + board[-2:])
            assert {seat for seat in shown if won[seat] > -stake} == winners

    abandoned, again = reveals["withheld-seed"], reveals["withheld-seed/again"]
    assert "cards" not in abandoned
    assert not set(abandoned["client_seed_hashes"]) & set(again["client_seed_hashes"])

    # Only the players fetch receipts. The one request that does not name the shoe is the one that made it.
    from_game_server = [path for path, _ in relay.requests if hands["showdown"][0] in path and "receipt" not in path]
    assert 1 + len(from_game_server) == 8
    service.audit(log_key)


def test_blackjack_resumes_after_it_and_the_service_die(own_service):
    relay = Relay(own_service)
    environment = {**own_service.environment(), "CROUPIER_URL": relay.url, "PYTHONUNBUFFERED": "1"}

    def kill_both(forward):
        forward()
        game.kill()
        own_service.kill()

    relay.faults = [lambda forward: forward()] * 40 + [kill_both]
    with subprocess.Popen([*BLACKJACK, "shoe-1"], env=environment, stdout=subprocess.PIPE, text=True) as game:
        before = game.communicate(timeout=300)[0]
    relay.stop()
    assert "round 2:" in before and "verified" not in before

    own_service.kill()
    own_service.start()
    after = run(*BLACKJACK, "shoe-1", env=own_service.environment())
    assert after.startswith(before) and after.splitlines()[-1].startswith("verified")
    assert run(*BLACKJACK, "shoe-1", env=own_service.environment()) == after


@pytest.mark.parametrize("example", [POKER, BLACKJACK], ids=["poker", "blackjack"])
def test_a_wrong_token_is_reported_in_one_line(service, example):
    environment = {**service.environment(), "CROUPIER_TOKEN": "wrong"}
    done = subprocess.run([*example, "name"], env=environment, capture_output=True, text=True, check=False, timeout=300)
    assert done.returncode == 1 and re.fullmatch(r"unauthorized: .*\n", done.stderr)
