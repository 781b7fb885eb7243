"""The package's players and verdicts, from and to the forms that the vectors use."""

from dataclasses import asdict

from croupier_client import Player, seed_hash
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey


def player_of(held):
    """A `Player` takes no seed or key from outside, except by resuming."""
    key = X25519PrivateKey.from_private_bytes(bytes.fromhex(held["secret_key"]))
    derived = {
        "client_seed_hashes": [seed_hash(held["client_seed"])],
        "public_key": key.public_key().public_bytes_raw().hex(),
    }
    return Player.resume({"v": 1, "type": "secret_player", "protocol": 2, **held, **derived})


def listed(cards):
    return [{"position": position, "card": card} for position, card in cards.items()]


def hand_claims(verdict):
    """What a verdict on a hand record claims, as `croupier verify --json` words it."""
    timeline = [asdict(moment) for moment in verdict.timeline]
    for moment in timeline:
        if "cards" in moment:
            moment["cards"] = listed(moment["cards"])
    return {
        "anchors": verdict.anchors,
        "outcome": verdict.outcome,
        "cards": listed(verdict.cards),
        "timeline": timeline,
    }
