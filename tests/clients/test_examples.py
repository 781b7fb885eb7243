"""The Python examples, run as their users would run them, and checked against the auditor's view of each shoe."""

import json
import os
import re
import signal
import subprocess
import sys

import pytest
from croupier_client import Croupier, verify
from harness import ROOT, Relay, run
from pokerkit import StandardHighHand

POKER, WHIST, BLACKJACK = ([sys.executable, ROOT / f"examples/{name}.py"] for name in ("poker", "whist", "blackjack"))


def own_cards(transcript):
    return {seat: cards.split() for seat, cards in re.findall(r"(\S+) alone sees (.*)", transcript)}


def transcripts(output):
    """What the server and the apps said about each deal, by its number."""
    deals = {}
    for number, line in re.findall(r"/deal-(\d+): (.*\n)", output):
        deals[int(number)] = deals.get(int(number), "") + line
    return deals


def reveal_of(service, transcript):
    with Croupier(service.url, service.auditor_token, timeout=60) as auditor:
        return auditor.reveal(re.search(r"shoe (\S+)", transcript)[1])


def logged(reveal, event):
    entries = [json.loads(proven["entry"]) for proven in reveal["receipt"]["entries"]]
    return [entry for entry in entries if entry["event"] == event]


def best_hands(shown, board):
    hands = {seat: StandardHighHand.from_game("".join(cards), "".join(board)) for seat, cards in shown.items()}
    return {seat for seat, hand in hands.items() if hand == max(hands.values())}


def test_pokerkit_plays_whole_hands(service, relay, log_key, tmp_path):
    output = run(*POKER, "table-1", "--folder", tmp_path, env={**service.environment(), "CROUPIER_URL": relay.url})
    hands = transcripts(output)
    # The seats that show, the size of the board, and the number of players. The fifth deal has a seed withheld.
    expected = {1: ("123456", 5, 6), 2: ("", 0, 6), 3: ("125", 5, 6), 4: ("125", 7, 6), 6: ("124", 5, 5)}
    assert hands.keys() == {*expected, 5}
    reveals = {number: reveal_of(service, transcript) for number, transcript in hands.items()}

    for number, (showing, board_size, players) in expected.items():
        transcript = hands[number]
        reveal = reveals[number]
        dealt = {"board": []}
        for draw in logged(reveal, "drawn"):
            assert ("encrypt_to" in draw) == draw.get("to", "").startswith("seat")
            dealt.setdefault(draw.get("to"), []).extend(reveal["cards"][draw["position"] :][: draw["count"]])
        board = dealt["board"]
        shown = {f"seat-{seat}": dealt[f"seat-{seat}"] for seat in showing}
        public = board + [card for hole in shown.values() for card in hole]
        assert own_cards(transcript) == {to: dealt[to] for to in dealt if to not in (None, "board")}
        assert " ".join(re.findall(r"face up (.*)", transcript)).split() == public and len(board) == board_size
        assert sum(len(entry["positions"]) for entry in logged(reveal, "shown")) == 2 * len(showing)

        assert transcript.count("finds the hand finished") == players
        won = {seat: int(chips) for seat, chips in re.findall(r"(seat-\d) ([+-]\d+)", transcript)}
        assert sum(won.values()) == 0
        if shown:
            stake = 200 if number == 4 else 2
            winners = best_hands(shown, board[:5]) | best_hands(shown, board[:3] + board[-2:])
            assert {seat for seat in shown if won[seat] > -stake} == winners

        record = verify((tmp_path / f"table-1/seat-3/record-{number}.json").read_bytes(), log_key=log_key)
        assert (record.outcome, set(record.cards.values())) == ("finished", {*public, *dealt["seat-3"]})

    assert "cards" not in reveals[5]
    assert hands[5].count("finds the hand void: it ended before any card was drawn") == 5
    assert not set(reveals[5]["client_seed_hashes"]) & set(reveals[6]["client_seed_hashes"])

    # This counts the apps' requests too. The one request that does not name the shoe is the one that made it.
    assert 1 + sum(reveals[1]["id"] in path for path, _ in relay.requests) == 10
    assert all(b'"position"' in body for path, body in relay.requests if path.endswith("/draws"))
    service.audit(log_key)


def test_whist_carries_on_after_every_process_dies(service, relay, tmp_path):
    command = [*WHIST, "whist-1", "--folder", tmp_path]

    def kill_the_game(forward):
        forward()
        os.killpg(game.pid, signal.SIGKILL)

    relay.faults = [lambda forward: forward()] * 30 + [kill_the_game]
    environment = {**service.environment(), "CROUPIER_URL": relay.url}
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True, process_group=0) as game:
        before = game.communicate(timeout=600)[0]
    assert "plays position" in before and "payout" not in before
    [transcript] = transcripts(before + run(*command, env=service.environment())).values()

    order = reveal_of(service, transcript)["cards"]
    hands = own_cards(transcript)
    assert [card for seat in ("north", "east", "south", "west") for card in hands[seat]] == order
    plays = [(seat, order[int(at)]) for seat, at in re.findall(r"(\w+) plays position (\d+)", transcript)]
    assert sorted(card for _, card in plays) == sorted(order)
    leaders = ["north"]
    for start in range(0, 52, 4):
        trick = plays[start : start + 4]
        assert trick[0][0] == leaders[-1]
        best = [play for play in trick if play[1][1] == order[51][1]]
        best = best or [play for play in trick if play[1][1] == trick[0][1][1]]
        leaders.append(max(best, key=lambda play: "23456789TJQKA".index(play[1][0]))[0])
    north_south = sum(seat in ("north", "south") for seat in leaders[1:])
    losers = f"north-south took {north_south}" if north_south < 7 else f"east-west took {13 - north_south}"
    assert transcript.count(f"finds the hand finished: payout: {losers} of") == 4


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
