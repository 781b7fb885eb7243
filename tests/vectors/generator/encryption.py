"""encryption.json: encrypted draws. RFC 9180 is spelt out here because no library lets its ephemeral key be fixed."""

import hmac

from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from .evidence import Json, b64, line, sha256
from .protocol2 import STANDARD, Shoe, stream, u16

KEM = b"KEM" + u16(0x20)
SUITE = b"HPKE" + u16(0x20) + u16(1) + u16(1)
PRIME = 2**255 - 19
ORDER_EIGHT = [
    325606250916557431795983626356110631294008115727848805560023387167927233504,
    39382357235489614581723060781553021112529911719440698176882885853963445705823,
]


def extract(suite: bytes, salt: bytes, label: bytes, material: bytes) -> bytes:
    return hmac.digest(salt, b"HPKE-v1" + suite + label + material, "sha256")


def expand(suite: bytes, key: bytes, label: bytes, info: bytes, length: int) -> bytes:
    return hmac.digest(key, u16(length) + b"HPKE-v1" + suite + label + info + b"\1", "sha256")[:length]


def public_key(secret: bytes) -> bytes:
    return X25519PrivateKey.from_private_bytes(secret).public_key().public_bytes_raw()


def seal(recipient: bytes, name: str, position: int, plaintext: str, randomness: bytes) -> str:
    ephemeral = expand(KEM, extract(KEM, b"", b"dkp_prk", stream(randomness, 32)), b"sk", b"", 32)
    encapsulated = public_key(ephemeral)
    agreed = X25519PrivateKey.from_private_bytes(ephemeral).exchange(X25519PublicKey.from_public_bytes(recipient))
    shared = expand(KEM, extract(KEM, b"", b"eae_prk", agreed), b"shared_secret", encapsulated + recipient, 32)
    info = f"croupier/draw/{name}/{position}".encode()
    context = b"\0" + extract(SUITE, b"", b"psk_id_hash", b"") + extract(SUITE, b"", b"info_hash", info)
    secret = extract(SUITE, shared, b"secret", b"")
    key, nonce = expand(SUITE, secret, b"key", context, 16), expand(SUITE, secret, b"base_nonce", context, 12)
    return b64(encapsulated + AESGCM(key).encrypt(nonce, plaintext.encode(), None))


def padded(shoe: Shoe, positions: list[int]) -> str:
    proof = shoe.proof(positions)
    path = ["0" * 64] * (2 * shoe.size - 1).bit_length()
    label = max(shoe.labels, key=lambda label: len(json_bytes({"": label})))
    most = {"position": shoe.size - 1, "card": label, "index": shoe.size - 1, "slot_path": path, "index_path": path}
    longest = proof | {"cards": [card | most for card in proof["cards"]]}
    return line(proof) + " " * (len(json_bytes(longest)) - len(json_bytes(proof)))


def json_bytes(value: Json) -> bytes:
    return line(value).encode()


def draw(name: str, shoe: Shoe, positions: list[int]) -> Json:
    secret, randomness = sha256(f"secret of {name}".encode()), sha256(f"randomness of {name}".encode())
    plaintext = padded(shoe, positions)
    return {
        "name": name,
        "secret_key": secret.hex(),
        "public_key": public_key(secret).hex(),
        "id": shoe.id,
        "position": positions[0],
        "randomness": randomness.hex(),
        "plaintext": plaintext,
        "encrypted": seal(public_key(secret), shoe.id, positions[0], plaintext, randomness),
    }


def vectors() -> Json:
    table = Shoe("01940000-0000-7000-8000-300000000001", STANDARD, ["a", " Zoë ♠ "])
    labels = ["x", '"' * 17, "y" * 32, "\\東🀄", "a b"]
    awkward = Shoe("01940000-0000-7000-8000-300000000002", STANDARD | {"deck": "custom", "cards": labels}, ['\x01"'])
    draws = [draw("hole cards", table, [0, 1]), draw("a later seat", table, [10, 11])]
    draws += [draw(f"labels that JSON escapes, position {position}", awkward, [position]) for position in (0, 1)]
    points = [0, 1, *ORDER_EIGHT, PRIME - 1, PRIME, PRIME + 1]
    unusable = [(point + top_bit).to_bytes(32, "little").hex() for top_bit in (0, 2**255) for point in points]
    return {"draws": draws, "unusable_keys": unusable}
