"""hands.json: hand records, with the timeline of each one that verifies."""

from typing import Any

from . import documents as v1
from .documents_v2 import shown
from .evidence import KEY, OTHER, Cases, Json, drawn, edit, ended, log_key, receipt, without
from .play import BEFORE_FLOP, BOARD, CLOSE, FINISHED, HOLES, LINES, MAX_LINES, OPENING, SALT, SHOWDOWN, after
from .player import BURN, FLOP, ID, SEEDS, SHOE, START, logged
from .protocol2 import STANDARD, Shoe

CASES = Cases()
case = CASES.add
COMMITMENT, SEED, LOG = "commitment", "seed_commitment", "log_key"
OWN = {"seed_commitment": SHOE.seed_commitment, "client_seed": SEEDS[1]}
PROOFS = [SHOE.proof([5, 6, 7]), SHOE.proof([3, 2])]

# A story is a hand in the order that its timeline must have: a text is a line, and an object is an event.
Story = list[str | Json]
DEALT: Story = [*START, *OPENING, *HOLES[2:]]
FLOPPED: Story = [*DEALT, *LINES[2:4], *BOARD[4:]]
SHOWN: Story = [*FLOPPED, *LINES[4:6], SHOWDOWN[-1]]
WHOLE: Story = [*SHOWN, LINES[6], CLOSE]


def record(events: list[Json], **members: Any) -> Json:
    return {"v": 1, "type": "hand", "receipt": logged(*events)} | members


RECORD = record(FINISHED, salt=SALT, lines=LINES, proofs=PROOFS)


def has_play(event: Json) -> bool:
    return event["event"] in ("drawn", "shown", "closed") and len(str(event.get("play"))) == 64


def entry_item(seq: int, event: Json, cards: list[Json]) -> Json:
    first = event.get("position", 0)
    positions = event.get("positions", list(range(first, first + event.get("count", 0))))
    return {
        "seq": seq,
        "event": event["event"],
        "positions": positions,
        "to": event.get("to"),
        "burn": event.get("burn", False),
        "encrypted": "encrypt_to" in event,
        "has_play": has_play(event),
        "cards": [card for card in cards if card["position"] in positions],
    }


def timeline(story: Story, cards: list[Json]) -> list[Json]:
    items: list[Json] = []
    seq = 0
    for place, told in enumerate(story):
        if isinstance(told, str):
            covered = any(isinstance(later, dict) and has_play(later) for later in story[place:])
            items.append({"line": told, "covered": covered})
        else:
            items.append(entry_item(seq, told, cards))
            seq += 1
    return items


def verifies(
    outcome: str,
    name: str,
    story: Story,
    members: Json | None = None,
    held: Json | None = None,
    anchors: tuple[str, ...] = (LOG,),
    order_not_chosen: bool = False,
) -> None:
    """The record has the story's receipt, salt and lines, changed by `members`. The log key is held by default."""
    events = [told for told in story if isinstance(told, dict)]
    lines = [told for told in story if isinstance(told, str)]
    document = record(events, salt=SALT, lines=lines) | (members or {})
    labels = {card["position"]: card["card"] for proof in document.get("proofs") or [] for card in proof["cards"]}
    cards = [{"position": position, "card": labels[position]} for position in sorted(labels)]
    claims = {"anchors": anchors, "order_not_chosen": order_not_chosen, "outcome": outcome, "cards": cards}
    given = {LOG: KEY} if held is None else held
    case("ok", name, document, **given, **claims, timeline=timeline(story, cards))


def outcomes() -> None:
    proofs = {"proofs": PROOFS}
    verifies("finished", "a whole hand", WHOLE, proofs)
    verifies("finished", "no proofs", WHOLE)
    verifies("finished", "a salt in capitals, and an unknown member", WHOLE, {"salt": SALT.upper(), "note": [1]})
    verifies("finished", "a card proved twice", WHOLE, {"proofs": [*PROOFS, SHOE.proof([7, 0, 0])]})
    verifies("open", "a hand in play", [*FLOPPED, "seat-2 bets 4"], proofs)
    verifies("open", "a shoe that awaits its seeds", [START[0], *OPENING])
    verifies("void", "a call-off", [*DEALT, ended("closed", 4), "seat-1 calls", "called off: a fault"])
    verifies("void", "an expiry", [*FLOPPED, ended("expired", 8), "seat-2 bets 4"], proofs)
    verifies("void", "closed after it expired", [*SHOWN, ended("expired", 8), LINES[6], CLOSE])
    verifies("void", "a restore", [*DEALT, ended("expired", 4) | {"restored": True}, *LINES[2:]])
    verifies("void", "a close with a malformed play", [*SHOWN, CLOSE | {"play": "ab"}, LINES[6]])
    verifies("void", "a play on an expiry is skipped", [*DEALT, ended("expired", 4) | {"play": OTHER}])
    verifies("finished", "a flop with no play", [*DEALT, BURN, FLOP, *LINES[2:6], *WHOLE[-3:]], proofs)
    early: Story = [*DEALT, after(OPENING, BURN), after(OPENING, FLOP), *LINES[2:6], *WHOLE[-3:]]
    verifies("finished", "a flop before the bets, which only the game's rules forbid", early, proofs)
    no_lines: Story = [*START, after([], drawn(0, 1)), after([], ended("closed", 1))]
    verifies("finished", "a salt and no lines", no_lines, {"lines": None})
    odd = ["<b>seat-1</b> \x1b[2J\u202e wins\n", "é" * 512]
    verifies("finished", "markup, controls and 1,024 bytes in lines", [*START, *odd, after(odd, ended("closed", 0))])
    unsalted = {"salt": None, "lines": None}
    verifies("ended", "no salt", [*FINISHED], unsalted | proofs)
    verifies("ended", "no salt, and a plain close", [*HOLES, ended("closed", 4)], unsalted)
    verifies("ended", "no salt, and empty lists", [*HOLES, ended("expired", 4)], {"salt": None, "proofs": []})
    verifies("open", "no salt, in an open shoe", [*BOARD], unsalted | proofs)


def claims() -> None:
    proofs = {"proofs": PROOFS}
    everything = OWN | {COMMITMENT: SHOE.commitment, LOG: KEY}
    verifies("finished", "everything held", WHOLE, proofs, everything, (COMMITMENT, SEED, LOG), True)
    verifies("finished", "everything held, and no proof", WHOLE, None, everything, (COMMITMENT, SEED, LOG))
    verifies("finished", "nothing held", WHOLE, proofs, {}, ())
    verifies("finished", "both values without the key", WHOLE, proofs, OWN, (SEED,), True)
    verifies("finished", "both values without the key or a proof", WHOLE, None, OWN, ())
    verifies("finished", "the seed and the key", WHOLE, proofs, {"client_seed": SEEDS[1], LOG: KEY})
    case("held_commitment", "another commitment", RECORD, commitment=OTHER, log_key=KEY)
    case("held_seed_commitment", "another seed commitment", RECORD, seed_commitment=OTHER)
    case("held_client_seed", "another seed", RECORD, client_seed="mine")
    case("near_miss", "the seed with a space after it", RECORD, client_seed=SEEDS[1] + " ")
    without_ours = Shoe(ID, STANDARD, SEEDS[:1])
    quotes_ours = without_ours.committed() | {"client_seed_hashes": SHOE.hashes}
    events = [quotes_ours, START[1] | {"commitment": without_ours.commitment}, drawn(0, 1)]
    left_out = record(events, proofs=[without_ours.proof([0])])
    held = {SEED: without_ours.seed_commitment, "client_seed": SEEDS[1], LOG: KEY}
    case("held_client_seed", "a seed whose hash is logged, and which the proofs lack", left_out, **held)


def protocol_1() -> None:
    dealt = max(card["position"] for card in v1.PROOF["cards"]) + 1
    story: list[Json] = [v1.HELD, v1.SHUFFLED, drawn(0, dealt, to="banker")]
    members = {"receipt": receipt(v1.SEEDED, *story), "salt": None, "proofs": [v1.PROOF]}
    own = {SEED: v1.BARE[SEED], "client_seed": v1.BARE["client_seeds"][0]}
    verifies("open", "a protocol 1 round", [*story], members)
    verifies(
        "open", "a protocol 1 round with both values and the key", [*story], members, own | {LOG: KEY}, (SEED, LOG)
    )
    verifies("open", "a protocol 1 round with both values alone", [*story], members, own, ())
    held = {COMMITMENT: v1.BARE[COMMITMENT]}
    verifies("open", "a protocol 1 round with the commitment alone", [*story], members, held, (COMMITMENT,))
    whole = [v1.WHOLE, ended("closed", 52)]
    handed_over = {"receipt": receipt(v1.PLAIN, *whole), "salt": None, "proofs": [v1.PLAIN["card_proof"]]}
    verifies("ended", "a shoe handed over whole", [*whole], handed_over)
    round_record = {"v": 1, "type": "hand"} | members
    case("card_path", "a forged protocol 1 card", edit(round_record, "proofs.0.cards.0.card", "X1"))
    as_protocol_2 = receipt(v1.SEEDED, v1.HELD | {"protocol": 2}, *story[1:])
    case("receipt_mismatch", "a protocol 1 proof in a protocol 2 shoe", round_record | {"receipt": as_protocol_2})
    two_decks = receipt(v1.SEEDED, v1.HELD | {"pack": STANDARD | {"decks": 2}, "size": 104}, *story[1:])
    case("receipt_mismatch", "a protocol 1 proof of another size", round_record | {"receipt": two_decks})


def reading() -> None:
    bad = {
        "no receipt": without(RECORD, "receipt"),
        "a card proof for a receipt": RECORD | {"receipt": PROOFS[0]},
        "a hand record for a receipt": RECORD | {"receipt": record(START)},
        "a reveal with a hand record for a receipt": SHOE.reveal() | {"receipt": record(START)},
        "lines without a salt": without(RECORD, "salt"),
        "a short salt": RECORD | {"salt": SALT[2:]},
        "lines that are one text": RECORD | {"lines": "\n".join(LINES)},
        "an empty line": edit(RECORD, "lines.1", ""),
        "a line that is null": edit(RECORD, "lines.1", None),
        "a line of 1,025 bytes": edit(RECORD, "lines.1", "é" * 512 + "x"),
        "8,193 lines": record(START, salt=SALT, lines=["x"] * (MAX_LINES + 1)),
        "one proof that is in no list": RECORD | {"proofs": PROOFS[0]},
        "a reveal among the proofs": RECORD | {"proofs": [SHOE.reveal()]},
        "a proof with no cards": edit(RECORD, "proofs.1.cards", []),
        "a malformed proof and a forged receipt": edit(edit(RECORD, "proofs.1.id", ""), "receipt.entries.0.index", 0),
        "a bad salt before a proof of version 3": edit(RECORD, "proofs.0.v", 3) | {"salt": ""},
    }
    for name, document in bad.items():
        case("bad_member", name, document)
    case("unsupported", "a record of version 2", RECORD | {"v": 2})
    case("unsupported", "a receipt of version 2 before a bad salt", edit(RECORD, "receipt.v", 2) | {"salt": ""})
    case("unsupported", "a proof of version 3", edit(RECORD, "proofs.1.v", 3))
    case("wrong_play", "8,192 lines", RECORD | {"lines": ["x"] * MAX_LINES})


def disagreements() -> None:
    case("signature", "another log", RECORD, log_key=log_key(secret=bytes(32)))
    case("inclusion", "a forged receipt and a changed line", edit(RECORD, "receipt.entries.0.index", 0) | {"lines": []})
    case("held_client_seed", "another seed and a changed line", edit(RECORD, "lines.2", "x"), client_seed="mine")
    wrong_play = {
        "a changed bet": edit(RECORD, "lines.2", "seat-1 raises to 6"),
        "a changed payout": edit(RECORD, "lines.6", "seat-1 wins 12"),
        "two lines swapped": RECORD | {"lines": [LINES[1], LINES[0], *LINES[2:]]},
        "the payout left out": RECORD | {"lines": LINES[:-1]},
        "a line after the close": RECORD | {"lines": [*LINES, "seat-2 tips 12"]},
        "a line after the close of an expired shoe": record(
            [*SHOWDOWN, ended("expired", 8), CLOSE], salt=SALT, lines=[*LINES, "called off"]
        ),
        "another salt": RECORD | {"salt": OTHER},
        "a salt without the lines": without(RECORD, "lines"),
        "a play that goes back": record([*BOARD, after(OPENING, shown(0))], salt=SALT, lines=BEFORE_FLOP),
        "a changed line and a forged card": edit(edit(RECORD, "lines.2", "x"), "proofs.0.cards.0.card", "X1"),
    }
    for name, document in wrong_play.items():
        case("wrong_play", name, document, log_key=KEY)

    case("cards", "a relabelled card", edit(RECORD, "proofs.1.cards.0.card", "X1"))
    case("card_path", "a moved card", edit(RECORD, "proofs.1.cards.0.position", 0))
    case("commitment", "a proof with a seed dropped", edit(RECORD, "proofs.1.client_seeds", SEEDS[:1]))
    forged = edit(SHOE.proof([0]), "cards.0.card", "X1")

    def logged_as(committed: Json, shuffled: Json) -> Json:
        return record([START[0] | committed, START[1] | shuffled, drawn(0, 1)], proofs=[SHOE.proof([0])])

    renamed = receipt(edit(SHOE.known(), "reveal.id", "x"), *FINISHED)
    mismatches = {
        "a proof from another shoe": RECORD | {"proofs": [Shoe(ID, STANDARD, SEEDS, bytes(32)).proof([5])]},
        "a receipt under another id": RECORD | {"receipt": renamed},
        "a receipt of protocol 1": logged_as({"protocol": 1}, {}),
        "a receipt of another pack of that size": logged_as({"pack": STANDARD | {"deck": "custom"}}, {}),
        "a receipt with another seed commitment": logged_as({SEED: OTHER}, {}),
        "a receipt with another commitment": logged_as({}, {COMMITMENT: OTHER}),
        "a proof in a shoe that was never shuffled": record(START[:1], proofs=[SHOE.proof([0])]),
        "a card that was not dealt": RECORD | {"proofs": [SHOE.proof([7, 8])]},
        "a burnt card": RECORD | {"proofs": [*PROOFS, SHOE.proof([4])]},
        "a burnt card before a forged one": RECORD | {"proofs": [SHOE.proof([4]), forged]},
    }
    for name, document in mismatches.items():
        case("receipt_mismatch", name, document, log_key=KEY)


def cases() -> Cases:
    for group in (outcomes, claims, protocol_1, reading, disagreements):
        group()
    return CASES
