"""Seeded damage to the vectors' documents: to their members, their entries, their checkpoints and their bytes.

Entries and checkpoints are mostly signed again afterwards. Otherwise every verifier would stop at the signature.
"""

import base64
import copy
import json
import re
from hashlib import sha256
from random import Random

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from harness import HELD, vectors

LOG = vectors("log.json")
ORIGIN, KEY_ID, _ = LOG["log_key"].split("+", 2)
SIGNER = Ed25519PrivateKey.from_private_bytes(bytes.fromhex(LOG["secret_key"]))

NUMBERS = [0, 1, 2, 3, -1, 1.0, 2.5, 51, 52, 1023, 1024, 1025, 65_535, 65_536, 2**53 - 1, 2**53, 2**64 - 1, 2**64]
WORDS = ["reveal", "card_proof", "receipt", "hand", "custom", "short", "auditors", "public"]
WORDS += ["committed", "shuffled", "drawn", "shown", "expired", "closed"]
VALUES = [None, True, False, "", "0", "é" * 17, "00" * 16, "ab" * 32, [], [0], [1, 0], ["ab" * 32], {}, 1e300]
VALUES += NUMBERS + WORDS
NAMES = ["v", "protocol", "restored", "encrypt_to", "positions", "commitment", "client_seeds", "client_seed_hashes"]
NAMES += ["cards", "cut_card", "receipt", "reference", "to", "state", "__proto__", "constructor"]
NAMES += ["play", "salt", "lines", "proofs"]
LETTERS = [*'09afAFxTtZz:.+-=/ "\\\t\n\r\0\x1c\x7f\x85\xa0\u0301\u0660\u180e\u2028\u3000\ufeff—😀', "\n\n", "\ud800"]
SPELLINGS = ["-0", "-0.0", "1.0", "1e0", "2E0", "10e-1", "01", "1.", "+1", "1e999", "1e-999", "NaN", "9" * 400, "1e19"]
SPELLINGS += ["9007199254740991.0", "9007199254740993", "1.0000000000000000001", "[" * 15 + "]" * 15, "[" * 17]
TIME_PARTS = [
    ["2026-02-28", "2026-02-29", "2024-02-29", "1970-01-01", "1969-12-31", "9998-12-31", "9999-01-01", "0000-01-01"],
    ["T", "T", "T", "t", " "],
    ["00:00:00", "23:59:59", "23:59:60", "12:00:60", "24:00:00", "00:60:00", "12:00"],
    ["", "", ".5", ".", ",5", ".123456789", ".1234567890"],
    ["Z", "Z", "z", "", "+00:00", "-00:00", "+23:59", "-23:59", "+24:00", "+00:60", "+0100", "Z[UTC]"],
]


def places(value):
    """Every (container, key) under a JSON value."""
    if isinstance(value, dict | list):
        for key in list(value) if isinstance(value, dict) else range(len(value)):
            yield value, key
            # A few of a long list's items are as good as all, which would crowd out every other member.
            if isinstance(value, list) and key >= 2:
                break
            yield from places(value[key])


def edit_text(random: Random, text: str) -> str:
    at = random.choice([0, len(text), random.randint(0, len(text)), random.randint(0, len(text))])
    letter = random.choice(LETTERS)
    edits = [letter + text[at:], letter + text[at + 1 :], text[at + 1 :], text[at:].upper(), ""]
    return text[:at] + random.choice(edits)


def near(random: Random, value):
    """A value of the same type that is a little different."""
    match value:
        case bool():
            return not value
        case int() | float():
            return value + random.choice([-1, 1, 0.0])
        case str() if re.match(r"\d{4}-\d\d-\d\dT", value):
            return "".join(map(random.choice, TIME_PARTS))
        case str() if re.fullmatch(r"[0-9a-f]{32,}", value) and random.random() < 0.6:
            return random.choice("0123456789abcdef") + value[1:]
        case str():
            return edit_text(random, value)
        case list():
            return random.choice([value[1:], value[:-1], value[::-1], value + value[-1:], value[:1] * 33])
        case dict():
            return {**value, random.choice(NAMES): copy.deepcopy(random.choice(VALUES))}
    return value


def edit_members(random: Random, value) -> None:
    container, key = random.choice(list(places(value)))
    choice = random.random()
    if choice < 0.12:
        del container[key]
    elif choice < 0.22:
        value[random.choice(NAMES)] = copy.deepcopy(random.choice(VALUES))
    elif choice < 0.4:
        container[key] = copy.deepcopy(random.choice(VALUES))
    else:
        container[key] = near(random, container[key])


def edit_json(random: Random, text: str) -> str:
    """Damage that no parsed value can hold."""
    numbers, members = (list(re.finditer(pattern, text)) for pattern in (r"(?<=: )\d+", r'"\w+": '))
    if random.random() < 0.4 and numbers:
        number = random.choice(numbers)
        return text[: number.start()] + random.choice(SPELLINGS) + text[number.end() :]
    if random.random() < 0.5 and members:
        member = random.choice(members)
        name = random.choice([member[0], f'"\\u{ord(member[0][1]):04x}{member[0][2:]}', '"unknown": '])
        return f"{text[: member.start()]}{name}{random.choice(SPELLINGS)}, {text[member.start() :]}"
    return edit_text(random, text)


def as_bytes(text: str, encoding: str = "utf-8") -> bytes:
    return text.encode(encoding, errors="surrogatepass")


def tree(leaves: list[bytes]) -> tuple[bytes, list[list[str]]]:
    """The root, and each leaf's path."""
    if len(leaves) == 1:
        return leaves[0], [[]]
    split = 1 << ((len(leaves) - 1).bit_length() - 1)
    (left, left_paths), (right, right_paths) = tree(leaves[:split]), tree(leaves[split:])
    paths = [[*path, right.hex()] for path in left_paths] + [[*path, left.hex()] for path in right_paths]
    return sha256(b"\1" + left + right).digest(), paths


def signed(body: str) -> str:
    signature = base64.b64encode(bytes.fromhex(KEY_ID) + SIGNER.sign(as_bytes(body))).decode()
    return f"{body}\n— {ORIGIN} {signature}\n"


def signed_log(texts: list[str]):
    """A receipt's `entries` and `checkpoint`, for a log of just these entries."""
    root, paths = tree([sha256(b"\0" + as_bytes(text)).digest() for text in texts])
    return {
        "entries": [{"index": index, "entry": text, "path": paths[index]} for index, text in enumerate(texts)],
        "checkpoint": signed(f"{ORIGIN}\n{len(texts)}\n{base64.b64encode(root).decode()}\n"),
    }


def edit_entries(random: Random, receipt) -> None:
    entries = [json.loads(proven["entry"]) for proven in receipt["entries"]]
    number, choice = random.randrange(len(entries)), random.random()
    if choice < 0.25:
        moved = entries.pop(number)
        for _ in range(random.choice([0, 1, 2]) if entries else 2):
            entries.insert(random.randint(0, len(entries)), moved)
        entries = [{**entry, "seq": seq} for seq, entry in enumerate(entries)]
    elif choice < 0.85:
        edit_members(random, entries[number])
    texts = [json.dumps(entry) for entry in entries]
    if choice >= 0.85:
        texts[number] = edit_json(random, texts[number])
    receipt.update(signed_log(texts))


def edit_plays(random: Random, document) -> None:
    """Changes that leave a valid history, so that the checks of the play are reached."""
    receipt = document.get("receipt", document)
    entries = [json.loads(proven["entry"]) for proven in receipt["entries"]]
    entry = random.choice(entries)
    choice = random.random()
    if choice < 0.5:
        entry["play"] = random.choice([random.choice(entries).get("play"), None, "AB" * 32, "ab", 7])
    elif choice < 0.65 and "encrypt_to" in entry:
        entry[random.choice(["encrypt_to", "to"])] = random.choice([None, "ab" * 32, "seat-1", "seat-2"])
    else:
        entries = entries[: random.randint(1, len(entries))]
        dealt = sum(entry.get("count", 0) for entry in entries)
        for event in random.choice([[], ["closed"], ["expired"], ["expired", "closed"]]):
            ending = {"event": event, "seq": len(entries), "dealt": dealt, "restored": random.random() < 0.3}
            entries.append({**entries[-1], **ending})
    receipt.update(signed_log([json.dumps(entry) for entry in entries]))


def edit_list(random: Random, items: list) -> list:
    at = random.randint(0, len(items))
    before = items[:at]
    after = items[at:]
    return random.choice([before, before + after[1:], before + after[:1] + after, before + after[1::-1] + after[2:]])


def edit_record(random: Random, record) -> None:
    name = random.choice(["lines", "proofs"])
    record[name] = edit_list(random, record.get(name) or [])
    if random.random() < 0.2:
        record.pop(random.choice(["salt", "lines"]), None)


def edit_checkpoint(random: Random, receipt) -> None:
    note = receipt["checkpoint"]
    body, _, signatures = note.rpartition("\n\n")
    witness = (
        f"— {edit_text(random, 'witness')} {base64.b64encode(random.randbytes(random.choice([4, 5, 68]))).decode()}\n"
    )
    edits = [
        edit_text(random, note),
        signed(edit_text(random, f"{body}\n")),
        note + witness * random.choice([1, 99, 100]),
        note + edit_text(random, signatures),
    ]
    receipt["checkpoint"] = random.choice(edits)


def edit_held(random: Random, held: dict[str, str], document) -> None:
    name = random.choice(HELD)
    shoe = (document.get("proofs") or [document])[0]
    seed = random.choice([*shoe.get("client_seeds", []), "alice"])
    hashes = [shoe.get("commitment"), shoe.get("seed_commitment"), held.get("commitment"), "ab" * 32]
    choices = {"log_key": [LOG["log_key"]], "client_seed": [seed, seed, f"{seed}\n", f"\ufeff{seed}", f"{seed}\x1c"]}
    held[name] = random.choice([*choices.get(name, hashes), None])


def mutate(random: Random, case) -> tuple[bytes, dict[str, str]]:
    """A file made from a vector whose outcome is `ok`, and what its checker holds."""
    document = json.loads(case["document"])
    held = {name: case.get(name) for name in HELD}
    for _ in range(random.choice([0, 0, 1, 3])):
        edit_held(random, held, document)
    receipt = document if document["type"] == "receipt" else document.get("receipt")
    if document["type"] == "hand" and random.random() < 0.4:
        random.choice([edit_plays, edit_record])(random, document)
        further_edits = 0
    elif receipt and random.random() < 0.7:
        random.choice([edit_entries, edit_entries, edit_entries, edit_checkpoint])(random, receipt)
        further_edits = random.choice([0] * 7 + [1])
    else:
        further_edits = random.choice([0, 1, 1, 1, 2])
    for _ in range(further_edits):
        edit_members(random, document)

    text = json.dumps(document, ensure_ascii=random.random() < 0.5)
    if random.random() < 0.12:
        text = edit_json(random, text)
    file = as_bytes(text)
    if random.random() < 0.08:
        encoding = random.choice(["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
        file = as_bytes("\ufeff" * random.randrange(4) + text, encoding) + random.choice([b"", b"", b"\n", b"\xff"])
    return file, {name: value for name, value in held.items() if value is not None}


def mutate_play(random: Random, case) -> dict:
    """The arguments of `check_play`, made from a vector of play.json."""
    receipt = json.loads(case["document"])
    given = copy.deepcopy({name: case[name] for name in ("salt", "steps", "showed")})
    for _ in range(random.choice([1, 1, 2])):
        choice = random.random()
        if choice < 0.25:
            given["steps"] = edit_list(random, given["steps"])
        elif choice < 0.35:
            given["showed"] = random.sample(range(6), random.randrange(5))
        elif choice < 0.45:
            given["steps"].insert(random.randint(0, len(given["steps"])), {"show": random.sample(range(9), 2)})
        elif choice < 0.65 and given["steps"] and isinstance(step := random.choice(given["steps"]), dict) and step:
            edit_members(random, step)
        else:
            edit_plays(random, receipt)
    if random.random() < 0.1:
        edit_entries(random, receipt)
    if random.random() < 0.03:
        given["salt"] = near(random, given["salt"])
    # Half a surrogate pair is not JSON, so it could not reach the other two programs.
    given = json.loads(json.dumps(given).replace("\\ud800", "?").replace("\\uD800", "?"))
    return {
        "player": case["player"],
        "document_base64": base64.b64encode(json.dumps(receipt).encode()).decode(),
        **given,
    }
