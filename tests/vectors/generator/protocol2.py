"""A protocol 2 dealer written from docs/reference/protocol.md, which can also commit to a dishonest tree."""

import json
from collections.abc import Callable, Iterable, Iterator

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms

from .evidence import VECTORS, Json, committed, sha256, tree_path, tree_root

RANKS = {"standard": "A23456789TJQK", "short": "A6789TJQK"}
STANDARD: Json = {"deck": "standard", "decks": 1, "jokers": 0}


def u16(number: int) -> bytes:
    return number.to_bytes(2, "big")


def tagged(tag: str, *fields: bytes | str) -> bytes:
    encoded = [field.encode() if isinstance(field, str) else field for field in (f"croupier/{tag}", *fields)]
    return sha256(b"".join(u16(len(field)) + field for field in encoded))


def seed_hash(client_seed: str) -> str:
    return tagged("v1/client", client_seed).hex()


def stream(key: bytes, length: int) -> bytes:
    return Cipher(algorithms.ChaCha20(key, bytes(16)), None).encryptor().update(bytes(length))


def words(key: bytes) -> Iterator[int]:
    keystream = Cipher(algorithms.ChaCha20(key, bytes(16)), None).encryptor()
    while True:
        yield int.from_bytes(keystream.update(bytes(4)), "little")


def part(position: int) -> int:
    return 0 if position < 54 else 1 + (position - 54) // 24


def shuffle(size: int, words_for: Callable[[int], Iterator[int]]) -> list[int]:
    items = list(range(size))
    for top in range(size - 1, 0, -1):
        products = (word * (top + 1) for word in words_for(top))
        other = next(product for product in products if product % 2**32 >= 2**32 % (top + 1)) >> 32
        items[top], items[other] = items[other], items[top]
    return items


def labels_of(pack: Json) -> list[str]:
    faces = pack["cards"] if "cards" in pack else [rank + suit for suit in "cdhs" for rank in RANKS[pack["deck"]]]
    return [*faces, *["X1", "X2"][: pack["jokers"]]] * int(pack["decks"])


class Shoe:
    def __init__(self, name: str, pack: Json, client_seeds: list[str], seed: bytes | None = None) -> None:
        self.id, self.pack, self.client_seeds, self.labels = name, pack, client_seeds, labels_of(pack)
        self.size, self.pack_hash = len(self.labels), tagged("v1/pack", *self.labels)
        parts = range(part(self.size - 1) + 1)
        self.seed = seed or stream(sha256(name.encode()), 32 * len(parts))
        keys = [tagged("v2/key", name, self.pack_hash, u16(k), self.seed[32 * k :][:32]) for k in parts]
        streams = [words(key) for key in keys]
        salts = stream(tagged("v2/salt", name, self.pack_hash, self.seed), 32 * self.size)
        self.salts = [salts[16 * place :][:16] for place in range(2 * self.size)]
        self.commit(shuffle(self.size, lambda top: streams[part(top)]))

    def commit(self, stack: list[int]) -> None:
        """Commits to any stack. If it holds an index twice, that index's leaf names the later slot."""
        self.stack, self.leaves = stack, [bytes(32)] * (2 * self.size)
        for slot, index in enumerate(stack):
            for place in (slot, self.size + index):
                self.leaves[place] = sha256(b"\0" + self.salts[place] + u16(slot) + u16(index))
        self.hashes = [seed_hash(seed) for seed in self.client_seeds]
        fields = [self.pack_hash, u16(self.size), tree_root(self.leaves), *map(bytes.fromhex, self.hashes)]
        self.seed_commitment = tagged("v2/stack", self.id, *fields).hex()
        self.commitment = self.commitment_for(self.client_seeds)
        public = words(bytes.fromhex(self.commitment))
        self.slots = shuffle(self.size, lambda _: public)
        self.cards = [self.labels[stack[slot]] for slot in self.slots]

    def commitment_for(self, client_seeds: list[str]) -> str:
        return tagged("v2/deal", bytes.fromhex(self.seed_commitment), *client_seeds).hex()

    def head(self, kind: str) -> Json:
        shoe = {"v": 2, "type": kind, "id": self.id, "pack": self.pack, "seed_commitment": self.seed_commitment}
        return shoe | {"client_seeds": self.client_seeds, "commitment": self.commitment}

    def reveal(self) -> Json:
        return self.head("reveal") | {"seed": self.seed.hex(), "client_seed_hashes": self.hashes, "cards": self.cards}

    def proof(self, positions: Iterable[int]) -> Json:
        return self.head("card_proof") | {"cards": [self.proven(position) for position in positions]}

    def proven(self, position: int) -> Json:
        slot = self.slots[position]
        index = self.stack[slot]
        card: Json = {"position": position, "card": self.labels[index], "index": index}
        for name, place in (("slot", slot), ("index", self.size + index)):
            card |= {f"{name}_salt": self.salts[place].hex(), f"{name}_path": tree_path(place, self.leaves)}
        return card

    def known(self) -> Json:
        """The shoe in the form of shuffles.json, which entries and receipts are made from."""
        return {"reveal": self.reveal(), "steps": {"client_seed_hashes": self.hashes}}

    def committed(self) -> Json:
        name = {member: self.pack[member] for member in STANDARD}
        return committed(self.known(), True, pack=name, size=self.size, reveal="auditors", cut_card=None, protocol=2)


def with_a_card_twice(shoe: Shoe) -> list[int]:
    """Makes the first half of the stack one card, and gives the positions that hold it, the provable one last."""
    half = shoe.size // 2
    shoe.commit([shoe.stack[0]] * half + shoe.stack[half:])
    return [shoe.slots.index(slot) for slot in range(half)]


def check_known_answers() -> None:
    for known in json.loads((VECTORS / "shuffles-v2.json").read_text(encoding="utf-8")):
        reveal, proof = known["reveal"], known["card_proof"]
        shoe = Shoe(reveal["id"], reveal["pack"], reveal["client_seeds"], bytes.fromhex(reveal["seed"]))
        if (shoe.reveal(), shoe.proof(card["position"] for card in proof["cards"])) != (reveal, proof):
            raise AssertionError(f"this dealer disagrees with the known answer {known['name']!r}")
