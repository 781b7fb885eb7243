"""Evidence that only a dishonest operator could make, so the real service cannot supply it."""

import base64
import json
from hashlib import sha256

import pytest
from croupier_client import Pack, Player, VerificationError, seed_hash, verify
from croupier_client.evidence import deal
from mutations import LOG, signed_log

SHOE, SEED, TIME = "shoe", bytes(32), "2026-01-01T00:00:00Z"
PACK = {"deck": "standard", "decks": 1, "jokers": 0}
SEED_COMMITMENT = deal.seed_commitment_v1(SHOE, Pack(), SEED).hex()


def receipt(hashes, *later):
    terms = {"client": "house", "pack": PACK, "size": 52, "hold": True, "reveal": "public", "expires_at": TIME}
    committed = {"event": "committed", **terms, "seed_commitment": SEED_COMMITMENT, "client_seed_hashes": hashes}
    entries = [{"v": 1, "id": SHOE, "seq": seq, "time": TIME, **event} for seq, event in enumerate([committed, *later])]
    return {"v": 1, "type": "receipt", "id": SHOE, **signed_log([json.dumps(entry) for entry in entries])}


def reveal(seeds):
    order = deal.order_v1(SHOE, Pack(), SEED, seeds)
    commitment = {"commitment": order.commitment.hex()}
    history = receipt(list(map(seed_hash, seeds)), {"event": "shuffled", **commitment}, {"event": "closed", "dealt": 0})
    shoe = {"v": 1, "type": "reveal", "id": SHOE, "pack": PACK, "seed": SEED.hex(), "seed_commitment": SEED_COMMITMENT}
    return {**shoe, **commitment, "client_seeds": seeds, "cards": order.cards, "receipt": history}


def test_a_protocol_1_player_catches_a_second_log_with_another_list_of_seeds():
    player = Player("alice", LOG["log_key"], protocol=1)
    seed = player.disclose_seed(receipt([player.seed_hash, seed_hash("bob")]))
    assert len(player.check_reveal(reveal([seed, "bob"]))) == 52

    steered = reveal([seed, "chosen by the house"])
    assert not verify(steered, seed_commitment=SEED_COMMITMENT, client_seed=seed).order_not_chosen
    with pytest.raises(VerificationError) as failure:
        player.check_reveal(steered)
    assert failure.value.code == "client_seeds"


def test_a_key_under_which_anyone_can_sign_verifies_nothing():
    neutral_point = bytes([1]) + bytes(31)
    key_id = sha256(b"weak\n\1" + neutral_point).digest()[:4]
    key = f"weak+{key_id.hex()}+{base64.b64encode(bytes([1]) + neutral_point).decode()}"
    _, size, root, *_ = LOG["empty_checkpoint"].split("\n")
    signature = base64.b64encode(key_id + neutral_point + bytes(32)).decode()
    forged = {**receipt([seed_hash("bob")]), "checkpoint": f"weak\n{size}\n{root}\n\n— weak {signature}\n"}
    with pytest.raises(VerificationError) as failure:
        verify(forged, log_key=key)
    assert failure.value.code == "signature"
