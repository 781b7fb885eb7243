"""Rust, Python and JavaScript give every mutated document the same code, and claim the same for those that pass.

For a longer search, set DIFFERENTIAL_CASES and DIFFERENTIAL_SEED.
"""

import base64
import json
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from random import Random

from croupier_client import VerificationError, verify
from harness import BINARY, ROOT, run, vectors
from mutations import mutate

CASES = int(os.environ.get("DIFFERENTIAL_CASES", "3000"))
SEED = int(os.environ.get("DIFFERENTIAL_SEED", "1"))
# Each must come up, or the mutations have stopped reaching that check.
CODES = {"ok", "too_deep", "not_json", "repeated_member", "unsupported", "bad_member", "seed_commitment", "commitment"}
CODES |= {"client_seeds", "cards", "card_path", "held_commitment", "held_seed_commitment", "no_receipt", "checkpoint"}
CODES |= {"signature", "inclusion", "entry", "history", "receipt_mismatch", "held_client_seed", "near_miss"}


def in_python(file, held):
    try:
        return "ok", verify(file, **held).order_not_chosen
    except VerificationError as failure:
        return failure.code, False


def in_rust(file, held):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in held.items()]
    command = [BINARY, "verify", "-", "--json", *flags]
    done = subprocess.run(command, input=file, capture_output=True, check=False, timeout=300)
    assert done.stdout, done.stderr
    report = json.loads(done.stdout)
    return ("ok", report["order_not_chosen"]) if report["ok"] else (report["code"], False)


def all_in_javascript(cases):
    lines = [json.dumps({"document_base64": base64.b64encode(file).decode(), **held}) for file, held in cases]
    output = run("node", ROOT / "clients/js/test/driver.js", input="\n".join(lines) + "\n")
    return [(answer["code"], answer["order_proved"]) for answer in map(json.loads, output.splitlines())]


def test_three_verifiers_agree(tmp_path):
    random = Random(SEED)
    files = ("documents.json", "documents-v2.json", "verdicts.json")
    sound = [case for file in files for case in vectors(file) if case["expect"] == "ok"]
    # The few large ones would take most of the time, and add no kind of member.
    small = [case for case in sound if case["document"].startswith("{") and len(case["document"]) < 20_000]
    cases = [mutate(random, random.choice(small)) for _ in range(CASES)]

    with ThreadPoolExecutor(2) as pool:
        rust = list(pool.map(lambda case: in_rust(*case), cases))
    python = [in_python(*case) for case in cases]
    disagreements = []
    for number, outcomes in enumerate(zip(rust, python, all_in_javascript(cases), strict=True)):
        if len(set(outcomes)) > 1:
            file, held = cases[number]
            (tmp_path / f"{number}.json").write_bytes(file)
            disagreements.append(f"{tmp_path}/{number}.json: Rust, Python, JavaScript give {outcomes}, holding {held}")
    assert not disagreements, "\n".join(disagreements)
    assert {code for code, _ in rust} >= CODES
    assert ("ok", True) in rust
