"""Writes every file of vectors except the two of shuffles, sharing no code with the crate.

Run from anywhere; needs the `cryptography` package.
"""

import json
import sys
from pathlib import Path


def main() -> None:
    # The folder is compared with a fresh run, so nothing but the vectors may be written to it.
    sys.dont_write_bytecode = True
    from generator import documents, documents_v2, encryption, player, protocol2, reading, verdicts

    protocol2.check_known_answers()
    files = {
        "documents.json": documents.cases(),
        "log.json": documents.log(),
        "documents-v2.json": documents_v2.cases(),
        "reading.json": reading.cases(),
        "verdicts.json": verdicts.cases(),
        "encryption.json": encryption.vectors(),
        "player.json": player.cases(),
    }
    for name, value in files.items():
        text = json.dumps(value, indent=1, ensure_ascii=False) + "\n"
        (Path(__file__).parent / name).write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
