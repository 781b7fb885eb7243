"""reading.json: input at the edges of JSON, times and signed notes, where two verifiers could part ways."""

from .documents import HELD, PLAIN, SEEDED
from .evidence import (
    KEY,
    ORIGIN,
    OTHER,
    Cases,
    Json,
    b64,
    committed,
    edit,
    ended,
    entries,
    line,
    receipt,
    receipt_of,
    sha256,
    tree_root,
    undealt,
)
from .protocol2 import STANDARD, Shoe, shuffle, stream, tagged, u16, words

RECEIPT, REVEAL = receipt(SEEDED, HELD), PLAIN["reveal"]
CASES = Cases()
case = CASES.add


def times() -> None:
    good = ["2026-01-01T12:00:00Z", "2026-01-01t12:00:00.123456789z", "2026-01-01T12:00:00-23:59"]
    good += ["2028-02-29T00:00:00+00:00", "2016-12-31T23:59:60Z", "1970-01-01T00:00:00Z", "9998-12-31T23:59:60.999Z"]
    bad = ["2026-99-99T99:99:99Z", "20260101T00Z", "2026-02-29T00:00:00Z", "2026-01-01T24:00:00Z"]
    bad += ["2026-01-01T12:00:61Z", "2026-01-01T12:00Z", "2026-01-01 12:00:00Z", "2026-01-01T12:00:00"]
    bad += ["2026-01-01T12:00:00.Z", "2026-01-01T12:00:00,5Z", "2026-01-01T12:00:00.1234567890Z"]
    bad += ["2026-01-01T12:00:00+24:00", "2026-01-01T12:00:00+00:60", "2026-01-01T12:00:00+0100"]
    bad += [
        "2026-01-01T12:00:00Z[UTC]",
        "2026-01-01T12:00:00Z\n",
        "+002026-01-01T12:00:00Z",
        "\uff12026-01-01T12:00:00Z",
    ]
    bad += ["1969-12-31T23:59:59.9999Z", "1970-01-01T00:00:00+00:01", "0070-01-01T00:00:00Z", "9999-01-01T00:00:00Z"]
    for expect, texts in (("ok", good), ("entry", bad)):
        for text in texts:
            case(expect, f"time {text!a}", receipt(SEEDED, HELD | {"time": text}), log_key=KEY)
    case("entry", "an impossible expiry", receipt(SEEDED, HELD | {"expires_at": bad[0]}), log_key=KEY)


def json_text() -> None:
    numbers = {"1e999": "not_json", "-1e999": "not_json", "1" + "0" * 400: "not_json", "1e308": "ok", "1e-999": "ok"}
    for number, expect in numbers.items():
        case(expect, f"{number[:8]} in an unknown member", line(RECEIPT)[:-1] + f',"x":{number}}}')
    entry = entries(SEEDED, [HELD])[0]
    case("entry", "1e999 in an entry", receipt_of(SEEDED, [entry[:-1] + ',"x":1e999}']), log_key=KEY)
    case("ok", "a whole number with a fraction of zero", line(RECEIPT).replace('"v":1,', '"v":1.0,', 1))
    case("not_json", "half a surrogate pair", line(RECEIPT)[:-1] + ',"x":"\\ud800"}')
    case("repeated_member", "a repeated member before a broken end", '{"v":1,"v":1,')
    case("too_deep", "deep nesting before a repeated member", '{"x":' + "[" * 16 + "]" * 16 + ',"x":1}')
    case("ok", "three byte-order marks", "\ufeff" * 3 + line(RECEIPT))
    case("not_json", "a byte-order mark after a space", " \ufeff" + line(RECEIPT))
    case("entry", "a byte-order mark in an entry", receipt_of(SEEDED, ["\ufeff" + entry]), log_key=KEY)


def members() -> None:
    case("cards", "1,024 cards", REVEAL | {"cards": ["a"] * 1024})
    case("bad_member", "1,025 cards", REVEAL | {"cards": ["a"] * 1025})
    case("entry", "restored as 1", receipt(SEEDED, HELD, ended("expired", 0) | {"restored": 1}), log_key=KEY)
    case("ok", "restored as false", receipt(SEEDED, HELD, ended("expired", 0) | {"restored": False}), log_key=KEY)
    case(
        "ok", "restored on closed is unknown", receipt(SEEDED, HELD, ended("closed", 0) | {"restored": 1}), log_key=KEY
    )
    case("unsupported", "version 2^53 - 1", RECEIPT | {"v": 2**53 - 1})
    case("bad_member", "version 2^53", RECEIPT | {"v": 2**53})
    case("inclusion", "index 2^53 - 1", edit(RECEIPT, "entries.0.index", 2**53 - 1))
    case("bad_member", "index 2^53", edit(RECEIPT, "entries.0.index", 2**53))
    case("bad_member", "a log path of 65 hashes", edit(RECEIPT, "entries.0.path", [OTHER] * 65))
    empty = {"index": 0, "entry": "", "path": []}
    case("inclusion", "2,052 entries", RECEIPT | {"entries": [empty] * 2052})
    case("bad_member", "2,053 entries", RECEIPT | {"entries": [empty] * 2053})


def notes() -> None:
    note = RECEIPT["checkpoint"]

    def cosigned(expect: str, name: str, lines: str) -> None:
        case(expect, name, RECEIPT | {"checkpoint": note + lines}, log_key=KEY)

    def witness(name: str = "w", length: int = 5) -> str:
        return f"— {name} {b64(bytes(length))}\n"

    cosigned("ok", "100 signature lines", witness() * 99)
    cosigned("checkpoint", "101 signature lines", witness() * 100)
    long_lines = witness(length=2100) * 44
    room = 131072 - len((note + long_lines + witness("")).encode())
    cosigned("ok", "45 long lines that bring the note to 131,072 bytes", long_lines + witness("w" * room))
    cosigned("checkpoint", "45 long lines and one byte more", long_lines + witness("w" * (room + 1)))
    for character in "\x7f\x85\xa0\u2028+":
        cosigned("checkpoint", f"U+{ord(character):04X} in a key name", witness(f"a{character}b"))
    cosigned("ok", "U+FEFF in a key name", witness("a\ufeffb"))
    cosigned("checkpoint", "a signature of only a key id", witness(length=4))
    cosigned("checkpoint", "base64 without its padding", "— w AAAAAAA\n")
    cosigned("checkpoint", "base64 with stray bits", "— w AAAAAAB=\n")
    for size, expect in ((2**53 - 1, "inclusion"), (2**53, "checkpoint")):
        case(
            expect,
            f"a log of {size} entries",
            RECEIPT | {"checkpoint": note.replace(f"{ORIGIN}\n2", f"{ORIGIN}\n{size}")},
        )


def protocol_1_reveal(name: str, pack: Json, labels: list[str]) -> Json:
    seed = sha256(name.encode())
    seed_commitment = tagged("v1/seed", name, tagged("v1/pack", *labels), seed)
    mix = tagged("v1/mix", seed_commitment)
    keystream, salts = (
        words(tagged("v1/key", mix, u16(0), seed)),
        stream(tagged("v1/salt", mix, seed), 16 * len(labels)),
    )
    cards = [labels[index] for index in shuffle(len(labels), lambda _: keystream)]
    leaves = [sha256(b"\0" + salts[16 * at :][:16] + u16(at) + card.encode()) for at, card in enumerate(cards)]
    commitment = tagged("v1/deck", name, mix, u16(len(cards)), tree_root(leaves))
    shoe = {"v": 1, "type": "reveal", "id": name, "pack": pack, "seed": seed.hex(), "client_seeds": [], "cards": cards}
    return shoe | {"seed_commitment": seed_commitment.hex(), "commitment": commitment.hex()}


def jokers_alone() -> None:
    shoe_id, name = "01940000-0000-7000-8000-500000000001", STANDARD | {"deck": "custom", "jokers": 2}
    reveal = protocol_1_reveal(shoe_id, name | {"cards": []}, ["X1", "X2"])
    known = {"reveal": reveal, "steps": {"client_seed_hashes": []}}
    logged = receipt(known, committed(known, False, pack=name, size=2), ended("closed", 2))
    case("ok", "a pack of two jokers and no cards", reveal | {"receipt": logged}, log_key=KEY)
    case("ok", "a card proof from that pack", Shoe(shoe_id, name | {"cards": []}, ["a"]).proof([0, 1]))
    case("bad_member", "a pack of one joker and no cards", edit(undealt(reveal), "pack.jokers", 1))


def not_evidence() -> None:
    case("not_json", "a reference", "table-7/123\n")
    case("not_json", "a commitment", OTHER)
    case("not_json", "a link", f"https://cards.example/?id={REVEAL['id']}")
    case("bad_member", "a shoe", {"id": REVEAL["id"], "state": "closed", "commitment": REVEAL["commitment"]})


def cases() -> Cases:
    for group in (times, json_text, members, notes, jokers_alone, not_evidence):
        group()
    return CASES
