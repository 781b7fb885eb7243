"""Writes each target's first inputs to fuzz/corpus, from the known answers in tests/vectors."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

FUZZ = Path(__file__).resolve().parent
PBN = """% PBN 2.1
[Board "1"] {a remark}
[Deal "E:87.A75.JT5.QJ943 6.KQJ9643.Q3.A86 KQJ952.T2.A86.K2 AT43.8.K9742.T75"]

[Board "#"] ; another
[Deal "#"]
"""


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
    files += ["\n".join(map("".join, deals)), "\n\n".join(map("\n".join, deals))]
    files += ["\n".join(",".join([*deal, str(row), "ok"]) for row, deal in enumerate(deals))]
    reveals = [{"seed_commitment": deal[0], "pack": {"cards": cards}, "cards": deal} for deal in deals]
    files += [json.dumps(deals), json.dumps(deals, indent=1), json.dumps({"reveals": reveals})]
    # The target picks its options by the input's length.
    return [*(file + "\n" * padding for file in [*files, PBN] for padding in range(4)), files[0].encode("utf-16")]


def endorsement_lists() -> Iterable[str]:
    for case in vectors("endorsements"):
        notes = json.loads(case["document"]).get("endorsements")
        if isinstance(notes, list):
            yield "\0".join(map(str, notes))


def main() -> None:
    log, documents = vectors("log"), [case["document"] for case in vectors("documents")]
    entries = [logged["entry"] for logged in log["entries"]]
    bundle = b"".join(len(entry).to_bytes(2, "big") + entry for entry in map(str.encode, entries))
    cards = json.loads(documents[0])["cards"]
    later = [case for name in ("documents-v2", "verdicts", "player", "hands", "slips") for case in vectors(name)]
    receipt = next(json.loads(case["document"]) for case in vectors("documents-v2") if case["name"] == "receipt")

    write("document", [*documents, documents[0].encode("utf-16")])
    write("document", [case[member] for case in later for member in ("document", "encrypted") if member in case])
    write("document", [case["document"] for case in vectors("endorsements")])
    write("endorsement", endorsement_lists())
    write("steps", [json.dumps(case["steps"]) for case in vectors("play") if len(case["steps"]) < 100])
    write("entry", ["\n".join(proven["entry"] for proven in receipt["entries"])])
    write("entry", [*entries, "\n".join(entries[:2]), "\n".join(entries[2:])])
    write("checkpoint", [log["log_key"], log["empty_checkpoint"], *(logged["checkpoint"] for logged in log["entries"])])
    write("tile", [bundle, "0/000", "entries/000.p/8", "1/x001/x234/067.p/7"])
    write("deals", [*deal_files(cards), *deal_files(cards[:4]), *deal_files([str(number) for number in range(12)])])
    write("policy", [(FUZZ / "samples" / "witnesses.policy").read_bytes(), "quorum none\n"])
    note = (FUZZ / "samples" / "witnessed.note").read_text(encoding="utf-8")
    write("witnessed", [note, *note.splitlines(keepends=True)])


if __name__ == "__main__":
    main()
