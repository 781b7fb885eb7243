"""play-hashes.json and play.json: the hash of the play, and one player's check of a hand against it."""

from typing import Any

from .documents_v2 import shown
from .evidence import ORIGIN, OTHER, Json, drawn, ended, log_key, receipt, sha256, text_of, without
from .notes import LOGS, RESTORES, ROOT
from .player import BURN, CALLED, FIRST, FLOP, ID, OTHERS_KEY, PLAYER, SECOND, SEEDS, SHOE, START, logged
from .protocol2 import STANDARD, Shoe, tagged

SALT = sha256(b"the hand's salt").hex()
MAX_LINES = 8192
MAX_STEPS = 16384


def plays(salt: str, lines: list[str]) -> list[str]:
    """play_0 to play_n."""
    raw_salt = bytes.fromhex(salt)
    chain = [tagged("v2/play", raw_salt)]
    for text in lines:
        chain.append(tagged("v2/play", raw_salt, chain[-1], text))
    return [link.hex() for link in chain]


def after(lines: list[str], event: Json) -> Json:
    """The event as a game server logs it once these lines are played."""
    return event | {"play": plays(SALT, lines)[-1]}


def said(*lines: str) -> list[Json]:
    return [{"line": text} for text in lines]


# Two seats are dealt in, bet, see a flop, bet again and show. Each list has all the lines up to its moment.
OPENING = ["hold'em 1/2, no rake", "seat-1 has 200 and the button, seat-2 has 200"]
BEFORE_FLOP = [*OPENING, "seat-1 calls", "seat-2 checks"]
BEFORE_SHOW = [*BEFORE_FLOP, "seat-2 bets 4", "seat-1 calls"]
LINES = [*BEFORE_SHOW, "seat-2 wins 12"]

HOLES = [*START, after(OPENING, FIRST), after(OPENING, SECOND)]
BOARD = [*HOLES, after(BEFORE_FLOP, BURN), after(BEFORE_FLOP, FLOP)]
SHOWDOWN = [*BOARD, after(BEFORE_SHOW, shown(0, 1, 2, 3))]
CLOSE = after(LINES, ended("closed", 8))
FINISHED = [*SHOWDOWN, CLOSE]

DRAW_FIRST, DRAW_SECOND, DRAW_BURN, DRAW_FLOP = ({"draw": draw} for draw in CALLED)
END: Json = {"end": True}
TO_HOLES = [*said(*OPENING), DRAW_FIRST, DRAW_SECOND]
TO_BOARD = [*TO_HOLES, *said(*BEFORE_FLOP[2:]), DRAW_BURN, DRAW_FLOP]
TO_LAST_BET = [*TO_BOARD, *said(*BEFORE_SHOW[4:])]
PAYOUT = [*said(LINES[-1]), END]
STEPS = [*TO_LAST_BET, {"show": [0, 1, 2, 3]}, *PAYOUT]
CALL_OFF = [*said("called off: the table lost its connection"), END]

CASES: list[Json] = []


def case(expect: str, name: str, document: list[Json] | Json | str, steps: Any = STEPS, **changes: Any) -> None:
    """A list of events stands for their receipt. The player shows both cards unless `showed` says otherwise."""
    text = text_of(logged(*document) if isinstance(document, list) else document)
    given = {"player": PLAYER, "salt": SALT, "steps": steps, "showed": [2, 3]} | changes
    CASES.append({"name": name, "expect": expect, **given, "document": text})


def result_of(outcome: str, events: list[Json]) -> Json:
    return {
        "outcome": outcome,
        "cards_drawn": any(event["event"] == "drawn" for event in events),
        "restored": any(event.get("restored", False) for event in events),
        "client": events[0]["client"],
        "reference": events[0].get("reference"),
        "log": ORIGIN,
        "through_restore": False,
    }


def passes(outcome: str, name: str, events: list[Json], steps: Any = STEPS, **changes: Any) -> None:
    case("ok", name, events, steps, result=result_of(outcome, events), **changes)


def showing(*shows: list[int]) -> list[Json]:
    return [*TO_LAST_BET, *({"show": positions} for positions in shows), *PAYOUT]


def finished() -> None:
    passes("finished", "a showdown", FINISHED)
    passes("finished", "a shoe with no reference", [without(START[0], "reference"), *FINISHED[1:]])
    passes("finished", "a salt in capitals", FINISHED, salt=SALT.upper())
    passes("finished", "a play in capitals", [*SHOWDOWN, CLOSE | {"play": CLOSE["play"].upper()}])
    fold = ["seat-1 folds", "seat-2 wins 3"]
    folded = [*HOLES, after(OPENING + fold, ended("closed", 4))]
    passes("finished", "a fold before the flop", folded, [*TO_HOLES, *said(*fold), END], showed=[])
    passes("finished", "a show in any order, with a repeat", FINISHED, showing([3, 0, 2, 1, 3]))
    passes("finished", "a show that also names clear and burnt cards", FINISHED, showing(list(range(8))))
    passes("finished", "shows with nothing to log", FINISHED, showing([], [5], [0, 1, 2, 3], [2, 3]))
    in_turn = [*BOARD, after(BEFORE_SHOW, shown(2, 3)), after(BEFORE_SHOW, shown(0, 1)), CLOSE]
    passes("finished", "a second show that repeats the first", in_turn, showing([2, 3], [0, 1, 2, 3]))
    mucked = [*BOARD, after(BEFORE_SHOW, shown(0, 1)), CLOSE]
    passes("finished", "a muck while another seat shows", mucked, showing([0, 1]), showed=[])
    passes("finished", "more consent than was used", mucked, showing([0, 1]), showed=[3, 2, 2, 40])
    swapped = [*START, after(OPENING, FIRST | {"encrypt_to": OTHER}), *FINISHED[3:]]
    passes("finished", "another seat's key swapped, which only that seat can tell", swapped)
    no_lines = [*START, after([], drawn(0, 1)), after([], ended("closed", 1))]
    passes("finished", "no lines at all", no_lines, [{"draw": {"count": 1}}, END])
    spelt_out = {"draw": {"count": 1.0, "to": None, "burn": False, "encrypted": None, "note": None}, "line": None}
    passes("finished", "nulls, defaults and 1.0 in a step", no_lines, [spelt_out, END])
    longest = ["é" * 512, *["x"] * (MAX_LINES - 1)]
    closed = [*START, after(longest, ended("closed", 0))]
    passes("finished", "8,192 lines, one of 1,024 bytes", closed, [*said(*longest), END])


def void() -> None:
    withheld = [*said(*OPENING, "called off: seat-1 withheld its seed"), END]
    passes("void", "a withheld seed", [START[0], ended("closed", 0)], withheld)
    passes("void", "a withheld seed, and a shuffle that released nothing", [*START, ended("closed", 0)], withheld)
    passes("void", "no steps and no cards", [START[0], ended("expired", 0)], [])
    passes("void", "a call-off after the hole cards", [*HOLES, ended("closed", 4)], [*TO_HOLES, *CALL_OFF])
    passes("void", "a call-off with the flop due and not drawn", [*HOLES, ended("closed", 4)], [*TO_BOARD, *CALL_OFF])
    passes("void", "a call-off with the flop due and drawn", [*BOARD, ended("closed", 8)], [*TO_BOARD, *CALL_OFF])
    passes("void", "a call-off that the player never heard", [*HOLES, ended("closed", 4)], TO_HOLES)
    too_many = [*TO_HOLES, {"draw": {"count": 1024}}, *CALL_OFF]
    passes("void", "a call-off with more cards due than remain", [*HOLES, ended("closed", 4)], too_many)
    passes("void", "a plain close after the payout", [*SHOWDOWN, ended("closed", 8)])
    passes("void", "a close with a malformed play", [*SHOWDOWN, CLOSE | {"play": "0x" + CLOSE["play"][2:]}])
    passes("void", "an expiry", [*BOARD, ended("expired", 8)], TO_BOARD)
    passes("void", "an expiry that has a play", [*SHOWDOWN, after(LINES, ended("expired", 8))])
    passes("void", "closed with the right play after it expired", [*SHOWDOWN, ended("expired", 8), CLOSE])
    passes("void", "closed with another play after it expired", [*BOARD, ended("expired", 8), CLOSE | {"play": OTHER}])
    passes("void", "a restore that lost the flop", [*HOLES, ended("expired", 4) | {"restored": True}])
    passes("void", "a restore that lost every draw", [*START, ended("expired", 0) | {"restored": True}])


def receipts() -> None:
    case("not_json", "a page of HTML", "<html>")
    case("wrong_document", "a card proof for a receipt", SHOE.proof([0]))
    case("wrong_document", "a hand record for a receipt", {"v": 1, "type": "hand", "receipt": logged(*FINISHED)})
    case("signature", "another log's receipt", FINISHED, player=PLAYER | {"log_key": log_key(secret=bytes(32))})
    whole = logged(*FINISHED)
    case("history", "the show left out", whole | {"entries": whole["entries"][:-2] + whole["entries"][-1:]})
    case("unsupported", "an event of a later release", [*SHOWDOWN, {"event": "cut"}])
    case("held_seed_commitment", "another shoe", FINISHED, player=PLAYER | {"seed_commitment": OTHER})
    case("held_client_seed", "the player's seed left out", FINISHED, player=PLAYER | {"client_seed": "mine"})
    case("wrong_shoe", "another id", FINISHED, player=PLAYER | {"id": "x"})
    short = Shoe(ID, STANDARD | {"deck": "short"}, SEEDS)
    holds_short = PLAYER | {"seed_commitment": short.seed_commitment}
    case("wrong_pack", "a short deck", receipt(short.known(), short.committed()), player=holds_short)
    whole_shoe = [START[0] | {"hold": False}, START[1]]
    case("not_held", "a shoe handed over whole, then called off", [*whole_shoe, ended("closed", 52)])
    case("not_held", "a shoe handed over whole and still open", whole_shoe)
    case("not_ended", "an older receipt", SHOWDOWN)
    case("not_ended", "an open shoe with a swapped key", [*START, FIRST, SECOND | {"encrypt_to": OTHER}])


def under_a_root() -> None:
    player = PLAYER | {"log_key": ROOT.key}
    log, successor = LOGS[:2]
    endorsed = ROOT.endorses(log, "table 7/")
    whole = logged(*FINISHED)
    case("ok", "an endorsed log", log.signs(whole, [endorsed]), player=player, result=result_of("finished", FINISHED))
    cut_short = [*HOLES, ended("expired", 4) | {"restored": True}]
    restored = successor.signs(logged(*cut_short), [endorsed, RESTORES[0]])
    result = result_of("void", cut_short) | {"log": successor.name, "through_restore": True}
    case("ok", "a restore in mid-hand, under the root", restored, player=player, result=result)
    case("ok", "a restore in mid-hand, under the old log's key", restored, result=result)
    case("signature", "a log that the root did not endorse", whole, player=player)
    outside = log.signs(whole, [ROOT.endorses(log, "table 8/")])
    case("wrong_log", "a shoe outside the prefix", outside, player=player)
    case("wrong_log", "another shoe outside the prefix", outside, player=player | {"seed_commitment": OTHER})


def own_cards() -> None:
    swapped = after(OPENING, SECOND | {"encrypt_to": OTHERS_KEY.hex()})
    case("wrong_key", "a swapped key", [*FINISHED[:3], swapped, *FINISHED[4:]])
    case("wrong_key", "a swapped key, with no steps", [*HOLES[:3], swapped, ended("closed", 4)], [])
    late_swap = [*HOLES, shown(2), drawn(4, 1, to="seat-2", encrypt_to=OTHER), ended("closed", 5)]
    case("wrong_key", "a swapped key after a look", late_swap, showed=[])
    case("shown_without_consent", "a look at a mucked hand", FINISHED, showed=[])
    case("shown_without_consent", "both cards shown for one", FINISHED, showed=[3])
    folded = [*TO_HOLES, *said("seat-1 calls", "seat-2 folds")]
    case("shown_without_consent", "a look at a folded player who is told no more", FINISHED, folded, showed=[])
    voided = [*HOLES, shown(2, 3), ended("expired", 4)]
    case("shown_without_consent", "a look, then an expiry", voided, TO_HOLES, showed=[])


def entries_against_steps() -> None:
    case("unaccounted", "a player who left before the flop", FINISHED, TO_HOLES)
    case("unaccounted", "a player who has lines but not yet the draw", FINISHED, [*TO_HOLES, *said("seat-1 calls")])
    case("unaccounted", "a void with a draw beyond the lines", [*BOARD, ended("closed", 8)], TO_HOLES)
    case("unaccounted", "only a show with nothing to log is left", FINISHED, [*TO_LAST_BET, {"show": [5]}])
    withheld = [*said(*OPENING, "called off: seat-1 withheld its seed"), END]
    case("extra_step", "a redeal blamed on a withheld seed", [*HOLES[:3], ended("closed", 2)], withheld)
    rest = [*SHOWDOWN, after(LINES, drawn(8, 44)), after(LINES, ended("closed", 52))]
    case("extra_step", "the rest drawn after the payout", rest)
    peek = [*BOARD, after(LINES, shown(0, 1)), CLOSE]
    case("extra_step", "a look at another seat after the payout", peek, showing())
    case("extra_step", "the flop drawn ahead, then a call-off", [*BOARD, ended("closed", 8)], [*TO_HOLES, *CALL_OFF])

    def with_flop(flop: Json, dealt: int = 8) -> list[Json]:
        return [*BOARD[:-1], flop, ended("closed", dealt)]

    flop = BOARD[-1]
    case("wrong_step", "a longer flop", with_flop(flop | {"count": 4}, 9))
    case("wrong_step", "a flop to another pile", with_flop(flop | {"to": "turn"}))
    case("wrong_step", "a flop to nobody", with_flop(without(flop, "to")))
    case("wrong_step", "an encrypted flop", with_flop(flop | {"encrypt_to": OTHER}))
    case("wrong_step", "a wrong draw with a wrong play", with_flop(flop | {"to": "turn", "play": OTHER}))
    case("wrong_step", "a burn looked at", [*HOLES, BOARD[4] | {"burn": False}, *FINISHED[5:]])
    case("wrong_step", "hole cards in the clear", [*HOLES[:3], without(HOLES[3], "encrypt_to"), ended("closed", 4)])
    case("wrong_step", "a show where a draw is due", [*HOLES, after(BEFORE_FLOP, shown(0, 1)), ended("closed", 4)])
    case("wrong_step", "a draw where a show is due", [*BOARD, after(BEFORE_SHOW, drawn(8, 1)), ended("closed", 9)])
    case("wrong_step", "more shown than is due", FINISHED, showing([2, 3]))
    case("wrong_step", "less shown than is due", [*BOARD, after(BEFORE_SHOW, shown(2, 3)), CLOSE])

    case("wrong_play", "a flop drawn before the bets", [*HOLES, after(OPENING, BURN), *FINISHED[5:]])
    guess = [*OPENING, "seat-1 raises to 6", "seat-2 calls"]
    guessed = [*HOLES, after(guess, BURN), after(guess, FLOP)]
    case("wrong_play", "a flop drawn on a wrong guess", [*guessed, *FINISHED[6:]])
    case("wrong_play", "a wrong guess, then a void", [*guessed, ended("closed", 8)], [*TO_BOARD, *CALL_OFF])
    case("wrong_play", "a wrong guess, told to a player who then left", [*guessed, *FINISHED[6:]], TO_BOARD)
    case("wrong_play", "a show before the last bet", [*BOARD, after(BEFORE_SHOW[:-1], shown(0, 1, 2, 3)), CLOSE])
    case("wrong_play", "a flop with the play of a later moment", with_flop(after(BEFORE_SHOW, FLOP)))
    case("wrong_play", "a flop with no play", with_flop(FLOP))
    case("wrong_play", "a flop with a malformed play", with_flop(flop | {"play": 7}))
    case("wrong_play", "another salt", FINISHED, salt=OTHER)


def the_close() -> None:
    case("unaccounted", "no payout yet", FINISHED, STEPS[:-2])
    case("unaccounted", "every line but no end", FINISHED, STEPS[:-1])
    case("unaccounted", "no end, with a draw left over", [*HOLES, after(LINES, ended("closed", 4))], TO_BOARD)
    case("missing_step", "closed before the flop", [*HOLES, after(LINES, ended("closed", 4))])
    case("missing_step", "closed without the show", [*BOARD, CLOSE])
    case("missing_step", "a show left over and a wrong play", [*BOARD, CLOSE | {"play": OTHER}])
    case("wrong_play", "another payout", [*SHOWDOWN, after([*BEFORE_SHOW, "seat-1 wins 12"], ended("closed", 8))])
    case("wrong_play", "a close that leaves out the payout", [*SHOWDOWN, after(BEFORE_SHOW, ended("closed", 8))])


def mistakes() -> None:
    """Each is found before the receipt is read, so the document here is not even JSON."""
    bad_steps = {
        "steps that are no list": END,
        "a step that is no object": ["seat-1 calls"],
        "an empty step": [{}],
        "a step of two kinds": [{"line": "x", "end": True}],
        "a step of an unknown kind": [{"bet": 4}],
        "a step with an unknown member": [{"line": "x", "seat": 1}],
        "an empty line": said(""),
        "a line of 1,025 bytes": said("é" * 512 + "x"),
        "a line that is a number": [{"line": 7}],
        "8,193 lines": said("x") * (MAX_LINES + 1),
        "16,385 steps": [{"show": []}] * (MAX_STEPS + 1),
        "a draw with no count": [{"draw": {"to": "flop"}}],
        "a draw of no cards": [{"draw": {"count": 0}}],
        "a draw of 1,025 cards": [{"draw": {"count": 1025}}],
        "a count that is true": [{"draw": {"count": True}}],
        "a draw to an empty name": [{"draw": {"count": 1, "to": ""}}],
        "a flag that is 1": [{"draw": {"count": 1, "burn": 1}}],
        "a misspelt member of a draw": [{"draw": {"count": 2, "to": "seat-1", "encrypt": True}}],
        "an encrypted burn": [{"draw": {"count": 1, "burn": True, "encrypted": True}}],
        "a show that is no list": [DRAW_FIRST, {"show": 0}],
        "a show of a position not drawn": [DRAW_FIRST, {"show": [2]}],
        "a show before its draw": [{"show": [0]}, DRAW_FIRST],
        "a show of position -1": [DRAW_FIRST, {"show": [-1]}],
        "a show of position 1,024": [{"draw": {"count": 1024}}, DRAW_FIRST, {"show": [1024]}],
        "a show of 1,025 positions": [DRAW_FIRST, {"show": [0] * 1025}],
        "an end that is false": [{"end": False}],
        "an end that is 1": [{"end": 1}],
        "a line after the end": [END, *said("x")],
        "two ends": [END, END],
    }
    for name, steps in bad_steps.items():
        case("mistake", name, "<html>", steps)
    case("mistake", "a short salt", "<html>", salt=SALT[2:])
    case("mistake", "a salt with a 0x prefix", "<html>", salt="0x" + SALT[2:])
    case("mistake", "consent to position 1,024", "<html>", showed=[1024])


def cases() -> list[Json]:
    for group in (finished, void, receipts, under_a_root, own_cards, entries_against_steps, the_close, mistakes):
        group()
    return CASES


def hashes() -> list[Json]:
    hands = {
        "no lines": (SALT, []),
        "a salt of zeros": ("00" * 32, ["blinds 1/2", "seat-1 calls"]),
        "a hand": (SALT, LINES),
        "two lines": (SALT, ["a", "b"]),
        "the same two as one": (SALT, ["ab"]),
        "text is neither trimmed nor normalised": (SALT, ["café", "cafe\u0301", " Zoë ♠ 🂡\r\n", "\0", "\ufeff"]),
        "a line of 1,024 bytes": (SALT, ["é" * 512]),
    }
    return [
        {"name": name, "salt": salt, "lines": lines, "plays": plays(salt, lines)}
        for name, (salt, lines) in hands.items()
    ]
