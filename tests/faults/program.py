"""Running commands and waiting for things, each with a bound."""

import os
import re
import subprocess
import time
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[2]
BINARY = str(Path(os.environ["CROUPIER_BIN"]).resolve())
# The caller's own settings must not reach the services under test.
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith(("CROUPIER_", "PG"))}


def run(*command, status=0, env=None, **options):
    """Standard output, or standard error if a failure is expected. Any `status` will do if it is None."""
    command = [str(word) for word in command]
    done = subprocess.run(
        command, check=False, capture_output=True, text=True, timeout=300, env=ENVIRONMENT | (env or {}), **options
    )
    assert status in (None, done.returncode), f"{command} exited {done.returncode}:\n{done.stdout}\n{done.stderr}"
    return (done.stderr if status == 2 else done.stdout).strip()


def croupier(*arguments, **options):
    return run(BINARY, *arguments, **options)


def documented(page, heading):
    """The first block of commands under a heading in docs/."""
    text = (REPOSITORY / "docs" / page).read_text().partition(f"# {heading}\n")[2]
    return re.search(r"^```\w+\n(.*?)^```", text, re.MULTILINE | re.DOTALL)[1]


def until(condition, what, seconds=90):
    """The first true value of `condition`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {what}"
        time.sleep(0.05)
    return value
