"""The protocol's known answers, through the page's own form."""

import pytest
from harness import vectors

UNREADABLE = ["too_large", "too_deep", "not_json", "repeated_member", "bad_member"]
LEVELS = {"unsupported": "upgrade"} | dict.fromkeys(UNREADABLE, "unreadable")
MIX_UPS = ["card proof under the seed commitment", "other origin"]
SHUFFLES = vectors("shuffles") + vectors("shuffles-v2")
each_shuffle = pytest.mark.parametrize("vector", SHUFFLES, ids=lambda vector: vector["name"])


def flipped(digits):
    return digits[:-1] + f"{int(digits[-1], 16) ^ 1:x}"


@each_shuffle
def test_a_known_reveal_verifies_until_its_last_seed_bit_changes(offline, vector):
    reveal = vector["reveal"]
    assert offline.check(reveal, reveal["commitment"]) == "verified"
    assert offline.cards() == reveal["cards"]
    assert offline.check({**reveal, "seed": flipped(reveal["seed"])}, reveal["commitment"]) == "failed seed_commitment"


@each_shuffle
def test_a_known_card_proof_verifies_until_its_last_card_changes(offline, vector):
    proof = vector["card_proof"]
    assert offline.check(proof, proof["commitment"]) == "verified"
    assert offline.cards("#result") == [card["card"] for card in proof["cards"]]
    cards = [*proof["cards"][:-1], {**proof["cards"][-1], "card": "other"}]
    code = "card_path" if proof["v"] == 1 else "cards"
    assert offline.check({**proof, "cards": cards}, proof["commitment"]) == f"failed {code}"


@pytest.mark.parametrize("case", vectors("documents"), ids=lambda case: case["name"])
def test_each_document_gets_its_code(offline, case):
    outcome = offline.check(case["document"], case.get("commitment", ""), log_key=case.get("log_key", ""))
    code = case["expect"]
    if code == "ok":
        assert outcome in (["verified", "partial"] if "commitment" in case else ["partial"])
    elif case["name"] in MIX_UPS:
        assert outcome == f"no_match {code}"
    else:
        assert outcome == f"{LEVELS.get(code, 'failed')} {code}"
