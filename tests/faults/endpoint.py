"""A service as its callers see it: a port on loopback, and two tokens."""

import http.client
import json
import ssl
from dataclasses import dataclass
from pathlib import Path

LOST = (OSError, http.client.HTTPException)


@dataclass
class Answer:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    def json(self):
        return json.loads(self.body)


class Caller:
    """One kept-alive connection, opened again after an error."""

    def __init__(self, connection, token):
        self.connection = connection
        self.headers = {"Authorization": f"Bearer {token}"} if token else {}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.connection.close()

    def send(self, method, path, body=None):
        try:
            self.connection.request(method, path, None if body is None else json.dumps(body).encode(), self.headers)
            response = self.connection.getresponse()
            return Answer(response.status, response.headers, response.read())
        except LOST:
            self.connection.close()
            raise


@dataclass
class Endpoint:
    port: int
    dealer: str
    auditor: str
    ca: Path | None = None

    @property
    def url(self):
        return f"{'https' if self.ca else 'http'}://127.0.0.1:{self.port}"

    def caller(self, token=None):
        if self.ca:
            trust = ssl.create_default_context(cafile=self.ca)
            return Caller(http.client.HTTPSConnection("127.0.0.1", self.port, timeout=30, context=trust), token)
        return Caller(http.client.HTTPConnection("127.0.0.1", self.port, timeout=30), token)

    def send(self, method, path, body=None, token=None):
        with self.caller(token) as caller:
            return caller.send(method, path, body)

    def post(self, path, body=None):
        return self.send("POST", path, body, self.dealer)

    def get(self, path, token=None):
        """An answer that must be a 200."""
        answer = self.send("GET", path, token=token)
        assert answer.status == 200, f"{path}: {answer.status} {answer.body}"
        return answer

    def status(self, path):
        """None if nothing answers."""
        try:
            return self.send("GET", path).status
        except LOST:
            return None

    def log_key(self):
        return self.get("/log/key", self.auditor).body.decode().strip()

    def metrics(self):
        lines = self.get("/metrics", self.auditor).body.decode().splitlines()
        return {name: float(value) for name, value in (line.split() for line in lines if line[0] != "#")}
