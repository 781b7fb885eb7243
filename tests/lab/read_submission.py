"""Writes a submission, and reads it by running the commands on its cover page exactly as they are printed.

The seeds are fresh, so nothing here rests on one p-value. Needs Dieharder and sha256sum.
"""

import html
import json
import os
import re
import subprocess
import tempfile
from pathlib import Path

from command import BINARY

RAW_FILES = 3
# Birthdays, two for runs, monobit, and the runs test of STS.
RESULTS_PER_FILE = 5


def run(script, folder):
    path = f"{Path(BINARY).resolve().parent}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "PATH": path}
    return subprocess.run(
        ["sh", "-c", script], cwd=folder, env=environment, capture_output=True, text=True, check=False
    )


def printed_command(folder, name):
    cover = (folder / "cover.html").read_text()
    return html.unescape(re.search(f'<pre id="{name}">(.*?)</pre>', cover, re.DOTALL)[1])


with tempfile.TemporaryDirectory() as work:
    folder = Path(work)
    written = run("croupier lab submission . --game holdem=standard --shuffles 2000 --bytes 40,000,000", folder)
    assert written.returncode in (0, 1), written.stderr

    checked = run("sha256sum -c SHA256SUMS", folder)
    assert checked.returncode == 0, checked.stdout + checked.stderr

    report = json.loads((folder / "games/holdem/protocol-1/report.json").read_text())
    again = run(printed_command(folder, "retest") + " --json", folder)
    assert json.loads(again.stdout)["tests"] == report["tests"], again.stderr
    assert len(report["controls"]) == 10

    dieharder = run(printed_command(folder, "dieharder"), folder)
    print(dieharder.stdout)
    # Dieharder exits with 0 even if its input runs out, and says so only here.
    assert not dieharder.stderr, dieharder.stderr
    for output in dieharder.stdout.split("raw/")[1:]:
        results = re.findall("PASSED|WEAK|FAILED", output)
        # Dieharder fails sound data about once in a thousand results, and bytes in the wrong form fail most.
        assert len(results) == RESULTS_PER_FILE and results.count("FAILED") <= 1, output
    assert dieharder.stdout.count("raw/") == RAW_FILES
