"""Files as people save them, and input that must be refused."""

import json

import pytest
from harness import shuffle_named

REVEAL = shuffle_named("client seeds")["reveal"]
TEXT = json.dumps(REVEAL, indent=2, ensure_ascii=False)
MIB = 1024 * 1024


def with_member(member):
    return f"{{{member},{TEXT[1:]}"


SAVED = {
    "UTF-8": TEXT.encode(),
    "UTF-8 with a mark": TEXT.encode("utf-8-sig"),
    "CRLF": (TEXT + "\n").replace("\n", "\r\n").encode(),
    "UTF-16LE with a mark": ("\ufeff" + TEXT).encode("utf-16-le"),
    "UTF-16BE with a mark": ("\ufeff" + TEXT).encode("utf-16-be"),
    "UTF-16LE": TEXT.encode("utf-16-le"),
    "UTF-16BE": TEXT.encode("utf-16-be"),
    "upper-case hex": TEXT.replace(REVEAL["seed"], REVEAL["seed"].upper()).encode(),
    "whole numbers with a point": TEXT.replace('"v": 1', '"v": 1.0').replace('"decks": 1', '"decks": 1e0').encode(),
    "null for absent": with_member('"receipt": null').encode(),
    "unknown members": with_member('"__proto__": {"v": 2}, "note": [1.5, "\\"", true]').encode(),
    "16 levels": with_member('"x": ' + "[" * 15 + "]" * 15).encode(),
    "exactly 16 MiB": TEXT.encode().ljust(16 * MIB),
}

REFUSED = {
    "a repeated member": (with_member('"cards": []').encode(), "repeated_member", "“cards” appears twice"),
    "a repeat in disguise": (with_member('"\\u0076": 1').encode(), "repeated_member", "“v” appears twice"),
    "a repeat in an unknown member": (
        with_member('"x": {"a": null, "a": 1}').encode(),
        "repeated_member",
        "“a” appears twice",
    ),
    "17 levels": (with_member('"x": ' + "[" * 16 + "]" * 16).encode(), "too_deep", "16 levels"),
    "a million levels": (b"[" * 1_000_000, "too_deep", "16 levels"),
    "a byte over 16 MiB": (TEXT.encode().ljust(16 * MIB + 1), "too_large", "16 MiB"),
    "cut short": (TEXT[:-40].encode(), "not_json", "stops short"),
    "empty": (b"", "not_json", "stops short"),
    "two documents": ((TEXT + TEXT).encode(), "not_json", "more text follows"),
    "a trailing comma": (b'{\n"v": [1,]}', "not_json", "line 2"),
    "half a surrogate pair": (with_member('"x": "\\ud800"').encode(), "not_json", "string is broken"),
    "Latin-1": (TEXT.encode("latin-1", "replace"), "not_json", "UTF-8"),
    "a list": (b"[]", "bad_member", "JSON object"),
    "a fraction": (TEXT.replace('"decks": 1', '"decks": 1.5').encode(), "bad_member", "pack.decks"),
    "too many seeds": (json.dumps({**REVEAL, "client_seeds": ["a"] * 1025}).encode(), "bad_member", "at most 1024"),
    "an error from the service": (
        b'{"type": "about:blank", "status": 409, "detail": "open"}',
        "bad_member",
        "error message",
    ),
}


@pytest.mark.parametrize("name", SAVED)
def test_reads(offline, name):
    offline.page.fill("#commitment", f" {REVEAL['commitment'].upper()} ")
    assert offline.choose(SAVED[name]) == "verified"
    offline.page.click("#check")
    assert offline.outcome() == "verified"


@pytest.mark.parametrize("name", REFUSED)
def test_refuses_with_the_reason(offline, name):
    content, code, reason = REFUSED[name]
    assert offline.choose(content) == f"unreadable {code}"
    assert reason in offline.text("#verdict")


def test_the_button_opens_the_file_chooser(offline):
    # Firefox does not tell Playwright of the chooser, so this watches for the click that opens it.
    press = """() => new Promise(resolve => {
        const note = event => { event.preventDefault(); resolve(event.target.type); };
        document.getElementById("file").addEventListener("click", note, { once: true });
        document.getElementById("choose").click();
        resolve("nothing");
    })"""
    assert offline.page.evaluate(press) == "file"


def test_a_dropped_file_is_checked(offline):
    files = offline.page.evaluate_handle(
        "text => { const drag = new DataTransfer(); drag.items.add(new File([text], 'a.json')); return drag; }", TEXT
    )
    offline.page.dispatch_event("h1", "drop", {"dataTransfer": files})
    assert offline.outcome() == "partial"
    assert offline.cards() == REVEAL["cards"]


def test_typing_replaces_a_file_too_long_to_show(offline):
    assert offline.choose(TEXT.encode().ljust(MIB)) == "partial"
    assert offline.check("{}") == "unreadable bad_member"


@pytest.mark.parametrize("commitment", ["abc", "g" * 64, REVEAL["commitment"][:62]])
def test_a_mistyped_commitment_is_no_accusation(offline, commitment):
    assert offline.check(REVEAL, commitment) == "unreadable bad_commitment"


def test_a_mistyped_log_key_is_no_accusation(offline, service):
    key = service.text("/log/key").strip()
    for typo in ["key", "x" + key, key[:-1]]:
        assert offline.check(REVEAL, log_key=typo) == "unreadable bad_log_key"
