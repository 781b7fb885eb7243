"""C2SP's Ed25519 signed notes, the keys that open them, and the log's head, which is a tlog-checkpoint in one."""

import base64
import re
import unicodedata
from dataclasses import dataclass
from hashlib import sha256
from typing import Self

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from ..errors import VerificationError, require
from . import arguments
from .members import MAX_EXACT_INTEGER
from .own_seed import trimmed

_ED25519 = b"\1"
_MAX_NOTE_BYTES = 128 << 10
_MAX_SIGNATURES = 100
_FIELD = 2**255 - 19
_CURVE_D = -121665 * pow(121666, -1, _FIELD)
_ORDER_8_Y = 0x7A03AC9277FDC74EC6CC392CFA53202A0F67100D760B3CBA4FD84D3D706A17C7
# The y coordinates of the eight points of small order. OpenSSL accepts them, though anyone can sign under such a key.
_SMALL_ORDER_YS = frozenset({0, 1, _FIELD - 1, _ORDER_8_Y, _FIELD - _ORDER_8_Y})


def from_base64(text: str) -> bytes:
    """The bytes that `text` is the one standard spelling of, or none."""
    try:
        raw = base64.b64decode(text, validate=True)
    except ValueError:
        return b""
    return raw if base64.b64encode(raw).decode() == text else b""


def _is_name(name: str) -> bool:
    return bool(name) and not any(c == "+" or c.isspace() or unicodedata.category(c) == "Cc" for c in name)


def _has_small_order(point: bytes) -> bool:
    return int.from_bytes(point, "little") % 2**255 % _FIELD in _SMALL_ORDER_YS


class MalformedNote(Exception):
    """Its text says what is wrong with the note."""


@dataclass(frozen=True)
class Note:
    """A note as it reads, whoever signed it."""

    lines: list[str]
    signed_text: bytes
    signatures: list[tuple[str, bytes]]
    """Each key's name, and its id followed by its signature."""

    @classmethod
    def parse(cls, note: str) -> Self:
        if len(note.encode()) > _MAX_NOTE_BYTES or re.search(r"[\x00-\x09\x0b-\x1f]", note):
            raise MalformedNote("it is too long or has a control character")
        if not note.endswith("\n"):
            raise MalformedNote("it does not end in a newline")
        body, _, signature_lines = note[:-1].rpartition("\n\n")
        lines = body.split("\n")
        if "" in lines:
            raise MalformedNote("it needs its text, then one empty line and a signature")
        if signature_lines.count("\n") >= _MAX_SIGNATURES:
            raise MalformedNote(f"it has more than {_MAX_SIGNATURES} signature lines")
        signatures = [_read_signature(line) for line in signature_lines.split("\n")]
        return cls(lines, f"{body}\n".encode(), signatures)


def _read_signature(line: str) -> tuple[str, bytes]:
    name, _, encoded = line.removeprefix("— ").partition(" ")
    signature = from_base64(encoded)
    if not line.startswith("— ") or not _is_name(name) or len(signature) <= 4:
        raise MalformedNote("a signature line is not a dash, a name and base64")
    return name, signature


def read_size(text: str) -> int:
    if not re.fullmatch(r"0|[1-9][0-9]{0,19}", text) or int(text) > MAX_EXACT_INTEGER:
        raise MalformedNote("its size is not a plain decimal number below 2^53")
    return int(text)


def read_root_hash(text: str) -> bytes:
    root_hash = from_base64(text)
    if len(root_hash) != 32:
        raise MalformedNote("its root is not 32 bytes of base64")
    return root_hash


@dataclass(frozen=True)
class Checkpoint:
    origin: str
    size: int
    root: bytes
    note: Note

    @classmethod
    def parse(cls, text: str) -> Self:
        try:
            note = Note.parse(text)
            if len(note.lines) < 3:
                raise MalformedNote("it needs an origin, a size and a root")
            return cls(note.lines[0], read_size(note.lines[1]), read_root_hash(note.lines[2]), note)
        except MalformedNote as fault:
            raise VerificationError("checkpoint", f"the checkpoint is malformed: {fault}") from None


@dataclass(frozen=True)
class LogKey:
    """The verifier key of a log, whose origin is its name, or of a root."""

    name: str
    id: bytes
    key: bytes

    @classmethod
    def parse(cls, text: str) -> Self:
        if not isinstance(text, str):
            raise arguments.wrong_type("log_key", "text", text)
        name, _, rest = trimmed(text).partition("+")
        written_id, _, encoded = rest.partition("+")
        typed_key = from_base64(encoded)
        if not _is_name(name) or len(typed_key) != 33 or not typed_key.startswith(_ED25519):
            raise ValueError("a log key is name+id+key as /log/key gives it, with an Ed25519 key in base64")
        key_id = sha256(name.encode() + b"\n" + typed_key).digest()[:4]
        if written_id.lower() != key_id.hex():
            raise ValueError("the log key's id does not match its name and key; copy it again from /log/key")
        return cls(name, key_id, typed_key[1:])

    def __str__(self) -> str:
        return f"{self.name}+{self.id.hex()}+{base64.b64encode(_ED25519 + self.key).decode()}"

    @property
    def is_on_the_curve(self) -> bool:
        """Whether some x goes with the key's y, by Euler's criterion."""
        y = int.from_bytes(self.key, "little") % 2**255
        x_squared = (y * y - 1) * pow(_CURVE_D * y * y + 1, -1, _FIELD)
        return pow(x_squared, (_FIELD - 1) // 2, _FIELD) in (0, 1)

    def check(self, checkpoint: Checkpoint) -> None:
        """Requires that `checkpoint` is of this key's log, and that the key signed it."""
        is_signed = checkpoint.origin == self.name and self.has_signed(checkpoint.note)
        require(is_signed, "signature", "the checkpoint is not signed by this log key")

    def has_signed(self, note: Note) -> bool:
        """Other keys' signatures, such as a witness's, are ignored."""
        ours = [signed[4:] for name, signed in note.signatures if (name, signed[:4]) == (self.name, self.id)]
        return bool(ours) and all(self._verifies(signature, note.signed_text) for signature in ours)

    def _verifies(self, signature: bytes, text: bytes) -> bool:
        if _has_small_order(self.key) or _has_small_order(signature[:32]):
            return False
        try:
            Ed25519PublicKey.from_public_bytes(self.key).verify(signature, text)
        except InvalidSignature:
            return False
        return True
