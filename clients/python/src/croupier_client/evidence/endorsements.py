"""The notes that lead from the key that a verifier holds to the key that signed a checkpoint."""

from dataclasses import dataclass
from itertools import dropwhile
from typing import Self

from ..errors import Unreadable, VerificationError, quoted
from . import strict_json
from .checkpoint import LogKey, MalformedNote, Note, read_root_hash, read_size

_ENDORSEMENT = "croupier/endorsement/v1"
_RESTORED = "croupier/restored/v1"
_ROOT_NAME_START = "croupier-root/"
_MAX_NOTES = 16
_MAX_PREFIX_BYTES = 128


@dataclass(frozen=True)
class Signer:
    """The log that signed a receipt, and how the held key leads to it."""

    key: LogKey
    prefix: str = ""
    through_restore: bool = False

    def require_reference(self, reference: str | None) -> None:
        if (reference or "").startswith(self.prefix):
            return
        found = f"this shoe's is {quoted(reference)}" if reference else "this shoe has none"
        raise Unreadable(
            "wrong_log",
            f"the root endorsed the log {quoted(self.key.name)} for references that start with {quoted(self.prefix)}, "
            f"and {found}. This accuses nobody: a shoe from before the endorsement needs the log's own key",
        )


@dataclass(frozen=True)
class _Endorsement:
    """A note of either kind, which the key `by` has signed."""

    by: LogKey
    to: LogKey
    is_restore: bool
    prefix: str

    @classmethod
    def parse(cls, text: object) -> Self:
        if not isinstance(text, str):
            raise MalformedNote("it is not text")
        note = Note.parse(text)
        if len(note.lines) != 4 or note.lines[0] not in (_ENDORSEMENT, _RESTORED):
            raise MalformedNote(f"it is not four lines that start with {_ENDORSEMENT} or {_RESTORED}")
        by = _read_key(note.lines[1])
        to = _read_key(note.lines[2])
        if not by.has_signed(note):
            raise MalformedNote("the key on its second line has not signed it")
        if note.lines[0] == _RESTORED:
            _check_restore(by, to, note.lines[3])
            return cls(by, to, is_restore=True, prefix="")
        if not by.name.startswith(_ROOT_NAME_START):
            raise MalformedNote("only a root can endorse a log")
        return cls(by, to, is_restore=False, prefix=_read_prefix(note.lines[3]))


def find_signer(held: LogKey, origin: str, endorsements: object) -> Signer:
    """The key that must have signed a checkpoint of `origin`. `endorsements` is the receipt's member, still unread."""
    if held.name == origin:
        return Signer(held)
    signer = Signer(held)
    for note in dropwhile(lambda note: note.by != held, _read_list(endorsements)):
        if note.by != signer.key:
            break
        signer = Signer(note.to, signer.prefix if note.is_restore else note.prefix, note.is_restore)
        if signer.key.name == origin:
            return signer
    raise VerificationError(
        "signature",
        f"the checkpoint is of the log {quoted(origin)}, the key is for {quoted(held.name)}, and no endorsement leads "
        "from the key to that log; if the service was restored from a backup, /log/retired has its earlier keys",
    )


def _read_list(member: object) -> list[_Endorsement]:
    if member is None:
        return []
    if not isinstance(member, list) or len(member) > _MAX_NOTES:
        raise VerificationError("signature", f"`endorsements` must be a list of at most {_MAX_NOTES} notes")
    notes = []
    for number, text in enumerate(member):
        try:
            note = _Endorsement.parse(text)
            if number > 0 and not note.is_restore:
                raise MalformedNote("only the first note can be a root's")
        except MalformedNote as fault:
            raise VerificationError("signature", f"`endorsements[{number}]` does not count: {fault}") from None
        notes.append(note)
    return notes


def _read_key(line: str) -> LogKey:
    try:
        key = LogKey.parse(line)
    except ValueError:
        raise MalformedNote("its second and third lines must be verifier keys") from None
    if str(key) != line or not key.is_on_the_curve:
        raise MalformedNote("a key in it is not an Ed25519 key in its one spelling")
    return key


def _check_restore(ended: LogKey, successor: LogKey, last_line: str) -> None:
    # Otherwise a log's key, which is kept online, could endorse a stranger.
    if successor.key != ended.key or successor.name == ended.name:
        raise MalformedNote("a restored log has the same public key under another name")
    size, _, root_hash = last_line.partition(" ")
    read_size(size)
    read_root_hash(root_hash)


def _read_prefix(line: str) -> str:
    fault = MalformedNote(f"its last line is not `prefix` and a JSON string of at most {_MAX_PREFIX_BYTES} bytes")
    if not line.startswith('prefix "') or not line.endswith('"'):
        raise fault
    try:
        prefix = str(strict_json.parse(line.removeprefix("prefix ")))
    except Unreadable:
        raise fault from None
    if len(prefix.encode()) > _MAX_PREFIX_BYTES:
        raise fault
    return prefix
