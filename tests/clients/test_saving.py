"""A player that is saved in mid-hand, and resumed in either package."""

import json
import os

import pytest
from croupier_client import CroupierError, Pack, Player, VerificationError
from harness import in_javascript

POKER = {"protocol": 2, "hold": True, "reveal": "auditors"}


def seated(croupier, log_key, pack):
    player = Player("zoë", log_key, pack=pack)
    terms = {"cards": pack.cards} if pack.cards else {}
    shoe = croupier.create_shoe(**POKER, **terms, jokers=pack.jokers, client_seed_hashes=[player.seed_hash])
    croupier.shuffle(shoe.id, [player.disclose_seed(croupier.receipt(shoe.id))])
    return player, shoe, croupier.draw(shoe.id, count=2, to="zoë", encrypt_to=player.public_key).encrypted


@pytest.mark.parametrize("pack", [Pack(), Pack("custom", jokers=1, cards=["♠", "b"])], ids=["standard", "custom"])
def test_a_saved_player_resumes_in_either_package(croupier, log_key, pack):
    player, _, encrypted = seated(croupier, log_key, pack)
    cards = player.open_draw(encrypted, [0, 1])
    saved = player.save()
    assert "SECRET" in saved["warning"]
    assert Player.resume(json.dumps(saved)).open_draw(encrypted, [0, 1]) == cards

    [answer] = in_javascript([{"check": "resume", "saved": saved, "encrypted": encrypted, "positions": [0, 1]}])
    assert (answer["cards"], answer["saved"]) == (cards, saved)
    assert Player.resume(answer["saved"]).open_draw(encrypted, [0, 1]) == cards


def test_a_resumed_player_discloses_only_for_its_own_shoe(croupier, log_key):
    player, shoe, _ = seated(croupier, log_key, Pack())
    resumed = Player.resume(player.save())
    other = croupier.create_shoe(**POKER, client_seed_hashes=[resumed.seed_hash])
    with pytest.raises(VerificationError, match="seed_reused"):
        resumed.disclose_seed(croupier.receipt(other.id))
    assert [resumed.disclose_seed(croupier.receipt(shoe.id))] == croupier.shoe(shoe.id).client_seeds


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_player_with_no_shoe_cannot_be_saved_or_used_after_a_fork(croupier, log_key):
    player = Player("alice", log_key)
    with pytest.raises(CroupierError, match="seed_not_disclosed"):
        player.save()
    receipt = croupier.receipt(croupier.create_shoe(**POKER, client_seed_hashes=[player.seed_hash]).id)
    child = os.fork()
    if not child:
        try:
            player.disclose_seed(receipt)
        except RuntimeError:
            os._exit(0)
        finally:
            os._exit(1)
    assert os.waitpid(child, 0)[1] == 0
    assert player.disclose_seed(receipt)


def test_a_damaged_save_is_an_ordinary_error_that_quotes_no_secret(croupier, log_key):
    player, shoe, _ = seated(croupier, log_key, Pack())
    saved = player.save()
    damaged = [{**saved, name: None} for name in saved if name != "warning"]
    damaged += [{**saved, name: "ab" * 32} for name in ("client_seed", "secret_key", "public_key", "log_key")]
    for value in [*damaged, {**saved, "v": 2}, json.dumps(saved)[:-9], None, croupier.receipt(shoe.id)]:
        with pytest.raises(ValueError) as refused:
            Player.resume(value)
        assert saved["client_seed"] not in str(refused.value) and saved["secret_key"] not in str(refused.value)
