"""A log entry: one change to one shoe, as a line of JSON."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import pairwise
from typing import Self

from ..errors import Unreadable
from . import strict_json
from .members import Member
from .pack import MAX_CARDS, PackName

_TIME = re.compile(
    r"(?P<minute>\d{4}-\d\d-\d\dT\d\d:\d\d):(?P<second>[0-5]\d|60)(\.\d{1,9})?(?P<zone>Z|[+-]\d\d:[0-5]\d)",
    re.ASCII | re.IGNORECASE,
)
_EARLIEST, _TOO_LATE = datetime(1970, 1, 1, tzinfo=UTC), datetime(9999, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Committed:
    protocol: int
    client: str
    reference: str | None
    pack: PackName
    size: int
    hold: bool
    reveal: str
    cut_card: int | None
    seed_commitment: bytes
    commitment: bytes | None
    client_seed_hashes: list[bytes]

    @classmethod
    def read(cls, entry: Member) -> Self:
        # Read first, because a later protocol may have other terms.
        protocol = entry["protocol"].version(1, 2) if entry["protocol"] else 1
        _require_time(entry["expires_at"])
        return cls(
            protocol=protocol,
            client=entry["client"].text(),
            reference=_optional_name(entry["reference"]),
            pack=PackName.read(entry["pack"]),
            size=entry["size"].whole(2, MAX_CARDS),
            hold=entry["hold"].flag(),
            reveal=entry["reveal"].word("public", "auditors"),
            cut_card=entry["cut_card"].whole(1, MAX_CARDS) if entry["cut_card"] else None,
            seed_commitment=entry["seed_commitment"].hex(),
            commitment=entry["commitment"].hex() if entry["commitment"] else None,
            client_seed_hashes=entry["client_seed_hashes"].hashes(1, 1024) if entry["client_seed_hashes"] else [],
        )

    @property
    def fixed_hashes(self) -> list[bytes] | None:
        """The hashes that the client seeds must match, if fixed. An order that was fixed at once has the empty list."""
        return self.client_seed_hashes if self.commitment or self.client_seed_hashes else None


@dataclass(frozen=True)
class Shuffled:
    commitment: bytes


@dataclass(frozen=True)
class Drawn:
    position: int
    count: int
    burn: bool
    to: str | None
    reference: str | None
    encrypt_to: bytes | None

    @classmethod
    def read(cls, entry: Member) -> Self:
        return cls(
            position=entry["position"].whole(0, MAX_CARDS - 1),
            count=entry["count"].whole(1, MAX_CARDS),
            burn=entry["burn"].flag(),
            to=_optional_name(entry["to"]),
            reference=_optional_name(entry["reference"]),
            encrypt_to=entry["encrypt_to"].hex() if entry["encrypt_to"] else None,
        )

    @property
    def positions(self) -> range:
        return range(self.position, self.position + self.count)


@dataclass(frozen=True)
class Shown:
    positions: list[int]

    @classmethod
    def read(cls, entry: Member) -> Self:
        positions = [position.whole(0, MAX_CARDS - 1) for position in entry["positions"].items(1, MAX_CARDS)]
        if any(earlier >= later for earlier, later in pairwise(positions)):
            raise entry["positions"].refusal("must ascend, with no repeat")
        return cls(positions)


@dataclass(frozen=True)
class Expired:
    dealt: int
    restored: bool


@dataclass(frozen=True)
class Closed:
    dealt: int


Event = Committed | Shuffled | Drawn | Shown | Expired | Closed


@dataclass(frozen=True)
class Entry:
    id: str
    seq: int
    event: Event
    play: bytes | None
    """Only a draw, a show or a close can have one."""

    @property
    def name(self) -> str:
        """The event as the log spells it."""
        return type(self.event).__name__.lower()

    @classmethod
    def parse(cls, line: str) -> Self:
        entry = Member(strict_json.parse(line))
        entry["v"].version(1)
        shoe_id, seq = entry["id"].text(), entry["seq"].whole(0, 65_535)
        _require_time(entry["time"])
        event = _read_event(entry)
        play = _read_play(entry["play"]) if isinstance(event, Drawn | Shown | Closed) else None
        return cls(shoe_id, seq, event, play)


def _read_play(play: Member) -> bytes | None:
    """A malformed one reads as absent, as it does to a verifier that does not know the member."""
    try:
        return play.hex()
    except Unreadable:
        return None


def _read_event(entry: Member) -> Event:
    match entry["event"].any_text():
        case "committed":
            return Committed.read(entry)
        case "shuffled":
            return Shuffled(entry["commitment"].hex())
        case "drawn":
            return Drawn.read(entry)
        case "shown":
            return Shown.read(entry)
        case "expired":
            return Expired(entry["dealt"].whole(0, MAX_CARDS), entry["restored"].flag() if entry["restored"] else False)
        case "closed":
            return Closed(entry["dealt"].whole(0, MAX_CARDS))
    raise entry["event"].newer()


def _optional_name(name: Member) -> str | None:
    return name.text() if name else None


def _require_time(time: Member) -> None:
    if not _is_time(time.any_text()):
        raise time.refusal("must be an RFC 3339 time from 1970 to 9998")


def _is_time(text: str) -> bool:
    # The pattern fixes the layout, since `fromisoformat` takes much of ISO 8601 besides; that checks the calendar.
    parts = _TIME.fullmatch(text)
    if not parts or parts["minute"][-5:] >= "24":
        return False
    # A leap second counts as the one before it.
    second = min(parts["second"], "59")
    try:
        return _EARLIEST <= datetime.fromisoformat(f"{parts['minute']}:{second}{parts['zone']}".upper()) < _TOO_LATE
    except ValueError:
        return False
