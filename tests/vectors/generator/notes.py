"""Keys, and the two kinds of endorsement that they sign."""

import json
from dataclasses import dataclass

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from .evidence import ORIGIN, SECRET, Json, b64, key_parts, log_key, sha256

ENDORSEMENT = "croupier/endorsement/v1"
RESTORED = "croupier/restored/v1"
BACKUP_HASH = b64(sha256(b"the backup's root hash"))


@dataclass(frozen=True)
class Signer:
    name: str
    secret: bytes

    @property
    def key(self) -> str:
        return log_key(self.name, self.secret)

    def signature_line(self, text: str) -> str:
        key_id, _ = key_parts(self.name, self.secret)
        signature = Ed25519PrivateKey.from_private_bytes(self.secret).sign(text.encode())
        return f"— {self.name} {b64(key_id + signature)}\n"

    def note(self, *lines: str) -> str:
        text = "".join(f"{line}\n" for line in lines)
        return f"{text}\n{self.signature_line(text)}"

    def endorses(self, log: "Signer", prefix: str = "") -> str:
        return self.note(ENDORSEMENT, self.key, log.key, f"prefix {json.dumps(prefix, ensure_ascii=False)}")

    def restored_as(self, successor: "Signer") -> str:
        return self.note(RESTORED, self.key, successor.key, f"1 {BACKUP_HASH}")

    def signs(self, receipt: Json, endorsements: object) -> Json:
        """The receipt as this log would give it."""
        _, size, root_hash = receipt["checkpoint"].split("\n")[:3]
        return receipt | {"checkpoint": self.note(self.name, size, root_hash), "endorsements": endorsements}


ROOT = Signer("croupier-root/vectors", sha256(b"the root"))
OTHER_ROOT = Signer("croupier-root/other", sha256(b"another root"))
STRANGER = Signer("croupier/stranger", sha256(b"a stranger"))
# One log, and what sixteen restores in a row make of it.
LOGS = [Signer(ORIGIN, SECRET), *(Signer(f"{ORIGIN}/restore-{count}", SECRET) for count in range(1, 17))]
RESTORES = [LOGS[count].restored_as(LOGS[count + 1]) for count in range(16)]
