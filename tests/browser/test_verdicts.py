"""The page claims what the evidence proves, and no more."""

import pytest
from harness import shuffle_named

THREE_SEEDS = shuffle_named("client seeds")
NO_CHOICE = "could not choose the order"


def test_a_reveal_alone_is_not_called_verified(offline):
    assert offline.check(THREE_SEEDS["reveal"]) == "partial"
    assert "That this is the shoe you played" in offline.text("#unproved")
    assert "no receipt" in offline.text("#unproved")


def test_a_seed_commitment_alone_lists_the_client_seeds_to_recognise(offline):
    reveal = THREE_SEEDS["reveal"]
    assert offline.check(reveal, reveal["seed_commitment"]) == "partial"
    assert offline.texts("#client-seeds .literal") == reveal["client_seeds"]


def test_a_card_proof_says_nothing_of_fairness(offline):
    proof = THREE_SEEDS["card_proof"]
    assert offline.check(proof, proof["commitment"], seed="alice") == "verified"
    assert "your seed used" in offline.text("#unproved")
    assert "seed" not in offline.text("#proved")


def test_the_only_client_seed_takes_the_choice_from_the_house(offline, service):
    reveal = service.closed_shoe(["mine"])
    assert offline.check(reveal, reveal["seed_commitment"], seed="mine") == "verified"
    assert NO_CHOICE in offline.text("#proved")
    assert offline.texts("#client-seeds mark") == ["yours"]
    for partial_knowledge in [{"seed": "mine"}, {"commitment": reveal["commitment"]}]:
        offline.check(reveal, **partial_knowledge)
        assert NO_CHOICE not in offline.text("#proved")


def test_one_seed_of_several_counts_only_in_a_signed_list(offline, service):
    seeds, hashes = THREE_SEEDS["reveal"]["client_seeds"], THREE_SEEDS["steps"]["client_seed_hashes"]
    key = service.text("/log/key").strip()
    listed, unlisted = service.closed_shoe(seeds, client_seed_hashes=hashes), service.closed_shoe(seeds)
    for reveal, log_key, protected in [(listed, key, True), (listed, "", False), (unlisted, key, False)]:
        assert offline.check(reveal, reveal["commitment"], seeds[1], log_key) == "verified"
        assert (NO_CHOICE in offline.text("#proved")) == protected
        assert ("can steer" in offline.text("#unproved")) != protected


@pytest.mark.parametrize(("seed", "near"), [("bob", False), ("Alice ", True)])
def test_a_seed_that_was_left_out_fails(offline, seed, near):
    reveal = THREE_SEEDS["reveal"]
    assert offline.check(reveal, reveal["commitment"], seed) == "failed client_seed"
    assert ("spaces or capitals" in offline.text("#verdict")) == near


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
    assert offline.texts("#steps .failed") == ["Failed: Shuffling again gives the same cards"]
    assert offline.texts("#proved") == offline.cards("#result") == []


def test_a_verdict_goes_when_its_input_changes(offline):
    reveal = THREE_SEEDS["reveal"]
    assert offline.check(reveal, reveal["commitment"]) == "verified"
    offline.page.press("#commitment", "0")
    assert offline.texts("#verdict") == []
