"""The JSON form of a player that has disclosed its seed. The JavaScript package reads and writes the same form."""

from dataclasses import asdict, dataclass
from typing import Any, Literal, Self

from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey

from .evidence import arguments, documents, own_seed
from .evidence.checkpoint import LogKey
from .evidence.documents import Evidence
from .evidence.hand import Hand
from .evidence.members import Member
from .evidence.pack import Pack

_TYPE = "secret_player"
_WARNING = "SECRET: this opens a player's cards. Keep it on the player's device, and never send or log it."


@dataclass(frozen=True, repr=False)
class SavedPlayer:
    """A player's secrets, and the one shoe that they serve."""

    hand: Hand
    protocol: Literal[1, 2]
    client_seed_hashes: list[bytes]

    def to_json(self) -> dict[str, Any]:
        hand = self.hand
        pack = asdict(hand.pack.name)
        if hand.pack.cards is not None:
            pack["cards"] = list(hand.pack.cards)
        return {
            "v": 1,
            "type": _TYPE,
            "warning": _WARNING,
            "id": hand.id,
            "seat": hand.seat,
            "log_key": str(hand.log_key),
            "protocol": self.protocol,
            "pack": pack,
            "seed_commitment": hand.seed_commitment.hex(),
            "client_seed_hashes": [seed_hash.hex() for seed_hash in self.client_seed_hashes],
            "client_seed": hand.client_seed,
            "secret_key": hand.secret.private_bytes_raw().hex(),
            "public_key": hand.public_key.hex(),
        }

    @classmethod
    def from_json(cls, given: Evidence) -> Self:
        with arguments.callers_fault("this is not what `Player.save` gave"):
            saved = Member(documents.as_json(given))
            saved["type"].word(_TYPE)
            saved["v"].version(1)
            hand = Hand(
                id=saved["id"].text(),
                pack=Pack.read(saved["pack"]),
                seed_commitment=saved["seed_commitment"].hex(),
                client_seed=saved["client_seed"].text(),
                seat=saved["seat"].text(),
                secret=X25519PrivateKey.from_private_bytes(saved["secret_key"].hex()),
                log_key=LogKey.parse(saved["log_key"].text()),
            )
            hashes = saved["client_seed_hashes"].hashes(1, 1024)
            # A damaged secret would otherwise fail the player's checks, as though the house had cheated.
            if not own_seed.is_hashed(hand.client_seed, hashes):
                raise saved["client_seed"].refusal("does not match any of `client_seed_hashes`")
            if saved["public_key"].hex() != hand.public_key:
                raise saved["secret_key"].refusal("does not match `public_key`")
            return cls(hand, 1 if saved["protocol"].whole(1, 2) == 1 else 2, hashes)
