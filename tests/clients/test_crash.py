"""The service is killed in mid-hand, and the hand goes on with no card dealt twice."""

import json

import pytest
from croupier_client import CalledDraw, Croupier, Player, Retries
from harness import Relay

SEATS = ["seat-1", "seat-2", "seat-3"]


@pytest.fixture
def relay(own_service):
    relay = Relay(own_service)
    yield relay
    relay.stop()


def test_a_hand_survives_a_kill_before_and_after_each_request(connect, own_service, relay):
    def kill_first(forward):
        own_service.kill()
        answer = forward()
        own_service.start()
        return answer

    def kill_before_the_answer_arrives(forward):
        assert forward().status in (200, 201)
        own_service.kill()
        own_service.start()

    def through_two_kills(call, *arguments, **options):
        relay.faults = [kill_first, kill_before_the_answer_arrives]
        answer = call(*arguments, **options)
        assert not relay.faults
        return answer

    # No call is given a reference, so this rests on those that the client makes.
    dealer = connect(relay.url, own_service.token, retries=Retries(first_pause=0.01))
    log_key = dealer.log_key()
    players = [Player(seat, log_key) for seat in SEATS]
    hashes = [player.seed_hash for player in players]
    shoe = through_two_kills(dealer.create_shoe, protocol=2, hold=True, reveal="auditors", client_seed_hashes=hashes)
    through_two_kills(dealer.shuffle, shoe.id, [player.disclose_seed(dealer.receipt(shoe.id)) for player in players])
    orders = [{"count": 2, "to": player.seat, "encrypt_to": player.public_key} for player in players]
    holes = through_two_kills(dealer.draws, shoe.id, orders)
    seen = [card for n in range(3) for card in players[n].open_draw(holes[n].encrypted, [2 * n, 2 * n + 1])]
    flop = through_two_kills(dealer.draw, shoe.id, count=3, to="board", proof=True)
    seen += players[0].check_cards(flop.proof, [6, 7, 8])
    assert players[1].check_cards(through_two_kills(dealer.show, shoe.id, to="seat-1"), [0, 1]) == seen[:2]
    through_two_kills(dealer.close_shoe, shoe.id)

    called = [*(CalledDraw(2, seat, encrypted=True) for seat in SEATS), CalledDraw(3, "board")]
    for player in players:
        player.check_after_hand(dealer.receipt(shoe.id), called, showed=[0, 1])
    assert [(listed.id, listed.dealt) for listed in dealer.shoes()] == [(shoe.id, 9)]
    with Croupier(own_service.url, own_service.auditor_token) as auditor:
        reveal = auditor.reveal(shoe.id)
    assert seen == reveal["cards"][:9]
    events = [json.loads(proven["entry"])["event"] for proven in reveal["receipt"]["entries"]]
    assert events == ["committed", "shuffled", *["drawn"] * 4, "shown", "closed"]
    own_service.audit(log_key)
