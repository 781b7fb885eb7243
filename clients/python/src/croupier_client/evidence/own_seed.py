"""Looking for the checker's own seed in a document, and telling a slip in typing it from its absence."""

from collections.abc import Sequence
from unicodedata import normalize

from ..errors import VerificationError
from .hashing import client_seed_hashes
from .members import MAX_FIELD_BYTES

# Unicode's White_Space and the byte-order mark. `str.strip` alone would also take U+001C to U+001F.
_SPACES = "\t\n\v\f\r \x85\xa0\u1680\u2028\u2029\u202f\u205f\u3000\ufeff" + "".join(map(chr, range(0x2000, 0x200B)))


def trimmed(pasted: str) -> str:
    """Without the spaces, line ends and byte-order marks that come along when a value is copied."""
    return pasted.strip(_SPACES)


def find_among_seeds(own: str, seeds: Sequence[str]) -> None:
    """Only the exact text matches: a house free to respell a seed could try spellings until it liked the order."""
    if own not in seeds:
        raise absent(near_miss=_plain(own) in map(_plain, seeds))


def find_among_hashes(own: str, hashes: Sequence[bytes]) -> None:
    if not is_hashed(own, hashes):
        bare = trimmed(own)
        spellings = (bare, normalize("NFC", bare), normalize("NFD", bare))
        raise absent(near_miss=any(is_hashed(spelling, hashes) for spelling in spellings))


def is_hashed(seed: str, hashes: Sequence[bytes]) -> bool:
    return len(seed.encode()) <= MAX_FIELD_BYTES and client_seed_hashes([seed])[0] in hashes


def absent(*, near_miss: bool = False) -> VerificationError:
    if near_miss:
        return VerificationError(
            "near_miss",
            "the seed that you gave differs from one of the shoe's only in the white space around it or in how a "
            "character is encoded. That is usually a slip in copying, so give the seed exactly as it was sent",
        )
    return VerificationError("held_client_seed", "your seed is not among this shoe's client seeds")


def _plain(seed: str) -> str:
    return normalize("NFC", trimmed(seed))
