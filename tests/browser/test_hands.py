"""Hand records from the real service, and the links that carry them."""

import json
from urllib.parse import quote, urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe
from games import Baccarat, Poker
from harness import PHONE, hand_link


@pytest.fixture(scope="module")
def coup(service):
    """The record and the cards of the third coup of a shoe."""
    game = Baccarat(service)
    return [game.coup() for _ in range(3)][-1]


def test_a_link_shows_a_coup_in_green_while_its_shoe_is_open_and_uploads_nothing(visit, service, coup):
    record, cards = coup
    verifier = visit(hand_link(service.url, record), viewport=PHONE)
    assert verifier.outcome() == "verified"
    assert verifier.cards("#result") == cards
    assert verifier.texts(".seat h3") == ["player", "banker"] and "The cards of coup-3" in verifier.text("#result")
    assert verifier.texts("#result .back") == []
    assert "The shoe is still open" in verifier.text("#verdict")
    seats = verifier.page.locator("#seats").bounding_box()
    assert seats["y"] + seats["height"] <= PHONE["height"]
    assert [urlsplit(url)[2:4] for url in verifier.requests] == [("/", "")]


def test_only_a_commitment_that_the_player_kept_makes_the_logged_cards_the_promised_ones(visit, service):
    game = Baccarat(service)
    verifier = visit(hand_link(service.url, game.coup()[0]))
    assert verifier.headline() == "These are the cards that the house logged"
    assert "Only a commitment that you kept" in verifier.text("#verdict")
    linked = visit(hand_link(service.url, game.coup()[0], f"&commitment={game.shoe['commitment']}"))
    assert linked.headline() == "These are the cards that the house logged"
    assert "came in the link" in linked.text("#verdict")
    verifier.unfold("#more")
    verifier.page.fill("#commitment", game.shoe["commitment"])
    verifier.page.click("#check")
    assert verifier.headline() == "These are the cards you were promised"

    # The commitment is kept for the shoe's next coup, and dropped for another shoe.
    for table, headline in [(game, "you were promised"), (Baccarat(service), "that the house logged")]:
        record, cards = table.coup()
        verifier.page.goto(hand_link(service.url, record))
        verifier.wait_for(lambda cards=cards: verifier.cards("#seats") == cards, "the next link's cards")
        assert verifier.headline().endswith(headline)


def test_the_last_coup_of_a_long_shoe_fits_in_a_link(visit, service):
    game = Baccarat(service)
    record, cards = [game.coup() for _ in range(80)][-1]
    verifier = visit(hand_link(service.url, record))
    assert verifier.outcome() == "verified"
    verifier.page.click("#check")
    assert verifier.outcome() == "verified"
    assert verifier.cards("#result") == cards


def test_a_card_that_the_record_leaves_out_of_its_coup_is_counted(visit, service, coup):
    record, cards = coup
    verifier = visit(hand_link(service.url, {**record, "proofs": record["proofs"][:1]}))
    assert verifier.outcome() == "verified"
    assert verifier.cards("#result") == cards[:2]
    assert verifier.texts(".unchecked") == ["3 cards not checked"]


@pytest.mark.parametrize(
    ("more", "headline"),
    [("&round=2", "Your cards were not checked"), ("&round=4", "This record was made before that round")],
)
def test_one_coup_s_record_does_not_pass_for_another_s(visit, service, coup, more, headline):
    verifier = visit(hand_link(service.url, coup[0], more))
    assert (verifier.outcome(), verifier.headline()) == ("partial", headline)
    assert verifier.cards("#result") == []


def test_a_link_cannot_bring_its_own_log_key(visit, service, guarded_service):
    record, key = Baccarat(guarded_service).coup()[0], guarded_service.text("/log/key").strip()
    link = hand_link(service.url, {**record, "log_key": key}, f"&log_key={quote(key)}&key={quote(key)}")
    verifier = visit(link)
    assert verifier.outcome() == "no_match signature"
    assert verifier.check(hand_link(guarded_service.url, record)) == "no_match signature"
    assert verifier.check(link, log_key=key) == "verified"


def test_a_link_cut_short_anywhere_says_so_and_accuses_nobody(visit, service):
    game = Poker(service)
    link = hand_link(service.url, game.finish())
    start = link.index("=") + 1
    verifier = visit(link[:2000])
    assert (verifier.outcome(), verifier.headline()) == ("unreadable bad_link", "This link was cut short")
    assert "nothing against the house" in verifier.text("#verdict")
    cuts = [link[:end] for end in [*range(start, start + 5), *range(start, len(link), 1499), -4, -3, -2, -1]]
    cuts += [link[:500] + "…", f"{link}&seed_commitment={game.shoe['seed_commitment'][:-1]}"]
    cuts += [f"{service.url}/#id={game.shoe['id'][:-1]}"]
    assert {verifier.check(cut) for cut in cuts} == {"unreadable bad_link"}


def test_a_link_survives_wrapping_padding_a_full_stop_and_a_file(visit, service, coup):
    verifier, link = visit(service.url), hand_link(service.url, coup[0])
    for pasted in [f"{link[:70]}\r\n {link[70:]}", f"{link}==", f"{link}).", link.replace("/#", "/?fbclid=1#")]:
        assert verifier.check(pasted) == "verified"
    assert verifier.choose(f"{link}\r\n".encode("utf-16")) == "verified"
    assert verifier.check(f"Check your hand: <{link}>") == "unreadable not_json"
    assert "Paste only the link" in verifier.text("#verdict")


def test_a_game_s_own_hand_parameter_beside_an_id_is_ignored(visit, service):
    reveal = service.closed_shoe()
    assert visit(f"{service.url}/#id={reveal['id']}&hand=12&commitment={reveal['commitment']}").outcome() == "verified"


def test_a_link_has_a_bound(visit, service, coup):
    # A text box lays out so long a text for seconds, so it is hidden.
    verifier = visit(service.url)
    verifier.page.evaluate("document.getElementById('document').hidden = true")
    assert verifier.check(hand_link(service.url, {**coup[0], "padding": " " * 800_000})) == "unreadable bad_link"
    assert verifier.headline() == "This link is too long"


def test_a_saved_copy_checks_a_link_or_a_file_with_no_request(visit, service, coup, tmp_path):
    path = tmp_path / "saved.html"
    path.write_text(service.text("/"), encoding="utf-8")
    verifier = visit(path.as_uri())
    assert verifier.check(hand_link(service.url, coup[0])) == "verified"
    assert verifier.choose(json.dumps(coup[0]).encode()) == "verified"
    assert set(verifier.requests) <= {path.as_uri()}


def test_a_finished_hand_is_a_timeline_of_its_bets_and_cards(visit, guarded_service):
    game = Poker(guarded_service)
    more = f"&seed_commitment={game.shoe['seed_commitment']}&seat=seat-1"
    verifier = visit(hand_link(guarded_service.url, game.finish(), more), viewport=PHONE)
    assert verifier.outcome() == "verified"
    assert "checked 9 cards" in verifier.text("#verdict") and "The hand is finished" in verifier.text("#verdict")
    assert "rules were not checked" in verifier.text("#verdict")
    flop, turn, river, shown = ([card["card"] for card in proof["cards"]] for proof in game.proofs)
    assert verifier.cards("#timeline") == shown + flop + turn + river + shown
    assert verifier.texts("#timeline .line") == game.lines
    rows = verifier.texts("#timeline > li")
    assert rows[6].startswith("Dealt to seat-3") and rows[6].endswith("2 cards not checked")
    assert rows[7:11] == ["seat-1 raises to 6", "seat-2 calls", "seat-3 folds", "1 card burnt"]
    assert verifier.texts("#result :is(.back, .flag)") == []


def test_a_hand_is_not_green_for_a_seat_whose_cards_it_does_not_prove(visit, service):
    verifier = visit(hand_link(service.url, Poker(service).finish(), "&seat=seat-3"))
    assert (verifier.outcome(), verifier.headline()) == ("partial", "Your cards were not checked")


def test_a_card_taken_without_the_play_is_marked_and_not_green(visit, service):
    verifier = visit(hand_link(service.url, Poker(service).finish(play=None)))
    assert verifier.outcome() == "partial" and "could have seen some early" in verifier.headline()
    assert verifier.texts("#timeline li:has(.flag) .literal") == ["river"]


def test_a_shoe_that_the_game_took_whole_is_not_green_for_its_play(visit, service):
    game = Poker(service)
    game.path = "/decks/" + service.call("/decks", {})["id"]
    game.proofs = [service.call(f"{game.path}/proof?positions=0,1")]
    game.send("close")
    verifier = visit(hand_link(service.url, game.record()))
    assert verifier.outcome() == "partial" and "took the whole shoe at the start" in verifier.text("#verdict")
    assert len(verifier.cards("#result")) == 2


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_a_void_hand_says_so_marks_what_was_not_logged_and_passes_axe(visit, service, scheme):
    game = Poker(service)
    game.lines.append("W" * 1024)
    verifier = visit(hand_link(service.url, game.call_off()), viewport={**PHONE, "width": 320}, color_scheme=scheme)
    assert (verifier.outcome(), verifier.headline()) == ("partial", "This hand is void")
    assert "called it off with 10 cards dealt" in verifier.text("#verdict")
    assert verifier.texts("#timeline .line:has(.flag) .literal") == game.lines[-4:]
    assert verifier.page.evaluate("document.documentElement.scrollWidth") <= 320
    findings = Axe().run(verifier.page)
    assert findings.violations_count == 0, findings.generate_report()


def test_a_salt_added_to_an_ordinary_shoe_does_not_simply_make_it_void(visit, service):
    record = {"v": 1, "type": "hand", "receipt": service.closed_shoe(draws=[{}])["receipt"], "salt": "00" * 32}
    assert "only for a game that logs its bets" in visit(hand_link(service.url, record)).text("#verdict")


def test_a_void_hand_does_not_pass_quietly_once_its_bets_are_left_out(visit, service):
    verifier = visit(hand_link(service.url, {**Poker(service).call_off(), "salt": None, "lines": None}))
    assert "the hand may even be void" in verifier.text("#verdict")


def test_a_changed_bet_or_card_shows_no_timeline_and_hands_over_the_record(visit, service):
    record = Poker(service).finish()
    changed_bet = {**record, "lines": [line.replace("bets 10", "bets 100") for line in record["lines"]]}
    verifier = visit(hand_link(service.url, changed_bet))
    assert (verifier.outcome(), verifier.headline()) == ("no_match wrong_play", "These bets do not match the log")
    assert json.loads(verifier.download("#advice + button")) == changed_bet
    first, second = record["proofs"][0]["cards"][:2]
    first["card"] = second["card"]
    assert verifier.check(record) == "failed cards"
    assert verifier.texts("#timeline") == []
