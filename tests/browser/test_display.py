"""The replay, the keyboard, small screens and both colour schemes."""

import json

import pytest
from axe_playwright_python.sync_playwright import Axe
from harness import DESKTOP, PHONE, shuffle_named, vectors

REVEAL = shuffle_named("one deck")["reveal"]
PACK = [rank + suit for suit in "cdhs" for rank in "A23456789TJQK"]


def test_the_replay_settles_one_card_a_swap_from_the_back(offline):
    offline.check(REVEAL)
    offline.unfold("#shuffle")
    slider = offline.page.get_by_label("Swaps made")
    slider.press("Home")
    orders = [offline.cards()]
    assert orders == [PACK]
    for swaps in range(1, 52):
        slider.press("ArrowRight")
        order = offline.cards()
        assert order[-swaps:] == REVEAL["cards"][-swaps:]
        assert sum(now != before for now, before in zip(order, orders[-1], strict=True)) in (0, 2)
        assert len(offline.texts("#shoe .waiting")) == (52 - swaps if swaps < 51 else 0)
        orders.append(order)
    assert orders[-1] == REVEAL["cards"]
    for name, swaps in [("Next", 51), ("Back", 50), ("Back", 49), ("Next", 50)]:
        offline.page.get_by_role("button", name=name).click()
        assert (offline.cards(), slider.input_value()) == (orders[swaps], str(swaps))


def test_the_replay_plays_pauses_and_stops_at_the_end(visit, service):
    verifier = visit()
    page = verifier.page
    page.clock.install()
    page.goto(service.url)
    verifier.check(REVEAL)
    verifier.unfold("#shuffle")
    page.get_by_role("button", name="Replay").click()
    page.clock.run_for(2000)
    page.get_by_role("button", name="Pause").click()
    paused = verifier.cards()
    assert paused not in (PACK, REVEAL["cards"])
    page.clock.run_for(2000)
    assert verifier.cards() == paused
    page.get_by_role("button", name="Play").click()
    page.clock.run_for(30000)
    assert verifier.cards() == REVEAL["cards"]
    assert verifier.texts(".replay button")[0] == "Replay"


def test_a_protocol_2_replay_shows_the_house_s_shuffle_and_then_the_players(offline):
    vector = vectors("shuffles-v2")[0]
    offline.check(vector["reveal"])
    offline.unfold("#shuffle")
    offline.page.get_by_label("Swaps made").fill("51")
    assert offline.cards() == [PACK[index] for index in vector["steps"]["stack"]]
    assert "the house's shuffle" in offline.text("#replay-caption")
    offline.page.get_by_role("button", name="Next").click()
    assert "Swap 52 of 102, in the players' shuffle" in offline.text("#replay-caption")


@pytest.mark.parametrize("viewport", [PHONE, {"width": 320, "height": 480}], ids=["phone", "small phone"])
def test_the_first_screen_is_one_field_and_the_button(visit, service, viewport):
    page = visit(service.url, viewport=viewport).page
    fields = [field.get_attribute("id") for field in page.locator("input, textarea").all() if field.is_visible()]
    assert fields == ["document"]
    button = page.locator("#check").bounding_box()
    assert button["y"] + button["height"] <= viewport["height"]


def test_a_code_in_the_shut_fold_is_counted_and_comes_into_view_if_it_fails(visit, service):
    reveal = service.closed_shoe()
    verifier = visit(f"{service.url}/#id={reveal['id']}&commitment={reveal['commitment']}")
    assert verifier.outcome() == "verified"
    assert verifier.page.is_hidden("#commitment") and "1 filled in" in verifier.text("#more summary")
    assert verifier.choose(json.dumps(REVEAL).encode()) == "failed held_commitment"
    assert verifier.page.is_visible("#commitment")


def test_numbers_stand_only_under_the_replay_s_cards_and_are_explained_there(offline):
    offline.check(REVEAL)
    assert offline.texts("#seats small") == []
    assert offline.texts("#shoe small") == [str(position) for position in range(52)]
    assert "The number under a card is its position" in offline.text("#shuffle")


def test_a_check_by_keyboard_alone(visit, service):
    verifier = visit(service.url)
    keyboard = verifier.page.keyboard
    keyboard.press("Tab")
    keyboard.insert_text(json.dumps(REVEAL))
    for expected in ["Check my cards", "Choose a file", "Try a sample", "Add your own codes"]:
        keyboard.press("Tab")
        assert verifier.text(":focus").startswith(expected)
    keyboard.press("Enter")
    keyboard.press("Tab")
    keyboard.insert_text(REVEAL["commitment"])
    keyboard.press("Enter")
    assert verifier.outcome() == "verified"
    assert verifier.page.evaluate("document.activeElement.id") == "verdict"
    for expected in ["Show all 52 cards", "What this proves", "The whole shoe"]:
        keyboard.press("Tab")
        assert verifier.text(":focus").startswith(expected)
    keyboard.press("Enter")
    keyboard.press("Tab")
    keyboard.press("Enter")
    assert verifier.text(":focus") == "Pause"


@pytest.mark.parametrize("scheme", ["light", "dark"])
@pytest.mark.parametrize("viewport", [{**PHONE, "width": 320}, DESKTOP], ids=["phone", "desktop"])
def test_each_verdict_is_in_view_fits_the_width_and_passes_axe(visit, service, viewport, scheme):
    draws = [{"to": "W" * 64, "reference": "W" * 128}]
    long_texts = service.closed_shoe(["W" * 256], draws, cards=["W" * 32, "東", "As"])
    verifier = visit(service.url, viewport=viewport, color_scheme=scheme)
    for level, document, commitment in [
        ("verified", long_texts, long_texts["commitment"]),
        ("partial", REVEAL, ""),
        ("failed", REVEAL, "0" * 64),
        ("unreadable", "{", ""),
    ]:
        assert verifier.check(document, commitment).startswith(level)
        assert 0 <= verifier.page.locator("#verdict").bounding_box()["y"] < viewport["height"] - 100
        verifier.page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
        assert verifier.page.evaluate("document.documentElement.scrollWidth") <= viewport["width"]
        findings = Axe().run(verifier.page)
        assert findings.violations_count == 0, findings.generate_report()
