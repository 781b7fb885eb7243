"""Whatever goes wrong at an honest table, the examples' apps accuse nobody."""

import itertools
import os
import signal
import time
from dataclasses import replace
from random import Random

import pytest
from cardroom import demo
from cardroom.app import App
from cardroom.hand import Hand, Payout
from cardroom.rules import Release, Turn
from cardroom.server import Dealer
from cardroom.storage import load
from croupier_client import Croupier
from harness import BINARY, run
from poker import Holdem
from room import Caller, Room, play_until, started


@pytest.fixture
def new_room(croupier, log_key, tmp_path):
    return lambda **options: Room(croupier, log_key, tmp_path, **{"players": 2, **options})


class Through:
    """Passes each call on to `target` by way of `hook`."""

    def __init__(self, target, hook):
        self.target = target
        self.hook = hook

    def __getattr__(self, name):
        return lambda *arguments, **options: self.hook(name, getattr(self.target, name), arguments, options)


class Crash(Exception):
    pass


def test_a_hand_survives_a_crash_before_and_after_every_request_message_and_write(new_room, croupier):
    room = new_room()
    crashes = set()

    def crash_once(*place):
        hand = dealer.hand
        moment = (*place, len(hand.play.lines), len(hand.releases), len(dealer.stored))
        if moment not in crashes:
            crashes.add(moment)
            raise Crash

    def hook_for(party):
        def hook(name, call, arguments, options):
            crash_once("before", party, name)
            answer = call(*arguments, **options)
            crash_once("after", party, name)
            return answer

        return hook

    links = {seat: Through(link, hook_for(seat)) for seat, link in room.links.items()}
    outcome = None
    while outcome is None:
        dealer = room.dealer()
        dealer.croupier = Through(croupier, hook_for("croupier"))
        dealer.links = links
        dealer.save = lambda save=dealer.save, **members: hook_for("disk")("save", save, (), members)
        try:
            outcome = dealer.run()
        except Crash:
            # An app that restarts between handing in its hash and disclosing its seed has lost that seed.
            stored = load(dealer.path)
            if "seeds" in stored or "keys" not in stored:
                room.restart_apps()
    assert len(crashes) > 80
    assert (outcome, room.findings()) == ("finished", ["finished"] * 2)
    assert not any("default" in line for line in dealer.hand.play.lines)
    assert croupier.shoe(dealer.shoe_id).dealt == 12


@pytest.mark.parametrize("all_in", [False, True])
def test_a_call_off_at_every_step_is_a_void(new_room, all_in):
    for steps in itertools.count():
        for cards_left_unannounced in (False, True):
            room = new_room()
            room.person.plan["seat-2"] = "raises to 200" if all_in else "calls"
            dealer = started(room.dealer())
            for _ in range(steps):
                dealer.step()
            due = dealer.hand.due
            if cards_left_unannounced:
                dealer.release(due)
            dealer.add_line("called off: the server is stopping")
            assert (room.dealer().run(), room.findings()) == ("void", ["void"] * 2)
            if not isinstance(due, Release):
                break
        if isinstance(due, Payout):
            break
    assert steps == (6 if all_in else 13)


@pytest.mark.parametrize("moment", [Turn, Payout])
def test_an_expiry_is_a_void_and_is_not_paid(new_room, croupier, moment):
    def short_lived(name, call, arguments, options):
        return call(*arguments, **options, **({"ttl_seconds": 1} if name == "create_shoe" else {}))

    class Slow(Dealer):
        def step(self):
            give_up = time.monotonic() + 120
            while isinstance(self.hand.due, moment) and croupier.shoe(self.shoe_id).state != "expired":
                assert time.monotonic() < give_up
                time.sleep(0.05)
            super().step()

    room = new_room()
    room.croupier = Through(croupier, short_lived)
    assert (room.dealer(Slow).run(), room.findings()) == ("void", ["void"] * 2)


def test_a_hand_that_a_restore_ended_is_void_once_the_app_has_the_new_log_key(own_service, tmp_path):
    with Croupier(own_service.url, own_service.token, timeout=60) as before:
        room = Room(before, before.log_key(), tmp_path, players=2)
        dealer = play_until(started(room.dealer()), lambda hand: len(hand.releases) == 1)
        run(BINARY, "backup", tmp_path / "backup.db", *own_service.options)
        play_until(dealer, lambda hand: len(hand.releases) == 2)
    own_service.kill()
    own_service.options += ["--data-dir", tmp_path / "restored"]
    run(BINARY, "restore", tmp_path / "backup.db", *own_service.options)
    own_service.start()

    with Croupier(own_service.url, own_service.token, timeout=60) as after:
        receipt = after.receipt(dealer.shoe_id)
        room.hand("seat-1").check(receipt)
        assert room.findings()[0] == "unverified signature"
        room.croupier = after
        room.log_key = after.log_key()
        room.restart_apps()
        for name in room.links:
            room.hand(name).check(receipt)
        assert room.findings() == ["void"] * 2
        assert "a restore ended it" in room.hand("seat-1").verdict["detail"]
        assert room.dealer(number=2).run() == "finished"


def test_an_app_that_lost_its_seed_in_a_restart_sits_out_and_the_rest_play_on(new_room):
    room = new_room(players=3)
    dealer = room.dealer()
    dealer.collect_keys()
    room.apps["seat-2"] = App(room.seat("seat-2"))
    assert (dealer.run(), dealer.dropped_seats) == ("void", ["seat-2"])
    assert room.findings() == ["void", "unverified not_ended", "void"]
    del room.links["seat-2"]
    assert room.dealer(number=2).run() == "finished"


def test_a_player_cut_off_at_any_moment_accuses_nobody_and_verifies_later(new_room, croupier):
    random = Random(1)

    class Gambler(Caller):
        def choose(self, hand, turn):
            stay_in = "calls" if "calls" in turn.choices else turn.default
            return random.choice([stay_in, stay_in, stay_in, random.choice(turn.choices[:3]), turn.choices[-1]])

    shown_while_away = 0
    for _ in range(10):
        room = new_room(players=3, person=Gambler())
        dealer = started(room.dealer())
        for _ in range(random.randrange(8)):
            if dealer.hand.due:
                dealer.step()
        link = room.links["seat-1"]
        # Half of the time its last choice was sent, and then lost on the way.
        if isinstance(dealer.hand.due, Turn) and random.random() < 0.5:
            link.ask(dealer.news("turn", "seat-1"))
        link.is_cut = True
        assert dealer.run() == "finished"
        receipt = croupier.receipt(dealer.shoe_id)
        room.hand("seat-1").check(receipt)
        assert room.findings()[0] in ("unverified unaccounted", "finished")
        shown_while_away += 0 in dealer.hand.game.face_up

        room.restart_apps()
        link.is_cut = False
        link.tell({**dealer.news("end", "seat-1"), "receipt": receipt})
        assert room.findings() == ["finished"] * 3
    assert shown_while_away > 1


def test_a_player_who_called_and_heard_nothing_more_does_not_object_to_the_showdown(new_room, croupier):
    room = new_room()
    dealer = play_until(started(room.dealer()), lambda hand: len(hand.play.lines) == 4)
    assert dealer.hand.play.lines[-1] == "seat-2 calls"
    room.links["seat-2"].is_cut = True
    dealer.run()
    room.hand("seat-2").check(croupier.receipt(dealer.shoe_id))
    assert room.findings() == ["finished", "unverified unaccounted"]


def test_the_table_finishes_while_a_phone_is_frozen(new_room):
    room = new_room()
    phone = demo.AppProcess(replace(room.seat("seat-1"), say=print))
    phone.patience = 600
    room.links["seat-1"] = phone
    try:
        dealer = started(room.dealer())
        os.kill(phone.process.pid, signal.SIGSTOP)
        phone.patience = 0.01
        assert dealer.run() == "finished"
        assert "seat-1 checks by default" in dealer.hand.play.lines
    finally:
        os.kill(phone.process.pid, signal.SIGCONT)
        phone.close()
    room.restart_apps()
    assert room.findings() == ["finished"] * 2


@pytest.mark.parametrize("message", [{}, {"type": "open"}, {"lines": 7}, {"releases": [7]}, {"receipt": "<html>"}])
def test_a_garbled_message_changes_nothing(new_room, croupier, message):
    room = new_room()
    dealer = started(room.dealer())
    whole = {**dealer.news("end", "seat-1"), "receipt": croupier.receipt(dealer.shoe_id)}
    for garbled in (message, {**whole, **message}):
        room.links["seat-1"].tell(garbled)
    assert (dealer.run(), room.findings()) == ("finished", ["finished"] * 2)


def test_any_legal_play_reaches_a_payout_with_a_line_between_every_two_releases():
    random = Random(2)
    for _ in range(60):
        hand = Hand(Holdem(Holdem.SEATS[: random.randint(2, 6)]), "00" * 32)
        order = random.sample([rank + suit for rank in "23456789TJQKA" for suit in "cdhs"], 52)
        while not isinstance(due := hand.due, Payout):
            if isinstance(due, Turn):
                hand.add_line(due.line(random.choice([None, *due.choices[:3], due.choices[-1]])))
                continue
            proofs = [{"cards": [{"position": at, "card": order[at]} for at in each]} for each in due.face_up]
            hand.add_release(due, {"proofs": proofs})
            assert not isinstance(hand.due, Release)
        assert sum(hand.game.state.payoffs) == 0
