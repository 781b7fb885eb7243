"""The hash of a hand's play, which each draw, show and close puts in the log."""

import secrets
from collections.abc import Iterable, Mapping
from typing import Any, Self

from . import arguments
from .hashing import tagged
from .members import Member

MAX_LINES = 8192
MAX_LINE_BYTES = 1024


class Play:
    """A hand's salt and lines. The game server starts one with `Play()`, and an app follows it with `Play(salt)`.

    Keep the salt to the table: with it, the public log gives away the bets.
    """

    def __init__(self, salt: str | None = None, lines: Iterable[str] = ()) -> None:
        self._salt = secrets.token_bytes(32) if salt is None else read_salt(salt)
        self._lines: list[str] = []
        self._hash = first_hash(self._salt)
        for line in arguments.listed("lines", lines):
            self._add(line)

    @property
    def salt(self) -> str:
        return self._salt.hex()

    @property
    def lines(self) -> list[str]:
        """A copy of the lines so far."""
        return list(self._lines)

    @property
    def hash(self) -> str:
        """What to send as `play` now."""
        return self._hash.hex()

    def add(self, line: str) -> None:
        """Appends a line of 1 to 1,024 bytes. Store the play before you announce the line or use the new hash."""
        self._add(line)

    def to_json(self) -> dict[str, Any]:
        return {"salt": self.salt, "lines": self.lines}

    @classmethod
    def from_json(cls, members: Mapping[str, Any]) -> Self:
        # A missing salt must not pass for a request to make a new one.
        return cls(read_salt(members.get("salt")).hex(), members.get("lines", ()))

    def _add(self, line: object) -> None:
        if not isinstance(line, str):
            raise arguments.wrong_type("line", "text", line)
        if not 1 <= len(line.encode()) <= MAX_LINE_BYTES:
            raise ValueError(f"a line must have 1 to {MAX_LINE_BYTES} bytes, and this has {len(line.encode())}")
        if len(self._lines) == MAX_LINES:
            raise ValueError(f"a hand has at most {MAX_LINES} lines")
        self._hash = next_hash(self._salt, self._hash, line)
        self._lines.append(line)


def read_salt(salt: object) -> bytes:
    if not isinstance(salt, str):
        raise arguments.wrong_type("salt", "64 hex digits", salt)
    with arguments.callers_fault("the play"):
        return Member(salt, "salt").hex()


def first_hash(salt: bytes) -> bytes:
    return tagged(2, "play", salt)


def next_hash(salt: bytes, previous: bytes, line: str) -> bytes:
    return tagged(2, "play", salt, previous, line)
