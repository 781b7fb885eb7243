"""Thousands of raw connections to a service on loopback, from one thread."""

import http.client
import json
import resource
import socket

from endpoint import Answer


class Crowd:
    def __init__(self, endpoint):
        self.endpoint, self.sockets = endpoint, []
        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for connection in self.sockets:
            connection.close()

    def connect(self, first_bytes=b""):
        self.sockets.append(socket.create_connection(("127.0.0.1", self.endpoint.port), timeout=60))
        self.sockets[-1].sendall(first_bytes)
        return self.sockets[-1]

    def order(self, body):
        """The bytes of a dealer's request for a shoe."""
        text = json.dumps(body)
        headers = f"Host: test\r\nAuthorization: Bearer {self.endpoint.dealer}\r\nContent-Length: {len(text)}"
        return f"POST /decks HTTP/1.1\r\n{headers}\r\n\r\n{text}".encode()


def answer_on(connection):
    with http.client.HTTPResponse(connection) as response:
        response.begin()
        return Answer(response.status, response.headers, response.read())


def last_words(connection):
    """What the service sends before it closes the connection, which it must."""
    try:
        with connection.makefile("rb") as stream:
            return stream.read()
    except ConnectionResetError:
        return b""
