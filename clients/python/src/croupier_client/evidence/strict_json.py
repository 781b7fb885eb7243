"""Files as people save them, and JSON with bounded depth and no repeated member.

`json.loads` keeps the last of two equal names, accepts `NaN` and unpaired surrogates, and finds faults in another order
than the protocol's, which is that of the text. So the structure is walked here, and `json` reads only the strings.
"""

import json
import math
import re
from collections.abc import Iterator

from ..errors import Unreadable, quoted

MAX_DOCUMENT_BYTES = 16 << 20
MAX_DEPTH = 16

_SPACE = re.compile(r"[ \t\r\n]*")
_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]+)?")
_SURROGATE = re.compile(r"[\ud800-\udfff]")
_WORDS = {"true": True, "false": False, "null": None}
_STRINGS = json.JSONDecoder()
# Those of 2^64 - 1. A longer integer is in no member's range, and Python is slow to convert one.
_MAX_DIGITS = 20


def decode(file: bytes) -> str:
    """UTF-8, or UTF-16 of either byte order. JSON opens with an ASCII character, so a zero byte gives the order away."""
    if len(file) > MAX_DOCUMENT_BYTES:
        raise Unreadable("too_large", f"the input is over {MAX_DOCUMENT_BYTES >> 20} MiB, which no document is")
    if file[:2] == b"\xff\xfe" or file[1:2] == b"\0":
        encoding = "utf-16-le"
    elif file[:2] == b"\xfe\xff" or file[:1] == b"\0":
        encoding = "utf-16-be"
    else:
        encoding = "utf-8"
    try:
        return file.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError:
        raise Unreadable("not_json", "the input is not text in UTF-8 or UTF-16; save it as UTF-8") from None


def parse(text: str) -> object:
    """The one JSON value in `text`."""
    if text.lstrip().startswith(("```", "~~~")):
        raise Unreadable("not_json", "the input is inside a Markdown fence; remove the marks before and after the JSON")
    reader = _Reader(text)
    value = reader.value(depth=0)
    if reader.peek():
        raise reader.refusal("more text follows the value")
    return value


class _Reader:
    def __init__(self, text: str) -> None:
        self.text = text
        self.at = 0

    def refusal(self, problem: str) -> Unreadable:
        line = self.text.count("\n", 0, self.at) + 1
        cause = f"{problem} on line {line}" if self.at < len(self.text) else "it stops short"
        return Unreadable("not_json", f"the input is not JSON: {cause}")

    def peek(self) -> str:
        """Passes over white space and returns the next character, or nothing at the end."""
        if space := _SPACE.match(self.text, self.at):
            self.at = space.end()
        return self.text[self.at : self.at + 1]

    def skip(self, character: str) -> bool:
        present = self.peek() == character
        if present:
            self.at += 1
        return present

    def expect(self, character: str) -> None:
        if not self.skip(character):
            raise self.refusal(f"{character} was expected")

    def value(self, depth: int) -> object:
        if self.skip("{"):
            return self.members(depth + 1)
        if self.skip("["):
            return [self.value(depth + 1) for _ in self.each_item("]", depth + 1)]
        if self.peek() == '"':
            return self.string()
        for word, meaning in _WORDS.items():
            if self.text.startswith(word, self.at):
                self.at += len(word)
                return meaning
        return self.number()

    def each_item(self, closer: str, depth: int) -> Iterator[None]:
        """Stops at each item of a list or object for the caller to read it, and takes the commas and the closer."""
        if depth > MAX_DEPTH:
            raise Unreadable("too_deep", f"the input nests more than {MAX_DEPTH} levels deep")
        if self.skip(closer):
            return
        yield
        while self.skip(","):
            yield
        self.expect(closer)

    def members(self, depth: int) -> dict[str, object]:
        members: dict[str, object] = {}
        for _ in self.each_item("}", depth):
            name = self.string()
            if name in members:
                raise Unreadable("repeated_member", f"the member {quoted(name)} is given twice")
            self.expect(":")
            members[name] = self.value(depth)
        return members

    def string(self) -> str:
        if self.peek() != '"':
            raise self.refusal("a string was expected")
        try:
            string, self.at = _STRINGS.raw_decode(self.text, self.at)
        except ValueError:
            raise self.refusal("a string is broken") from None
        if _SURROGATE.search(string):
            raise self.refusal("a string has half a surrogate pair")
        return str(string)

    def number(self) -> int | float:
        found = _NUMBER.match(self.text, self.at)
        if not found:
            raise self.refusal("a value was expected")
        digits, fraction, exponent = found.group(0, 1, 2)
        exact = not fraction and not exponent and len(digits) <= _MAX_DIGITS
        number = int(digits) if exact else float(digits)
        if math.isinf(number):
            raise self.refusal("a number is too large")
        self.at = found.end()
        return number
