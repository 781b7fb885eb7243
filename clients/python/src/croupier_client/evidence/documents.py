"""The four documents, read into types. Reading checks their form, and nothing that they claim."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from ..errors import Unreadable, quoted
from . import arguments, strict_json
from .deal import SALT_BYTES, seed_length
from .hashing import path_length
from .members import MAX_EXACT_INTEGER, MAX_FIELD_BYTES, Member
from .pack import MAX_CARDS, Pack, is_label, read_labels
from .play import MAX_LINE_BYTES, MAX_LINES

Evidence = bytes | str | Mapping[str, object]
"""A document as a file's bytes, as text, or as the JSON object that a client returned."""

# The fewest and the most client seeds under each protocol.
CLIENT_SEEDS = {1: (0, 1024), 2: (1, 32)}
# A card can be drawn and shown on its own, and a shoe has four entries besides.
_MAX_ENTRIES = 2 * MAX_CARDS + 4
# The height of the largest stack's tree, which has two leaves for each card.
_MAX_STACK_PATH = 11
_MAX_RECORD_PROOFS = 1024


@dataclass(frozen=True)
class ProvenEntry:
    index: int
    text: str
    path: list[bytes]


@dataclass(frozen=True)
class Receipt:
    id: str
    checkpoint: str
    entries: list[ProvenEntry]
    endorsements: object
    """As it came. Only a verifier that holds another key than the signer's reads it."""

    @classmethod
    def read(cls, receipt: Member) -> Self:
        entries = [
            ProvenEntry(entry["index"].whole(0, MAX_EXACT_INTEGER), entry["entry"].text(0), entry["path"].hashes(0, 64))
            for entry in receipt["entries"].items(1, _MAX_ENTRIES)
        ]
        return cls(receipt["id"].text(), receipt["checkpoint"].any_text(), entries, receipt["endorsements"].value)


@dataclass(frozen=True)
class Dealt:
    """The members that only the reveal of a shuffled shoe has."""

    client_seeds: list[str]
    commitment: bytes
    cards: list[str]


@dataclass(frozen=True)
class Reveal:
    protocol: int
    id: str
    pack: Pack
    seed: bytes
    seed_commitment: bytes
    client_seed_hashes: list[bytes]
    """Those that the seed commitment binds. Under protocol 1 it binds none."""
    dealt: Dealt | None
    receipt: Receipt | None

    @classmethod
    def read(cls, reveal: Member, protocol: int) -> Self:
        pack = Pack.read(reveal["pack"])
        dealt = None
        if reveal["commitment"] or reveal["client_seeds"].unless_empty() or reveal["cards"].unless_empty():
            dealt = Dealt(_client_seeds(reveal, protocol), reveal["commitment"].hex(), read_labels(reveal["cards"]))
        return cls(
            protocol=protocol,
            id=reveal["id"].text(),
            pack=pack,
            seed=reveal["seed"].hex(seed_length(pack.size)),
            seed_commitment=reveal["seed_commitment"].hex(),
            client_seed_hashes=reveal["client_seed_hashes"].hashes(*CLIENT_SEEDS[2]) if protocol == 2 else [],
            dealt=dealt,
            receipt=_inner_receipt(reveal["receipt"]) if reveal["receipt"] else None,
        )


@dataclass(frozen=True)
class Leaf:
    """What ties a card to a tree's root."""

    salt: bytes
    path: list[bytes]


@dataclass(frozen=True)
class CardV1:
    position: int
    card: str
    leaf: Leaf


@dataclass(frozen=True)
class CardV2:
    position: int
    card: str
    index: int
    slot_leaf: Leaf
    index_leaf: Leaf


@dataclass(frozen=True)
class CardProof:
    """The members that card proofs have under both protocols."""

    id: str
    seed_commitment: bytes
    client_seeds: list[str]
    commitment: bytes


@dataclass(frozen=True)
class CardProofV1(CardProof):
    size: int
    cards: list[CardV1]

    @classmethod
    def read(cls, proof: Member) -> Self:
        size, cards = proof["size"].whole(2, MAX_CARDS), []
        for card in proof["cards"].items(1, MAX_CARDS):
            position = card["position"].whole(0, size - 1)
            steps = path_length(position, size)
            leaf = Leaf(card["salt"].hex(SALT_BYTES), card["path"].hashes(steps, steps))
            cards.append(CardV1(position, _label(card["card"]), leaf))
        return cls(*_proof_members(proof, 1), size, cards)


@dataclass(frozen=True)
class CardProofV2(CardProof):
    pack: Pack
    cards: list[CardV2]

    @classmethod
    def read(cls, proof: Member) -> Self:
        pack, cards = Pack.read(proof["pack"]), []
        for card in proof["cards"].items(1, MAX_CARDS):
            position, index = card["position"].whole(0, pack.size - 1), card["index"].whole(0, pack.size - 1)
            # A slot path's right length depends on the shuffle, so a wrong one is found when the path is climbed.
            slot_leaf = Leaf(card["slot_salt"].hex(SALT_BYTES), card["slot_path"].hashes(0, _MAX_STACK_PATH))
            index_leaf = Leaf(card["index_salt"].hex(SALT_BYTES), card["index_path"].hashes(0, _MAX_STACK_PATH))
            cards.append(CardV2(position, _label(card["card"]), index, slot_leaf, index_leaf))
        return cls(*_proof_members(proof, 2), pack, cards)


@dataclass(frozen=True)
class HandRecord:
    receipt: Receipt
    salt: bytes | None
    lines: list[str]
    proofs: list[CardProofV1 | CardProofV2]

    @classmethod
    def read(cls, record: Member) -> Self:
        receipt = _inner_receipt(record["receipt"])
        listed = record["lines"].unless_empty()
        salt = record["salt"].hex() if record["salt"] or listed else None
        lines = [line.text(1, MAX_LINE_BYTES) for line in listed.items(0, MAX_LINES)] if listed else []
        proofs = record["proofs"].items(0, _MAX_RECORD_PROOFS) if record["proofs"] else []
        return cls(receipt, salt, lines, [_inner_proof(proof) for proof in proofs])


Document = Reveal | CardProofV1 | CardProofV2 | Receipt | HandRecord


def parse(evidence: Evidence) -> Document:
    return read(as_json(evidence))


def read(parsed: object) -> Document:
    """The document in a value that `as_json` returned."""
    document = Member(parsed)
    _refuse_other_answers(document)
    match _header(document):
        case "reveal", protocol:
            return Reveal.read(document, protocol)
        case "card_proof", _:
            return _inner_proof(document)
        case "hand", _:
            return HandRecord.read(document)
        case _:
            return Receipt.read(document)


def as_json(evidence: object) -> dict[str, Any]:
    """Every form goes through the one strict reader, so that none is held to laxer rules."""
    parsed = strict_json.parse(strict_json.decode(_as_file(evidence)))
    if not isinstance(parsed, dict):
        raise Member(parsed).refusal("must be a JSON object")
    return parsed


def is_draw(given: object) -> bool:
    """Whether this is a draw's whole answer as JSON, where only its `proof` or its `encrypted` can be checked."""
    return isinstance(given, Mapping) and "v" not in given and {"position", "count", "remaining"} <= given.keys()


def _as_file(evidence: object) -> bytes:
    if isinstance(evidence, bytes | bytearray):
        return bytes(evidence)
    if isinstance(evidence, str):
        return evidence.encode(errors="surrogatepass")
    if is_draw(evidence):
        raise TypeError("this is a whole draw; pass its `proof`")
    try:
        return json.dumps(evidence, default=_as_object).encode()
    except RecursionError:
        raise Unreadable("too_deep", f"the input nests more than {strict_json.MAX_DEPTH} levels deep") from None
    except ValueError as error:
        raise Unreadable("not_json", f"the input is not a JSON object: {error}") from None


def _as_object(value: object) -> dict[object, object]:
    # No file or message can hold any other value, so the program put it there.
    if not isinstance(value, Mapping):
        raise arguments.wrong_type("evidence", "JSON, as bytes, text or plain values", value)
    return dict(value)


def _refuse_other_answers(document: Member) -> None:
    if document["v"]:
        return
    if document["code"] and document["detail"]:
        raise document.refusal(f"is the service's error, not a document: {quoted(document['detail'].any_text())}")
    if document["state"]:
        raise document.refusal("is a shoe, not evidence about one: fetch its reveal, proof or receipt")


def _header(document: Member) -> tuple[str, int]:
    version = document["v"].version(1, 2, least=0)
    kind = document["type"].any_text()
    if not re.fullmatch(r"[a-z0-9_]+", kind):
        raise document["type"].refusal("must be reveal, card_proof, receipt or hand, in lower case")
    if kind not in ("reveal", "card_proof", "receipt", "hand"):
        raise document["type"].newer()
    # These have one form under both protocols.
    if kind in ("receipt", "hand") and version != 1:
        raise document["v"].newer()
    return kind, version


def _inner_proof(proof: Member) -> CardProofV1 | CardProofV2:
    kind, protocol = _header(proof)
    if kind != "card_proof":
        raise proof["type"].refusal("must be card_proof")
    return CardProofV1.read(proof) if protocol == 1 else CardProofV2.read(proof)


def _inner_receipt(receipt: Member) -> Receipt:
    if _header(receipt) != ("receipt", 1):
        raise receipt["type"].refusal("must be receipt")
    return Receipt.read(receipt)


def _client_seeds(document: Member, protocol: int) -> list[str]:
    return [seed.text(0, MAX_FIELD_BYTES) for seed in document["client_seeds"].items(*CLIENT_SEEDS[protocol])]


def _proof_members(proof: Member, protocol: int) -> tuple[str, bytes, list[str], bytes]:
    return proof["id"].text(), proof["seed_commitment"].hex(), _client_seeds(proof, protocol), proof["commitment"].hex()


def _label(card: Member) -> str:
    if not is_label(card.any_text()):
        raise card.refusal("must be 1 to 32 bytes with no control character")
    return card.any_text()
