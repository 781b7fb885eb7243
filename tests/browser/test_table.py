"""The example table, installed as its README says and played against the real service."""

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


def shoe_path(table):
    return "/decks/" + table.page.get_attribute("#receipt", "href").rsplit("=", 1)[1]


def play_on(table, opening, answer="call"):
    """Makes these moves whenever they are offered, until the hand is over."""
    while (offered := table.page.text_content("#moves button")) != "deal a hand":
        table.page.click(f"#moves >> text={opening if offered == 'check' else answer}")


def test_a_hand_is_played_to_showdown_with_every_card_checked(table, guarded_service):
    shoe, hole = shoe_path(table), table.cards("#you")
    assert all("cards" not in draw for draw in guarded_service.call(shoe)["draws"])
    assert len(table.texts("#bot .back")) == 2
    play_on(table, "check")
    assert " the pot" in table.text("#said") and table.texts(".alarm") == []
    assert len(table.texts("#checks li")) == 4
    assert table.texts(".felt .checked") == ["✓ checked"] * 9

    proof = guarded_service.call(f"{shoe}/proof?positions=0,1,2,3,5,6,7,9,11")
    assert hole + table.cards("#bot") + table.cards("#board") == [card["card"] for card in proof["cards"]]
    assert guarded_service.call(shoe)["state"] == "closed"
    assert table.page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


def play_until_a_fold(table):
    """The bot bets in four hands of five, so forty hands with no bet would take 10^27 tries."""
    for _ in range(40):
        play_on(table, "check", "fold")
        if table.texts("#bot .back"):
            return
        table.page.click("text=deal a hand")
    pytest.fail("the bot never bet")


def test_folded_cards_are_never_shown(table, guarded_service):
    play_until_a_fold(table)
    assert table.text("#said") == "You fold. The bot wins the pot."
    shoe = guarded_service.call(shoe_path(table))
    assert shoe["state"] == "closed" and all("cards" not in draw for draw in shoe["draws"][:2])


def test_a_fold_that_the_server_takes_for_a_call_is_caught(table):
    ignore_folds = """() => {
        const honest = fetch;
        window.fetch = (url, options) => honest(url, { ...options, body: options.body?.replace('"fold"', '"call"') });
    }"""
    table.page.evaluate(ignore_folds)
    play_until_a_fold(table)
    assert "A check failed" in table.text("#said.alarm")


def test_a_board_drawn_early_is_caught(table, guarded_service):
    early = [{"burn": True, "reference": "flop/burn"}, {"count": 3, "to": "flop", "reference": "flop"}]
    guarded_service.call(f"{shoe_path(table)}/draws", {"draws": early})
    play_on(table, "bet")
    assert "A check failed (extra_draw)" in table.text("#said.alarm")
    assert table.cards("#board") == []


def test_a_look_at_the_player_s_cards_is_caught(table, guarded_service):
    guarded_service.call(f"{shoe_path(table)}/show", {"to": "you"})
    play_on(table, "bet")
    assert "A check failed (shown_early)" in table.text("#said.alarm")


def test_a_changed_card_is_never_shown(table):
    change_the_flop = """card => {
        const honest = fetch;
        window.fetch = async (url, options) => {
            if (url !== "/api/continue") return honest(url, options);
            const answer = await (await honest(url, options)).json();
            answer.proof.cards[0].card = card;
            return Response.json(answer);
        };
    }"""
    table.page.evaluate(change_the_flop, table.cards("#you")[0])
    play_on(table, "bet")
    assert "A check failed (cards)" in table.text("#said.alarm")
    assert table.cards("#board") == []
