"""Deal cards from a Croupier service, and check them as a player.

A game server uses `Croupier` or `AsyncCroupier`, and a player's app a new `Player` for each hand. Both keep the hand's
lines in a `Play`. Anyone can `verify` a saved document.
"""

from .dealer.answers import Draw, Shoe
from .dealer.calls import NewDraw, NewShoe
from .dealer.clients import AsyncCroupier, Croupier
from .dealer.exchange import Retries
from .errors import Conflict, CroupierError, Refused, RequestError, Unavailable, Unreadable, VerificationError
from .evidence.documents import Evidence
from .evidence.hand import PlayResult
from .evidence.hashing import seed_hash
from .evidence.pack import Pack
from .evidence.play import Play
from .evidence.record import TimelineEntry, TimelineLine
from .evidence.steps import CalledDraw, Step
from .evidence.verdict import Verdict, verify
from .player import Player
from .records import hand_link, hand_record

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
    "Play",
    "PlayResult",
    "Player",
    "Refused",
    "RequestError",
    "Retries",
    "Shoe",
    "Step",
    "TimelineEntry",
    "TimelineLine",
    "Unavailable",
    "Unreadable",
    "Verdict",
    "VerificationError",
    "hand_link",
    "hand_record",
    "seed_hash",
    "verify",
]
