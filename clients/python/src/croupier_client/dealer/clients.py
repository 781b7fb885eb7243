"""The blocking and the async client."""

import asyncio
import functools
import re
import ssl
import time
from collections.abc import AsyncIterator, Callable, Coroutine, Iterator
from contextlib import aclosing, closing
from typing import Any, Concatenate, Generic, ParamSpec, Self, TypeVar

import httpx

from . import calls
from .answers import Json, OnDamaged, Page, Shoe, State
from .calls import Call
from .exchange import Exchange, Passing, Retries

P = ParamSpec("P")
T = TypeVar("T")
Http = TypeVar("Http", httpx.Client, httpx.AsyncClient)

# In the order that a shoe passes through them, so that one shuffled during the listing is not missed.
LIVE_STATES: tuple[State, ...] = ("awaiting_seeds", "open")
DEFAULT_RETRIES = Retries()


class _Client(Generic[Http]):
    _http_type: type[Http]

    def __init__(
        self,
        url: str,
        token: str | None = None,
        *,
        timeout: float = 10.0,
        retries: Retries = DEFAULT_RETRIES,
        tls: ssl.SSLContext | None = None,
    ) -> None:
        """`timeout` is the seconds allowed for each attempt. `tls` can trust a private authority."""
        url = url.strip()
        if not re.match(r"https?://[^/]", url, re.IGNORECASE):
            raise ValueError("the service's URL must start with http:// or https://, as in http://127.0.0.1:8052")
        headers = {} if token is None else {"Authorization": _bearer(token)}
        self._http: Http = self._http_type(base_url=url, headers=headers, timeout=timeout, verify=tls or True)
        self._retries, self._timeout = retries, timeout


def _bearer(token: str) -> str:
    # A token is usually read from a file, with its line ending and perhaps a byte-order mark.
    token = token.removeprefix("\ufeff").strip()
    # Checked here because httpx's own complaint would quote the token.
    if not re.fullmatch(r"[!-~]+", token):
        raise ValueError("the token is empty, or has a space or a character that is not ASCII")
    return f"Bearer {token}"


def _blocking(declare: Callable[P, Call[T]]) -> Callable[Concatenate["Croupier", P], T]:
    def method(client: "Croupier", /, *args: P.args, **kwargs: P.kwargs) -> T:
        return client._send(declare(*args, **kwargs))

    functools.update_wrapper(method, declare)
    return method


def _awaited(declare: Callable[P, Call[T]]) -> Callable[Concatenate["AsyncCroupier", P], Coroutine[Any, Any, T]]:
    async def method(client: "AsyncCroupier", /, *args: P.args, **kwargs: P.kwargs) -> T:
        return await client._send(declare(*args, **kwargs))

    functools.update_wrapper(method, declare)
    return method


class Croupier(_Client[httpx.Client]):
    """A connection to the service, which threads may share. A player's app makes one without a token."""

    _http_type = httpx.Client

    create_shoe = _blocking(calls.create_shoe)
    shoe = _blocking(calls.shoe)
    find_shoe = _blocking(calls.find_shoe)
    shuffle = _blocking(calls.shuffle)
    draw = _blocking(calls.draw)
    draws = _blocking(calls.draws)
    proof = _blocking(calls.proof)
    show = _blocking(calls.show)
    close_shoe = _blocking(calls.close_shoe)
    receipt = _blocking(calls.receipt)
    reveal = _blocking(calls.reveal)
    log_key = _blocking(calls.log_key)
    retired_keys = _blocking(calls.retired_keys)

    def shoes(
        self, state: State | None = None, *, page_size: int | None = None, on_damaged: OnDamaged = None
    ) -> Iterator[Shoe]:
        """This dealer's shoes, oldest first. A damaged one raises `integrity_failure`, or its id goes to `on_damaged`."""
        return self._listing(lambda start: calls.page_of_shoes(state, start, page_size), 0, on_damaged)

    def live_shoes(self, *, on_damaged: OnDamaged = None) -> list[Shoe]:
        """The shoes still in play, with their draws: what a game server needs after a crash."""
        listings = [self.shoes(state, on_damaged=on_damaged) for state in LIVE_STATES]
        return list({shoe.id: shoe for listing in listings for shoe in listing}.values())

    def reveals(self, start: int = 0, stop: int | None = None, *, page_size: int | None = None) -> Iterator[Json]:
        """The reveals that this caller may read, of shoes that ended between these log indexes."""
        return self._listing(lambda at: calls.page_of_reveals(at, stop, page_size), start, None)

    def close(self) -> None:
        """Drops the connections. It ends no shoe: `close_shoe` does."""
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _listing(
        self, page_at: Callable[[int], Call[Page[T]]], start: int | None, on_damaged: OnDamaged
    ) -> Iterator[T]:
        while start is not None:
            page = self._send(page_at(start))
            page.report_damage(on_damaged)
            yield from page.items
            start = page.next

    def _send(self, call: Call[T]) -> T:
        exchange = Exchange(call, self._retries, self._timeout)
        while True:
            try:
                with closing(self._http.send(exchange.begin(self._http), stream=True)) as response:
                    for chunk in response.iter_bytes():
                        exchange.receive(chunk)
                return exchange.finish(response)
            except (Passing, httpx.RequestError) as failure:
                time.sleep(exchange.pause_after(failure))


class AsyncCroupier(_Client[httpx.AsyncClient]):
    """`Croupier` for asyncio. A cancelled call may still have dealt, so give it a `reference` of your own."""

    _http_type = httpx.AsyncClient

    create_shoe = _awaited(calls.create_shoe)
    shoe = _awaited(calls.shoe)
    find_shoe = _awaited(calls.find_shoe)
    shuffle = _awaited(calls.shuffle)
    draw = _awaited(calls.draw)
    draws = _awaited(calls.draws)
    proof = _awaited(calls.proof)
    show = _awaited(calls.show)
    close_shoe = _awaited(calls.close_shoe)
    receipt = _awaited(calls.receipt)
    reveal = _awaited(calls.reveal)
    log_key = _awaited(calls.log_key)
    retired_keys = _awaited(calls.retired_keys)

    def shoes(
        self, state: State | None = None, *, page_size: int | None = None, on_damaged: OnDamaged = None
    ) -> AsyncIterator[Shoe]:
        """This dealer's shoes, oldest first. A damaged one raises `integrity_failure`, or its id goes to `on_damaged`."""
        return self._listing(lambda start: calls.page_of_shoes(state, start, page_size), 0, on_damaged)

    async def live_shoes(self, *, on_damaged: OnDamaged = None) -> list[Shoe]:
        """The shoes still in play, with their draws: what a game server needs after a crash."""
        listings = [self.shoes(state, on_damaged=on_damaged) for state in LIVE_STATES]
        return list({shoe.id: shoe for listing in listings async for shoe in listing}.values())

    def reveals(self, start: int = 0, stop: int | None = None, *, page_size: int | None = None) -> AsyncIterator[Json]:
        """The reveals that this caller may read, of shoes that ended between these log indexes."""
        return self._listing(lambda at: calls.page_of_reveals(at, stop, page_size), start, None)

    async def aclose(self) -> None:
        """Drops the connections. It ends no shoe: `close_shoe` does."""
        await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()

    async def _listing(
        self, page_at: Callable[[int], Call[Page[T]]], start: int | None, on_damaged: OnDamaged
    ) -> AsyncIterator[T]:
        while start is not None:
            page = await self._send(page_at(start))
            page.report_damage(on_damaged)
            for item in page.items:
                yield item
            start = page.next

    async def _send(self, call: Call[T]) -> T:
        exchange = Exchange(call, self._retries, self._timeout)
        while True:
            try:
                async with aclosing(await self._http.send(exchange.begin(self._http), stream=True)) as response:
                    async for chunk in response.aiter_bytes():
                        exchange.receive(chunk)
                return exchange.finish(response)
            except (Passing, httpx.RequestError) as failure:
                await asyncio.sleep(exchange.pause_after(failure))
