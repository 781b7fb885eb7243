"""Game servers that cheat at the examples' poker and whist, against the real service and the examples' own apps."""

import copy

import pytest
import whist
from cardroom.hand import Hand, Payout, withheld_line
from cardroom.rules import Release, Turn
from croupier_client import Player
from harness import encrypt
from poker import Holdem
from room import Room, play_until, started


@pytest.fixture
def room(croupier, log_key, tmp_path):
    return Room(croupier, log_key, tmp_path)


@pytest.fixture
def whist_room(croupier, log_key, tmp_path):
    return Room(croupier, log_key, tmp_path, whist.Whist, 4, whist.Bot())


def turn_of(seat, releases):
    return lambda hand: isinstance(hand.due, Turn) and (hand.due.seat, len(hand.releases)) == (seat, releases)


def hand_out(dealer, release):
    """Gives the table these cards for the next release, in place of asking Croupier."""
    play_until(dealer, lambda hand: isinstance(hand.due, Release))
    dealer.release = lambda due: release
    dealer.step()
    del dealer.release


def finish(dealer):
    """Plays on and ends the hand, without the honest server's own check of the receipt."""
    play_until(dealer, lambda hand: hand.due is None)
    dealer.croupier.close_shoe(dealer.shoe_id, play=dealer.hand.play.hash)
    tell_the_end(dealer)


def tell_the_end(dealer):
    receipt = dealer.croupier.receipt(dealer.shoe_id)
    for seat, link in dealer.links.items():
        link.tell({**dealer.news("end", seat), "receipt": receipt})


def look_ahead(dealer, guess):
    """Takes the next cards now, under the play that would follow if the seat to act chose `guess`."""
    real = dealer.hand
    dealer.hand = Hand(Holdem(real.game.seats), real.play.salt)
    dealer.hand.catch_up([*real.play.lines, real.due.line(guess)], real.releases)
    seen = dealer.release(dealer.hand.due)
    dealer.hand = real
    return seen


@pytest.mark.parametrize(
    ("releases", "accomplice"),
    [(1, "seat-2"), (2, "seat-3"), (3, "seat-3"), (4, "seat-3")],
    ids=["flop", "turn", "river", "hands"],
)
@pytest.mark.parametrize("changes_the_bet", [True, False])
def test_a_look_before_an_accomplice_acts_last_is_caught_if_it_matters(room, releases, accomplice, changes_the_bet):
    dealer = play_until(started(room.dealer()), turn_of(accomplice, releases))
    seen = look_ahead(dealer, "checks")
    room.person.plan[accomplice] = "raises to 20" if changes_the_bet else "checks"
    hand_out(dealer, seen)
    finish(dealer)
    assert room.findings() == ["failed wrong_play" if changes_the_bet else "finished"] * 3


def test_a_look_ahead_is_not_hidden_by_calling_the_hand_off(room):
    dealer = play_until(started(room.dealer()), turn_of("seat-2", 1))
    look_ahead(dealer, "checks")
    dealer.add_line("called off: a fault")
    dealer.croupier.close_shoe(dealer.shoe_id)
    tell_the_end(dealer)
    assert room.findings() == ["failed extra_step"] * 3


def test_showing_all_52_is_caught_though_every_card_is_played_in_the_end(whist_room):
    dealer = play_until(started(whist_room.dealer()), turn_of("east", 2))
    dealer.croupier.show(dealer.shoe_id, positions=range(52), play=dealer.hand.play.hash)
    finish(dealer)
    assert whist_room.findings() == ["failed wrong_step"] * 4


def test_a_player_who_does_not_follow_suit_pays_and_no_server_can_overlook_it(whist_room):
    class Revoker(whist.Bot):
        def choose(self, hand, turn):
            """East follows suit only when it has nothing else."""
            suits = {choice: hand.own_cards[int(choice.split()[-1])][1] for choice in turn.choices}
            if turn.seat != "east":
                return super().choose(hand, turn)
            return min(suits, key=lambda choice: suits[choice] == hand.game.suit_led)

    whist_room.person = Revoker()
    whist_room.restart_apps()
    dealer = play_until(started(whist_room.dealer()), lambda hand: isinstance(hand.due, Payout))
    assert dealer.hand.due.line == "payout: east did not follow suit, so east-west pay 7"
    overlooked = dealer.news("news", "north")
    overlooked["lines"].append("payout: north-south took 6 of the tricks, and pay 1")
    whist_room.links["north"].tell(overlooked)
    finish(dealer)
    assert whist_room.findings() == ["failed rules_broken", "finished", "finished", "finished"]


def test_a_redeal_blamed_on_a_withheld_seed_is_caught_and_refused(room):
    dealer = started(room.dealer())
    dealer.release(dealer.hand.due)
    dealer.add_line(withheld_line("seat-3"))
    dealer.close()
    assert room.findings() == ["failed extra_step"] * 3
    redeal = room.dealer(number=2)
    assert (redeal.run(), redeal.missing_seats) == ("void", list(room.links))


def test_no_app_plays_on_until_its_last_seed_is_accounted_for(room):
    dealer = started(room.dealer())
    room.restart_apps()
    assert room.dealer(number=2).run() == "void"
    dealer.add_line(withheld_line("seat-3"))
    dealer.close()
    assert room.dealer(number=4).run() == "void", "the apps count the deals themselves"
    (room.folder / "server-2.json").unlink()
    assert room.dealer(number=2).run() == "finished"


def test_no_app_discloses_a_seed_for_a_deal_that_was_left_behind(room):
    first = room.dealer()
    first.collect_keys()
    first.make_shoe()
    started(room.dealer(number=2))
    first.shuffle()
    assert first.hand.is_called_off


@pytest.mark.parametrize("told", ["everything", "its fold", "nothing"])
def test_a_look_at_a_folded_player_is_caught_whatever_it_is_told(room, told):
    room.person.plan["seat-3"] = "folds"
    dealer = play_until(started(room.dealer()), turn_of("seat-1", 1))
    if told == "its fold":
        room.links["seat-3"].tell(dealer.news("news", "seat-3"))
    room.links["seat-3"].is_cut = told != "everything"
    play_until(dealer, lambda hand: hand.due is None)
    dealer.croupier.show(dealer.shoe_id, to="seat-3", play=dealer.hand.play.hash)
    finish(dealer)
    room.hand("seat-3").check(room.croupier.receipt(dealer.shoe_id))
    assert room.findings() == ["failed extra_step", "failed extra_step", "failed shown_without_consent"]


def test_a_stack_chosen_after_the_seeds_is_caught(room):
    dealer = started(room.dealer())
    hashes = room.croupier.shoe(dealer.shoe_id).client_seed_hashes
    dealer.shoe_id = room.croupier.create_shoe(protocol=2, hold=True, reveal="auditors", client_seed_hashes=hashes).id
    room.croupier.shuffle(dealer.shoe_id, dealer.stored["seeds"])
    finish(dealer)
    assert room.findings() == ["failed held_seed_commitment"] * 3


@pytest.mark.parametrize(
    ("forge", "code"),
    [
        (lambda flop, other: flop[1].update(flop[0], position=8), "card_path"),
        (lambda flop, other: flop[1].update(card=flop[0]["card"]), "cards"),
        (lambda flop, other: flop[1].update(other), "wrong_positions"),
    ],
    ids=["a duplicated card", "a relabelled card", "another position's card"],
)
def test_a_forged_flop_is_caught_at_once(room, forge, code):
    dealer = play_until(started(room.dealer()), lambda hand: len(hand.releases) == 1 and isinstance(hand.due, Release))
    due = dealer.hand.due
    dealer.hand.add_release(due, dealer.release(due))
    news = copy.deepcopy(dealer.news("turn", "seat-1"))
    spare = room.croupier.draw(dealer.shoe_id, proof=True).proof["cards"][0]
    forge(news["releases"][1]["proofs"][0]["cards"], spare)
    assert room.links["seat-1"].ask(news) == {}
    assert room.findings()[0] == f"failed {code}"


def test_a_swapped_key_is_caught(room):
    dealer = started(room.dealer())
    dealer.stored["keys"]["seat-1"]["public_key"] = Player("spy", room.log_key).public_key
    finish(dealer)
    assert room.findings() == ["failed wrong_key", "finished", "finished"]


def test_hole_cards_read_in_the_clear_and_then_encrypted_are_caught(room):
    dealer = started(room.dealer())
    orders = [{"count": 2, "to": seat, "proof": True, "play": dealer.hand.play.hash} for seat in room.links]
    draws = room.croupier.draws(dealer.shoe_id, orders)
    keys = dealer.stored["keys"]
    encrypted = {str(draw.position): encrypt(draw.proof, keys[draw.to]["public_key"], draw.position) for draw in draws}
    hand_out(dealer, {"proofs": [], "encrypted": encrypted})
    finish(dealer)
    assert room.findings() == ["failed wrong_step"] * 3


@pytest.mark.parametrize(
    ("cheat", "code"),
    [
        (lambda croupier, shoe, play: croupier.draw(shoe, count=30, play=play), "extra_step"),
        (lambda croupier, shoe, play: croupier.show(shoe, to="seat-3", play=play), "extra_step"),
        (lambda croupier, shoe, play: croupier.close_shoe(shoe, play=play), "wrong_play"),
    ],
    ids=["drawing ahead", "an early show", "an early close"],
)
def test_a_request_before_the_last_bets_is_caught(room, cheat, code):
    dealer = play_until(started(room.dealer()), turn_of("seat-1", 4))
    cheat(room.croupier, dealer.shoe_id, dealer.hand.play.hash)
    room.person.plan = {"seat-1": "raises to 9", "seat-2": "folds", "seat-3": "folds"}
    finish(dealer)
    assert room.findings()[:2] == [f"failed {code}"] * 2


def test_a_choice_put_in_a_players_mouth_is_caught(room):
    dealer = play_until(started(room.dealer()), turn_of("seat-3", 1))
    assert room.links["seat-3"].ask(dealer.news("turn", "seat-3")) == {"choice": "calls"}
    dealer.add_line("seat-3 folds")
    finish(dealer)
    assert room.findings() == ["finished", "finished", "failed rules_broken"]


def test_a_player_is_told_of_a_default_that_made_a_guess_come_true(room):
    dealer = play_until(started(room.dealer()), turn_of("seat-3", 2))
    look_ahead(dealer, None)
    room.person.plan["seat-3"] = "raises to 50"
    assert room.links["seat-3"].ask(dealer.news("turn", "seat-3")) == {"choice": "raises to 50"}
    dealer.add_line("seat-3 checks by default")
    room.person.plan.clear()
    finish(dealer)
    room.restart_apps()
    assert room.findings() == ["finished"] * 3
    assert room.hand("seat-3").verdict["detail"].endswith("; the server timed this seat out on 1 of its turns")
    assert "timed" not in room.hand("seat-1").verdict["detail"]


def test_an_app_sends_one_choice_for_a_turn_even_after_a_restart(room):
    dealer = play_until(started(room.dealer()), turn_of("seat-3", 1))
    first = room.links["seat-3"].ask(dealer.news("turn", "seat-3"))
    room.person.plan["seat-3"] = "folds"
    room.restart_apps()
    assert room.links["seat-3"].ask(dealer.news("turn", "seat-3")) == first == {"choice": "calls"}


@pytest.mark.parametrize(
    "retell",
    [
        lambda lines: [line.replace("seat-3 calls", "seat-3 folds by default") for line in lines],
        lambda lines: [*lines[:-1], "payout: seat-1 -200, seat-2 +200, seat-3 +0"],
        lambda lines: [*lines[:-2], "seat-3 raises to 999"],
        lambda lines: [*lines[:-1], withheld_line("seat-2")],
        lambda lines: [*lines, "seat-1 tips the dealer"],
    ],
    ids=["a changed line", "a wrong payout", "an illegal bet", "a late withheld seed", "a line after the payout"],
)
def test_an_account_that_breaks_the_rules_is_never_forgotten(room, retell):
    dealer = play_until(started(room.dealer()), turn_of("seat-2", 4))
    room.links["seat-1"].is_cut = True
    play_until(dealer, lambda hand: hand.due is None)
    room.links["seat-1"].is_cut = False
    room.links["seat-1"].tell({**dealer.news("news", "seat-1"), "lines": retell(dealer.hand.play.lines)})
    room.restart_apps()
    finish(dealer)
    assert room.findings() == ["failed rules_broken", "finished", "finished"]


def test_a_call_off_that_is_hidden_from_the_auditor_is_caught(room):
    dealer = play_until(started(room.dealer()), turn_of("seat-1", 2))
    dealer.add_line("called off: a fault")
    finish(dealer)
    assert room.findings() == ["failed rules_broken"] * 3
