"""Merkle trees, checkpoints, entries and receipts, as docs/reference/protocol.md defines them."""

import base64
import copy
import hashlib
import json
from pathlib import Path
from typing import Any

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

Json = dict[str, Any]
VECTORS = Path(__file__).parent.parent
ORIGIN = "croupier/vectors"
SECRET = bytes(range(32))
SHUFFLES = json.loads((VECTORS / "shuffles.json").read_text(encoding="utf-8"))
OTHER = "ab" * 32


def sha256(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()


def b64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def split(count: int) -> int:
    return 1 << ((count - 1).bit_length() - 1)


def tree_root(leaves: list[bytes]) -> bytes:
    if len(leaves) < 2:
        return leaves[0] if leaves else sha256(b"")
    k = split(len(leaves))
    return sha256(b"\1" + tree_root(leaves[:k]) + tree_root(leaves[k:]))


def tree_path(index: int, leaves: list[bytes]) -> list[str]:
    if len(leaves) == 1:
        return []
    k = split(len(leaves))
    if index < k:
        return [*tree_path(index, leaves[:k]), tree_root(leaves[k:]).hex()]
    return [*tree_path(index - k, leaves[k:]), tree_root(leaves[:k]).hex()]


def leaves_of(lines: list[str]) -> list[bytes]:
    return [sha256(b"\0" + text.encode()) for text in lines]


def root(lines: list[str]) -> bytes:
    return tree_root(leaves_of(lines))


def key_parts(name: str, secret: bytes) -> tuple[bytes, bytes]:
    public = b"\1" + Ed25519PrivateKey.from_private_bytes(secret).public_key().public_bytes_raw()
    return sha256(name.encode() + b"\n" + public)[:4], public


def log_key(name: str = ORIGIN, secret: bytes = SECRET) -> str:
    key_id, public = key_parts(name, secret)
    return f"{name}+{key_id.hex()}+{b64(public)}"


def checkpoint(lines: list[str], extension: str = "") -> str:
    text = f"{ORIGIN}\n{len(lines)}\n{b64(root(lines))}\n{extension}"
    signature = Ed25519PrivateKey.from_private_bytes(SECRET).sign(text.encode())
    return f"{text}\n— {ORIGIN} {b64(key_parts(ORIGIN, SECRET)[0] + signature)}\n"


def line(value: Json) -> str:
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False)


def committed(shoe: Json, awaits: bool, **changes: Any) -> Json:
    reveal = shoe["reveal"]
    terms = {
        "event": "committed",
        "client": "casino-a",
        "reference": "table 7/round 1",
        "pack": reveal["pack"],
        "size": 52,
        "hold": awaits,
        "reveal": "public",
        "cut_card": 40 if awaits else None,
        "expires_at": "2026-01-02T12:00:00.000Z",
        "seed_commitment": reveal["seed_commitment"],
        "commitment": None if awaits else reveal["commitment"],
        "client_seed_hashes": shoe["steps"]["client_seed_hashes"] or None,
    }
    return {name: value for name, value in (terms | changes).items() if value is not None}


def drawn(position: int, count: int, **more: Any) -> Json:
    return {"event": "drawn", "position": position, "count": count, "burn": False} | more


def ended(event: str, dealt: int) -> Json:
    return {"event": event, "dealt": dealt}


def entries(shoe: Json, events: list[Json]) -> list[str]:
    common = {"v": 1, "event": None, "id": shoe["reveal"]["id"]}
    return [line(common | {"seq": n, "time": f"2026-01-01T12:00:{n:02}.000Z"} | e) for n, e in enumerate(events)]


def receipt_of(shoe: Json, own: list[str], extension: str = "") -> Json:
    lines = [*entries(SHUFFLES[6], [committed(SHUFFLES[6], False, size=36, reference=None)]), *own]
    proven = [{"index": n, "entry": lines[n], "path": tree_path(n, leaves_of(lines))} for n in range(1, len(lines))]
    note = checkpoint(lines, extension)
    return {"v": 1, "type": "receipt", "id": shoe["reveal"]["id"], "checkpoint": note, "entries": proven}


def receipt(shoe: Json, *events: Json) -> Json:
    return receipt_of(shoe, entries(shoe, list(events)))


def edit(document: Json, where: str, value: Any) -> Json:
    result = copy.deepcopy(document)
    *parents, last = [int(step) if step.isdigit() else step for step in where.split(".")]
    target: Any = result
    for step in parents:
        target = target[step]
    target[last] = value
    return result


def without(document: Json, *names: str) -> Json:
    return {name: value for name, value in document.items() if name not in names}


def undealt(reveal: Json) -> Json:
    return without(reveal, "client_seeds", "commitment", "cards")


def shuffled(shoe: Json) -> Json:
    return {"event": "shuffled", "commitment": shoe["reveal"]["commitment"]}


def text_of(document: Json | str) -> str:
    return document if isinstance(document, str) else line(document)


class Cases(list[Json]):
    """Documents, each with what is held and the outcome to expect."""

    def add(self, expect: str, name: str, document: Json | str, **more: Any) -> None:
        self.append({"name": name, "expect": expect, **more, "document": text_of(document)})


KEY = log_key()
