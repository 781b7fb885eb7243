"""The blocking and the async client."""

import asyncio
import functools
import os
import re
import ssl
import time
from collections.abc import AsyncIterator, Callable, Coroutine, Iterator
from contextlib import aclosing, closing
from typing import Any, Concatenate, Generic, Literal, ParamSpec, Self, TypeVar, Unpack

import httpx

from . import calls, proxies
from .answers import Json, OnDamaged, Page, Shoe, State
from .calls import MAX_PREFIX_BYTES, Call, NewShoe
from .exchange import Bounds, Exchange, Passing, Retries
from .time_limit import timed_request

P = ParamSpec("P")
T = TypeVar("T")
Http = TypeVar("Http", httpx.Client, httpx.AsyncClient)

# In the order that a shoe passes through them, so that one shuffled during the listing is not missed.
LIVE_STATES: tuple[State, ...] = ("awaiting_seeds", "open")
# Pools that a fork copied from the parent. They are kept and never used, because closing or collecting an async one
# would take its sockets out of the parent's event loop.
_INHERITED: list[object] = []


class _Client(Generic[Http]):
    def __init__(
        self,
        url: str,
        token: str | None = None,
        *,
        timeout: float | None = None,
        retries: Retries | None = None,
        deadline: float | None = None,
        proxy: str | Literal[False] | None = None,
        tls: ssl.SSLContext | None = None,
        reference_prefix: str = "",
    ) -> None:
        """`timeout` is the seconds allowed for each attempt, 10 by default. `deadline` is those for a whole call: 30
        by default, and none if you set `timeout` or `retries` without it.

        `proxy` is a proxy's URL, or False for none. By default the environment's is used, but never for a service on
        this machine. `tls` can trust a private authority.

        `reference_prefix` starts each reference that the client makes for a shoe, as an endorsed log may require. A
        reference that you give is sent as it is.
        """
        self._url = _service_url(url)
        self._reference_prefix = _checked_prefix(reference_prefix)
        self._headers = {} if token is None else {"Authorization": _bearer(token)}
        self._bounds = Bounds.of(timeout, retries, deadline)
        self._proxy = proxies.choose(self._url, proxy)
        self._tls = tls or httpx.create_ssl_context()
        self._pool: Http = self._new_pool()
        self._pool_owner = os.getpid()

    def _new_pool(self) -> Http:
        raise NotImplementedError

    @property
    def _http(self) -> Http:
        """This process's own connections. Two processes that shared one would read each other's cards."""
        if self._pool_owner != os.getpid() and not self._pool.is_closed:
            _INHERITED.append(self._pool)
            # The pool changes first, so that no other thread takes the parent's for this process's.
            self._pool = self._new_pool()
            self._pool_owner = os.getpid()
        return self._pool


def _service_url(url: str) -> httpx.URL:
    if not re.match(r"https?://[^/]", url.strip(), re.IGNORECASE):
        raise ValueError("the service's URL must start with http:// or https://, as in http://127.0.0.1:8052")
    try:
        return httpx.URL(url.strip())
    except httpx.InvalidURL as error:
        raise ValueError(f"the service's URL is not valid: {error}") from None


def _checked_prefix(prefix: str) -> str:
    if not isinstance(prefix, str):
        raise TypeError(f"`reference_prefix` is text, not {type(prefix).__name__}")
    if len(prefix.encode()) > MAX_PREFIX_BYTES:
        raise ValueError(
            f"`reference_prefix` has at most {MAX_PREFIX_BYTES} bytes; under a longer one, give references"
        )
    return prefix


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
    """A connection to the service, which threads may share, and which may be made before a fork."""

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

    def create_shoe(self, **options: Unpack[NewShoe]) -> Shoe:
        """Makes a shoe, or returns the one that `reference` already names."""
        return self._send(calls.create_shoe(options, self._reference_prefix))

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

    def _new_pool(self) -> httpx.Client:
        transport = httpx.HTTPTransport(verify=self._tls, proxy=self._proxy)
        return httpx.Client(base_url=self._url, headers=self._headers, transport=transport)

    def _listing(
        self, page_at: Callable[[int], Call[Page[T]]], start: int | None, on_damaged: OnDamaged
    ) -> Iterator[T]:
        while start is not None:
            page = self._send(page_at(start))
            page.report_damage(on_damaged)
            yield from page.items
            start = page.next

    def _send(self, call: Call[T]) -> T:
        exchange = Exchange(call, self._bounds)
        while True:
            try:
                with (
                    timed_request(exchange, self._http) as request,
                    closing(self._http.send(request, stream=True)) as response,
                ):
                    for chunk in response.iter_bytes():
                        exchange.receive(chunk)
                return exchange.finish(response)
            except (Passing, httpx.RequestError) as failure:
                time.sleep(exchange.pause_after(failure))


class AsyncCroupier(_Client[httpx.AsyncClient]):
    """`Croupier` for asyncio. A cancelled call may still have dealt, so give it a `reference` of your own."""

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

    async def create_shoe(self, **options: Unpack[NewShoe]) -> Shoe:
        """Makes a shoe, or returns the one that `reference` already names."""
        return await self._send(calls.create_shoe(options, self._reference_prefix))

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

    def _new_pool(self) -> httpx.AsyncClient:
        transport = httpx.AsyncHTTPTransport(verify=self._tls, proxy=self._proxy)
        return httpx.AsyncClient(base_url=self._url, headers=self._headers, transport=transport)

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
        exchange = Exchange(call, self._bounds)
        while True:
            request = exchange.begin(self._http)
            try:
                async with (
                    asyncio.timeout(exchange.seconds_left),
                    aclosing(await self._http.send(request, stream=True)) as response,
                ):
                    async for chunk in response.aiter_bytes():
                        exchange.receive(chunk)
                return exchange.finish(response)
            except (Passing, httpx.RequestError, TimeoutError) as failure:
                await asyncio.sleep(exchange.pause_after(failure))
