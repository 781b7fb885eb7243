"""A player's checks on one hand, each reporting the first thing wrong in the protocol's order."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives import hpke
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey

from ..errors import VerificationError, quoted, require
from . import cards, documents, own_seed
from .checkpoint import LogKey, from_base64
from .documents import CardProofV2, Evidence, Receipt
from .entries import Drawn
from .history import History, check_receipt
from .pack import Pack
from .steps import CalledDraw, Steps
from .verdict import require_seed_commitment

HPKE = hpke.Suite(hpke.KEM.X25519, hpke.KDF.HKDF_SHA256, hpke.AEAD.AES_128_GCM)


@dataclass(frozen=True, kw_only=True)
class PlayResult:
    """How a hand that passed `check_play` ended."""

    outcome: Literal["finished", "void"]
    """A void hand was called off or expired, and its bets are to be refunded."""
    cards_drawn: bool
    """Whether any card had left the shoe. If so, a house that voided the hand may have known who was ahead."""
    restored: bool
    """Whether a restore from backup ended the shoe, in which case the log may have lost draws."""
    client: str
    """The dealer that made the shoe."""
    reference: str | None
    """The dealer's name for the hand. Under a root, it is what says which log may hold the hand, so compare it."""
    log: str
    """The origin of the log that signed the receipt."""
    through_restore: bool
    """Whether the player's key led to that log by way of a restore, which frees references used after the backup."""


def signed_history(receipt: Evidence, log_key: LogKey) -> History:
    document = documents.parse(receipt)
    if not isinstance(document, Receipt):
        raise VerificationError("wrong_document", "this check takes a receipt, and was given another document")
    return check_receipt(document, log_key)


@dataclass(frozen=True, repr=False)
class Hand:
    """What one player holds for one hand, all of it from before the seed was disclosed. `Player` makes it."""

    id: str
    pack: Pack
    seed_commitment: bytes
    client_seed: str
    seat: str
    secret: X25519PrivateKey
    log_key: LogKey

    @property
    def public_key(self) -> bytes:
        return self.secret.public_key().public_bytes_raw()

    def open_draw(self, encrypted: str, positions: Sequence[int]) -> dict[str, Any]:
        """The card proof inside, once it is checked."""
        # It comes from the game server, which may send any JSON at all.
        sealed = from_base64(encrypted) if isinstance(encrypted, str) else b""
        require(sealed, "undecryptable", "this is not base64 text, as the `encrypted` in a draw's own answer is")
        info = f"croupier/draw/{self.id}/{positions[0]}".encode()
        try:
            proof = HPKE.decrypt(sealed, self.secret, info=info)
        except (InvalidTag, ValueError):
            detail = "the draw was altered, or was not encrypted to this key for this shoe and position"
            raise VerificationError("undecryptable", detail) from None
        # Anyone can encrypt to a public key, so the plaintext proves nothing until it is checked.
        self.check_cards(proof, positions)
        return documents.as_json(proof)

    def check_cards(self, evidence: Evidence, positions: Sequence[int]) -> list[str]:
        proof = documents.parse(evidence)
        if not isinstance(proof, CardProofV2):
            raise VerificationError("wrong_document", "this check takes a protocol 2 card proof")
        cards.check_proof_v2(proof)
        self.require_own_shoe(proof.id, proof.seed_commitment, has_seed=self.client_seed in proof.client_seeds)
        self.require_pack(matches=proof.pack == self.pack)
        actual, called = [card.position for card in proof.cards], list(positions)
        require(actual == called, "wrong_positions", f"the cards are from {actual}, where the game calls for {called}")
        return [card.card for card in proof.cards]

    def check_play(self, receipt: Evidence, steps: Steps, showed: Collection[int]) -> PlayResult:
        history = signed_history(receipt, self.log_key)
        self.check_terms(history)
        terms = history.terms
        require(terms.hold, "not_held", "expected a held shoe, but this one gives the game server every card at once")
        detail = "expected a `closed` or `expired` entry, but the receipt has none. This accuses nobody: ask again"
        require(not history.is_live, "not_ended", detail)
        own_draws = [draw for draw in history.draws if draw.encrypt_to and draw.to == self.seat]
        for draw in own_draws:
            self._require_own_key(draw)
        _require_consent(history, {position for draw in own_draws for position in draw.positions}, showed)
        steps.match(history)
        # Under a misspelt seat, the checks on this player's key and cards would have passed with nothing to do.
        if not own_draws and any(draw.encrypt_to == self.public_key for draw in history.draws):
            raise ValueError(f"`steps` has no encrypted draw to {self.seat!r}, although this player's key got one")
        return PlayResult(
            outcome="void" if history.is_void else "finished",
            cards_drawn=bool(history.draws),
            restored=history.restored,
            client=terms.client,
            reference=terms.reference,
            log=history.origin,
            through_restore=history.through_restore,
        )

    def check_after_last_bet(self, receipt: Evidence, called: Sequence[CalledDraw]) -> None:
        history = signed_history(receipt, self.log_key)
        self.check_terms(history)
        self._match_draws(history, called)
        require(not history.shown, "shown_early", "encrypted cards were shown before the betting was over")
        require(history.is_live, "ended_early", "the shoe ended before the betting was over, so an auditor can read it")
        _require_every_draw(history, called)

    def check_after_hand(self, receipt: Evidence, called: Sequence[CalledDraw], showed: Collection[int]) -> None:
        history = signed_history(receipt, self.log_key)
        self.check_terms(history)
        own = self._match_draws(history, called)
        require(not history.restored, "restored", "a restore from backup ended the shoe, and may have lost entries")
        require(history.state == "closed", "not_closed", "the shoe is not closed, so cards can still be drawn or shown")
        _require_consent(history, own, showed)
        _require_every_draw(history, called)

    def check_terms(self, history: History) -> None:
        terms = history.terms
        has_seed = own_seed.is_hashed(self.client_seed, terms.client_seed_hashes)
        self.require_own_shoe(history.id, terms.seed_commitment, has_seed=has_seed)
        self.require_pack(matches=(terms.pack, terms.size) == (self.pack.name, self.pack.size))

    def require_own_shoe(self, shoe_id: str, seed_commitment: bytes, *, has_seed: bool) -> None:
        require_seed_commitment(self.seed_commitment, seed_commitment)
        # Nobody typed this seed, so a near miss would be no slip.
        if not has_seed:
            raise own_seed.absent()
        require(shoe_id == self.id, "wrong_shoe", f"the evidence is for the shoe {quoted(shoe_id)}, not this hand's")

    def require_pack(self, *, matches: bool) -> None:
        require(matches, "wrong_pack", "the shoe is not of the pack that the game calls for")

    def _match_draws(self, history: History, called: Sequence[CalledDraw]) -> set[int]:
        """Matches each logged draw with the one called for, and returns the positions encrypted to this player."""
        own = set[int]()
        for number, draw in enumerate(history.draws):
            subject = f"the draw at position {draw.position}"
            require(number < len(called), "extra_draw", f"{subject} is beyond those that the game calls for so far")
            wanted = called[number]
            as_called = (draw.count, draw.to, draw.burn) == (wanted.count, wanted.to, wanted.burn)
            needlessly_encrypted = draw.encrypt_to and not wanted.encrypted
            require(as_called and not needlessly_encrypted, "wrong_draw", f"{subject} is not the one called for")
            if not wanted.encrypted:
                continue
            require(draw.encrypt_to, "not_encrypted", f"{subject} was made in the clear, so the game server saw it")
            if draw.to == self.seat:
                self._require_own_key(draw)
                own.update(draw.positions)
        return own

    def _require_own_key(self, draw: Drawn) -> None:
        found = (draw.encrypt_to or b"").hex()
        expected = f"expected the draw at position {draw.position} to be encrypted to your key {self.public_key.hex()}"
        require(draw.encrypt_to == self.public_key, "wrong_key", f"{expected}, but the log has {found}")


def _require_consent(history: History, own: set[int], showed: Collection[int]) -> None:
    exposed = sorted(own.intersection(history.shown).difference(showed))
    detail = f"expected your cards at {exposed} to stay face down, but the log has them shown"
    require(not exposed, "shown_without_consent", detail)


def _require_every_draw(history: History, called: Sequence[CalledDraw]) -> None:
    """A receipt from before some draw says nothing of what happened since."""
    complete = len(history.draws) == len(called)
    require(complete, "missing_draw", f"the receipt lacks the game's draw at position {history.dealt}")
