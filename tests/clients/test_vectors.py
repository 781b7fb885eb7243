"""Every language-neutral vector in tests/vectors."""

import base64
import json
from dataclasses import asdict

import pytest
from croupier_client import Play, Unreadable, VerificationError, seed_hash, verify
from croupier_client.evidence import deal, documents, hashing
from croupier_client.evidence.checkpoint import Checkpoint, LogKey
from croupier_client.evidence.entries import Entry
from croupier_client.evidence.hand import HPKE
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey
from harness import HELD, vectors
from outcomes import hand_claims, player_of

UNREADABLE = {"too_large", "too_deep", "not_json", "repeated_member", "unsupported", "bad_member", "wrong_log"}


def each(*files):
    return pytest.mark.parametrize("case", [case for file in files for case in vectors(file)], ids=lambda c: c["name"])


def secret(digits):
    return X25519PrivateKey.from_private_bytes(bytes.fromhex(digits))


def expecting(case, check):
    """What `check` returns, or None if it fails as the case says that it must."""
    if case["expect"] == "ok":
        return check()
    with pytest.raises(VerificationError) as failure:
        check()
    assert failure.value.code == case["expect"], failure.value
    assert isinstance(failure.value, Unreadable) == (case["expect"] in UNREADABLE)
    assert failure.value.detail.isprintable() and case.get("mentions", "") in failure.value.detail
    return None


@each(
    "documents.json",
    "documents-v2.json",
    "reading.json",
    "verdicts.json",
    "hands.json",
    "slips.json",
    "endorsements.json",
)
def test_document(case):
    verdict = expecting(case, lambda: verify(case["document"], **{name: case.get(name) for name in HELD}))
    if "anchors" in case:
        assert (verdict.anchors, verdict.order_not_chosen) == (case["anchors"], case["order_not_chosen"])
    if "log" in case:
        assert (verdict.log, verdict.through_restore) == (case["log"], case["through_restore"])
    if verdict:
        assert (verdict.log is not None) == ("log_key" in verdict.anchors)
    if "timeline" in case:
        assert hand_claims(verdict).items() <= case.items()


@each("shuffles.json", "shuffles-v2.json")
def test_shuffle(case):
    steps, reveal, proof = case["steps"], case["reveal"], case["card_proof"]
    whole = verify(reveal, commitment=reveal["commitment"])
    assert list(whole.cards.values()) == reveal["cards"]
    assert verify(proof, commitment=reveal["commitment"]).cards.items() <= whole.cards.items()

    hashes = [seed_hash(seed) for seed in reveal["client_seeds"]]
    read = documents.parse(reveal)
    if reveal["v"] == 1:
        assert (read.pack.hash.hex(), hashes) == (steps["pack_hash"], steps["client_seed_hashes"])
        assert deal.mix_v1(read.seed_commitment, reveal["client_seeds"]).hex() == steps["mix"]
    else:
        assert hashes == reveal["client_seed_hashes"]
        assert deal.stack_v2(read.id, read.pack, read.seed) == steps["stack"]
        assert deal.stack_root_v2(read.id, read.pack, read.seed).hex() == steps["root"]
        assert deal.slots_v2(read.dealt.commitment, read.pack.size) == steps["slots"]


def test_log():
    log = vectors("log.json")
    key, leaves = LogKey.parse(log["log_key"]), []
    key.check(Checkpoint.parse(log["empty_checkpoint"]))
    for step in log["entries"]:
        assert Entry.parse(step["entry"]).id == json.loads(step["entry"])["id"]
        leaves.append(hashing.leaf(step["entry"].encode()))
        checkpoint = Checkpoint.parse(step["checkpoint"])
        key.check(checkpoint)
        assert (leaves[-1].hex(), len(leaves), hashing.root(leaves)) == (step["leaf"], checkpoint.size, checkpoint.root)


def test_encryption():
    encryption = vectors("encryption.json")
    for draw in encryption["draws"]:
        info = f"croupier/draw/{draw['id']}/{draw['position']}".encode()
        opened = HPKE.decrypt(base64.b64decode(draw["encrypted"]), secret(draw["secret_key"]), info=info)
        assert opened.decode() == draw["plaintext"]
        assert verify(opened).id == draw["id"]
    for key in encryption["unusable_keys"]:
        with pytest.raises(ValueError):
            X25519PrivateKey.generate().exchange(X25519PublicKey.from_public_bytes(bytes.fromhex(key)))


@each("player.json")
def test_player(case):
    player = player_of(case["player"])
    checks = {
        "open_draw": lambda: player.open_draw(case["encrypted"], case["positions"]),
        "check_cards": lambda: player.check_cards(case["document"], case["positions"]),
        "after_last_bet": lambda: player.check_after_last_bet(case["document"], case["called"]),
        "after_hand": lambda: player.check_after_hand(case["document"], case["called"], case["showed"]),
    }
    assert expecting(case, checks[case["check"]]) == case.get("cards")


@each("play-hashes.json")
def test_play_hash(case):
    play = Play(case["salt"])
    hashes = [play.hash]
    for line in case["lines"]:
        play.add(line)
        hashes.append(play.hash)
    assert hashes == case["plays"]
    assert Play.from_json(json.loads(json.dumps(play.to_json()))).hash == hashes[-1]


@each("play.json")
def test_check_play(case):
    def check():
        return asdict(player.check_play(case["document"], case["salt"], case["steps"], case["showed"]))

    player = player_of(case["player"])
    if case["expect"] == "mistake":
        with pytest.raises((TypeError, ValueError)):
            check()
    else:
        assert expecting(case, check) == case.get("result")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
def test_a_document_is_read_as_people_save_it(encoding, mark):
    reveal = vectors("shuffles.json")[1]["reveal"]
    text = mark + json.dumps(reveal, indent=2, ensure_ascii=False).replace("\n", "\r\n")
    assert verify(text.encode(encoding)) == verify(reveal)


@pytest.mark.parametrize(
    ("code", "document"),
    [
        ("too_large", b" " * (2**24 + 1)),
        ("too_deep", b"[" * 1_000_000),
        ("not_json", b"1" * 1_000_000),
        ("not_json", '"\ud800"'),
        ("bad_member", None),
    ],
    ids=range(5),
)
def test_odd_input_gets_a_code(code, document):
    expecting({"expect": code}, lambda: verify(document))


@pytest.mark.parametrize("held", [{"commitment": ""}, {"seed_commitment": "0x" + "0" * 62}, {"log_key": ""}])
def test_a_malformed_held_value_is_never_taken_for_none(held):
    with pytest.raises(ValueError):
        verify(vectors("shuffles.json")[0]["reveal"], **held)
