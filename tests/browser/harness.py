"""A running service, and the page as a player uses it."""

import base64
import contextlib
import hashlib
import json
import os
import re
import socket
import subprocess
import tempfile
import time
import urllib.request
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[2]
PHONE = {"width": 360, "height": 780}
DESKTOP = {"width": 1280, "height": 900}
AUDITOR_TOKEN = "an-auditor-token-for-the-browser-tests"

FILL_AND_CHECK = """fields => {
    for (const [id, value] of Object.entries(fields)) {
        const field = document.getElementById(id);
        field.value = value;
        field.dispatchEvent(new Event("input", { bubbles: true }));
    }
    document.getElementById("check").click();
}"""


def vectors(name):
    cases = json.loads((REPOSITORY / f"tests/vectors/{name}.json").read_text(encoding="utf-8"))
    assert cases
    return cases


def shuffle_named(name):
    return next(vector for vector in vectors("shuffles") if vector["name"] == name)


def tagged_hash(*fields):
    return hashlib.sha256(b"".join(len(field).to_bytes(2, "big") + field for field in fields)).digest()


def seed_hash(seed):
    return tagged_hash(b"croupier/v1/client", seed.encode()).hex()


def hand_link(url, record, more=""):
    text = json.dumps(record, separators=(",", ":"), ensure_ascii=False)
    return f"{url}/#hand={base64.urlsafe_b64encode(text.encode()).decode().rstrip('=')}{more}"


class Service:
    def __init__(self, url, token):
        self.url = url
        self.token = token
        self.headers = {"Authorization": f"Bearer {token}"} if token else {}

    def text(self, path, body=None):
        data = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(self.url + path, data, self.headers)
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=20) as response:
            return response.read().decode()

    def call(self, path, body=None):
        return json.loads(self.text(path, body))

    def closed_shoe(self, client_seeds=None, draws=(), **options):
        """Plays a shoe to its end and returns its reveal."""
        if client_seeds:
            options["await_client_seeds"] = True
        shoe = "/decks/" + self.call("/decks", {"hold": bool(draws), **options})["id"]
        if client_seeds:
            self.call(f"{shoe}/shuffle", {"client_seeds": client_seeds})
        for draw in draws:
            self.call(f"{shoe}/draw", draw)
        self.call(f"{shoe}/close", {})
        return self.call(f"{shoe}/reveal")


@contextlib.contextmanager
def serve(directory, *arguments, token=None):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    command = [os.environ["CROUPIER_BIN"], "serve", "--listen", address, "--data-dir", directory / "data", *arguments]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("CROUPIER_")}
    log = directory / "service.log"
    with log.open("wb") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output, env=environment, cwd=directory)
    try:
        service = Service(f"http://{address}", token)
        deadline = time.monotonic() + 60
        while True:
            with contextlib.suppress(OSError):
                service.text("/readyz")
                break
            assert process.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.05)
        yield service
    finally:
        process.kill()
        process.wait()


def with_pinned_keys(html, *keys):
    return re.sub(r'data-log-keys="[^"]*"', f'data-log-keys="{" ".join(keys)}"', html, count=1)


class Verifier:
    def __init__(self, page, downloads):
        self.page = page
        self.downloads = downloads
        self.requests = []
        self.errors = []
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", self._note_policy_violation)

    def _note_policy_violation(self, message):
        if re.search("Content.Security.Policy", message.text):
            self.errors.append(message.text)

    def check(self, document, commitment="", seed="", log_key="", seed_commitment=""):
        """Pastes into every field and presses Check, in one call: the suite does this a thousand times."""
        fields = {
            "document": document if isinstance(document, str) else json.dumps(document),
            "commitment": commitment,
            "seed-commitment": seed_commitment,
            "client-seed": seed,
            "log-key": log_key,
        }
        self.page.evaluate(FILL_AND_CHECK, fields)
        return self.outcome()

    def unfold(self, selector):
        self.page.click(f"{selector} > summary")

    def choose(self, content):
        with tempfile.NamedTemporaryFile(suffix=".json") as file:
            Path(file.name).write_bytes(content)
            self.page.set_input_files("#file", file.name)
            return self.outcome()

    def wait_for(self, find, what):
        deadline = time.monotonic() + 60
        while not (found := find()):
            assert time.monotonic() < deadline, f"gave up waiting for {what}"
            self.page.wait_for_timeout(50)
        return found

    def expect_violation(self, directive):
        """Waits for the browser to report a breach of the policy, which then does not fail the test."""
        self.wait_for(lambda: any(directive in error for error in self.errors), f"a breach of {directive}")
        self.errors.clear()

    def download(self, button):
        """The file that a button saves. Playwright misses Firefox's downloads, so this watches their folder."""
        earlier = set(self.downloads.iterdir())
        self.page.click(button)

        def whole_file():
            new = list(set(self.downloads.iterdir()) - earlier)
            # Until it is whole, a download has another suffix or an empty stand-in.
            return len(new) == 1 and new[0].suffix in ("", ".html", ".json") and new[0].read_bytes()

        return self.wait_for(whole_file, "a download")

    def outcome(self):
        """The verdict's level, and its code if it has one."""
        level = self.page.get_attribute("#verdict", "data-level")
        return " ".join([level, *self.texts("#code")])

    def headline(self):
        return self.page.text_content("#verdict h2")

    def texts(self, selector):
        return self.page.locator(selector).all_text_contents()

    def text(self, selector):
        return " ".join(self.texts(selector))

    def cards(self, within="#shoe"):
        """The labels of the cards on show, read back from their faces."""
        suits = str.maketrans("♣♦♥♠", "cdhs", "\ufe0e★")
        faces = self.page.locator(f"{within} .card").evaluate_all(
            "cards => cards.map(card => [card.classList.contains('custom'), card.textContent])"
        )
        return [text if custom else text.replace("10", "T").translate(suits) for custom, text in faces]
