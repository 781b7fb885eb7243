"""From seeds to cards and commitments, under both protocols. The names are those of the protocol's formulas."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from .hashing import Stream, leaf, root, tagged, u16
from .pack import Pack

SALT_BYTES = 16
_PART_BYTES = 32


@dataclass(frozen=True)
class Order:
    """What the client seeds make of a shoe."""

    commitment: bytes
    cards: list[str]


def _part(place: int) -> int:
    return 0 if place < 54 else 1 + (place - 54) // 24


def seed_length(size: int) -> int:
    return _PART_BYTES * (_part(size - 1) + 1)


def _below(bound: int, stream: Stream) -> int:
    """A uniform number below `bound`. The words that would favour some numbers are rejected."""
    while True:
        number, fraction = divmod(int.from_bytes(stream.take(4), "little") * bound, 2**32)
        if fraction >= 2**32 % bound:
            return number


def _shuffle(size: int, stream_at: Callable[[int], Stream]) -> list[int]:
    order = list(range(size))
    for place in range(size - 1, 0, -1):
        other = _below(place + 1, stream_at(place))
        order[place], order[other] = order[other], order[place]
    return order


def _shuffle_by_seed(protocol: int, context: Sequence[bytes | str], seed: bytes, size: int) -> list[int]:
    parts = [seed[start : start + _PART_BYTES] for start in range(0, len(seed), _PART_BYTES)]
    streams = [Stream(tagged(protocol, "key", *context, u16(number), part)) for number, part in enumerate(parts)]
    return _shuffle(size, lambda place: streams[_part(place)])


def _salts(key: bytes, count: int) -> list[bytes]:
    stream = Stream(key)
    return [stream.take(SALT_BYTES) for _ in range(count)]


# Protocol 1: the client seeds are mixed into the house's shuffle.


def seed_commitment_v1(shoe_id: str, pack: Pack, seed: bytes) -> bytes:
    return tagged(1, "seed", shoe_id, pack.hash, seed)


def mix_v1(seed_commitment: bytes, client_seeds: Sequence[str]) -> bytes:
    return tagged(1, "mix", seed_commitment, *client_seeds)


def leaf_v1(salt: bytes, position: int, card: str) -> bytes:
    return leaf(salt + u16(position) + card.encode())


def commitment_v1(shoe_id: str, mix: bytes, size: int, cards_root: bytes) -> bytes:
    return tagged(1, "deck", shoe_id, mix, u16(size), cards_root)


def order_v1(shoe_id: str, pack: Pack, seed: bytes, client_seeds: Sequence[str]) -> Order:
    mix = mix_v1(seed_commitment_v1(shoe_id, pack, seed), client_seeds)
    cards = [pack.labels[index] for index in _shuffle_by_seed(1, [mix], seed, pack.size)]
    salts = _salts(tagged(1, "salt", mix, seed), pack.size)
    leaves = [leaf_v1(salts[position], position, card) for position, card in enumerate(cards)]
    return Order(commitment_v1(shoe_id, mix, pack.size, root(leaves)), cards)


# Protocol 2: the house commits to a stack, and the client seeds shuffle that again.


def stack_v2(shoe_id: str, pack: Pack, seed: bytes) -> list[int]:
    return _shuffle_by_seed(2, [shoe_id, pack.hash], seed, pack.size)


def leaf_v2(salt: bytes, slot: int, index: int) -> bytes:
    return leaf(salt + u16(slot) + u16(index))


def stack_root_v2(shoe_id: str, pack: Pack, seed: bytes) -> bytes:
    size = pack.size
    salts = _salts(tagged(2, "salt", shoe_id, pack.hash, seed), 2 * size)
    leaves = [b""] * (2 * size)
    for slot, index in enumerate(stack_v2(shoe_id, pack, seed)):
        for place in (slot, size + index):
            leaves[place] = leaf_v2(salts[place], slot, index)
    return root(leaves)


def seed_commitment_v2(shoe_id: str, pack: Pack, stack_root: bytes, client_seed_hashes: Sequence[bytes]) -> bytes:
    return tagged(2, "stack", shoe_id, pack.hash, u16(pack.size), stack_root, *client_seed_hashes)


def commitment_v2(seed_commitment: bytes, client_seeds: Sequence[str]) -> bytes:
    return tagged(2, "deal", seed_commitment, *client_seeds)


def slots_v2(commitment: bytes, size: int) -> list[int]:
    stream = Stream(commitment)
    return _shuffle(size, lambda _: stream)


def order_v2(shoe_id: str, pack: Pack, seed: bytes, seed_commitment: bytes, client_seeds: Sequence[str]) -> Order:
    commitment, stack = commitment_v2(seed_commitment, client_seeds), stack_v2(shoe_id, pack, seed)
    return Order(commitment, [pack.labels[stack[slot]] for slot in slots_v2(commitment, pack.size)])
