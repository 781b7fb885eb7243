"""player.json: one player's checks of an honest hand, and of each way to cheat in it."""

from typing import Any

from . import documents as v1
from .documents_v2 import shown
from .encryption import padded, public_key, seal
from .evidence import KEY, Json, b64, drawn, edit, ended, log_key, receipt, sha256, shuffled, text_of, without
from .notes import LOGS, ROOT
from .protocol2 import STANDARD, Shoe, with_a_card_twice

ID, SEEDS = "01940000-0000-7000-8000-600000000001", [sha256(bytes([seat])).hex()[:32] for seat in (1, 2)]
SHOE = Shoe(ID, STANDARD, SEEDS)
SECRET, OTHERS_KEY = sha256(b"the second seat's key"), public_key(sha256(b"the first seat's key"))
OWN_KEY, OWN = public_key(SECRET), [2, 3]
PLAYER: Json = {"id": ID, "pack": STANDARD, "seed_commitment": SHOE.seed_commitment, "client_seed": SEEDS[1]}
PLAYER |= {"seat": "seat-2", "secret_key": SECRET.hex(), "log_key": KEY}

CALLED: list[Json] = [{"count": 2, "to": f"seat-{seat}", "encrypted": True} for seat in (1, 2)]
CALLED += [{"count": 1, "burn": True}, {"count": 3, "to": "flop"}]
START = [SHOE.committed(), shuffled(SHOE.known())]
FIRST = drawn(0, 2, to="seat-1", encrypt_to=OTHERS_KEY.hex())
SECOND = drawn(2, 2, to="seat-2", reference="hole/2", encrypt_to=OWN_KEY.hex())
BURN, FLOP, CLOSED = drawn(4, 1, burn=True), drawn(5, 3, to="flop"), ended("closed", 8)
DEALT = [*START, FIRST, SECOND, BURN, FLOP]
CASES: list[Json] = []


def case(expect: str, name: str, check: str, player: Json | None, **given: Any) -> None:
    CASES.append({"name": name, "expect": expect, "check": check, "player": PLAYER | (player or {}), **given})


def encrypt(plaintext: Json | str, key: bytes = OWN_KEY, shoe: str = ID, position: int = 2) -> str:
    text = text_of(plaintext)
    return seal(key, shoe, position, text, sha256(text.encode()))


def opens(expect: str, name: str, encrypted: str, player: Json | None = None, **cards: list[str]) -> None:
    case(expect, name, "open_draw", player, positions=OWN, **cards, encrypted=encrypted)


def cards(expect: str, name: str, proof: Json, positions: list[int], player: Json | None = None) -> None:
    labels = {"cards": [card["card"] for card in proof["cards"]]} if expect == "ok" else {}
    case(expect, name, "check_cards", player, positions=positions, **labels, document=text_of(proof))


def logged(*events: Json) -> Json:
    return receipt(SHOE.known(), *events)


def last_bet(expect: str, name: str, document: Json | str, player: Json | None = None, called: int = 4) -> None:
    case(expect, name, "after_last_bet", player, called=CALLED[:called], document=text_of(document))


def hand(expect: str, name: str, document: Json, *showed: int) -> None:
    case(expect, name, "after_hand", None, called=CALLED, showed=list(showed), document=text_of(document))


def on_decrypting() -> None:
    proof, honest = SHOE.proof(OWN), encrypt(padded(SHOE, OWN))
    opens("ok", "honest hole cards", honest, cards=SHOE.cards[2:4])
    opens("ok", "a draw in the clear re-encrypted, which only the receipt shows", encrypt(proof), cards=SHOE.cards[2:4])
    opens("undecryptable", "no base64", "not base64!")
    opens("undecryptable", "too short for a key", b64(bytes(31)))
    opens("undecryptable", "a low-order encapsulated key", b64(bytes(64)))
    opens("undecryptable", "cut short", honest[:-8])
    opens("undecryptable", "encrypted to another key", encrypt(proof, key=OTHERS_KEY))
    opens("undecryptable", "encrypted for another shoe", encrypt(proof, shoe="x"))
    opens("undecryptable", "encrypted for another position", encrypt(proof, position=0))
    opens("not_json", "bare cards for a plaintext", encrypt("As Ad"))
    opens("wrong_document", "a protocol 1 card proof", encrypt(v1.PROOF))
    opens("cards", "a relabelled card", encrypt(edit(proof, "cards.0.card", SHOE.cards[9])))
    opens("wrong_positions", "another position's cards", encrypt(SHOE.proof([0, 1])))
    opens("card_path", "another position's card, renumbered", encrypt(edit(SHOE.proof([9, 3]), "cards.0.position", 2)))
    opens(
        "held_seed_commitment",
        "a stack chosen after the seeds",
        encrypt(Shoe(ID, STANDARD, SEEDS, bytes(32)).proof(OWN)),
    )


def on_cards_in_the_clear() -> None:
    flop = [5, 6, 7]
    cards("ok", "an honest flop", SHOE.proof(flop), flop)
    cards("wrong_document", "a reveal", SHOE.reveal(), flop)
    cards("commitment", "a seed dropped", SHOE.proof(flop) | {"client_seeds": SEEDS[:1]}, flop)
    cards("wrong_positions", "a card left out", SHOE.proof([5, 6]), flop)
    cards("wrong_positions", "a card given twice", SHOE.proof([5, 5, 7]), flop)
    cards("wrong_positions", "cards out of order", SHOE.proof([6, 5, 7]), flop)
    shoes = {
        "the player's seed left out": ("held_client_seed", Shoe(ID, STANDARD, SEEDS[:1])),
        "the player's seed respelt": ("held_client_seed", Shoe(ID, STANDARD, [SEEDS[0], SEEDS[1] + " "])),
        "another shoe's id": ("wrong_shoe", Shoe("x", STANDARD, SEEDS)),
        "a short deck": ("wrong_pack", Shoe(ID, STANDARD | {"deck": "short"}, SEEDS)),
    }
    for name, (expect, shoe) in shoes.items():
        held = {"seed_commitment": shoe.seed_commitment}
        cards(expect, name, shoe.proof(flop), flop, held)
        last_bet(expect, f"{name}, in the receipt", receipt(shoe.known(), shoe.committed()), held)
    custom = STANDARD | {"deck": "custom", "cards": ["a", "b"]}
    other = Shoe(ID, custom | {"cards": ["a", "a"]}, SEEDS)
    cards(
        "wrong_pack",
        "other custom labels",
        other.proof([0]),
        [0],
        {"pack": custom, "seed_commitment": other.seed_commitment},
    )
    stacked = Shoe(ID, STANDARD, SEEDS)
    twice = sorted(with_a_card_twice(stacked)[-2:])
    cards("card_path", "a duplicated card", stacked.proof(twice), twice, {"seed_commitment": stacked.seed_commitment})


def after_the_last_bet() -> None:
    last_bet("ok", "an honest table", logged(*DEALT))
    last_bet("ok", "a fold before the flop", logged(*START, FIRST, SECOND), called=2)
    last_bet("not_json", "a page of HTML", "<html>")
    last_bet("wrong_document", "a card proof for a receipt", SHOE.proof([0]))
    last_bet("signature", "another log's receipt", logged(*DEALT), {"log_key": log_key(secret=bytes(32))})
    for expect, prefix in (("ok", "table 7/"), ("wrong_log", "table 8/")):
        endorsed = LOGS[0].signs(logged(*DEALT), [ROOT.endorses(LOGS[0], prefix)])
        last_bet(expect, f"a log that a root endorsed for {prefix}", endorsed, {"log_key": ROOT.key})
    last_bet("unsupported", "an event of a later release", logged(*DEALT, {"event": "cut"}))
    gap = logged(*START, FIRST, SECOND, shown(2), BURN, FLOP)
    last_bet("history", "a show left out of the receipt", gap | {"entries": gap["entries"][:4] + gap["entries"][5:]})
    decoy = logged(START[0] | {"seed_commitment": "ab" * 32}, *DEALT[1:])
    last_bet("held_seed_commitment", "a logged shoe that is not the one played", decoy)
    last_bet("extra_draw", "the flop drawn ahead", logged(*DEALT), called=2)
    last_bet("extra_draw", "the rest of the shoe drawn", logged(*DEALT, drawn(8, 44)))
    last_bet("wrong_draw", "a longer flop", logged(*DEALT[:-1], FLOP | {"count": 47}))
    last_bet("wrong_draw", "a burn looked at", logged(*START, FIRST, SECOND, BURN | {"burn": False}, FLOP))
    last_bet("wrong_draw", "seats swapped", logged(*START, FIRST | {"to": "seat-2"}, SECOND | {"to": "seat-1"}))
    last_bet("wrong_draw", "an encrypted flop", logged(*DEALT[:-1], FLOP | {"encrypt_to": OTHERS_KEY.hex()}))
    last_bet("not_encrypted", "a draw in the clear re-encrypted", logged(*START, FIRST, without(SECOND, "encrypt_to")))
    last_bet("not_encrypted", "another seat's draw in the clear", logged(*START, without(FIRST, "encrypt_to"), SECOND))
    last_bet("wrong_key", "a swapped key", logged(*START, FIRST, SECOND | {"encrypt_to": OTHERS_KEY.hex()}))
    last_bet("shown_early", "an early show", logged(*DEALT, shown(2, 3)))
    last_bet("shown_early", "an early show of another seat, then a close", logged(*DEALT, shown(0), CLOSED))
    last_bet("ended_early", "an early close", logged(*START, FIRST, SECOND, ended("closed", 4)))
    last_bet("ended_early", "an expiry", logged(*DEALT, ended("expired", 8)))
    last_bet("missing_draw", "an older receipt", logged(*DEALT[:-1]))


def after_the_hand() -> None:
    hand("ok", "a showdown", logged(*DEALT, shown(0, 1, 2, 3), CLOSED), 2, 3)
    hand("ok", "a fold while another seat shows", logged(*DEALT, shown(0, 1), CLOSED))
    hand("ok", "one card shown", logged(*DEALT, shown(3), CLOSED), 3)
    hand("ok", "a show that was never asked for", logged(*DEALT, CLOSED), 2, 3)
    hand("ok", "closed after it expired", logged(*DEALT, ended("expired", 8), CLOSED))
    hand("extra_draw", "the rest drawn after the betting", logged(*DEALT, drawn(8, 44), ended("closed", 52)))
    hand("wrong_key", "a swapped key, found late", logged(*START, FIRST, SECOND | {"encrypt_to": OTHERS_KEY.hex()}))
    hand("restored", "closed after a restore", logged(*DEALT, ended("expired", 8) | {"restored": True}, CLOSED))
    hand("not_closed", "left open", logged(*DEALT))
    hand("not_closed", "left to expire", logged(*DEALT, ended("expired", 8)))
    hand("shown_without_consent", "folded cards shown", logged(*DEALT, shown(2, 3), CLOSED))
    hand("shown_without_consent", "both cards shown for one", logged(*DEALT, shown(3), shown(2), CLOSED), 3)
    hand("missing_draw", "closed before the flop", logged(*START, FIRST, SECOND, ended("closed", 4)))


def cases() -> list[Json]:
    for group in (on_decrypting, on_cards_in_the_clear, after_the_last_bet, after_the_hand):
        group()
    return CASES
