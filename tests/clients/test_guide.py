"""The Python in docs/integrating.md, run as the one program that it is."""

import pytest
from croupier_client import Conflict, Croupier, Refused
from harness import ROOT, python_blocks


def test_the_guide_plays_a_hand_and_reshuffles_the_right_cards(service, monkeypatch):
    monkeypatch.setenv("CROUPIER_URL", service.url)
    monkeypatch.setenv("CROUPIER_TOKEN", service.token)
    guide = {}
    exec("".join(python_blocks(ROOT / "docs/integrating.md")), guide)  # noqa: S102
    dealer, first, second = guide["croupier"], guide["first"], guide["second"]
    assert dealer.shoe(guide["shoe"].id).state == "closed"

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
