"""documents-v2.json: protocol 2's documents and entries, good and bad."""

from typing import Any

from . import documents as v1
from .evidence import KEY, OTHER, Cases, Json, drawn, edit, ended, line, receipt, shuffled, undealt, without
from .protocol2 import STANDARD, Shoe, with_a_card_twice

SHOE = Shoe("01940000-0000-7000-8000-400000000001", STANDARD, ["café", "second seed"])
COMMITTED, SHUFFLED = SHOE.committed(), shuffled(SHOE.known())
HOLE = drawn(0, 2, to="seat-1", encrypt_to="cd" * 32)


def shown(*positions: Any) -> Json:
    return {"event": "shown", "positions": list(positions)}


def logged(*events: Json) -> Json:
    return receipt(SHOE.known(), *events)


RECEIPT = logged(COMMITTED, SHUFFLED, HOLE, drawn(2, 1, burn=True), shown(1), shown(0), ended("closed", 3))
BARE, PROOF = SHOE.reveal(), SHOE.proof([1])
REVEAL, UNDEALT = BARE | {"receipt": RECEIPT}, undealt(BARE)
CASES = Cases()
case = CASES.add


def good() -> None:
    case("ok", "reveal alone", BARE)
    case("ok", "reveal with everything", REVEAL, commitment=SHOE.commitment, log_key=KEY)
    case("ok", "never dealt", UNDEALT | {"receipt": logged(COMMITTED, ended("expired", 0))}, log_key=KEY)
    case("ok", "card proof", SHOE.proof([51, 0]), commitment=SHOE.commitment)
    case("ok", "card proof under the seed commitment", PROOF, commitment=SHOE.seed_commitment)
    case("ok", "card proof followed by spaces", line(PROOF) + " " * 100)
    case("ok", "receipt", RECEIPT, log_key=KEY)
    case("ok", "receipt of a shoe handed over whole", logged(COMMITTED | {"hold": False}, SHUFFLED), log_key=KEY)
    case("ok", "closed with cards never shown", logged(COMMITTED, SHUFFLED, HOLE, ended("closed", 2)), log_key=KEY)
    case("ok", "upper-case key", logged(COMMITTED, SHUFFLED, HOLE | {"encrypt_to": "CD" * 32}, shown(0)), log_key=KEY)
    case("ok", "protocol 1 spelt out", receipt(v1.SEEDED, v1.HELD | {"protocol": 1}), log_key=KEY)


def unreadable() -> None:
    case("unsupported", "card proof of version 3", PROOF | {"v": 3})
    case("unsupported", "receipt of version 2", RECEIPT | {"v": 2})
    case("unsupported", "reveal with a receipt of version 2", edit(REVEAL, "receipt.v", 2))
    case("bad_member", "protocol 1 reveal marked as 2", v1.BARE | {"v": 2})
    case("bad_member", "protocol 1 card proof marked as 2", v1.PROOF | {"v": 2})
    case("bad_member", "protocol 2 card proof marked as 1", PROOF | {"v": 1})
    case("bad_member", "reveal with no hash", BARE | {"client_seed_hashes": []})
    case("bad_member", "reveal with 33 hashes", BARE | {"client_seed_hashes": [OTHER] * 33})
    case("bad_member", "reveal with no seed", BARE | {"client_seeds": []})
    case("bad_member", "card proof with no seed", PROOF | {"client_seeds": []})
    case("bad_member", "card proof with 33 seeds", PROOF | {"client_seeds": ["a"] * 33})
    case("bad_member", "card proof with no pack", without(PROOF, "pack"))
    case("bad_member", "proof of no card", PROOF | {"cards": []})
    changes = {"position": 52, "index": 52, "card": "", "slot_salt": "00", "index_salt": None}
    for member, value in (changes | {"slot_path": [OTHER] * 12, "index_path": ["00"]}).items():
        case("bad_member", f"card with a bad {member}", edit(PROOF, f"cards.0.{member}", value))


def tampered_reveals() -> None:
    case("seed_commitment", "other id", BARE | {"id": "x"})
    case("seed_commitment", "other seed", BARE | {"seed": OTHER})
    case("seed_commitment", "other pack", edit(BARE, "pack.jokers", 1))
    case("seed_commitment", "hashes in another order", BARE | {"client_seed_hashes": SHOE.hashes[::-1]})
    case("seed_commitment", "never dealt, with a hash dropped", UNDEALT | {"client_seed_hashes": SHOE.hashes[:1]})
    case("seed_commitment", "protocol 2 reveal marked as 1", BARE | {"v": 1})
    lists = {"changed": ["café", "x"], "dropped": ["café"], "added": [*SHOE.client_seeds, "x"]}
    for name, seeds in (lists | {"moved": SHOE.client_seeds[::-1]}).items():
        changed = {"client_seeds": seeds, "commitment": SHOE.commitment_for(seeds)}
        case("client_seeds", f"reveal with a seed {name}", BARE | changed)
        case("card_path", f"card proof with a seed {name}", PROOF | changed)
    case("commitment", "other commitment", BARE | {"commitment": OTHER})
    case("cards", "two cards swapped", BARE | {"cards": SHOE.cards[1::-1] + SHOE.cards[2:]})
    case("cards", "last card dropped", BARE | {"cards": SHOE.cards[:-1]})


def tampered_proofs() -> None:
    card, other = SHOE.proven(1), SHOE.proven(2)
    for member, value in {"commitment": OTHER, "seed_commitment": OTHER, "client_seeds": ["café"]}.items():
        case("commitment", f"card proof with other {member}", PROOF | {member: value})
    case("cards", "another label", edit(PROOF, "cards.0.card", other["card"]))
    case("cards", "another index", edit(PROOF, "cards.0.index", other["index"]))
    case("card_path", "card proof with other id", PROOF | {"id": "x"})
    case("card_path", "card proof with other pack", edit(PROOF, "pack.jokers", 1))
    changes = {
        "another position": {"position": 2},
        "another label and index": {"card": other["card"], "index": other["index"]},
        "another slot salt": {"slot_salt": other["slot_salt"]},
        "another index salt": {"index_salt": other["index_salt"]},
        "another slot path": {"slot_path": other["slot_path"]},
        "another index path": {"index_path": other["index_path"]},
        "a short slot path": {"slot_path": card["slot_path"][1:]},
        "a long index path": {"index_path": [*card["index_path"], OTHER]},
        "the slot's leaf twice": {"index_salt": card["slot_salt"], "index_path": card["slot_path"]},
        "the index's leaf twice": {"slot_salt": card["index_salt"], "slot_path": card["index_path"]},
    }
    for name, change in changes.items():
        case("card_path", f"card with {name}", PROOF | {"cards": [card | change]})
    case(
        "card_path", "a bad path before a bad label", PROOF | {"cards": [card | {"position": 2}, other | {"card": "x"}]}
    )
    stacked = Shoe(SHOE.id, STANDARD, SHOE.client_seeds)
    *spoiled, provable = with_a_card_twice(stacked)
    case("ok", "a card stacked many times, where its own leaf puts it", stacked.proof([provable]))
    case("card_path", "a card stacked many times, elsewhere", stacked.proof(spoiled[:1]))
    case("seed_commitment", "the reveal of that stack", stacked.reveal())
    case("held_commitment", "another shoe's card proof", PROOF, commitment=OTHER)
    case("no_receipt", "card proof with only a log key", PROOF, log_key=KEY)


def bad_receipts() -> None:
    dealt = [COMMITTED, SHUFFLED, HOLE]
    refusals: dict[str, dict[str, list[Json]]] = {
        "unsupported": {
            "protocol 3": [COMMITTED | {"protocol": 3}],
            "protocol 3 with other terms": [{"event": "committed", "protocol": 3}],
            "entry of version 2": [COMMITTED, {"v": 2, "event": 7, "time": None}],
            "an event of a later release": [COMMITTED, {"event": "cut"}],
        },
        "entry": {
            "protocol 0": [COMMITTED | {"protocol": 0}],
            "protocol as text": [COMMITTED | {"protocol": "2"}],
            "entry of version 0": [COMMITTED | {"v": 0}],
            "an event that is no text": [COMMITTED, {"event": 7}],
            "an unknown event with no time": [COMMITTED, {"event": "cut", "time": None}],
            "a malformed entry before an unknown event": [COMMITTED | {"size": 1}, {"event": "cut"}],
            "a short key": [COMMITTED, SHUFFLED, HOLE | {"encrypt_to": "cd"}],
            "nothing shown": [*dealt, shown()],
            "positions descending": [*dealt, shown(1, 0)],
            "a position twice": [*dealt, shown(0, 0)],
            "position 1,024": [*dealt, shown(1024)],
        },
        "history": {
            "protocol 2 with no hashes": [without(COMMITTED, "client_seed_hashes")],
            "protocol 2 with 33 hashes": [COMMITTED | {"client_seed_hashes": [OTHER] * 33}],
            "protocol 2 with the order fixed at once": [COMMITTED | {"commitment": OTHER}],
            "encrypted under protocol 1": [without(COMMITTED, "protocol"), SHUFFLED, HOLE],
            "encrypted with a public reveal": [COMMITTED | {"reveal": "public"}, SHUFFLED, HOLE],
            "encrypted and burnt": [COMMITTED, SHUFFLED, HOLE | {"burn": True}],
            "encrypted draws that overlap": [*dealt, HOLE | {"position": 1}],
            "a reference on a clear and an encrypted draw": [
                *[COMMITTED, SHUFFLED, HOLE | {"reference": "a"}],
                drawn(2, 1, reference="a"),
            ],
            "shown before it was drawn": [*dealt, shown(2)],
            "shown although drawn in the clear": [*dealt, drawn(2, 1), shown(1, 2)],
            "shown twice": [*dealt, shown(0), shown(0, 1)],
            "shown after expiry": [*dealt, ended("expired", 2), shown(0)],
            "shown after closing": [*dealt, ended("closed", 2), shown(0)],
        },
    }
    for code, histories in refusals.items():
        for name, events in histories.items():
            case(code, name, logged(*events), log_key=KEY)
    later = logged(COMMITTED, {"event": "cut"})
    case("inclusion", "an unknown event that is not in the log", edit(later, "entries.1.index", 0), log_key=KEY)
    case("unsupported", "a reveal whose receipt has an unknown event", BARE | {"receipt": later}, log_key=KEY)


def disagreements() -> None:
    end = ended("closed", 0)
    as_first = logged(without(COMMITTED, "protocol"), SHUFFLED, end)
    case("receipt_mismatch", "logged as protocol 1", BARE | {"receipt": as_first}, log_key=KEY)
    as_second = receipt(v1.SEEDED, v1.HELD | {"protocol": 2}, v1.SHUFFLED, end)
    case("receipt_mismatch", "protocol 1 reveal logged as 2", v1.BARE | {"receipt": as_second}, log_key=KEY)
    other_hashes = logged(COMMITTED | {"client_seed_hashes": [OTHER]}, end)
    case("receipt_mismatch", "never dealt, logged with other hashes", UNDEALT | {"receipt": other_hashes}, log_key=KEY)


def cases() -> Cases:
    for group in (good, unreadable, tampered_reveals, tampered_proofs, bad_receipts, disagreements):
        group()
    return CASES
