"""Writes every file of vectors except the two of shuffles, sharing no code with the crate.

Run from anywhere; needs the `cryptography` package.
"""

import json
import sys
from pathlib import Path


def write(name: str, text: str) -> None:
    (Path(__file__).parent / name).write_text(text + "\n", encoding="utf-8", newline="\n")


def main() -> None:
    # The folder is compared with a fresh run, so nothing but the vectors may be written to it.
    sys.dont_write_bytecode = True
    from generator import (
        documents,
        documents_v2,
        encryption,
        endorsements,
        hands,
        play,
        player,
        protocol2,
        reading,
        slips,
        verdicts,
    )

    protocol2.check_known_answers()
    files = {
        "documents.json": documents.cases(),
        "log.json": documents.log(),
        "documents-v2.json": documents_v2.cases(),
        "reading.json": reading.cases(),
        "verdicts.json": verdicts.cases(),
        "encryption.json": encryption.vectors(),
        "player.json": player.cases(),
        "play-hashes.json": play.hashes(),
        "slips.json": slips.cases(),
    }
    for name, value in files.items():
        write(name, json.dumps(value, indent=1, ensure_ascii=False))
    # Indented, these would run to a hundred thousand lines.
    long_files = {"play.json": play.cases(), "hands.json": hands.cases(), "endorsements.json": endorsements.cases()}
    for name, cases in long_files.items():
        one_to_a_line = ",\n".join(json.dumps(case, ensure_ascii=False) for case in cases)
        write(name, f"[\n{one_to_a_line}\n]")


if __name__ == "__main__":
    main()
