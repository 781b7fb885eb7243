"""Python's and Rust's verdicts on a file, in the form that the JavaScript package's driver gives its own."""

import json
import subprocess

from croupier_client import VerificationError, verify
from harness import BINARY
from outcomes import hand_claims

HAND_CLAIMS = ("anchors", "outcome", "cards", "timeline")


def verify_in_python(file, held):
    try:
        verdict = verify(file, **held)
    except VerificationError as failure:
        return {"code": failure.code, "order_proved": False}
    claims = hand_claims(verdict) if verdict.type == "hand" else {}
    if verdict.log is not None:
        claims |= {"log": verdict.log, "through_restore": verdict.through_restore}
    return {"code": "ok", "order_proved": verdict.order_not_chosen, **claims}


def verify_in_rust(file, held):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in held.items()]
    command = [BINARY, "verify", "-", "--json", *flags]
    done = subprocess.run(command, input=file, capture_output=True, check=False, timeout=300)
    assert done.stdout, done.stderr
    report = json.loads(done.stdout)
    if not report["ok"]:
        return {"code": report["code"], "order_proved": False}
    claims = {name: report[name] for name in HAND_CLAIMS} if report["type"] == "hand" else {}
    claims |= {name: report[name] for name in ("log", "through_restore") if name in report}
    return {"code": "ok", "order_proved": report["order_not_chosen"], **claims}
