"""The log's head, a C2SP tlog-checkpoint in an Ed25519 signed note, and the key that opens it."""

import base64
import re
import unicodedata
from dataclasses import dataclass
from hashlib import sha256
from typing import Self

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from ..errors import VerificationError, quoted, require
from . import arguments
from .members import MAX_EXACT_INTEGER
from .own_seed import trimmed

_ED25519 = b"\1"
_MAX_NOTE_BYTES = 128 << 10
_MAX_SIGNATURES = 100
_FIELD = 2**255 - 19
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


def _malformed(why: str) -> VerificationError:
    return VerificationError("checkpoint", f"the checkpoint is malformed: {why}")


@dataclass(frozen=True)
class Checkpoint:
    """A note as it reads, whoever signed it."""

    origin: str
    size: int
    root: bytes
    signed_text: bytes
    signatures: list[tuple[str, bytes]]
    """Each key's name, and its id followed by its signature."""

    @classmethod
    def parse(cls, note: str) -> Self:
        if len(note.encode()) > _MAX_NOTE_BYTES or re.search(r"[\x00-\x09\x0b-\x1f]", note):
            raise _malformed("it is too long or has a control character")
        if not note.endswith("\n"):
            raise _malformed("it does not end in a newline")
        body, _, signature_lines = note[:-1].rpartition("\n\n")
        lines = body.split("\n")
        if len(lines) < 3 or "" in lines:
            raise _malformed("it needs an origin, a size and a root, then an empty line and a signature")
        origin, size, root = lines[0], lines[1], from_base64(lines[2])
        if not re.fullmatch(r"0|[1-9][0-9]{0,19}", size) or int(size) > MAX_EXACT_INTEGER:
            raise _malformed("its size is not a plain decimal number below 2^53")
        if len(root) != 32:
            raise _malformed("its root is not 32 bytes of base64")
        if signature_lines.count("\n") >= _MAX_SIGNATURES:
            raise _malformed(f"it has more than {_MAX_SIGNATURES} signature lines")
        signatures = [_read_signature(line) for line in signature_lines.split("\n")]
        return cls(origin, int(size), root, f"{body}\n".encode(), signatures)


def _read_signature(line: str) -> tuple[str, bytes]:
    name, _, encoded = line.removeprefix("— ").partition(" ")
    signature = from_base64(encoded)
    if not line.startswith("— ") or not _is_name(name) or len(signature) <= 4:
        raise _malformed("a signature line is not a dash, a name and base64")
    return name, signature


@dataclass(frozen=True)
class LogKey:
    """A log's verifier key. Its name is the log's origin."""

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

    def check(self, checkpoint: Checkpoint) -> None:
        """Requires that this key signed `checkpoint`. Other keys' signatures, such as a witness's, are ignored."""
        require(
            checkpoint.origin == self.name,
            "signature",
            f"the checkpoint is of the log {quoted(checkpoint.origin)}, and the key is for {quoted(self.name)}; "
            "if the service was restored from a backup, /log/retired has its earlier keys",
        )
        ours = [signed[4:] for name, signed in checkpoint.signatures if (name, signed[:4]) == (self.name, self.id)]
        all_verify = all(self._verifies(signature, checkpoint.signed_text) for signature in ours)
        require(ours and all_verify, "signature", "the checkpoint is not signed by this log key")

    def _verifies(self, signature: bytes, text: bytes) -> bool:
        if _has_small_order(self.key) or _has_small_order(signature[:32]):
            return False
        try:
            Ed25519PublicKey.from_public_bytes(self.key).verify(signature, text)
        except InvalidSignature:
            return False
        return True
