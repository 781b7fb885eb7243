"""`play` and `position` against the real service, the hand record, and its link."""

import base64
import json
from urllib.parse import parse_qs

import pytest
from croupier_client import Conflict, Play, Player, TimelineLine, VerificationError, hand_link, hand_record, verify
from harness import BINARY, run

STEPS = [
    {"line": "stakes 1/2"},
    {"draw": {"count": 2, "to": "alice", "encrypted": True}},
    {"line": "Zoë calls"},
    {"show": range(2)},
    {"line": "alice wins"},
    {"end": True},
]


class Hand:
    def __init__(self, dealer, log_key):
        self.alice = Player("alice", log_key)
        self.play = Play(lines=["stakes 1/2"])
        shoe = dealer.create_shoe(protocol=2, hold=True, reveal="auditors", client_seed_hashes=[self.alice.seed_hash])
        self.shoe = dealer.shuffle(shoe.id, [self.alice.disclose_seed(dealer.receipt(shoe.id))])
        hole = {"count": 2, "to": "alice", "encrypt_to": self.alice.public_key, "play": self.play.hash}
        self.own_proof = self.alice.open_draw_proof(dealer.draws(shoe.id, [hole])[0].encrypted, [0, 1])
        self.play.add("Zoë calls")
        self.shown = dealer.show(shoe.id, to="alice", play=self.play.hash)
        self.play.add("alice wins")
        dealer.close_shoe(shoe.id, play=self.play.hash)
        self.receipt = dealer.receipt(shoe.id)


def test_a_hand_with_play_finishes(connect, service, log_key):
    hand = Hand(connect(service.url, service.token), log_key)
    result = hand.alice.check_play(hand.receipt, hand.play.salt, STEPS, [0, 1])
    assert (result.outcome, result.cards_drawn, result.reference) == ("finished", True, hand.shoe.reference)
    assert hand.own_proof == hand.shown


def test_errors_say_what_was_expected_and_what_was_found(croupier, log_key):
    hand = Hand(croupier, log_key)
    folded = Play(hand.play.salt, ["stakes 1/2", "Zoë folds"])
    called = Play(hand.play.salt, ["stakes 1/2", "Zoë calls"])
    for number, step, message in [
        (2, {"line": "Zoë folds"}, f"wrong_play: .*after line 2, {folded.hash}, but the log has {called.hash}"),
        (3, {"show": [1]}, r"wrong_step: expected a show of the positions \[1\] \(step 3\), but .* \[0, 1\]"),
        (1, {"draw": {"count": 2, "to": "alice"}}, "expected a draw in the clear of 2 .* has an encrypted draw of 2"),
    ]:
        with pytest.raises(VerificationError, match=message):
            hand.alice.check_play(hand.receipt, hand.play.salt, [*STEPS[:number], step, *STEPS[number + 1 :]], [0, 1])


def test_a_draw_from_the_wrong_position_deals_nothing(connect, service):
    dealer = connect(service.url, service.token)
    shoe = dealer.create_shoe(hold=True)
    first = dealer.draw(shoe.id, count=2, position=0, reference="first")
    for deal in (lambda: dealer.draw(shoe.id, position=0), lambda: dealer.draws(shoe.id, [{}, {"position": 2}])):
        with pytest.raises(Conflict, match="wrong_position"):
            deal()
    assert dealer.draw(shoe.id, count=2, position=0, reference="first") == first
    assert dealer.shoe(shoe.id).dealt == 2


def test_a_record_travels_in_a_link_and_verifies(croupier, log_key):
    hand = Hand(croupier, log_key)
    record = hand_record(json.dumps(hand.receipt), hand.play, [hand.own_proof])
    link = hand_link("https://cards.example//", record, seed_commitment=hand.shoe.seed_commitment, seat="a &b")
    page, fragment = link.split("#")
    parameters = {name: value for name, [value] in parse_qs(fragment).items()}
    assert page == "https://cards.example/" and "=" not in parameters["hand"]
    file = base64.urlsafe_b64decode(parameters.pop("hand") + "==")
    assert parameters == {"seed_commitment": hand.shoe.seed_commitment, "seat": "a &b"}

    verdict = verify(file, log_key=log_key)
    assert (verdict.outcome, list(verdict.cards)) == ("finished", [0, 1])
    told = [moment.line if isinstance(moment, TimelineLine) else moment.event for moment in verdict.timeline]
    assert told == ["committed", "shuffled", "stakes 1/2", "drawn", "Zoë calls", "shown", "alice wins", "closed"]
    assert run(BINARY, "verify", "-", "--log-key", log_key, input=file.decode()).startswith("VERIFIED")


def test_what_would_make_no_record_or_link_is_the_callers_mistake(croupier, log_key):
    hand = Hand(croupier, log_key)
    record = hand_record(hand.receipt)
    for mistake in [
        lambda: hand_record(hand.shown),
        lambda: hand_record(hand.receipt, hand.play.lines),
        lambda: hand_record(hand.receipt, proofs=hand.shown),
        lambda: hand_record(hand.receipt, proofs=[{}]),
        lambda: hand_link("https://cards.example", hand.receipt),
        lambda: hand_link("https://user:password@cards.example", record),
        lambda: hand_link("https://cards.example/#id=1", record),
        lambda: hand_link("https://cards.example", {**record, "note": "x" * 800_000}),
        lambda: Play(lines="one line"),
        lambda: Play().add(""),
        lambda: Play().add("é" * 513),
        lambda: Play(lines=["x"] * 8193),
        lambda: Play.from_json({"lines": []}),
    ]:
        with pytest.raises((TypeError, ValueError)):
            mistake()
