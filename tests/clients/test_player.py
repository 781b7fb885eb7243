"""A `Player` against the real service, under an honest game server and under ones that cheat."""

import base64
import copy
import json
import pickle

import pytest
from croupier_client import AsyncCroupier, CalledDraw, Conflict, CroupierError, Pack, Play, Player, seed_hash, verify
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey
from harness import SUITE, encrypt

POKER = {"protocol": 2, "hold": True, "reveal": "auditors"}
HOLE = [CalledDraw(2, "alice", encrypted=True)]


def code_of(check, *arguments, **options):
    with pytest.raises(CroupierError) as failure:
        check(*arguments, **options)
    return failure.value.code


@pytest.fixture
def alice(log_key):
    return Player("alice", log_key)


@pytest.fixture
def shoe(croupier, alice):
    made = croupier.create_shoe(**POKER, client_seed_hashes=[alice.seed_hash])
    return croupier.shuffle(made.id, [alice.disclose_seed(croupier.receipt(made.id))])


@pytest.fixture
def hole(croupier, shoe, alice):
    return croupier.draw(shoe.id, count=2, to="alice", encrypt_to=alice.public_key)


def test_cryptography_alone_opens_the_services_ciphertexts(croupier):
    labels = ["a", '"\\' * 16, "♠" * 10, *map(str, range(9))]
    shoe = croupier.create_shoe(**POKER, cards=labels, client_seed_hashes=[seed_hash("seed")])
    croupier.shuffle(shoe.id, ["seed"])
    key = X25519PrivateKey.generate()
    draws = croupier.draws(shoe.id, [{"encrypt_to": key.public_key().public_bytes_raw().hex()}] * len(labels))
    assert len({len(draw.encrypted) for draw in draws}) == 1
    for draw in draws:
        assert (draw.cards, draw.proof) == ([], {})
        info = f"croupier/draw/{shoe.id}/{draw.position}".encode()
        proof = json.loads(SUITE.decrypt(base64.b64decode(draw.encrypted), key, info=info))
        assert proof == croupier.show(shoe.id, positions=draw.positions)


def test_an_honest_hand_passes_every_check(croupier, shoe, alice, hole):
    cards = alice.open_draw(hole.encrypted, [0, 1])
    with pytest.raises(Conflict):
        croupier.proof(shoe.id, to="alice")
    alice.check_after_last_bet(croupier.receipt(shoe.id), HOLE)
    assert alice.check_cards(croupier.show(shoe.id, to="alice"), [0, 1]) == cards
    croupier.close_shoe(shoe.id)
    alice.check_after_hand(croupier.receipt(shoe.id), HOLE, showed=[0, 1])


def test_a_stack_chosen_after_the_seed_is_caught(croupier, shoe, alice):
    second = croupier.create_shoe(**POKER, client_seed_hashes=shoe.client_seed_hashes)
    croupier.shuffle(second.id, shoe.client_seeds)
    proof = croupier.draw(second.id, count=2, proof=True).proof
    assert code_of(alice.check_cards, proof, [0, 1]) == "held_seed_commitment"
    assert code_of(alice.check_after_last_bet, croupier.receipt(second.id), HOLE) == "held_seed_commitment"


def test_other_cards_encrypted_to_the_player_are_caught(croupier, shoe, alice):
    first, second = (croupier.draw(shoe.id, count=2, proof=True).proof for _ in range(2))
    assert code_of(alice.open_draw, encrypt(second, alice.public_key), [0, 1]) == "wrong_positions"
    first["cards"][1] = {**first["cards"][0], "position": 1}
    assert code_of(alice.open_draw, encrypt(first, alice.public_key), [0, 1]) == "card_path"


def test_a_draw_that_the_game_server_read_and_encrypted_again_is_caught(croupier, shoe, alice):
    seen = croupier.draw(shoe.id, count=2, to="alice", proof=True)
    assert alice.open_draw(encrypt(seen.proof, alice.public_key), [0, 1]) == seen.cards
    assert code_of(alice.check_after_last_bet, croupier.receipt(shoe.id), HOLE) == "not_encrypted"


def test_a_misnamed_seat_cannot_turn_off_the_check_on_the_key(croupier, shoe, alice):
    draw = croupier.draw(shoe.id, count=2, to="seat-1", encrypt_to=alice.public_key)
    alice.open_draw(draw.encrypted, [0, 1])
    for check in (alice.check_after_last_bet, alice.check_after_hand):
        with pytest.raises(ValueError, match="no encrypted draw to 'alice'"):
            check(croupier.receipt(shoe.id), [CalledDraw(2, "seat-1", encrypted=True)])


@pytest.mark.parametrize("encrypted", [None, 7, {}, "", "é", "AAAA", "A" * 400])
def test_whatever_is_sent_for_a_ciphertext_gets_a_code(shoe, alice, encrypted):
    assert code_of(alice.open_draw, encrypted, [0, 1]) == "undecryptable"


def test_a_misnamed_seat_cannot_turn_off_the_check_of_the_play(croupier, shoe, alice):
    play = Play()
    croupier.draw(shoe.id, count=2, to="seat-1", encrypt_to=alice.public_key, play=play.hash)
    croupier.close_shoe(shoe.id)
    with pytest.raises(ValueError, match="no encrypted draw to 'alice'"):
        alice.check_play(croupier.receipt(shoe.id), play.salt, [{"draw": CalledDraw(2, "seat-1", encrypted=True)}])


def test_a_forgotten_await_is_named(service, shoe, alice):
    forgotten = AsyncCroupier(service.url).receipt(shoe.id)
    for check in [
        verify,
        alice.disclose_seed,
        alice.check_reveal,
        lambda given: alice.open_draw(given, [0]),
        lambda given: alice.check_cards(given, [0]),
        lambda given: alice.check_play(given, "00" * 32, []),
        lambda given: verify({"v": 1, "type": "hand", "receipt": given}),
        lambda given: Player("alice", given),
    ]:
        with pytest.raises(TypeError, match="is an `await` missing"):
            check(forgotten)
    forgotten.close()


def test_a_programmers_mistake_never_looks_like_cheating(croupier, shoe, alice, hole, log_key):
    flop = croupier.draw(shoe.id, count=3, proof=True)
    receipt = croupier.receipt(shoe.id)
    for mistake in [
        lambda: alice.open_draw(hole, [0, 1]),
        lambda: alice.open_draw(hole.to_json(), [0, 1]),
        lambda: alice.open_draw(hole.encrypted.encode(), [0, 1]),
        lambda: alice.open_draw(hole.encrypted, []),
        lambda: alice.open_draw(hole.encrypted, ["0", "1"]),
        lambda: alice.check_cards(flop, [2, 3, 4]),
        lambda: alice.check_cards(flop.to_json(), [2, 3, 4]),
        lambda: alice.check_cards(flop.proof, flop.cards),
        lambda: alice.disclose_seed(shoe),
        lambda: alice.disclose_seed(receipt, reference=40),
        lambda: alice.check_after_last_bet(receipt, [hole, flop]),
        lambda: alice.check_after_last_bet(receipt, [{"count": 2, "to": "alice", "encrypt_to": alice.public_key}]),
        lambda: alice.check_after_hand(receipt, HOLE, showed="alice"),
        lambda: alice.check_play(receipt, None, []),
        lambda: alice.check_play(receipt, "00" * 32, ["alice calls"]),
        lambda: verify(receipt, client_seed=7),
        lambda: Player("alice", log_key, pack={"decks": 2}),
        lambda: Player("alice", log_key, protocol="2"),
        lambda: Player(1, log_key),
        lambda: croupier.draw(shoe),
    ]:
        with pytest.raises((TypeError, ValueError)):
            mistake()


def test_a_swapped_key_is_caught(croupier, shoe, alice, log_key):
    draw = croupier.draw(shoe.id, count=2, to="alice", encrypt_to=Player("spy", log_key).public_key)
    assert code_of(alice.open_draw, draw.encrypted, [0, 1]) == "undecryptable"
    assert code_of(alice.check_after_last_bet, croupier.receipt(shoe.id), HOLE) == "wrong_key"


@pytest.mark.parametrize(
    ("cheat", "during", "after"),
    [
        (lambda croupier, shoe: croupier.draw(shoe.id, count=5), "extra_draw", "extra_draw"),
        (lambda croupier, shoe: croupier.show(shoe.id, positions=[1]), "shown_early", "shown_without_consent"),
    ],
)
def test_looking_early_is_caught(croupier, shoe, alice, hole, cheat, during, after):
    cheat(croupier, shoe)
    assert code_of(alice.check_after_last_bet, croupier.receipt(shoe.id), HOLE) == during
    croupier.close_shoe(shoe.id)
    assert code_of(alice.check_after_hand, croupier.receipt(shoe.id), HOLE, showed=[0]) == after


def test_closing_early_or_never_is_caught(croupier, shoe, alice, hole):
    assert code_of(alice.check_after_hand, croupier.receipt(shoe.id), HOLE) == "not_closed"
    croupier.close_shoe(shoe.id)
    assert code_of(alice.check_after_last_bet, croupier.receipt(shoe.id), HOLE) == "ended_early"


def test_a_seed_serves_one_shoe_even_if_that_was_abandoned(croupier, alice):
    first, second = (croupier.create_shoe(**POKER, client_seed_hashes=[alice.seed_hash]) for _ in range(2))
    seed = alice.disclose_seed(croupier.receipt(first.id))
    assert seed_hash(seed) == alice.seed_hash and len(bytes.fromhex(seed)) == 32
    assert alice.disclose_seed(croupier.receipt(first.id)) == seed
    croupier.close_shoe(first.id)
    assert code_of(alice.disclose_seed, croupier.receipt(second.id)) == "seed_reused"


def test_secrets_are_fresh_and_cannot_be_copied(alice, log_key):
    other = Player("alice", log_key)
    assert alice.seed_hash != other.seed_hash and alice.public_key != other.public_key
    for duplicate in (copy.copy, copy.deepcopy, pickle.dumps):
        with pytest.raises(TypeError, match="use its seed again"):
            duplicate(alice)


@pytest.mark.parametrize(
    ("terms", "code"),
    [
        ({"client_seed_hashes": [seed_hash("another")]}, "held_client_seed"),
        ({"deck": "short"}, "wrong_pack"),
        ({"protocol": 1}, "wrong_protocol"),
        ({"reference": None}, "wrong_shoe"),
    ],
)
def test_the_seed_is_kept_back_from_a_shoe_on_other_terms(croupier, alice, terms, code):
    reference = f"hand/{alice.seed_hash}"
    shoe = croupier.create_shoe(**{**POKER, "client_seed_hashes": [alice.seed_hash], "reference": reference, **terms})
    assert code_of(alice.disclose_seed, croupier.receipt(shoe.id), reference=reference) == code
    assert code_of(alice.open_draw, "", [0]) == "seed_not_disclosed"


def test_the_seed_is_kept_back_from_another_log(croupier, connect, own_service):
    alice = Player("alice", connect(own_service.url).log_key())
    shoe = croupier.create_shoe(**POKER, client_seed_hashes=[alice.seed_hash])
    assert code_of(alice.disclose_seed, croupier.receipt(shoe.id)) == "signature"


@pytest.mark.parametrize("protocol", [1, 2])
def test_a_public_reveal_gives_the_whole_order(croupier, log_key, protocol):
    pack = Pack("custom", cards=["a", "b", "c"])
    players = [Player("bob", log_key, pack=each, protocol=protocol) for each in (pack, Pack("custom", cards="abd"))]
    shoe = croupier.create_shoe(protocol=protocol, cards=pack.cards, client_seed_hashes=[p.seed_hash for p in players])
    shoe = croupier.shuffle(shoe.id, [player.disclose_seed(croupier.receipt(shoe.id)) for player in players])
    croupier.close_shoe(shoe.id)
    assert players[0].check_reveal(croupier.reveal(shoe.id)) == shoe.cards
    assert code_of(players[1].check_reveal, croupier.reveal(shoe.id)) == "wrong_pack"
    assert code_of(players[0].check_reveal, croupier.receipt(shoe.id)) == "wrong_document"
