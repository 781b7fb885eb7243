"""The player's side: fresh secrets for one hand, and the checks that rest on them."""

import os
import secrets
import threading
from collections.abc import Collection, Mapping, Sequence
from typing import Any, Literal, NoReturn, Self

from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey

from .errors import CroupierError, require
from .evidence import arguments, documents
from .evidence.checkpoint import LogKey
from .evidence.documents import Evidence
from .evidence.hand import Hand, PlayResult, signed_history
from .evidence.hashing import client_seed_hashes, seed_hash
from .evidence.pack import Pack
from .evidence.steps import CalledDraw, Steps
from .evidence.verdict import verify
from .saved_player import SavedPlayer

STANDARD_PACK = Pack()

CalledDraws = Sequence[CalledDraw | Mapping[str, Any]]


class Player:
    """One player in one hand. Make a new one for every hand, and after every abandoned one.

    A house that knows a seed beforehand controls the deal, under proofs that verify. So the seed and key are made here,
    cannot be passed in or copied, and serve only the first shoe that the seed is disclosed for.

    It does no input or output. Each check returns, or raises `VerificationError`. An argument of the wrong kind raises
    `TypeError` or `ValueError`.
    """

    def __init__(self, seat: str, log_key: str, *, pack: Pack = STANDARD_PACK, protocol: Literal[1, 2] = 2) -> None:
        """`seat` is the `to` of this player's draws. The rest must come with the app, not from the game server.

        `log_key` is a log's key or a root, which serves for every log that it has endorsed.
        """
        if not isinstance(seat, str):
            raise arguments.wrong_type("seat", "text", seat)
        if not isinstance(pack, Pack):
            raise arguments.wrong_type("pack", "a Pack", pack)
        if not seat or protocol not in (1, 2):
            raise ValueError("a Player needs a `seat`, and a `protocol` of 1 or 2")
        self.seat = seat
        self._log_key = LogKey.parse(log_key)
        self._pack = pack
        self._protocol = protocol
        self._seed = secrets.token_hex(32)
        self._secret = X25519PrivateKey.generate()
        self._made_in_process = os.getpid()
        self._disclosure = threading.Lock()
        self._bound: SavedPlayer | None = None
        self._has_opened_a_draw = False

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Player cannot be copied or pickled, since the copy could use its seed again; see `save`")

    def save(self) -> dict[str, Any]:
        """This player as JSON for `resume`. It is a secret, which opens the player's cards: keep it on their device.

        Save after `disclose_seed`, and before sending the seed. Earlier, each copy could serve a different shoe.
        """
        return self._held().to_json()

    @classmethod
    def resume(cls, saved: Evidence) -> Self:
        """The player that `save` gave, here or in JavaScript, as a dict or as JSON text. It serves only the same shoe."""
        bound = SavedPlayer.from_json(saved)
        hand = bound.hand
        player = cls(hand.seat, str(hand.log_key), pack=hand.pack, protocol=bound.protocol)
        player._seed = hand.client_seed
        player._secret = hand.secret
        player._bound = bound
        return player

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
        if not isinstance(reference, str | None):
            raise arguments.wrong_type("reference", "text", reference)
        if not self._bound and self._made_in_process != os.getpid():
            raise RuntimeError("a fork copied this Player, and each copy could use its seed; make it after the fork")
        history = signed_history(receipt, self._log_key)
        terms = history.terms
        hand = Hand(history.id, self._pack, terms.seed_commitment, self._seed, self.seat, self._secret, self._log_key)
        bound = SavedPlayer(hand, self._protocol, terms.client_seed_hashes)
        with self._disclosure:
            unused = self._bound in (None, bound)
            require(unused, "seed_reused", "this seed was disclosed for another shoe; make a new Player for each hand")
            hand.check_terms(history)
            require(terms.protocol == self._protocol, "wrong_protocol", f"the shoe is not on protocol {self._protocol}")
            require(reference in (None, terms.reference), "wrong_shoe", "the shoe has another round's `reference`")
            self._bound = bound
        return self._seed

    def open_draw(self, encrypted: str, positions: Sequence[int]) -> list[str]:
        """Decrypts this player's cards and checks their proof. `positions` must come from the game's rules."""
        return [card["card"] for card in self.open_draw_proof(encrypted, positions)["cards"]]

    def open_draw_proof(self, encrypted: str, positions: Sequence[int]) -> dict[str, Any]:
        """The same as `open_draw`, but returns the checked card proof, for this player's own copy of the hand record."""
        # Any other JSON value may be what a game server sent, and is `undecryptable`.
        if documents.is_draw(encrypted) or not isinstance(encrypted, str | dict | list | int | float | None):
            raise arguments.wrong_type("encrypted", "the text in a draw's `encrypted`", encrypted)
        proof = self._held().hand.open_draw(encrypted, _some_positions(positions))
        self._has_opened_a_draw = True
        return proof

    def check_cards(self, proof: Evidence, positions: Sequence[int]) -> list[str]:
        """The cards in a protocol 2 proof, such as the board's, if it shows exactly `positions` in that order."""
        return self._held().hand.check_cards(proof, _some_positions(positions))

    def check_play(
        self, receipt: Evidence, salt: str, steps: Sequence[object], showed: Collection[int] = ()
    ) -> PlayResult:
        """Checks that every card left the shoe when `steps` say, and that no other did. Call it at any time after the
        hand, for every shoe that the seed was disclosed for. The game server may carry the receipt.

        Each of `steps` is a `Step`. Work them out from the game's rules and the lines, and never take them from the
        game server. `showed` has this player's own positions that the rules may show. The codes `not_ended` and
        `unaccounted` accuse nobody, but the hand is unverified until a later receipt, or more lines, let it pass.
        """
        expected = Steps(salt, steps)
        return self._held().hand.check_play(receipt, expected, arguments.positions("showed", showed))

    def check_after_last_bet(self, receipt: Evidence, called: CalledDraws) -> None:
        """For a game that sends no `play`: exactly the draws `called` for were made, and nothing is shown or ended.

        It holds only if made after the round's last action by any seat, on a receipt fetched then from Croupier itself,
        and the game waits for it before dealing or showing more. `check_play` needs none of that.
        """
        self._held().hand.check_after_last_bet(receipt, self._read_called(called))

    def check_after_hand(self, receipt: Evidence, called: CalledDraws, showed: Collection[int] = ()) -> None:
        """For a game that sends no `play`: the shoe closed with exactly the draws `called` for, and of this player's
        cards only those that the player `showed` were shown. It cannot tell when a card was drawn or shown."""
        self._held().hand.check_after_hand(receipt, self._read_called(called), arguments.positions("showed", showed))

    def check_reveal(self, reveal: Evidence) -> list[str]:
        """The whole order of an ended shoe, under either protocol, if this player's seed shuffled it."""
        bound = self._held()
        hand = bound.hand
        verdict = verify(
            reveal, seed_commitment=hand.seed_commitment.hex(), client_seed=self._seed, log_key=str(self._log_key)
        )
        require(verdict.type == "reveal" and verdict.cards, "wrong_document", "this takes a shuffled shoe's reveal")
        require(verdict.id == hand.id, "wrong_shoe", "the reveal is not this hand's")
        hand.require_pack(matches=verdict.pack == hand.pack)
        # Under protocol 1 only the receipt held before disclosure shows that nobody changed the list afterwards.
        same_seeds = client_seed_hashes(verdict.client_seeds) == bound.client_seed_hashes
        require(same_seeds, "client_seeds", "the client seeds are not those that were fixed before yours was disclosed")
        return list(verdict.cards.values())

    def _read_called(self, called: CalledDraws) -> list[CalledDraw]:
        listed = arguments.listed("called", called)
        draws = [CalledDraw.read(draw, f"called[{number}]") for number, draw in enumerate(listed)]
        # Under a seat name that no draw has, the checks on this player's key and cards would pass with nothing to do.
        if self._has_opened_a_draw and not any(draw.encrypted and draw.to == self.seat for draw in draws):
            raise ValueError(f"`called` has no encrypted draw to {self.seat!r}, although this player has opened one")
        return draws

    def _held(self) -> SavedPlayer:
        if not self._bound:
            raise CroupierError("seed_not_disclosed", "this Player has no shoe yet; call disclose_seed first")
        return self._bound


def _some_positions(positions: Sequence[int]) -> list[int]:
    listed = arguments.positions("positions", positions)
    if not listed:
        raise ValueError("`positions` is empty; give those that the game's rules fix for these cards")
    return listed
