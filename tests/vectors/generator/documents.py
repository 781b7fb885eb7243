"""documents.json and log.json: protocol 1's documents, good and bad, and a short log."""

from .evidence import (
    KEY,
    OTHER,
    SECRET,
    SHUFFLES,
    Cases,
    Json,
    b64,
    checkpoint,
    committed,
    drawn,
    edit,
    ended,
    entries,
    line,
    log_key,
    receipt,
    receipt_of,
    root,
    shuffled,
    undealt,
)

PLAIN, SEEDED = SHUFFLES[0], SHUFFLES[1]
WHOLE, HELD = committed(PLAIN, False), committed(SEEDED, True)
SHUFFLED = shuffled(SEEDED)
PLAYED = [HELD, SHUFFLED, drawn(0, 2, to="seat-1", reference="hole"), drawn(2, 1, burn=True)]
PLAYED += [ended("expired", 3), ended("closed", 3)]
RECEIPT = receipt(SEEDED, *PLAYED)
BARE, PROOF = SEEDED["reveal"], SEEDED["card_proof"]
REVEAL = BARE | {"receipt": RECEIPT}
UNDEALT = undealt(BARE)
CASES = Cases()
case = CASES.add


def good() -> None:
    case("ok", "reveal alone", BARE)
    case("ok", "reveal with everything", REVEAL, commitment=BARE["commitment"], log_key=KEY)
    case("ok", "reveal under its seed commitment", BARE, commitment=BARE["seed_commitment"])
    whole = PLAIN["reveal"] | {"receipt": receipt(PLAIN, WHOLE, ended("closed", 52))}
    case("ok", "reveal of a shoe handed over whole", whole, log_key=KEY)
    case("ok", "never dealt", UNDEALT | {"receipt": receipt(SEEDED, HELD, ended("expired", 0))}, log_key=KEY)
    case("ok", "upper-case hex and an unknown member", BARE | {"seed": BARE["seed"].upper(), "note": [1]})
    case("ok", "card proof", PROOF, commitment=PROOF["commitment"])
    case("ok", "receipt", RECEIPT, commitment=BARE["commitment"], log_key=KEY)
    case("ok", "receipt of a live shoe", receipt(SEEDED, HELD), log_key=KEY)
    cosigned = RECEIPT["checkpoint"] + f"— witness.example {b64(bytes(76))}\n"
    case("ok", "a witness's signature too", RECEIPT | {"checkpoint": cosigned}, log_key=KEY)
    case("ok", "an extension line", receipt_of(SEEDED, entries(SEEDED, [HELD]), "more\n"), log_key=KEY)


def unreadable() -> None:
    case("not_json", "trailing text", line(BARE) + " x")
    case("not_json", "cut short", line(BARE)[:-1])
    case("too_deep", "deep nesting", line(BARE)[:-1] + ',"x":' + "[" * 16 + "]" * 16 + "}")
    case("repeated_member", "two seeds", line(BARE)[:-1] + f',"seed":"{OTHER}"}}')
    case("repeated_member", "an unknown member twice, once escaped", line(BARE)[:-1] + ',"x":1,"\\u0078":1}')
    case("unsupported", "version 3", BARE | {"v": 3})
    case("unsupported", "unknown type", BARE | {"type": "shoe"})
    case("bad_member", "a list", "[]")
    case("bad_member", "long seed", BARE | {"seed": BARE["seed"] * 2})
    case("bad_member", "seed with a 0x prefix", BARE | {"seed": "0x" + BARE["seed"][2:]})
    case("bad_member", "cards in a named deck", edit(BARE, "pack.cards", ["a", "b"]))
    case("bad_member", "three jokers", edit(BARE, "pack.jokers", 3))
    case("bad_member", "cards without a commitment", BARE | {"commitment": None})
    case("bad_member", "short salt", edit(PROOF, "cards.0.salt", "00"))
    case("bad_member", "short path", edit(PROOF, "cards.0.path", PROOF["cards"][0]["path"][1:]))
    case("bad_member", "position outside the shoe", edit(PROOF, "cards.1.position", 52))
    case("bad_member", "proof of no card", PROOF | {"cards": []})
    case("bad_member", "receipt of no entry", RECEIPT | {"entries": []})


def tampered() -> None:
    case("seed_commitment", "other id", BARE | {"id": PLAIN["reveal"]["id"]})
    case("seed_commitment", "other seed", BARE | {"seed": OTHER})
    case("seed_commitment", "other pack", edit(BARE, "pack.jokers", 1))
    case("seed_commitment", "other seed commitment", BARE | {"seed_commitment": OTHER})
    case("commitment", "other commitment", BARE | {"commitment": OTHER})
    case("commitment", "trimmed client seed", edit(BARE, "client_seeds.1", BARE["client_seeds"][1].strip()))
    case("cards", "two cards swapped", BARE | {"cards": BARE["cards"][1::-1] + BARE["cards"][2:]})
    case("cards", "last card dropped", BARE | {"cards": BARE["cards"][:-1]})
    case("cards", "card added", BARE | {"cards": [*BARE["cards"], "As"]})
    case("held_commitment", "another shoe's reveal", BARE, commitment=PLAIN["reveal"]["commitment"])
    case("held_commitment", "dealt shoe passed off as never dealt", UNDEALT, commitment=BARE["commitment"])
    case("held_commitment", "card proof under the seed commitment", PROOF, commitment=PROOF["seed_commitment"])
    case("held_commitment", "another shoe's receipt", RECEIPT, commitment=OTHER, log_key=KEY)
    changes = {"cards.1.card": "As", "cards.0.position": 1, "cards.0.salt": OTHER[:32], "cards.0.path.2": OTHER}
    changes |= {"id": "x", "seed_commitment": OTHER, "client_seeds": [], "commitment": OTHER}
    for where, value in changes.items():
        case("card_path", f"card proof with other {where}", edit(PROOF, where, value))
    case("no_receipt", "receipt dropped", BARE, log_key=KEY)


def bad_receipts() -> None:
    note = RECEIPT["checkpoint"]
    case("checkpoint", "no signature", RECEIPT | {"checkpoint": note.split("\n\n")[0] + "\n"}, log_key=KEY)
    case("checkpoint", "size with a leading zero", RECEIPT | {"checkpoint": note.replace("\n7\n", "\n07\n")})
    case("checkpoint", "carriage returns", RECEIPT | {"checkpoint": note.replace("\n", "\r\n")})
    case("signature", "other size", RECEIPT | {"checkpoint": note.replace("\n7\n", "\n8\n")}, log_key=KEY)
    case("signature", "other key", RECEIPT, log_key=log_key(secret=bytes(32)))
    case("signature", "other origin", RECEIPT, log_key=log_key(name="croupier/other"))
    moved = RECEIPT["entries"][2]["entry"].replace("seat-1", "seat-2")
    case("inclusion", "edited entry", edit(RECEIPT, "entries.2.entry", moved), log_key=KEY)
    case("inclusion", "other index", edit(RECEIPT, "entries.0.index", 0), log_key=KEY)
    case("inclusion", "index beyond the log", edit(RECEIPT, "entries.5.index", 7), log_key=KEY)
    case("unsupported", "unknown event", receipt(SEEDED, HELD, {"event": "paused"}), log_key=KEY)
    twice = entries(SEEDED, [HELD])[0][:-1] + ',"hold":false}'
    case("entry", "entry with a repeated member", receipt_of(SEEDED, [twice]), log_key=KEY)
    case("history", "entry left out", RECEIPT | {"entries": RECEIPT["entries"][:2] + RECEIPT["entries"][3:]})
    case("history", "another shoe's entries", RECEIPT | {"id": PLAIN["reveal"]["id"]}, log_key=KEY)
    histories = {
        "no commitment first": [SHUFFLED],
        "committed twice": [HELD, HELD],
        "size unlike the pack": [HELD | {"size": 51}],
        "cut card outside the shoe": [HELD | {"cut_card": 52}],
        "order fixed before the promised seeds": [HELD | {"commitment": OTHER}],
        "shuffled twice": [HELD, SHUFFLED, SHUFFLED],
        "drawn before the shuffle": [HELD, drawn(0, 1)],
        "drawn from a shoe not held": [WHOLE, drawn(0, 1)],
        "overlapping draws": [HELD, SHUFFLED, drawn(0, 2), drawn(1, 2)],
        "skipped card": [HELD, SHUFFLED, drawn(1, 1)],
        "more cards than remain": [HELD, SHUFFLED, drawn(0, 53)],
        "draw reference twice": [HELD, SHUFFLED, drawn(0, 1, reference="a"), drawn(1, 1, reference="a")],
        "drawn after expiry": [HELD, SHUFFLED, ended("expired", 0), drawn(0, 1)],
        "wrong count at the end": [HELD, SHUFFLED, drawn(0, 1), ended("closed", 0)],
        "closed twice": [HELD, ended("closed", 0), ended("closed", 0)],
    }
    for name, events in histories.items():
        case("history", name, receipt(SEEDED, *events), log_key=KEY)
    end = ended("closed", 0)
    disagreements = {
        "not ended": [HELD, SHUFFLED],
        "never shuffled": [HELD, end],
        "other commitment": [HELD, SHUFFLED | {"commitment": OTHER}, end],
        "other seed commitment": [HELD | {"seed_commitment": OTHER}, SHUFFLED, end],
        "other pack": [HELD | {"pack": {"deck": "custom", "decks": 1, "jokers": 0}}, SHUFFLED, end],
        "other client seed hashes": [HELD | {"client_seed_hashes": [OTHER]}, SHUFFLED, end],
        "seeds before the commitment": [
            WHOLE | {n: BARE[n] for n in ("seed_commitment", "commitment")},
            end | {"dealt": 52},
        ],
    }
    for name, events in disagreements.items():
        case("receipt_mismatch", f"logged as: {name}", BARE | {"receipt": receipt(SEEDED, *events)}, log_key=KEY)
    case("receipt_mismatch", "shuffled, but revealed as never dealt", UNDEALT | {"receipt": RECEIPT}, log_key=KEY)


def cases() -> Cases:
    for group in (good, unreadable, tampered, bad_receipts):
        group()
    return CASES


def log() -> Json:
    lines = entries(PLAIN, [WHOLE, ended("closed", 52)]) + entries(SEEDED, PLAYED)
    steps = [
        {"entry": e, "leaf": root([e]).hex(), "checkpoint": checkpoint(lines[: n + 1])} for n, e in enumerate(lines)
    ]
    return {"secret_key": SECRET.hex(), "log_key": KEY, "empty_checkpoint": checkpoint([]), "entries": steps}
