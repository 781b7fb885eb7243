"""The page claims what the evidence proves, and no more."""

import json

import pytest
from harness import shuffle_named, vectors

THREE_SEEDS = shuffle_named("client seeds")
SIX_PLAYERS = vectors("shuffles-v2")[1]
NO_CHOICE = "could not choose the order"


def test_a_reveal_alone_is_not_called_verified(offline):
    assert offline.check(THREE_SEEDS["reveal"]) == "partial"
    assert "That this is the shoe you played" in offline.text("#unproved")
    assert "no receipt" in offline.text("#unproved")


def test_an_amber_verdict_names_what_is_missing_and_leads_to_its_field(visit, service):
    verifier, reveal = visit(service.url), THREE_SEEDS["reveal"]
    assert verifier.check(reveal) == "partial"
    assert "Missing: the commitment" in verifier.text("#verdict")
    verifier.page.click("text=Add the commitment")
    verifier.page.keyboard.insert_text(reveal["commitment"])
    verifier.page.keyboard.press("Enter")
    assert verifier.outcome() == "verified"


def test_a_link_to_a_hand_that_is_never_revealed_says_what_to_ask_for(visit, guarded_service):
    shoe = guarded_service.call("/decks", {"hold": True, "reveal": "auditors"})
    guarded_service.call(f"/decks/{shoe['id']}/draw", {"to": "you", "count": 2})
    guarded_service.call(f"/decks/{shoe['id']}/close", {})
    verifier = visit(f"{guarded_service.url}/#id={shoe['id']}")
    assert verifier.outcome() == "partial"
    assert "Missing: the cards' faces. This house never publishes them. Ask your game" in verifier.text("#verdict")


def test_a_seed_commitment_alone_lists_the_client_seeds_to_recognise(offline):
    reveal = THREE_SEEDS["reveal"]
    assert offline.check(reveal, reveal["seed_commitment"]) == "partial"
    assert offline.texts("#client-seeds .literal") == reveal["client_seeds"]


def test_a_card_proof_says_nothing_of_fairness(offline):
    proof = THREE_SEEDS["card_proof"]
    assert offline.check(proof, proof["commitment"], seed="alice") == "verified"
    assert "your seed used" in offline.text("#unproved")
    assert "seed" not in offline.text("#proved")


@pytest.mark.parametrize(
    ("document", "seed"),
    [(None, "mine"), (SIX_PLAYERS["reveal"], "b"), (SIX_PLAYERS["card_proof"], "b")],
    ids=["protocol 1 with one seed", "a protocol 2 reveal", "a protocol 2 card proof"],
)
def test_only_the_seed_commitment_and_one_s_own_seed_take_the_choice_from_the_house(offline, service, document, seed):
    document = document or service.closed_shoe([seed])
    commitment, seed_commitment = document["commitment"], document["seed_commitment"]
    assert offline.check(document, seed=seed, seed_commitment=seed_commitment) == "verified"
    assert f"{NO_CHOICE}, provided your seed was unpredictable" in offline.text("#proved")
    assert "1 standard deck, 52 cards" in offline.text("#proved")
    assert "who got which position" in offline.text("#unproved")
    assert offline.texts("#client-seeds mark") == ["yours"]
    for less in [
        {"seed": seed},
        {"commitment": commitment, "seed_commitment": seed_commitment},
        # The house may have made many shoes with this seed, and given out the commitment of the one it liked.
        {"commitment": commitment, "seed": seed},
        {"commitment": seed_commitment, "seed": seed},
    ]:
        assert offline.check(document, **less) in ("verified", "partial")
        assert NO_CHOICE not in offline.text("#proved")
    assert offline.check(document, commitment, seed_commitment="0" * 64) == "failed held_seed_commitment"


def test_one_seed_of_several_does_not_count_under_protocol_1_even_in_a_signed_list(offline, service):
    seeds, hashes = THREE_SEEDS["reveal"]["client_seeds"], THREE_SEEDS["steps"]["client_seed_hashes"]
    key = service.text("/log/key").strip()
    for reveal in [service.closed_shoe(seeds, client_seed_hashes=hashes), service.closed_shoe(seeds)]:
        assert offline.check(reveal, reveal["commitment"], seeds[1], key, reveal["seed_commitment"]) == "verified"
        assert NO_CHOICE not in offline.text("#proved")
        assert "can steer" in offline.text("#unproved")


def test_a_protocol_1_card_proof_is_not_tied_by_its_seed_commitment(offline):
    proof = THREE_SEEDS["card_proof"]
    assert offline.check(proof, seed="alice", seed_commitment=proof["seed_commitment"]) == "no_match held_commitment"
    assert offline.check(proof, proof["commitment"], "alice", seed_commitment=proof["seed_commitment"]) == "verified"
    assert NO_CHOICE not in offline.text("#proved")


def test_a_commitment_in_the_wrong_field_is_no_accusation(offline):
    reveal = THREE_SEEDS["reveal"]
    assert offline.check(reveal, seed_commitment=reveal["commitment"]) == "no_match held_seed_commitment"


def test_a_seed_that_was_left_out_fails(offline):
    reveal = THREE_SEEDS["reveal"]
    assert offline.check(reveal, reveal["commitment"], "bob") == "failed held_client_seed"


def test_what_a_later_release_wrote_asks_for_an_upgrade(offline):
    assert offline.check({**THREE_SEEDS["reveal"], "v": 3}) == "upgrade unsupported"
    assert "nothing against the house" in offline.text("#verdict")
    assert offline.texts("#advice") == []


def test_a_shoe_that_was_never_dealt_says_so(offline, service):
    reveal = service.closed_shoe(await_client_seeds=True)
    assert offline.check(reveal, reveal["seed_commitment"]) == "partial"
    assert "never dealt" in offline.text("#verdict")
    assert offline.cards("#result") == []


def test_a_custom_pack_is_not_vouched_for(offline):
    reveal = shuffle_named("two cards")["reveal"]
    assert offline.check(reveal, reveal["commitment"]) == "verified"
    assert "custom pack" in offline.text("#unproved")


def test_a_missing_receipt_fails_only_under_an_entered_key(visit, service):
    verifier, reveal = visit(service.url), THREE_SEEDS["reveal"]
    assert verifier.check(reveal, reveal["commitment"]) == "verified"
    assert "no receipt" in verifier.text("#unproved")
    assert verifier.check(reveal, reveal["commitment"], log_key=service.text("/log/key").strip()) == "failed no_receipt"


def test_a_receipt_is_not_called_signed_without_a_key(offline, service):
    reveal = service.closed_shoe()
    assert offline.check(reveal["receipt"], reveal["commitment"]) == "partial"
    assert "signed" not in offline.text("#proved")


def test_a_failure_names_its_step_and_shows_no_cards(offline):
    reveal = THREE_SEEDS["reveal"]
    assert offline.check({**reveal, "cards": reveal["cards"][::-1]}) == "failed cards"
    assert offline.texts("#steps .failed") == ["Shuffling again gives other cards"]
    assert offline.texts("#proved") == offline.cards("#result") == []


def test_a_failure_says_what_to_do_next_and_hands_over_the_evidence(visit, service):
    verifier, reveal = visit(service.url), THREE_SEEDS["reveal"]
    assert verifier.check(reveal, "0" * 64) == "failed held_commitment"
    assert "from this round" in verifier.texts("#advice li")[0]
    assert "regulator" in verifier.text("#advice")
    assert json.loads(verifier.download("#advice + button")) == reveal


def test_a_verdict_goes_when_its_input_changes(offline):
    reveal = THREE_SEEDS["reveal"]
    assert offline.check(reveal, reveal["commitment"]) == "verified"
    offline.page.press("#commitment", "0")
    assert offline.texts("#verdict") == []
