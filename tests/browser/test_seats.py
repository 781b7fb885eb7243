"""The cards by seat and round, for someone on a phone who arrives by a link."""

from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from harness import PHONE, seed_hash, vectors

SEATS = [f"seat-{number}" for number in range(1, 7)]
HOLDEM = [{"to": seat, "count": 2} for seat in SEATS] + [
    draw for count in (3, 1, 1) for draw in ({"burn": True}, {"to": "board", "count": count})
]


@pytest.fixture(scope="module")
def blackjack(service):
    """Thirty rounds of two cards each to a seat and the dealer, after a burn."""
    draws = [
        {"to": seat, "reference": f"round-{number}/{seat}/card-{card}"}
        for number in range(1, 31)
        for card in (1, 2)
        for seat in ("seat-1", "dealer")
    ]
    return service.closed_shoe(draws=[{"burn": True, "reference": "burn"}, *draws], decks=6)


def open_link(visit, service, reveal, more="", level="verified", **options):
    verifier = visit(
        f"{service.url}/#id={reveal['id']}&commitment={reveal['commitment']}{more}", viewport=PHONE, **options
    )
    assert verifier.outcome() == level
    return verifier


def test_a_phone_s_first_screen_has_the_verdict_and_every_seat_s_cards(visit, service):
    reveal = service.closed_shoe(draws=HOLDEM)
    verifier, cards = open_link(visit, service, reveal), reveal["cards"]
    assert verifier.texts(".seat h3") == [*SEATS, "Burnt", "board"]
    assert verifier.cards("#seats") == cards[:12] + [cards[at] for at in (12, 16, 18, 13, 14, 15, 17, 19)]
    verdict, seats = (verifier.page.locator(part).bounding_box() for part in ("#verdict", "#seats"))
    assert verdict["y"] >= 0 and seats["y"] + seats["height"] <= PHONE["height"]
    assert verifier.page.is_hidden("#proved")
    verifier.unfold("#claims")
    assert verifier.page.is_visible("#proved") and verifier.page.is_visible("#unproved")
    verifier.unfold("#words")
    assert verifier.page.is_visible("text=The shuffled cards that a game is dealt from")


def test_a_long_shoe_shows_one_round_at_a_time(visit, service, blackjack):
    verifier, cards = open_link(visit, service, blackjack), blackjack["cards"]
    assert verifier.page.evaluate("document.documentElement.scrollHeight") < 4 * PHONE["height"]
    assert verifier.cards("#seats") == [cards[at] for at in (1, 3, 2, 4)]
    verifier.page.select_option("#round", "round-30")
    assert verifier.cards("#seats") == [cards[at] for at in (117, 119, 118, 120)]
    verifier.page.select_option("#round", "")
    verifier.page.click("text=Show all 61 hands")
    assert sorted(verifier.cards("#seats")) == sorted(cards[:121])


@pytest.mark.parametrize(
    ("more", "positions"),
    [
        ("&round=12", [45, 47, 46, 48]),
        ("&round=round-12&seat=dealer", [46, 48]),
        ("&seat=seat-1", range(1, 48, 2)),
    ],
)
def test_a_link_picks_out_a_round_or_a_seat(visit, service, blackjack, more, positions):
    verifier = open_link(visit, service, blackjack, more)
    assert verifier.cards("#seats") == [blackjack["cards"][at] for at in positions]


@pytest.mark.parametrize(
    ("more", "headline", "said"),
    [
        ("&seat=seat-9", "This seat was not found", "no such seat as seat-9"),
        ("&seat=seat-9&round=3", "This seat was not found", "no such seat as seat-9 in round-3"),
        ("&round=99", "This round was not found", "no such round as 99. The latest is round-30"),
    ],
)
def test_a_link_to_cards_that_nobody_got_says_so_and_shows_no_others(visit, service, blackjack, more, headline, said):
    verifier = open_link(visit, service, blackjack, more, "partial")
    assert verifier.headline() == headline and said in verifier.text("#verdict")
    assert verifier.texts("#seats") == []
    verifier.page.click("text=Show the other cards")
    assert verifier.outcome() == "verified"
    assert len(verifier.cards("#seats")) == 4


@pytest.mark.parametrize("rounds_dealt", [0, 1, 2])
def test_a_link_to_a_round_not_yet_dealt_says_so(visit, service, rounds_dealt):
    shoe = service.call("/decks", {"hold": True})
    for number in range(1, rounds_dealt + 1):
        service.call(f"/decks/{shoe['id']}/draw", {"to": "player", "reference": f"coup-{number}/player"})
    verifier = open_link(visit, service, shoe, "&round=3", "partial")
    assert verifier.headline() == "This round has not been dealt yet"
    assert verifier.texts("#seats") == []


@pytest.mark.parametrize("reference", ["coup-7/player", "a name with no round"])
def test_a_round_that_may_be_past_is_not_said_to_be_undealt(visit, service, reference):
    shoe = service.call("/decks", {"hold": True})
    service.call(f"/decks/{shoe['id']}/draw", {"reference": reference})
    assert open_link(visit, service, shoe, "&round=3", "partial").headline() == "This round was not found"


def test_a_receipt_shows_its_cards_face_down_and_is_never_green(visit, guarded_service):
    shoe = guarded_service.call("/decks", {"hold": True})
    guarded_service.call(f"/decks/{shoe['id']}/draw", {"to": "seat-1", "count": 2})
    verifier = open_link(visit, guarded_service, shoe, level="partial")
    assert "Missing: the cards' faces" in verifier.text("#verdict")
    assert (verifier.texts(".seat h3"), len(verifier.texts(".seat .back"))) == (["seat-1"], 2)
    assert verifier.cards("#result") == []


def test_times_are_in_the_reader_s_zone(visit, service):
    verifier = open_link(visit, service, service.closed_shoe(), timezone_id="Asia/Kathmandu", locale="en-GB")
    logged = datetime.fromisoformat(verifier.page.get_attribute("#history time >> nth=0", "datetime"))
    local = logged.astimezone(ZoneInfo("Asia/Kathmandu"))
    assert f"{local.hour}:{local:%M:%S}" in verifier.texts("#history time")[0]


def test_a_protocol_2_hand_with_encrypted_cards_verifies_by_link(visit, service):
    key = vectors("encryption")["draws"][0]["public_key"]
    terms = {"protocol": 2, "hold": True, "reveal": "auditors", "client_seed_hashes": [seed_hash("a"), seed_hash("b")]}
    shoe = service.call("/decks", terms)
    path = f"/decks/{shoe['id']}"
    service.call(f"{path}/shuffle", {"client_seeds": ["a", "b"]})
    service.call(f"{path}/draw", {"count": 2, "to": "seat-1", "encrypt_to": key})
    shown = service.call(f"{path}/show", {"to": "seat-1"})
    service.call(f"{path}/close", {})

    verifier = visit(f"{service.url}/?id={shoe['id']}&seed_commitment={shoe['seed_commitment']}")
    assert verifier.outcome() == "verified"
    assert "came in the link" in verifier.text("#verdict")
    assert verifier.cards("#seats") == [card["card"] for card in shown["cards"]]
    assert f"encrypted to the key {key}" in verifier.text("#history")
    assert "Turned face up: position 0, 1" in verifier.text("#history")
