"""The service's answers as types. Members keep the API's names, and those of a later release are passed over."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, fields
from datetime import UTC, datetime
from typing import Any, Generic, Literal, Self, TypeVar

from ..errors import Refused, quoted

T = TypeVar("T")

State = Literal["awaiting_seeds", "open", "expired", "closed"]
RevealTo = Literal["public", "auditors"]
Json = dict[str, Any]
"""A reveal, card proof or receipt as the service wrote it, ready to be passed on to a player."""
OnDamaged = Callable[[str], object] | None


def _known_members(answer_type: type[Any], members: Mapping[str, Any]) -> Json:
    return {known.name: members[known.name] for known in fields(answer_type) if members.get(known.name) is not None}


def _present_members(answer: "Draw | Shoe") -> Json:
    return {name: value for name, value in asdict(answer).items() if value not in (None, "", [], {})}


@dataclass(frozen=True, kw_only=True)
class Draw:
    """Cards that left a held shoe. Its `repr` omits them, so that logging a draw leaks nothing."""

    position: int
    count: int
    burn: bool
    remaining: int
    cut_card_reached: bool
    log_index: int
    to: str | None = None
    reference: str | None = None
    encrypt_to: str | None = None
    cards: list[str] = field(default_factory=list, repr=False)
    """Empty if the cards were burnt or encrypted."""
    proof: Json = field(default_factory=dict, repr=False)
    """Empty unless it was asked for, and the cards are in the clear."""
    encrypted: str = field(default="", repr=False)
    """What to pass to the player whose key is `encrypt_to`."""

    @property
    def positions(self) -> range:
        """Where in the shoe the cards lay."""
        return range(self.position, self.position + self.count)

    @classmethod
    def from_json(cls, members: Json) -> Self:
        return cls(**_known_members(cls, members))

    def to_json(self) -> Json:
        """The draw as plain values, with its cards, for `json.dumps` and `from_json`."""
        return _present_members(self)


@dataclass(frozen=True, kw_only=True)
class Shoe:
    """A shoe as its owner saw it when the answer was made. Its `repr` omits the cards and the players' seeds."""

    id: str
    state: State
    pack: Json = field(repr=False)
    size: int
    dealt: int
    remaining: int
    seed_commitment: str
    created_at: datetime
    expires_at: datetime
    log_index: int
    hold: bool
    await_client_seeds: bool
    reveal: RevealTo
    ttl_seconds: int
    protocol: int = 1
    reference: str | None = None
    cut_card: int | None = None
    commitment: str | None = None
    client_seed_hashes: list[str] = field(default_factory=list)
    client_seeds: list[str] = field(default_factory=list, repr=False)
    cards: list[str] = field(default_factory=list, repr=False)
    """The whole order, once a shoe that is not held is shuffled."""
    draws: list[Draw] = field(default_factory=list)
    """Every draw from a held shoe, oldest first."""

    @classmethod
    def from_json(cls, members: Json) -> Self:
        known = _known_members(cls, members)
        for time in ("created_at", "expires_at"):
            known[time] = datetime.fromisoformat(known[time])
        known["draws"] = [Draw.from_json(draw) for draw in known.get("draws", [])]
        return cls(**known)

    def to_json(self) -> Json:
        """The shoe as plain values, for `json.dumps` and `from_json`. It has cards that a player must not see."""
        members = _present_members(self)
        for time in ("created_at", "expires_at"):
            members[time] = members[time].astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
        if self.hold:
            members["draws"] = [draw.to_json() for draw in self.draws]
        return members


@dataclass(frozen=True)
class Page(Generic[T]):
    """Part of a listing. `next` is where the following page starts, or None after the last."""

    items: list[T]
    next: int | None
    damaged: list[str] = field(default_factory=list)
    """The ids of shoes that belong on this page, but which the service cannot read."""

    def report_damage(self, on_damaged: OnDamaged) -> None:
        """Raises unless the caller asked to be told instead, so that no table drops out of a recovery unnoticed."""
        for shoe_id in self.damaged:
            if on_damaged is None:
                raise Refused("integrity_failure", f"the stored shoe {quoted(shoe_id)} is damaged; tell the operator")
            on_damaged(shoe_id)
