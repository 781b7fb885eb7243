"""Typed members out of parsed JSON, with errors that name the member and say what would be right."""

import re
from dataclasses import dataclass
from typing import TypeVar

from ..errors import Unreadable

Word = TypeVar("Word", bound=str)

MAX_FIELD_BYTES = 65_535
# The largest integer that every JSON reader holds exactly.
MAX_EXACT_INTEGER = 2**53 - 1


@dataclass(frozen=True)
class Member:
    """A JSON value and the path that led to it. It is false if absent or `null`."""

    value: object
    path: str = ""

    def __bool__(self) -> bool:
        return self.value is not None

    def __getitem__(self, name: str) -> "Member":
        if not isinstance(self.value, dict):
            raise self.refusal("must be a JSON object")
        return Member(self.value.get(name), f"{self.path}.{name}" if self.path else name)

    def refusal(self, rule: str, code: str = "bad_member") -> Unreadable:
        subject = f"`{self.path}`" if self.path else "the input"
        return Unreadable(code, f"{subject} {rule if self else 'is missing'}")

    def unless_empty(self) -> "Member":
        """Takes `[]` for absent, since generated clients write it for a list that was not there."""
        return Member(None, self.path) if self.value == [] else self

    def flag(self) -> bool:
        if not isinstance(self.value, bool):
            raise self.refusal("must be true or false")
        return self.value

    def whole(self, least: int, most: int) -> int:
        """An integer in this range. `6.0` is one, as it is to JavaScript; `true` is not, though it is to Python."""
        number = self.value
        if isinstance(number, float) and number.is_integer() and number <= MAX_EXACT_INTEGER:
            number = int(number)
        if type(number) is not int or not least <= number <= most:
            raise self.refusal(f"must be a whole number from {least} to {most}")
        return number

    def any_text(self) -> str:
        if not isinstance(self.value, str):
            raise self.refusal("must be text")
        return self.value

    def text(self, least: int = 1, most: int = MAX_FIELD_BYTES) -> str:
        if not isinstance(self.value, str) or not least <= len(self.value.encode()) <= most:
            raise self.refusal(f"must be text of {least} to {most} bytes")
        return self.value

    def hex(self, length: int = 32) -> bytes:
        # Matched first because `bytes.fromhex` passes over spaces.
        if not isinstance(self.value, str) or not re.fullmatch(f"[0-9a-fA-F]{{{2 * length}}}", self.value):
            raise self.refusal(f"must be {2 * length} hex digits")
        return bytes.fromhex(self.value)

    def word(self, *choices: Word) -> Word:
        for choice in choices:
            if self.value == choice:
                return choice
        raise self.refusal(f"must be one of {', '.join(choices)}")

    def items(self, least: int, most: int) -> list["Member"]:
        if not isinstance(self.value, list) or not least <= len(self.value) <= most:
            raise self.refusal(f"must be a list of {least}" + ("" if least == most else f" to {most} items"))
        return [Member(item, f"{self.path}[{index}]") for index, item in enumerate(self.value)]

    def hashes(self, least: int, most: int) -> list[bytes]:
        return [item.hex() for item in self.items(least, most)]

    def newer(self) -> Unreadable:
        """The error for a value that a later release may know."""
        return self.refusal("has a value that this release does not know; upgrade croupier-client", "unsupported")

    def version(self, *known: int, least: int = 1) -> int:
        version = self.whole(least, MAX_EXACT_INTEGER)
        if version not in known:
            raise self.newer()
        return version
