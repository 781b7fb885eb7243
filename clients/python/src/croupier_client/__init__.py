"""Deal cards from a Croupier service, and check them as a player.

A game server uses `Croupier` or `AsyncCroupier`. A player's app uses a new `Player` for each hand, and anyone can
`verify` a saved document.
"""

from .dealer.answers import Draw, Shoe
from .dealer.calls import NewDraw, NewShoe
from .dealer.clients import AsyncCroupier, Croupier
from .dealer.exchange import Retries
from .errors import Conflict, CroupierError, Refused, RequestError, Unavailable, Unreadable, VerificationError
from .evidence.documents import Evidence
from .evidence.hand import CalledDraw
from .evidence.hashing import seed_hash
from .evidence.pack import Pack
from .evidence.verdict import Verdict, verify
from .player import Player

__all__ = [
    "AsyncCroupier",
    "CalledDraw",
    "Conflict",
    "Croupier",
    "CroupierError",
    "Draw",
    "Evidence",
    "NewDraw",
    "NewShoe",
    "Pack",
    "Player",
    "Refused",
    "RequestError",
    "Retries",
    "Shoe",
    "Unavailable",
    "Unreadable",
    "Verdict",
    "VerificationError",
    "seed_hash",
    "verify",
]
