"""The example table, installed as its README says and played against the real service."""

import functools
import hashlib
import json
import os
import shutil
import subprocess

import pytest
from harness import PHONE, REPOSITORY

TIMEOUT_SECONDS = 120


@pytest.fixture(scope="module")
def table_url(guarded_service, tmp_path_factory):
    checkout = tmp_path_factory.mktemp("checkout")
    for folder in ["clients/js", "examples/table"]:
        shutil.copytree(REPOSITORY / folder, checkout / folder, ignore=shutil.ignore_patterns("node_modules"))
    table = checkout / "examples/table"
    install = ["npm", "install", "--offline", "--no-audit", "--no-update-notifier", "--cache", checkout / "cache"]
    subprocess.run(install, cwd=table, check=True, timeout=TIMEOUT_SECONDS)
    settings = {"CROUPIER_URL": guarded_service.url, "CROUPIER_TOKEN": guarded_service.token, "PORT": "0"}
    command = ["node", "server/main.js"]
    with subprocess.Popen(command, cwd=table, env=os.environ | settings, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().removeprefix("Play at ").strip()
        finally:
            server.kill()


@pytest.fixture
def table(visit, table_url):
    """The table with the player's two cards dealt."""
    table = visit(table_url, viewport=PHONE)
    table.page.click("text=deal a hand")
    table.page.wait_for_selector("#you .checked")
    return table


def kept_hand(table):
    """What the app has stored of the hand in play."""
    stored = table.page.evaluate("Object.entries(localStorage)")
    (kept,) = [json.loads(value) for key, value in stored if key.startswith("hand:")]
    return kept


def shoe_path(table):
    return "/decks/" + kept_hand(table)["player"]["id"]


def play_hash(salt, lines):
    def tagged(*fields):
        fields = [b"croupier/v2/play", bytes.fromhex(salt), *fields]
        return hashlib.sha256(b"".join(len(field).to_bytes(2, "big") + field for field in fields)).digest()

    return functools.reduce(lambda previous, line: tagged(previous, line.encode()), lines, tagged()).hex()


def play_on(table, opening, answer="call"):
    """Makes these moves whenever they are offered, until the hand is over."""
    while (offered := table.page.text_content("#moves button")) != "deal a hand":
        table.page.click(f"#moves >> text={opening if offered == 'check' else answer}")


def open_record(table, visit):
    record = visit(table.page.get_attribute("#record", "href"), viewport=PHONE)
    record.page.wait_for_selector("#verdict")
    return record


def test_a_hand_survives_a_reload_and_ends_with_a_record_that_opens_green(table, table_url, guarded_service, visit):
    shoe = shoe_path(table)
    hole = table.cards("#you")
    assert all("cards" not in draw for draw in guarded_service.call(shoe)["draws"])
    assert len(table.texts("#bot .back")) == 2
    table.page.click("#moves >> text=bet")
    table.page.wait_for_selector("#board .checked")
    before = (table.cards("#you"), table.cards("#board"), table.texts("#lines li"))
    table.page.reload()
    table.page.wait_for_selector("#board .checked")
    assert (table.cards("#you"), table.cards("#board"), table.texts("#lines li")) == before

    play_on(table, "check")
    assert " the pot" in table.text("#said") and table.texts(".alarm") == []
    assert len(table.texts("#checks li")) == 4
    assert table.texts(".felt .checked") == ["✓ checked"] * 9
    proof = guarded_service.call(f"{shoe}/proof?positions=0,1,2,3,5,6,7,9,11")
    assert hole + table.cards("#bot") + table.cards("#board") == [card["card"] for card in proof["cards"]]
    assert guarded_service.call(shoe)["state"] == "closed"
    assert table.page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert [url for url in table.requests if not url.startswith((table_url, "data:"))] == []
    assert "secret_key" not in table.page.evaluate("JSON.stringify(localStorage)")

    record = open_record(table, visit)
    assert record.outcome() == "verified"
    assert table.texts("#lines li")[-1] in record.text("body")


def play_until_a_fold(table):
    """The bot bets in four hands of five, so forty hands with no bet would take 10^27 tries."""
    for _ in range(40):
        shoe = shoe_path(table)
        play_on(table, "check", "fold")
        if table.texts("#bot .back"):
            return shoe
        table.page.click("text=deal a hand")
        table.page.wait_for_selector("#moves >> text=check")
    pytest.fail("the bot never bet")


def test_folded_cards_are_never_shown(table, guarded_service):
    shoe = guarded_service.call(play_until_a_fold(table))
    assert table.text("#said") == "You fold. The bot wins the pot."
    assert shoe["state"] == "closed" and all("cards" not in draw for draw in shoe["draws"][:2])


def test_a_fold_that_the_server_takes_for_a_call_is_caught(table):
    ignore_folds = """() => {
        const honest = fetch;
        window.fetch = (url, options) => honest(url, { ...options, body: options.body?.replace('"fold"', '"call"') });
    }"""
    table.page.evaluate(ignore_folds)
    play_until_a_fold(table)
    assert "A check failed" in table.text("#said.alarm")


def test_a_board_drawn_early_is_caught_and_not_forgotten(table, guarded_service):
    kept = kept_hand(table)
    guess = play_hash(kept["salt"], [*kept["lines"], "you: check", "bot: check"])
    early = [{"burn": True, "play": guess}, {"count": 3, "to": "flop", "play": guess}]
    guarded_service.call(f"{shoe_path(table)}/draws", {"draws": early})
    play_on(table, "bet")
    assert "A check failed (wrong_play)" in table.text("#said.alarm")
    assert table.cards("#board") == []
    assert table.page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]

    table.page.click("text=deal a hand")
    assert "Hand 1: A check failed (wrong_play)" in table.page.text_content("#earlier li")


def test_a_look_at_the_player_s_cards_is_caught(table, guarded_service):
    guarded_service.call(f"{shoe_path(table)}/show", {"to": "you"})
    play_on(table, "check")
    assert "A check failed (wrong_step)" in table.text("#said.alarm")


def test_a_hand_that_is_cut_short_is_void(table, guarded_service, visit):
    guarded_service.call(f"{shoe_path(table)}/close", {})
    play_on(table, "bet")
    assert table.text("#said").startswith("The hand is void") and table.texts(".alarm") == []
    assert table.texts("#lines li")[-1].startswith("called off")
    assert "void" in open_record(table, visit).text("#verdict")


def test_a_receipt_under_another_log_key_as_after_a_restore_accuses_nobody(table):
    rename_the_signer = """() => {
        const honest = fetch;
        window.fetch = async (url, options) => {
            const answer = await (await honest(url, options)).text();
            return new Response(answer.replace("\u2014 ", "\u2014 restored-"));
        };
    }"""
    table.page.evaluate(rename_the_signer)
    play_on(table, "check")
    assert table.text("#said").startswith("This hand is not verified")


def test_a_changed_card_is_never_shown(table):
    change_the_flop = """card => {
        const honest = fetch;
        window.fetch = async (url, options) => {
            const answer = await (await honest(url, options)).json();
            answer.proofs.flop.cards[0].card = card;
            return Response.json(answer);
        };
    }"""
    table.page.evaluate(change_the_flop, table.cards("#you")[0])
    play_on(table, "bet")
    assert "A check failed (cards)" in table.text("#said.alarm")
    assert table.cards("#board") == []
