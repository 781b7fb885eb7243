"""The protocol's known answers, through the page's own form."""

import json
import re
import unicodedata

import pytest
from harness import vectors

UNREADABLE = ["too_large", "too_deep", "not_json", "repeated_member", "bad_member"]
LEVELS = {"unsupported": "upgrade"} | dict.fromkeys(UNREADABLE, "unreadable")
MIX_UPS = ["card proof under the seed commitment", "other origin"]
JARGON = re.compile("commitment|receipt|reveal|checkpoint|hash|proof|verif|entry", re.IGNORECASE)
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


def assert_says_what_it_means(verifier, outcome):
    """The rules for every verdict, whatever its evidence."""
    banner, faces, backs = verifier.page.evaluate(
        """() => [document.querySelector("#verdict").innerText,
            ...[".card", ".back"].map(kind => document.querySelectorAll(`#result ${kind}`).length)]"""
    )
    headline = banner.splitlines()[0]
    assert not JARGON.search(headline) and headline != "A check failed"
    assert ("Missing: " in banner) == (outcome == "partial")
    if outcome == "verified":
        assert faces > 0 and backs == 0
    elif outcome != "partial":
        assert faces == backs == 0


@pytest.mark.parametrize("case", vectors("documents"), ids=lambda case: case["name"])
def test_each_document_gets_its_code(offline, case):
    outcome = offline.check(case["document"], case.get("commitment", ""), log_key=case.get("log_key", ""))
    assert_says_what_it_means(offline, outcome)
    code = case["expect"]
    if code == "ok":
        assert outcome in (["verified", "partial"] if "commitment" in case else ["partial"])
    elif case["name"] in MIX_UPS:
        assert outcome == f"no_match {code}"
    else:
        assert outcome == f"{LEVELS.get(code, 'failed')} {code}"


def check_case(verifier, case):
    held = [case.get(name, "") for name in ["commitment", "client_seed", "log_key", "seed_commitment"]]
    outcome = verifier.check(case["document"], *held)
    assert_says_what_it_means(verifier, outcome)
    assert outcome.split()[1:] == ([] if case["expect"] == "ok" else [case["expect"]])
    return outcome


@pytest.mark.parametrize("case", vectors("slips"), ids=lambda case: case["name"])
def test_each_slip_gets_its_code(offline, case):
    check_case(offline, case)
    assert case.get("mentions", "") in offline.text("#verdict")


@pytest.mark.parametrize("case", vectors("endorsements"), ids=lambda case: case["name"])
def test_each_endorsement_gets_its_code_or_names_its_log(offline, case):
    outcome = check_case(offline, case)
    banner = offline.text("#verdict")
    if case["expect"] == "wrong_log":
        assert outcome == "no_match wrong_log" and "says nothing against the house" in banner
    if "log" in case:
        assert f"The log “{case['log']}” signed" in offline.text("#proved")
        assert ("vouches for that log" in offline.text("#proved")) == case["log_key"].startswith("croupier-root/")
        assert ("restored this log from a backup" in banner) == case["through_restore"]


READ_TIMELINE = """items => items.map(item => ({
    line: item.matches(".line") ? item.querySelector(".literal").textContent : null,
    cards: item.querySelectorAll(".card").length,
    marked: item.querySelector(".flag") !== null,
}))"""


def as_shown(moment):
    if "line" not in moment:
        lacks_play = moment["event"] in ("drawn", "shown", "closed") and not moment["has_play"]
        return {"line": None, "cards": len(moment["cards"]), "marked": lacks_play}
    spelt = [
        f"⟨U+{ord(sign):04X}⟩" if unicodedata.category(sign) in ("Cc", "Cf", "Zl", "Zp") else sign
        for sign in moment["line"]
    ]
    return {"line": "".join(spelt), "cards": 0, "marked": not moment["covered"]}


@pytest.mark.parametrize("case", vectors("hands"), ids=lambda case: case["name"])
def test_each_hand_record_gets_its_code_or_its_timeline(offline, case):
    outcome = check_case(offline, case)
    if case["expect"] == "wrong_play":
        assert outcome == "no_match wrong_play" and "not who caused it" in offline.text("#verdict")
    if case["expect"] != "ok":
        return
    banner, cards = offline.text("#verdict"), [card["card"] for card in case["cards"]]
    assert "rules were not checked" in banner
    assert ("could not choose the order" in offline.text("#proved")) == case["order_not_chosen"]
    is_signed = "log_key" in case["anchors"]
    said = {"finished": "is finished", "void": "is void", "open": "is still open", "ended": "has ended"}
    assert [name for name in said if said[name] in banner] == ([case["outcome"]] if is_signed else [])

    is_whole = True
    if json.loads(case["document"]).get("salt"):
        timeline = [as_shown(moment) for moment in case["timeline"]]
        assert offline.page.locator("#timeline > li").evaluate_all(READ_TIMELINE) == timeline
        assert set(offline.cards("#timeline")) == set(cards)
        is_whole = case["outcome"] == "finished" and not any(moment["marked"] for moment in timeline)
    else:
        assert sorted(offline.cards("#seats")) == sorted(cards)
    assert outcome == ("verified" if is_signed and cards and is_whole else "partial")
