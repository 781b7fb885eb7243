"""Seeded damage to a receipt's endorsements. A changed note is mostly signed again, or its signature would hide the rest."""

import json
import sys
from random import Random

from harness import ROOT
from mutations import VALUES, as_bytes, edit_list, edit_text

sys.path.append(str(ROOT / "tests/vectors"))
from generator import notes

SIGNERS = [notes.ROOT, notes.OTHER_ROOT, notes.STRANGER, *notes.LOGS]
SIGNERS_BY_KEY = {signer.key: signer for signer in SIGNERS}
# The later restores would crowd out the keys that most chains have.
COMMON_SIGNERS = SIGNERS[:6]
PREFIXES = ["", "t", "table 7/", "table 7/round 1", "table 7/round 11", "table 8/", "é" * 64, "é" * 64 + "1", "🂡"]


def edit_note(random: Random, note: str) -> str:
    lines = note.split("\n")[:4]
    signer = SIGNERS_BY_KEY[lines[1]]
    choice = random.random()
    if choice < 0.1:
        return edit_text(random, note)
    if choice < 0.2:
        return note + edit_text(random, note.rpartition("\n\n")[2])
    if choice < 0.45:
        lines[3] = edit_text(random, lines[3])
    elif choice < 0.6:
        number = random.randrange(3)
        lines[number] = edit_text(random, lines[number])
    elif choice < 0.7:
        lines[2] = random.choice(COMMON_SIGNERS).key
    elif choice < 0.75:
        lines = edit_list(random, lines)
    else:
        lines[0] = notes.ENDORSEMENT
        lines[3] = f"prefix {json.dumps(random.choice(PREFIXES), ensure_ascii=random.random() < 0.5)}"
    # Half a surrogate pair has no bytes to sign.
    return signer.note(*(line.replace("\ud800", "?") for line in lines))


def new_note(random: Random) -> str:
    by = random.choice(COMMON_SIGNERS)
    to = random.choice(COMMON_SIGNERS)
    return random.choice([by.endorses(to, random.choice(PREFIXES)), by.restored_as(to), random.choice(notes.RESTORES)])


def mutate_endorsed(random: Random, case) -> tuple[bytes, dict[str, str]]:
    """A file made from a sound vector of endorsements.json, and what its checker holds."""
    document = json.loads(case["document"])
    receipt = document.get("receipt", document)
    chain = receipt["endorsements"]
    number = random.randrange(len(chain))
    choice = random.random()
    if choice < 0.6:
        chain[number] = edit_note(random, chain[number])
    elif choice < 0.7:
        chain.insert(random.randint(0, len(chain)), new_note(random))
    elif choice < 0.85:
        receipt["endorsements"] = edit_list(random, chain)
    elif choice < 0.9:
        value = random.choice(VALUES)
        receipt["endorsements"] = random.choice([value, [*chain, value]])
    else:
        receipt.update(random.choice(COMMON_SIGNERS).signs(receipt, chain))
    log_key = case["log_key"] if random.random() < 0.8 else random.choice(COMMON_SIGNERS).key
    return as_bytes(json.dumps(document, ensure_ascii=random.random() < 0.5)), {"log_key": log_key}
