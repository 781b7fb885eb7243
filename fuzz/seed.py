"""Writes each target's first inputs to fuzz/corpus, from the known answers in tests/vectors."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

FUZZ = Path(__file__).resolve().parent


def vectors(name: str) -> Any:
    return json.loads((FUZZ.parent / "tests" / "vectors" / f"{name}.json").read_bytes())


def write(target: str, inputs: Iterable[str | bytes]) -> None:
    folder = FUZZ / "corpus" / target
    folder.mkdir(parents=True, exist_ok=True)
    for given in inputs:
        data = given.encode() if isinstance(given, str) else given
        (folder / hashlib.sha256(data).hexdigest()).write_bytes(data)


def deal_files(cards: list[str]) -> list[str | bytes]:
    deals = [cards[cut:] + cards[:cut] for cut in range(3)]
    files = ["\n".join(separator.join(deal) for deal in deals) for separator in " ,;\t"]
    files += ["\r\n".join(map(json.dumps, deals)), "Deals\n" + "\n".join(map(repr, deals))]
    return [*files, files[0].encode("utf-16")]


def main() -> None:
    log, documents = vectors("log"), [case["document"] for case in vectors("documents")]
    entries = [logged["entry"] for logged in log["entries"]]
    bundle = b"".join(len(entry).to_bytes(2, "big") + entry for entry in map(str.encode, entries))
    cards = json.loads(documents[0])["cards"]

    write("document", [*documents, documents[0].encode("utf-16")])
    write("entry", [*entries, "\n".join(entries[:2]), "\n".join(entries[2:])])
    write("checkpoint", [log["log_key"], log["empty_checkpoint"], *(logged["checkpoint"] for logged in log["entries"])])
    write("tile", [bundle, "0/000", "entries/000.p/8", "1/x001/x234/067.p/7"])
    write("deals", [*deal_files(cards), *deal_files(cards[:4]), *deal_files([str(number) for number in range(12)])])


if __name__ == "__main__":
    main()
