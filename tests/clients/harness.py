"""The real service on a free loopback port, and a relay in front of it that a test can make misbehave."""

import base64
import http.client
import json
import os
import re
import subprocess
import threading
import time
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from cryptography.hazmat.primitives import hpke
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PublicKey

ROOT = Path(__file__).resolve().parents[2]
BINARY = os.environ["CROUPIER_BIN"]
SUITE = hpke.Suite(hpke.KEM.X25519, hpke.KDF.HKDF_SHA256, hpke.AEAD.AES_128_GCM)
HELD = ("commitment", "seed_commitment", "client_seed", "log_key")


def run(*command, **options) -> str:
    """The output of a command that must succeed."""
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def in_javascript(cases) -> list:
    """What the JavaScript package makes of each case."""
    lines = "".join(f"{json.dumps(case)}\n" for case in cases)
    return [json.loads(line) for line in run("node", ROOT / "clients/js/test/driver.js", input=lines).split("\n")[:-1]]


def encrypt(proof, public_key: str, position: int = 0) -> str:
    """What anyone can do with a player's public key."""
    key = X25519PublicKey.from_public_bytes(bytes.fromhex(public_key))
    info = f"croupier/draw/{proof['id']}/{position}".encode()
    return base64.b64encode(SUITE.encrypt(json.dumps(proof).encode(), key, info=info)).decode()


def vectors(name: str):
    return json.loads((ROOT / "tests/vectors" / name).read_text(encoding="utf-8"))


def python_blocks(page: Path) -> list[str]:
    return re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


class Service:
    def __init__(self, folder: Path, *, tokens: bool = True):
        self.log = folder / "service.log"
        self.options = ["--data-dir", folder / "data"]
        if tokens:
            run(BINARY, "init", folder / "casino")
            self.options = ["--config", folder / "casino/croupier.toml"]
            self.token = (folder / "casino/dealer.token").read_text()
            self.auditor_token = (folder / "casino/auditor.token").read_text()
        self.start()

    def start(self) -> None:
        with self.log.open("w") as log:
            command = [BINARY, "serve", "--listen", "127.0.0.1:0", "--log-format", "json", *self.options]
            self.process = subprocess.Popen(command, stderr=log)
        deadline = time.monotonic() + 120
        while not (listening := re.search(r'"url":"http://(127\.0\.0\.1:\d+)\D', self.log.read_text())):
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.kill()
                raise AssertionError(f"the service did not start: {self.log.read_text()}")
            time.sleep(0.01)
        self.address = listening[1]
        self.url = f"http://{self.address}"

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def environment(self) -> dict[str, str]:
        return {**os.environ, "CROUPIER_URL": self.url, "CROUPIER_TOKEN": self.token}

    def audit(self, log_key: str) -> None:
        run(BINARY, "audit", self.url, "--log-key", log_key, "--token", self.auditor_token.strip())


@dataclass
class Answer:
    status: int
    body: bytes = b""
    headers: dict[str, str] = field(default_factory=dict)


class Relay:
    """Passes requests to the service, wherever that now listens.

    Each of `faults` meets one request. It is given a function that forwards the request, and returns the answer to
    send, or None to hang up.
    """

    def __init__(self, service: Service):
        self.faults = []
        self.requests: list[tuple[str, bytes]] = []
        relay = self

        class Handler(BaseHTTPRequestHandler):
            def forward(self) -> Answer:
                upstream = http.client.HTTPConnection(service.address, timeout=60)
                try:
                    upstream.request(self.command, self.path, self.body, dict(self.headers))
                    response = upstream.getresponse()
                    return Answer(response.status, response.read(), {"X-Request-Id": response.headers["X-Request-Id"]})
                except (OSError, http.client.HTTPException):
                    return Answer(502)
                finally:
                    upstream.close()

            def do_GET(self) -> None:
                self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                relay.requests.append((self.path, self.body))
                answer = relay.faults.pop(0)(self.forward) if relay.faults else self.forward()
                if answer:
                    self.send_response(answer.status)
                    for name, value in {"Content-Length": str(len(answer.body)), **answer.headers}.items():
                        self.send_header(name, value)
                    self.end_headers()
                    self.wfile.write(answer.body)

            do_POST = do_GET

            def log_message(self, *_) -> None:
                pass

        self.server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server.server_port}"
        threading.Thread(target=self.server.serve_forever, args=(0.01,), daemon=True).start()

    def stop(self) -> None:
        self.server.shutdown()
        self.server.server_close()
