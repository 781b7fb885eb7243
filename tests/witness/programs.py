"""The real service and a real witness, each on a free loopback port."""

import json
import os
import re
import shutil
import subprocess
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

CROUPIER = os.environ["CROUPIER_BIN"]
WITNESS = os.environ["WITNESS_BIN"]
PATIENCE_SECONDS = 120

T = TypeVar("T")


def eventually(condition: Callable[[], T | None]) -> T:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return result


def run(*command: str | Path, code: int = 0) -> str:
    """All that a command printed. It must exit with `code`."""
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_SECONDS, check=False)
    assert done.returncode == code, done.stdout + done.stderr
    return done.stdout + done.stderr


def request(url: str, body: bytes | None = None) -> tuple[int, bytes]:
    try:
        with urllib.request.urlopen(url, body, timeout=PATIENCE_SECONDS) as answer:
            return answer.status, answer.read()
    except urllib.error.HTTPError as refusal:
        return refusal.code, refusal.read()


def size_of(note: str) -> int:
    return int(note.split("\n")[1])


class Exited(Exception):
    """A server ended before it listened. The message is its log."""


class Server:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.log = folder.with_suffix(".log")
        self.url = ""
        self.process: subprocess.Popen[bytes] | None = None

    def launch(self, *command: str | Path) -> None:
        with self.log.open("w") as log:
            self.process = subprocess.Popen(command, stderr=log)

    def await_listening(self) -> None:
        def address() -> re.Match[str] | None:
            assert self.process
            if self.process.poll() is not None:
                raise Exited(self.log.read_text())
            return re.search(r"listening.*?(http://127\.0\.0\.1:\d+)\D", self.log.read_text())

        self.url = eventually(address)[1]

    def stop(self) -> None:
        if self.process:
            self.process.terminate()
            self.process.wait(PATIENCE_SECONDS)


class Service(Server):
    """It has no tokens, so every caller is both its dealer and its auditor."""

    def __init__(self, folder: Path, storage: list[str | Path] | None = None) -> None:
        super().__init__(folder)
        self.storage = storage or ["--data-dir", folder]
        self.key = ""

    def begin(self, policy: Path | None = None) -> None:
        options: list[str | Path] = ["--witness-policy", policy] if policy else []
        self.launch(CROUPIER, "serve", "--listen", "127.0.0.1:0", "--anonymous-rate", "0", *self.storage, *options)

    def start(self, policy: Path | None = None) -> None:
        self.stop()
        self.begin(policy)
        self.await_listening()
        self.key = self.get("/log/key").strip()

    def copy_to(self, other: "Service") -> None:
        """Copies the whole machine: the database, the keyring and the checkpoint file. Both are left stopped."""
        self.stop()
        other.stop()
        shutil.rmtree(other.folder, ignore_errors=True)
        shutil.copytree(self.folder, other.folder)

    def get(self, path: str) -> str:
        status, body = request(self.url + path)
        assert status == 200, body
        return body.decode()

    def deal(self, shoes: int = 1, **options: Any) -> None:
        for _ in range(shoes):
            status, body = request(f"{self.url}/decks", json.dumps({"hold": True, **options}).encode())
            assert status == 201, body

    def fill_a_tile(self) -> None:
        """Adds 260 entries in few requests. Proofs then span two levels of tiles."""
        for _ in range(10):
            _, shoe = request(f"{self.url}/decks", b'{"hold": true}')
            draws = json.dumps({"draws": [{"count": 1}] * 25}).encode()
            status, body = request(f"{self.url}/decks/{json.loads(shoe)['id']}/draws", draws)
            assert status == 200, body

    def size(self) -> int:
        return size_of(self.get("/log/checkpoint"))

    def witnessed(self) -> str | None:
        status, body = request(f"{self.url}/log/witnessed")
        assert status in (200, 404), body
        return body.decode() if status == 200 else None

    def await_witnessed(self) -> str:
        """The witnessed checkpoint, once it has all that has been dealt."""
        size = self.size()
        return eventually(lambda: note if (note := self.witnessed()) and size_of(note) >= size else None)

    def metric(self, name: str) -> int:
        found = re.search(rf"^croupier_{name} (\d+)$", self.get("/metrics"), re.MULTILINE)
        assert found, name
        return int(found[1])

    def events(self, kind: str) -> list[dict[str, Any]]:
        return [event for event in json.loads(self.get("/events"))["events"] if event["event"] == kind]


class Witness(Server):
    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        folder.mkdir()
        self.config = folder / "witness.json"
        name = f"witness.example/{folder.name}"
        printed = self.command("init", "--name", name, "--listen", "127.0.0.1:0")
        self.key = re.findall(rf"{name}\+\S+", printed)[0]

    def command(self, *words: str) -> str:
        return run(WITNESS, *words, "--config", self.config)

    def enrol(self, log_key: str) -> None:
        """Trusts the log, and serves on a new port."""
        self.stop()
        self.command("add-log", "--origin", log_key.split("+")[0], "--vkey", log_key)
        self.launch(WITNESS, "serve", "--config", self.config)
        self.await_listening()
