"""Runs `croupier lab` for the scripts beside this one. The binary is $CROUPIER_BIN, or the release build."""

import json
import os
import subprocess

BINARY = os.environ.get("CROUPIER_BIN", "target/release/croupier")


def lab(*arguments, stdin=None):
    """The JSON report of one command."""
    command = [BINARY, "lab", *map(str, arguments), "--json"]
    done = subprocess.run(command, input=stdin, capture_output=True, text=True, check=False)
    assert done.stdout, done.stderr
    return json.loads(done.stdout)


def measured(report):
    """The tests that ran, by name."""
    return {test["name"]: test for test in report["tests"] if "p_value" in test}
