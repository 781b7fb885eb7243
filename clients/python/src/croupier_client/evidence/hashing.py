"""The protocol's tagged hashes, its keystream, and the Merkle tree of RFC 6962."""

from collections.abc import Sequence
from hashlib import sha256

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms


def u16(number: int) -> bytes:
    return number.to_bytes(2, "big")


def tagged(protocol: int, tag: str, *fields: bytes | str) -> bytes:
    """The protocol's `H`, or `H2` for protocol 2."""
    digest = sha256()
    for field in (f"croupier/v{protocol}/{tag}", *fields):
        raw = field.encode() if isinstance(field, str) else field
        digest.update(u16(len(raw)) + raw)
    return digest.digest()


def client_seed_hashes(client_seeds: Sequence[str]) -> list[bytes]:
    return [tagged(1, "client", seed) for seed in client_seeds]


def seed_hash(client_seed: str) -> str:
    """What a player hands in before disclosing `client_seed`, in hex. It is the same under both protocols."""
    return client_seed_hashes([client_seed])[0].hex()


class Stream:
    """ChaCha20's keystream for a zero nonce, from block 0."""

    def __init__(self, key: bytes) -> None:
        self._cipher = Cipher(algorithms.ChaCha20(key, bytes(16)), mode=None).encryptor()

    def take(self, length: int) -> bytes:
        return self._cipher.update(bytes(length))


def leaf(data: bytes) -> bytes:
    return sha256(b"\0" + data).digest()


def _node(left: bytes, right: bytes) -> bytes:
    return sha256(b"\1" + left + right).digest()


def root(leaves: Sequence[bytes]) -> bytes:
    """The root over one or more leaf hashes."""
    if len(leaves) == 1:
        return leaves[0]
    # The largest power of two below the count.
    split = 1 << ((len(leaves) - 1).bit_length() - 1)
    return _node(root(leaves[:split]), root(leaves[split:]))


def _siblings(place: int, size: int) -> list[int]:
    """Each sibling's place in its level, lowest first. A level's odd last node has none, and is carried up."""
    last = size - 1
    candidates = [((place >> height) ^ 1, last >> height) for height in range(last.bit_length())]
    return [sibling for sibling, last_in_level in candidates if sibling <= last_in_level]


def path_length(place: int, size: int) -> int:
    return len(_siblings(place, size))


def climb(leaf_hash: bytes, place: int, size: int, path: Sequence[bytes]) -> bytes | None:
    """The root that `path` leads to, or None if `place` is outside the tree or the path has the wrong length."""
    if place >= size or len(path) != path_length(place, size):
        return None
    below = leaf_hash
    for sibling, sibling_hash in zip(_siblings(place, size), path, strict=True):
        below = _node(sibling_hash, below) if sibling % 2 == 0 else _node(below, sibling_hash)
    return below
