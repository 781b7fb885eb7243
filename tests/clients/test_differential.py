"""Rust, Python and JavaScript give every mutated input the same code, and claim the same for those that pass.

For a longer search, set DIFFERENTIAL_CASES and DIFFERENTIAL_SEED.
"""

import base64
import json
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from random import Random

from croupier_client import VerificationError
from harness import in_javascript, run, vectors
from mutated_endorsements import mutate_endorsed
from mutations import mutate, mutate_play
from outcomes import player_of
from verifiers import verify_in_python, verify_in_rust

CASES = int(os.environ.get("DIFFERENTIAL_CASES", "3000"))
SEED = int(os.environ.get("DIFFERENTIAL_SEED", "1"))
# Each must come up, or the mutations have stopped reaching that check.
CODES = {"ok", "too_deep", "not_json", "repeated_member", "unsupported", "bad_member", "seed_commitment", "commitment"}
CODES |= {"client_seeds", "cards", "card_path", "held_commitment", "held_seed_commitment", "no_receipt", "checkpoint"}
CODES |= {"signature", "inclusion", "entry", "history", "receipt_mismatch", "held_client_seed", "near_miss"}
HAND_CODES = {"ok", "bad_member", "history", "wrong_play", "card_path", "receipt_mismatch", "held_client_seed"}
PLAY_CODES = {"ok", "mistake", "history", "not_ended", "wrong_key", "shown_without_consent", "unaccounted"}
PLAY_CODES |= {"extra_step", "wrong_step", "wrong_play", "missing_step"}


def sound_vectors(*files, longest=20_000):
    sound = [case for file in files for case in vectors(file) if case["expect"] == "ok"]
    # The few large ones would take most of the time, and add no kind of member.
    return [case for case in sound if case["document"].startswith("{") and len(case["document"]) < longest]


def agreed(folder, cases, rust, python):
    """The answers, once JavaScript and the other two are seen to give the same."""
    disagreements = []
    for number, answers in enumerate(zip(rust, python, in_javascript(cases), strict=True)):
        if not answers[0] == answers[1] == answers[2]:
            path = folder / f"{number}.json"
            path.write_text(json.dumps({"case": cases[number], "answers": answers}))
            disagreements.append(f"{path}: Rust, Python, JavaScript give {[answer['code'] for answer in answers]}")
    assert not disagreements, "\n".join(disagreements)
    return rust


def agreed_verdicts(folder, sound, count, damage=mutate):
    random = Random(SEED)
    inputs = [damage(random, random.choice(sound)) for _ in range(count)]
    with ThreadPoolExecutor(2) as pool:
        rust = list(pool.map(lambda given: verify_in_rust(*given), inputs))
    cases = [{"document_base64": base64.b64encode(file).decode(), **held} for file, held in inputs]
    return agreed(folder, cases, rust, [verify_in_python(*given) for given in inputs])


def test_three_verifiers_agree(tmp_path):
    sound = sound_vectors("documents.json", "documents-v2.json", "verdicts.json", "slips.json")
    verdicts = agreed_verdicts(tmp_path, sound, CASES)
    assert {verdict["code"] for verdict in verdicts} >= CODES
    assert {"code": "ok", "order_proved": True} in verdicts


def test_three_verifiers_agree_on_hand_records(tmp_path):
    verdicts = agreed_verdicts(tmp_path, sound_vectors("hands.json", longest=50_000), CASES // 10)
    assert {verdict["code"] for verdict in verdicts} >= HAND_CODES
    assert {verdict.get("outcome") for verdict in verdicts} == {None, "open", "finished", "void", "ended"}


def test_three_verifiers_agree_on_endorsements(tmp_path):
    sound = [
        case
        for case in sound_vectors("endorsements.json")
        if "log" in case and '"endorsements":["croupier/' in case["document"]
    ]
    verdicts = agreed_verdicts(tmp_path, sound, CASES // 6, mutate_endorsed)
    assert {verdict["code"] for verdict in verdicts} >= {"ok", "signature", "wrong_log"}
    assert {verdict.get("through_restore") for verdict in verdicts} == {None, False, True}


def check_play_in_python(case):
    player = player_of(case["player"])
    try:
        result = player.check_play(
            base64.b64decode(case["document_base64"]), case["salt"], case["steps"], case["showed"]
        )
    except VerificationError as failure:
        return {"code": failure.code}
    except (TypeError, ValueError):
        return {"code": "mistake"}
    return {"code": "ok", "result": asdict(result)}


def test_three_players_agree_on_the_play(tmp_path):
    random = Random(SEED)
    sound = [case for case in sound_vectors("play.json") if len(case["steps"]) < 100]
    cases = [mutate_play(random, random.choice(sound)) for _ in range(CASES // 8)]
    output = run(os.environ["CHECK_PLAY_BIN"], input="".join(f"{json.dumps(case)}\n" for case in cases))
    rust = [json.loads(line) for line in output.split("\n")[:-1]]
    for answer in rust:
        answer.pop("detail", None)
    answers = agreed(tmp_path, cases, rust, [check_play_in_python(case) for case in cases])
    assert {answer["code"] for answer in answers} >= PLAY_CODES
    assert {answer["result"]["outcome"] for answer in answers if "result" in answer} == {"finished", "void"}
