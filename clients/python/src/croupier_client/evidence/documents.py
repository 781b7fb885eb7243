"""The three documents, read into types. Reading checks their form, and nothing that they claim."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from ..errors import Unreadable, quoted
from . import strict_json
from .deal import SALT_BYTES, seed_length
from .hashing import path_length
from .members import MAX_EXACT_INTEGER, MAX_FIELD_BYTES, Member
from .pack import MAX_CARDS, Pack, is_label, read_labels

Evidence = bytes | str | Mapping[str, object]
"""A document as a file's bytes, as text, or as the JSON object that a client returned."""

# The fewest and the most client seeds under each protocol.
CLIENT_SEEDS = {1: (0, 1024), 2: (1, 32)}
# A card can be drawn and shown on its own, and a shoe has four entries besides.
_MAX_ENTRIES = 2 * MAX_CARDS + 4
# The height of the largest stack's tree, which has two leaves for each card.
_MAX_STACK_PATH = 11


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

    @classmethod
    def read(cls, receipt: Member) -> Self:
        entries = [
            ProvenEntry(entry["index"].whole(0, MAX_EXACT_INTEGER), entry["entry"].text(0), entry["path"].hashes(0, 64))
            for entry in receipt["entries"].items(1, _MAX_ENTRIES)
        ]
        return cls(receipt["id"].text(), receipt["checkpoint"].any_text(), entries)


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
        if reveal["client_seeds"] or reveal["commitment"] or reveal["cards"]:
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


Document = Reveal | CardProofV1 | CardProofV2 | Receipt


def parse(evidence: Evidence) -> Document:
    document = Member(strict_json.parse(strict_json.decode(_as_file(evidence))))
    _refuse_other_answers(document)
    match _header(document):
        case "reveal", protocol:
            return Reveal.read(document, protocol)
        case "card_proof", protocol:
            return CardProofV1.read(document) if protocol == 1 else CardProofV2.read(document)
        case _:
            return Receipt.read(document)


def _as_file(evidence: Evidence) -> bytes:
    """Every form goes through the one strict reader, so that none is held to laxer rules."""
    if isinstance(evidence, bytes):
        return evidence
    if isinstance(evidence, str):
        return evidence.encode(errors="surrogatepass")
    try:
        return json.dumps(dict(evidence) if isinstance(evidence, Mapping) else evidence).encode()
    except RecursionError:
        raise Unreadable("too_deep", f"the input nests more than {strict_json.MAX_DEPTH} levels deep") from None
    except (TypeError, ValueError) as error:
        raise Unreadable("not_json", f"the input is not bytes, text or a JSON object: {error}") from None


def _refuse_other_answers(document: Member) -> None:
    if document["v"]:
        return
    if document["code"] and document["detail"]:
        raise document.refusal(f"is the service's error, not a document: {quoted(document['detail'].any_text())}")
    if document["state"]:
        raise document.refusal("is a shoe, not evidence about one: fetch its reveal, proof or receipt")


def _header(document: Member) -> tuple[str, int]:
    version, kind = document["v"].version(1, 2, least=0), document["type"].any_text()
    if kind not in ("reveal", "card_proof", "receipt"):
        raise document["type"].newer()
    # A receipt has one form under both protocols.
    if kind == "receipt" and version != 1:
        raise document["v"].newer()
    return kind, version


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
