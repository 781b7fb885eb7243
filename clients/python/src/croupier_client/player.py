"""The player's side: fresh secrets for one hand, and the checks that rest on them."""

import secrets
import threading
from collections.abc import Collection, Sequence
from typing import Literal, NoReturn

from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey

from .errors import CroupierError, require
from .evidence.checkpoint import LogKey
from .evidence.documents import Evidence
from .evidence.entries import Committed
from .evidence.hand import CalledDraw, Hand, signed_history
from .evidence.hashing import client_seed_hashes, seed_hash
from .evidence.pack import Pack
from .evidence.verdict import verify

STANDARD_PACK = Pack()


class Player:
    """One player in one hand. Make a new one for every hand, and after every abandoned one.

    A house that knows a seed beforehand controls the deal, under proofs that verify. So the seed and key are made here,
    cannot be passed in, copied or saved, and serve only the first shoe that the seed is disclosed for.

    It does no input or output. Each check returns, or raises `VerificationError`.
    """

    def __init__(self, seat: str, log_key: str, *, pack: Pack = STANDARD_PACK, protocol: Literal[1, 2] = 2) -> None:
        """`seat` is the `to` of this player's draws. The rest must come with the app, not from the game server."""
        self.seat = seat
        self._log_key_text, self._log_key = log_key, LogKey.parse(log_key)
        self._pack, self._protocol = pack, protocol
        self._seed = secrets.token_hex(32)
        self._secret = X25519PrivateKey.generate()
        self._disclosure = threading.Lock()
        self._bound: tuple[Hand, Committed] | None = None
        self._has_opened_a_draw = False

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Player cannot be copied or pickled, since the copy could use its seed again")

    @property
    def seed_hash(self) -> str:
        """What to hand in first, for the shoe's `client_seed_hashes`."""
        return seed_hash(self._seed)

    @property
    def public_key(self) -> str:
        """What to hand in for the `encrypt_to` of this player's draws."""
        return self._secret.public_key().public_bytes_raw().hex()

    def disclose_seed(self, receipt: Evidence, *, reference: str | None = None) -> str:
        """Returns the seed, once the log has signed a shoe of the game's pack and protocol that is bound to it.

        Give the `reference` that the game's rules name this round by, if they do. Asking again for the same shoe is
        harmless; asking for any other fails with `seed_reused`.
        """
        history = signed_history(receipt, self._log_key)
        terms = history.terms
        hand = Hand(history.id, self._pack, terms.seed_commitment, self._seed, self.seat, self._secret, self._log_key)
        with self._disclosure:
            unused = self._bound in (None, (hand, terms))
            require(unused, "seed_reused", "this seed was disclosed for another shoe; make a new Player for each hand")
            hand.check_terms(history)
            require(terms.protocol == self._protocol, "wrong_protocol", f"the shoe is not on protocol {self._protocol}")
            require(reference in (None, terms.reference), "wrong_shoe", "the shoe has another round's `reference`")
            self._bound = hand, terms
        return self._seed

    def open_draw(self, encrypted: str, positions: Sequence[int]) -> list[str]:
        """Decrypts this player's cards and checks their proof. `positions` must come from the game's rules."""
        cards = self._held()[0].open_draw(encrypted, positions)
        self._has_opened_a_draw = True
        return cards

    def check_cards(self, proof: Evidence, positions: Sequence[int]) -> list[str]:
        """The cards in a protocol 2 proof, such as the board's, if it shows exactly `positions` in that order."""
        return self._held()[0].check_cards(proof, positions)

    def check_after_last_bet(self, receipt: Evidence, called: Sequence[CalledDraw]) -> None:
        """Checks that exactly the draws `called` for so far were made, and that nothing has been shown or ended.

        Fetch the receipt now, from Croupier itself. The game must wait for this before it deals or shows any more.
        """
        self._require_own_draw(called)
        self._held()[0].check_after_last_bet(receipt, called)

    def check_after_hand(self, receipt: Evidence, called: Sequence[CalledDraw], showed: Collection[int] = ()) -> None:
        """Checks that the shoe closed with exactly the draws `called` for, and that of this player's cards only the
        positions that the player `showed` were shown."""
        self._require_own_draw(called)
        self._held()[0].check_after_hand(receipt, called, showed)

    def check_reveal(self, reveal: Evidence) -> list[str]:
        """The whole order of an ended shoe, under either protocol, if this player's seed shuffled it."""
        hand, terms = self._held()
        verdict = verify(
            reveal, seed_commitment=hand.seed_commitment.hex(), client_seed=self._seed, log_key=self._log_key_text
        )
        require(verdict.type == "reveal" and verdict.cards, "wrong_document", "this takes a shuffled shoe's reveal")
        require(verdict.id == hand.id, "wrong_shoe", "the reveal is not this hand's")
        hand.require_pack(matches=verdict.pack == hand.pack)
        # Under protocol 1 only the receipt held before disclosure shows that nobody changed the list afterwards.
        same_seeds = client_seed_hashes(verdict.client_seeds) == terms.client_seed_hashes
        require(same_seeds, "client_seeds", "the client seeds are not those that were fixed before yours was disclosed")
        return list(verdict.cards.values())

    def _require_own_draw(self, called: Sequence[CalledDraw]) -> None:
        # Under a seat name that no draw has, the checks on this player's key and cards would pass with nothing to do.
        if self._has_opened_a_draw and not any(draw.encrypted and draw.to == self.seat for draw in called):
            raise ValueError(f"`called` has no encrypted draw to {self.seat!r}, although this player has opened one")

    def _held(self) -> tuple[Hand, Committed]:
        if not self._bound:
            raise CroupierError("seed_not_disclosed", "this Player has no shoe to check; call disclose_seed first")
        return self._bound
