"""Holds the blocking client's sockets to the end of an attempt.

httpx gives each read the whole timeout afresh, so an answer that stalls or trickles would outlast any deadline.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import httpx

from .exchange import Exchange

# A connection outlives the call that made it, and serves whichever thread takes it from the pool next.
_current_exchange: ContextVar[Exchange[Any]] = ContextVar("croupier_exchange")


@contextmanager
def timed_request(exchange: Exchange[Any], http: httpx.Client) -> Iterator[httpx.Request]:
    """Begins an attempt. Send its request, and read the answer, inside the `with`."""
    request = exchange.begin(http)
    request.extensions["trace"] = _limit_new_stream
    token = _current_exchange.set(exchange)
    try:
        yield request
    finally:
        _current_exchange.reset(token)


def _limit_new_stream(event: str, details: Mapping[str, Any]) -> None:
    if event.endswith((".connect_tcp.complete", ".start_tls.complete")):
        stream = details["return_value"]
        stream.read = _limited(stream.read)
        stream.write = _limited(stream.write)
        stream.start_tls = _limited(stream.start_tls)


def _limited(operation: Callable[..., object]) -> Callable[..., object]:
    def within_the_attempt(*arguments: object, **options: object) -> object:
        exchange = _current_exchange.get()
        exchange.require_time_left()
        options["timeout"] = exchange.seconds_left
        return operation(*arguments, **options)

    return within_the_attempt
