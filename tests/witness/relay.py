"""A server in front of another, which a test can make misbehave."""

import select
import socket
import threading
from collections.abc import Callable
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from programs import Server, request

Answer = tuple[int, bytes]


@dataclass
class Call:
    path: str
    body: bytes | None
    connection: socket.socket
    upstream: Server

    def forward(self) -> Answer:
        return request(self.upstream.url + self.path, self.body)

    def is_waiting(self) -> bool:
        """Whether the caller has yet to hang up."""
        readable, _, _ = select.select([self.connection], [], [], 0)
        return not readable


class Relay:
    def __init__(self, upstream: Server) -> None:
        self.calls: list[Call] = []
        # Gives the answer to a call, or None to hang up.
        self.answer: Callable[[Call], Answer | None] = Call.forward
        relay = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self) -> None:
                body = self.rfile.read(int(self.headers.get("Content-Length", 0))) or None
                call = Call(self.path, body, self.connection, upstream)
                relay.calls.append(call)
                if answer := relay.answer(call):
                    status, text = answer
                    self.send_response(status)
                    self.send_header("Content-Length", str(len(text)))
                    self.send_header("Connection", "close")
                    self.end_headers()
                    self.wfile.write(text)

            do_POST = do_GET

            def log_message(self, *_: object) -> None:
                pass

        self.server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server.server_port}"
        threading.Thread(target=self.server.serve_forever, args=(0.05,), daemon=True).start()

    def always(self, answer: Answer | None) -> None:
        self.answer = lambda _: answer

    def hold(self) -> threading.Event:
        """Keeps each call waiting until the event is set, and then forwards it."""
        released = threading.Event()
        self.answer = lambda call: call.forward() if released.wait() else None
        return released

    def stop(self) -> None:
        self.server.shutdown()
        self.server.server_close()
