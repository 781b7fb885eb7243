"""What players really paste and type."""

import json

import pytest
from harness import seed_hash

NO_CHOICE = "could not choose the order"


@pytest.mark.parametrize(
    ("given", "typed", "code", "difference"),
    [
        ("lucky-7\n", "lucky-7\n", "near_miss", "a line break"),
        ("lucky\r\n7", "lucky7", "held_client_seed", "a line break"),
        ("caf\u00e9", "cafe\u0301", "near_miss", "how an accented letter is encoded"),
        ("caf\u00e9", "caf\u00e9 ", "near_miss", "spaces"),
        ("lucky\u200b", "lucky", "held_client_seed", "an invisible character"),
        ("alice", "Alice ", "held_client_seed", "spaces and capitals"),
    ],
)
def test_a_near_miss_names_its_difference_and_can_be_confirmed(offline, service, given, typed, code, difference):
    reveal = service.closed_shoe([given])
    assert offline.check(reveal, seed=typed, seed_commitment=reveal["seed_commitment"]) == f"no_match {code}"
    assert f"only in {difference}." in offline.text("#verdict")
    assert offline.texts("#proved") == offline.texts("#advice") == []
    offline.page.click("text=Yes, check with this seed")
    assert offline.outcome() == "verified"
    assert NO_CHOICE in offline.text("#proved")


def test_a_near_miss_is_found_among_a_receipt_s_hashes(offline, service):
    reveal = service.closed_shoe(["lucky-7\n"], client_seed_hashes=[seed_hash("lucky-7\n")])
    assert offline.check(reveal["receipt"], seed="lucky-7") == "no_match held_client_seed"
    assert offline.texts("#near-seed .literal") == ["lucky-7⟨U+000A⟩"]


def test_a_near_miss_hides_no_real_failure(offline, service):
    reveal = service.closed_shoe(["mine"])
    assert offline.check(reveal, "0" * 64, "mine ") == "failed held_commitment"


@pytest.mark.parametrize(
    "link", ["{url}/?id={id}&commitment={c}", " {url}/#id={id}&commitment={c}\n", "{host}/?id={id}&commitment={c}"]
)
def test_a_pasted_link_is_followed(visit, service, link):
    verifier, reveal = visit(service.url), service.closed_shoe()
    pasted = link.format(
        url=service.url, host=service.url.removeprefix("http://"), id=reveal["id"], c=reveal["commitment"]
    )
    assert verifier.check(pasted) == "verified"
    assert verifier.cards() == reveal["cards"]
    assert "came in the link" in verifier.text("#verdict")
    assert verifier.check(pasted, commitment="0" * 64) == "failed held_commitment"


def test_a_pasted_address_of_a_reveal_is_followed_but_not_one_on_another_site(visit, service):
    verifier, reveal = visit(service.url), service.closed_shoe()
    assert verifier.check(f"{service.url}/decks/{reveal['id']}/reveal") == "partial"
    assert verifier.check(f"https://other.test/?id={reveal['id']}") == "unreadable"
    assert "another site, other.test" in verifier.text("#verdict")


@pytest.mark.parametrize("tracking", ["utm_source=a", "fbclid=1"])
def test_a_link_survives_tracking_parameters(visit, service, tracking):
    reveal = service.closed_shoe()
    verifier = visit(f"{service.url}/?id={reveal['id']}&{tracking}")
    assert verifier.outcome() == "partial"
    assert verifier.cards() == reveal["cards"]


def test_what_is_not_evidence_is_named_with_what_to_paste(offline, service):
    shoe = service.call("/decks", {"hold": True})
    for pasted, named in [
        ("table-7/hand-12", "looks like a reference"),
        ("12", "looks like a reference"),
        (shoe["commitment"] + "\n", "looks like a commitment"),
        (service.text("/log/key"), "looks like a log key"),
        (
            json.dumps(shoe),
            f"summary of a shoe, which proves nothing by itself. Paste only the shoe's id, {shoe['id']}",
        ),
        (service.text(f"/decks/{shoe['id']}/draw", {}), "a draw without its proof"),
        (service.text("/reveals?limit=1"), "a list of reveals"),
    ]:
        assert offline.check(pasted).startswith("unreadable")
        assert named in offline.text("#verdict")
        assert "Paste " in offline.text("#verdict")


def test_a_pack_of_jokers_alone_verifies(visit, service):
    verifier, reveal = visit(service.url), service.closed_shoe(cards=[], jokers=2)
    assert verifier.check(reveal, reveal["commitment"]) == "verified"
    assert verifier.check(reveal["receipt"], reveal["commitment"]) == "partial"


def test_a_receipt_from_before_a_restore_points_to_the_retired_keys(offline, service, guarded_service):
    new_key = guarded_service.text("/log/key").strip()
    assert offline.check(service.closed_shoe(), log_key=new_key) == "no_match signature"
    assert "/log/retired" in offline.text("#verdict")


def test_the_last_round_s_commitment_does_not_turn_the_next_round_red(offline, service):
    first, second = service.closed_shoe(), service.closed_shoe()
    assert offline.check(first, first["commitment"]) == "verified"
    assert offline.choose(json.dumps(second).encode()) == "partial"
    assert "not the shoe that you checked last" in offline.text("#result")

    # A commitment that is entered afresh counts, and one that has fitted no shoe stays.
    assert offline.check(first, first["commitment"]) == "verified"
    assert offline.check(second, first["commitment"]) == "failed held_commitment"
    assert offline.choose(json.dumps(service.closed_shoe()).encode()) == "failed held_commitment"
