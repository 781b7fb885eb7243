"""slips.json: honest documents that a generated client, a chat or a person has changed on the way."""

from . import documents as v1
from . import documents_v2 as v2
from .evidence import KEY, Cases, Json, edit, line

CASES = Cases()
case = CASES.add


def empty_lists() -> None:
    through_a_client: Json = edit(v1.REVEAL, "pack.cards", []) | {"client_seed_hashes": []}
    case("ok", "a named pack with an empty list of cards", through_a_client, log_key=KEY)
    case("ok", "the same in a protocol 2 reveal", edit(v2.REVEAL, "pack.cards", []), log_key=KEY)
    case("ok", "the same in a protocol 2 card proof", edit(v2.PROOF, "pack.cards", []))
    case("bad_member", "a named pack with an empty text for cards", edit(v1.BARE, "pack.cards", ""))
    no_order: Json = {"client_seeds": [], "cards": [], "commitment": None}
    case("ok", "a reveal, never dealt, with empty lists", v1.UNDEALT | no_order)
    case("ok", "the same under protocol 2", v2.UNDEALT | no_order, client_seed="second seed")
    case("receipt_mismatch", "a dealt reveal with its order emptied", v1.REVEAL | no_order)
    case("bad_member", "a reveal with seeds and no commitment", v1.UNDEALT | no_order | {"client_seeds": ["a"]})
    case("cards", "a reveal with a commitment and no cards", v1.BARE | {"cards": []})


def types() -> None:
    for name in ("", "REVEAL", "Reveal", "CARD_PROOF", "cardProof", "card-proof", " reveal", "reveal\n", "révélé"):
        case("bad_member", f"the type {name!a}", v1.BARE | {"type": name}, mentions="type")
    case("bad_member", "a receipt's type in capitals", edit(v1.REVEAL, "receipt.type", "RECEIPT"), mentions="type")
    case("unsupported", "a type that a later release may have", v1.BARE | {"type": "table_2"})
    case("unsupported", "version 3 with a type in capitals", v1.BARE | {"v": 3, "type": "REVEAL"})


def fences() -> None:
    text = line(v1.PROOF)
    fenced = {
        "a Markdown fence": f"```json\n{text}\n```\n",
        "a fence with no language, after a blank line": f"\r\n  ```\r\n{text}\r\n```",
        "a fence on one line": f"```{text}```",
        "a fence of tildes": f"~~~\n{text}\n~~~\n",
    }
    for name, document in fenced.items():
        case("not_json", name, document, mentions="fence")


def cases() -> Cases:
    for group in (empty_lists, types, fences):
        group()
    return CASES
