"""JSON files that outlast a crash. A real game server would use its database."""

import json
import os
from pathlib import Path
from typing import Any

Json = dict[str, Any]


def store(path: Path, value: Json) -> None:
    """A crash leaves either the old value or the new one. Only this user can read the file, since it holds secrets."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    draft = path.with_suffix(".draft")
    with open(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w", encoding="utf-8") as file:
        file.write(json.dumps(value))
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
    folder = os.open(path.parent, os.O_RDONLY)
    os.fsync(folder)
    os.close(folder)


def load(path: Path) -> Json | None:
    return dict(json.loads(path.read_bytes())) if path.exists() else None
