"""Each call against the real service, blocking and async."""

import json
import pickle
import sqlite3
from contextlib import closing
from datetime import timedelta

import httpx
import pytest
from croupier_client import AsyncCroupier, Conflict, Croupier, Draw, Refused, Shoe, verify


@pytest.fixture
def dealer(connect, service):
    return connect(service.url, service.token)


def test_both_clients_have_the_same_calls():
    def public(client):
        return {name for name in dir(client) if not name.startswith("_")}

    assert public(Croupier) ^ public(AsyncCroupier) == {"close", "aclose"}


def test_a_held_shoe_from_first_card_to_reveal(dealer, log_key):
    shoe = dealer.create_shoe(decks=2, jokers=1, hold=True, cut_card=2, ttl_seconds=600)
    assert (shoe.state, shoe.size, shoe.cards, shoe.protocol) == ("open", 106, [], 1)
    assert shoe.expires_at - shoe.created_at == timedelta(minutes=10)
    burnt, drawn = dealer.draw(shoe.id, burn=True), dealer.draw(shoe.id, count=2, to="Zoë & co/1")
    assert (burnt.cards, burnt.cut_card_reached, drawn.cut_card_reached) == ([], False, True)
    assert dealer.shoe(shoe.id).draws == [burnt, drawn]

    proof = dealer.proof(shoe.id, to="Zoë & co/1")
    assert proof == dealer.proof(shoe.id, positions=drawn.positions)
    assert verify(proof, commitment=shoe.commitment).cards == dict(zip([1, 2], drawn.cards, strict=True))
    assert dealer.close_shoe(shoe.id).state == "closed"
    verdict = verify(dealer.reveal(shoe.id), commitment=shoe.commitment, log_key=log_key)
    assert [verdict.cards[1], verdict.cards[2]] == drawn.cards
    assert dealer.retired_keys() == []


def test_several_draws_come_with_their_proofs_and_repeat_as_one(dealer):
    shoe = dealer.create_shoe(hold=True)
    orders = [{"burn": True, "reference": "burn"}, {"count": 3, "proof": True, "reference": "flop"}]
    burnt, flop = dealer.draws(shoe.id, orders)
    assert list(verify(flop.proof, commitment=shoe.commitment).cards.values()) == flop.cards
    assert dealer.draws(shoe.id, orders) == [burnt, flop]
    assert [drawn.position for drawn in dealer.draws(shoe.id, [{}, {}])] == [4, 5]


def test_errors_carry_their_code(dealer, connect, service):
    shoe = dealer.create_shoe(hold=True)
    dealer.draw(shoe.id, reference="taken")
    for call, kind, status, code in [
        (lambda: dealer.draw(shoe.id, count=52), Conflict, 409, "not_enough_cards"),
        (lambda: dealer.draw(shoe.id, count=2, reference="taken"), Conflict, 409, "reference_conflict"),
        (lambda: dealer.draw(shoe.id, reference=""), Refused, 400, "invalid_request"),
        (lambda: dealer.draw(shoe.id, cuont=2), Refused, 400, "invalid_request"),
        (lambda: dealer.shoe("01940000-0000-7000-8000-000000000001"), Refused, 404, "not_found"),
        (lambda: connect(service.url).create_shoe(), Refused, 401, "unauthorized"),
    ]:
        with pytest.raises(Refused) as refused:
            call()
        # As a worker process would hand it back.
        error = pickle.loads(pickle.dumps(refused.value))
        assert (type(error), error.status, error.code) == (kind, status, code)
    assert dealer.shoe(shoe.id).dealt == 1


def test_listings_cross_pages_and_recover_the_tables_in_play(connect, own_service):
    dealer = connect(own_service.url, own_service.token)
    playing = [dealer.create_shoe(hold=True, reference=f"table/{number}") for number in range(3)]
    waiting = dealer.create_shoe(await_client_seeds=True)
    ended = [dealer.close_shoe(dealer.create_shoe().id) for _ in range(5)]
    drawn = dealer.draw(playing[1].id, count=2, to="seat-1")

    restarted = connect(own_service.url, own_service.token)
    assert [shoe.id for shoe in restarted.shoes(page_size=2)] == [shoe.id for shoe in [*playing, waiting, *ended]]
    assert list(restarted.shoes("closed", page_size=2)) == ended
    recovered = {shoe.id: shoe.draws for shoe in restarted.live_shoes()}
    assert recovered == {waiting.id: [], playing[0].id: [], playing[1].id: [drawn], playing[2].id: []}
    assert (restarted.find_shoe("table/2"), restarted.find_shoe("table/3")) == (playing[2], None)

    assert [reveal["cards"] for reveal in restarted.reveals(page_size=2)] == [shoe.cards for shoe in ended]
    some = restarted.reveals(ended[1].log_index, ended[4].log_index, page_size=1)
    assert [reveal["id"] for reveal in some] == [shoe.id for shoe in ended[1:4]]


def test_a_damaged_shoe_is_never_passed_over_in_silence(connect, own_service, tmp_path):
    dealer = connect(own_service.url, own_service.token)
    damaged, whole = (dealer.create_shoe(hold=True, reference=reference) for reference in ("damaged", "whole"))
    own_service.kill()
    with closing(sqlite3.connect(next(tmp_path.rglob("croupier.db")))) as database, database:
        database.execute("UPDATE shoes SET record = zeroblob(length(record)) WHERE reference = ?", [b"damaged"])
    own_service.start()

    dealer = connect(own_service.url, own_service.token)
    for call in (dealer.live_shoes, lambda: dealer.find_shoe("damaged")):
        with pytest.raises(Refused) as refused:
            call()
        assert refused.value.code == "integrity_failure"
    reported = []
    assert (dealer.live_shoes(on_damaged=reported.append), reported) == ([whole], [damaged.id])


def test_a_token_is_read_as_an_editor_saved_it(connect, service):
    assert connect(f"{service.url}/", f"\ufeff{service.token.strip()}\r\n").create_shoe().size == 52


def test_mistakes_are_named_before_anything_is_sent(connect, relay):
    with pytest.raises(ValueError, match="must start with http"):
        connect(relay.url.removeprefix("http://"))
    with pytest.raises(ValueError, match="token") as refused:
        connect(relay.url, "secret\nsecond line")
    assert "secret" not in str(refused.value)
    for shoe_id in ["", "..", "table-7/shoe-1", "a/close?"]:
        with pytest.raises(ValueError, match="not a shoe's id"):
            connect(relay.url).draw(shoe_id)
    assert relay.requests == []


def test_shoes_and_draws_convert_to_json_and_back(croupier, service):
    held = croupier.create_shoe(hold=True, cut_card=9)
    draws = croupier.draws(held.id, [{"burn": True}, {"count": 2, "to": "seat-1", "proof": True}])
    assert [Draw.from_json(json.loads(json.dumps(draw.to_json()))) for draw in draws] == draws
    for shoe in (croupier.shoe(held.id), croupier.create_shoe(), croupier.create_shoe(hold=True)):
        assert Shoe.from_json(json.loads(json.dumps(shoe.to_json()))) == shoe
        headers = {"Authorization": f"Bearer {service.token.strip()}"}
        sent = httpx.get(f"{service.url}/decks/{shoe.id}", headers=headers, timeout=60, trust_env=False).json()
        assert shoe.to_json() == {"protocol": 1, **sent}


def test_logging_an_answer_shows_no_card(croupier):
    whole = croupier.create_shoe(cards=["ace!", "king!"])
    held = croupier.create_shoe(cards=["ace!", "king!"], hold=True)
    drawn = croupier.draw(held.id, count=2)
    assert sorted(whole.cards) == sorted(drawn.cards) == ["ace!", "king!"]
    assert "!" not in f"{whole} {drawn} {croupier.shoe(held.id)}"


def test_a_prefix_starts_only_the_references_made_for_shoes(service, connect):
    longest = "é" * 42
    dealer = connect(service.url, service.token, reference_prefix=longest)
    shoe = dealer.create_shoe(hold=True)
    assert shoe.reference.startswith(longest) and len(shoe.reference.encode()) == 128
    assert not dealer.draw(shoe.id).reference.startswith(longest)
    assert dealer.create_shoe(reference=shoe.id).reference == shoe.id
    with pytest.raises(ValueError):
        connect(service.url, reference_prefix=f"{longest}/")
    with pytest.raises(TypeError):
        connect(service.url, reference_prefix=b"2027-01/")
