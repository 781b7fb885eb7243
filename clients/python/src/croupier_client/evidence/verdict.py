"""One document against what the checker held, with the checks in the protocol's order."""

import re
from dataclasses import dataclass, field
from typing import Literal

from ..errors import require
from . import arguments, cards, documents, own_seed, record
from .checkpoint import LogKey
from .documents import CardProofV1, CardProofV2, Evidence, HandRecord, Receipt, Reveal
from .history import History, check_agreement, check_receipt
from .pack import Pack
from .record import Outcome, TimelineEntry, TimelineLine

Anchor = Literal["commitment", "seed_commitment", "log_key"]


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """What a document that passed every check shows."""

    type: Literal["reveal", "card_proof", "receipt", "hand"]
    id: str
    protocol: int
    anchors: list[Anchor]
    """The held values that it matched. With none it only agrees with itself, and anyone can write such a file."""
    pack: Pack | None = None
    """Compare it with the game's. Only a reveal or a protocol 2 card proof shows it."""
    cards: dict[int, str] = field(default_factory=dict, repr=False)
    """The cards shown, by position. Compare them with the hand that was played."""
    client_seeds: list[str] = field(default_factory=list)
    order_not_chosen: bool = False
    """The house could not choose the order, provided that `client_seed` had 128 random bits, had never been used, and
    was disclosed only after `seed_commitment` was held. The house may still have looked, or abandoned other rounds."""
    outcome: Outcome | None = None
    """Of a hand record: `open`, then `finished` or `void` if it has a salt, and `ended` if it has none."""
    timeline: list[TimelineLine | TimelineEntry] = field(default_factory=list)
    """Of a hand record: its lines and the log's entries, in order. The game's rules were not checked, so a person
    judges whether each card left at the right moment. This and `outcome` count only with `log_key` in `anchors`."""
    log: str | None = None
    """The origin of the log that signed the receipt, if a key checked one."""
    through_restore: bool = False
    """Whether the held key led to that log by way of a restore, which frees references used after the backup."""


@dataclass(frozen=True)
class _Held:
    commitment: bytes | None
    seed_commitment: bytes | None
    client_seed: str | None
    log_key: LogKey | None

    def anchors(self, commitment: bytes | None, seed_commitment: bytes) -> list[Anchor]:
        """Which of a document's two commitments were held. Holding anything else is a failure."""
        matches = self.commitment in (None, commitment, seed_commitment)
        require(matches, "held_commitment", "the commitment that you held is not this shoe's")
        if self.seed_commitment:
            require_seed_commitment(self.seed_commitment, seed_commitment)
        anchors: list[Anchor] = []
        if self.commitment and self.commitment == commitment:
            anchors.append("commitment")
        if seed_commitment in (self.commitment, self.seed_commitment):
            anchors.append("seed_commitment")
        return anchors

    def find_seed(self, *, seeds: list[str] | None = None, hashes: list[bytes] | None = None) -> None:
        if self.client_seed is None:
            return
        if seeds is not None:
            own_seed.find_among_seeds(self.client_seed, seeds)
        elif hashes is not None:
            own_seed.find_among_hashes(self.client_seed, hashes)

    @property
    def predates_the_order(self) -> bool:
        """A commitment alone may be of a shoe that the house picked among many once it had the seeds."""
        return self.seed_commitment is not None and self.client_seed is not None


def verify(
    document: Evidence,
    *,
    commitment: str | None = None,
    seed_commitment: str | None = None,
    client_seed: str | None = None,
    log_key: str | None = None,
) -> Verdict:
    """Checks a reveal, card proof, receipt or hand record as `croupier verify` does, or raises `VerificationError`.

    Pass what was held beforehand: the `commitment` from before play, the `seed_commitment` from before disclosing one's
    own `client_seed`, and the log's key or a root. A malformed one is the caller's mistake, and raises `ValueError`.
    """
    if not isinstance(client_seed, str | None):
        raise arguments.wrong_type("client_seed", "text", client_seed)
    held = _Held(
        read_held_hash("commitment", commitment),
        read_held_hash("seed_commitment", seed_commitment),
        client_seed,
        None if log_key is None else LogKey.parse(log_key),
    )
    match documents.parse(document):
        case Reveal() as reveal:
            return _of_reveal(reveal, held)
        case Receipt() as receipt:
            return _of_receipt(receipt, held)
        case HandRecord() as hand:
            return _of_hand(hand, held)
        case proof:
            return _of_card_proof(proof, held)


def require_seed_commitment(held: bytes, seed_commitment: bytes) -> None:
    require(held == seed_commitment, "held_seed_commitment", "the seed commitment that you held is not this shoe's")


def read_held_hash(name: str, text: str | None) -> bytes | None:
    if text is None:
        return None
    if not isinstance(text, str):
        raise arguments.wrong_type(name, "64 hex digits", text)
    digits = own_seed.trimmed(text)
    if not re.fullmatch(r"[0-9a-fA-F]{64}", digits):
        raise ValueError(f"`{name}` must be 64 hex digits")
    return bytes.fromhex(digits)


def _of_reveal(reveal: Reveal, held: _Held) -> Verdict:
    cards.check_reveal(reveal)
    dealt = reveal.dealt
    anchors = held.anchors(dealt.commitment if dealt else None, reveal.seed_commitment)
    # Passing without it would let a forger drop the receipt.
    require(reveal.receipt or not held.log_key, "no_receipt", "a log key was given, but this reveal has no `receipt`")
    hashes = reveal.client_seed_hashes or None
    history = check_receipt(reveal.receipt, held.log_key) if reveal.receipt else None
    if history:
        check_agreement(reveal, history)
        hashes = history.terms.fixed_hashes
    held.find_seed(seeds=dealt.client_seeds if dealt else None, hashes=hashes)

    # Protocol 1's seed commitment does not bind the list of seeds, so whoever adds a second one last can steer.
    list_is_bound = dealt is not None and (reveal.protocol == 2 or len(dealt.client_seeds) == 1)
    return Verdict(
        type="reveal",
        id=reveal.id,
        protocol=reveal.protocol,
        anchors=[*anchors, "log_key"] if held.log_key else anchors,
        pack=reveal.pack,
        cards=dict(enumerate(dealt.cards)) if dealt else {},
        client_seeds=dealt.client_seeds if dealt else [],
        order_not_chosen=held.predates_the_order and list_is_bound,
        log=_signing_log(history),
        through_restore=history is not None and history.through_restore,
    )


def _signing_log(history: History | None) -> str | None:
    return history.origin if history and history.signer else None


def _of_card_proof(proof: CardProofV1 | CardProofV2, held: _Held) -> Verdict:
    cards.check_proof(proof)
    pack = proof.pack if isinstance(proof, CardProofV2) else None
    protocol = 2 if pack else 1
    anchors = held.anchors(proof.commitment, proof.seed_commitment)
    require(
        protocol == 2 or anchors != ["seed_commitment"],
        "held_commitment",
        "anyone can forge a protocol 1 card proof under the seed commitment; it needs the `commitment`",
    )
    require(anchors or not held.log_key, "no_receipt", "a card proof needs a held commitment; it has no receipt")
    held.find_seed(seeds=proof.client_seeds)
    return Verdict(
        type="card_proof",
        id=proof.id,
        protocol=protocol,
        anchors=anchors,
        pack=pack,
        cards={card.position: card.card for card in proof.cards},
        client_seeds=proof.client_seeds,
        order_not_chosen=held.predates_the_order and protocol == 2,
    )


def _match_history(history: History, held: _Held) -> list[Anchor]:
    anchors = held.anchors(history.commitment, history.terms.seed_commitment)
    held.find_seed(hashes=history.terms.fixed_hashes)
    return anchors


def _of_receipt(receipt: Receipt, held: _Held) -> Verdict:
    history = check_receipt(receipt, held.log_key)
    anchors = _match_history(history, held)
    # Unsigned entries can quote any commitment, so a match anchors nothing without the key.
    signed_anchors: list[Anchor] = [*anchors, "log_key"] if held.log_key else []
    return Verdict(
        type="receipt",
        id=receipt.id,
        protocol=history.terms.protocol,
        anchors=signed_anchors,
        log=_signing_log(history),
        through_restore=history.through_restore,
    )


def _of_hand(hand: HandRecord, held: _Held) -> Verdict:
    history = check_receipt(hand.receipt, held.log_key)
    anchors = _match_history(history, held)
    covered = record.covered_lines(hand, history)
    proved = record.proved_cards(hand, history)
    # The proofs all agree with the receipt's commitment, so one stands for the rest.
    proof = hand.proofs[0] if hand.proofs else None
    held.find_seed(seeds=proof.client_seeds if proof else None)
    pack = proof.pack if isinstance(proof, CardProofV2) else None

    anchors_a_proof = pack is not None or (proof is not None and "commitment" in anchors)
    if held.log_key:
        anchors.append("log_key")
    elif not anchors_a_proof:
        anchors = []
    return Verdict(
        type="hand",
        id=history.id,
        protocol=history.terms.protocol,
        anchors=anchors,
        pack=pack,
        cards=proved,
        client_seeds=proof.client_seeds if proof else [],
        order_not_chosen=held.predates_the_order and pack is not None,
        outcome=record.outcome(hand, history),
        timeline=record.timeline(hand, history, covered, proved),
        log=_signing_log(history),
        through_restore=history.through_restore,
    )
