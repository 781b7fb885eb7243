"""The Python in docs/integrate/integrating.md, run as the one program that it is."""

import base64
import itertools
from urllib.parse import parse_qs

import pytest
from croupier_client import Conflict, Croupier, Refused, verify
from harness import ROOT, Relay, python_blocks


@pytest.fixture(scope="module")
def guide(service):
    relay = Relay(service)
    names = {"requests": relay.requests}
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CROUPIER_URL", relay.url)
        patch.setenv("CROUPIER_TOKEN", service.token)
        exec("".join(python_blocks(ROOT / "docs/integrate/integrating.md")), names)  # noqa: S102
    yield names
    relay.stop()


def opened(link, log_key):
    parameters = {name: value for name, [value] in parse_qs(link.split("#")[1]).items()}
    return verify(base64.urlsafe_b64decode(parameters.pop("hand") + "=="), log_key=log_key, **parameters)


def test_the_hand_takes_ten_requests_and_its_link_verifies(guide, log_key):
    assert guide["croupier"].shoe(guide["shoe"].id).state == "closed"
    assert 1 + sum(f"{guide['shoe'].id}/" in path for path, _ in guide["requests"]) == 10
    verdict = opened(guide["link"], log_key)
    assert (verdict.outcome, list(verdict.cards)) == ("finished", [2, 3, 5, 6, 7, 9, 11])


def test_each_coups_link_proves_its_own_cards_while_the_shoe_is_open(guide, log_key):
    verdicts = [opened(link, log_key) for link in guide["coup_links"]]
    assert all((verdict.outcome, verdict.anchors) == ("open", ["commitment", "log_key"]) for verdict in verdicts)
    assert all(4 <= len(verdict.cards) <= 6 for verdict in verdicts)
    proved = [card for verdict in verdicts for card in verdict.cards.values()]
    assert proved == [card for draw in guide["drawn"] for card in draw.cards]


def test_the_banker_draws_by_the_tableau(guide):
    draws_against = {3: "T12345679", 4: "234567", 5: "4567", 6: "67", 7: ""}
    for banker, third in itertools.product(draws_against, "T123456789"):
        cards = iter(["K", "K", "K", str(banker), third.replace("1", "A"), "K"])
        _, hand = guide["play_coup"](lambda side, count, cards=cards: [next(cards) for _ in range(count)])
        assert (len(hand) == 3) == (third in draws_against[banker])


def test_a_small_pack_forces_a_tie(guide, croupier):
    shoe = croupier.create_shoe(cards=["9s"], decks=4, hold=True)
    assert guide["play_coup"](lambda side, count: croupier.draw(shoe.id, count=count).cards) == (["9s"] * 2,) * 2


def test_duplicate_tables_get_one_deal(guide, croupier):
    board = guide["board"]
    assert len(guide["tables"]) == 2
    for proofs in guide["tables"].values():
        hands = [verify(proof, commitment=board.commitment).cards for proof in proofs.values()]
        assert [card for hand in hands for card in hand.values()] == croupier.reveal(board.id)["cards"]


def test_the_reshuffle_has_the_right_cards(guide, service):
    dealer = guide["croupier"]
    first = guide["first"]
    second = guide["second"]
    assert dealer.shoe(first.id).remaining == 0
    dealer.close_shoe(first.id)
    for unseen in (30, 31):
        with pytest.raises(Conflict):
            dealer.proof(first.id, positions=[unseen])
    with pytest.raises(Refused):
        dealer.reveal(first.id)

    with Croupier(service.url, service.auditor_token) as auditor:
        order = auditor.reveal(first.id)["cards"]
    discards = [card for position, card in enumerate(order[:30]) if position % 5]
    assert sorted(dealer.draw(second.id, count=46).cards) == sorted(discards + order[30:])
    assert "pack" not in dealer.proof(second.id, positions=[0])
