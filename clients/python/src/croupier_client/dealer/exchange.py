"""One call's attempts: what each answer means, and whether and when to try again."""

import json
import random
import re
import time
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Generic, TypeVar

import httpx

from ..errors import Conflict, Refused, Unavailable
from .calls import Call

T = TypeVar("T")

# The service sends 408, 429 and 503; a proxy in front of it adds 502 and 504.
PASSING_STATUSES = frozenset({408, 429, 502, 503, 504})
# Twice the largest document.
MAX_ANSWER_BYTES = 32 << 20
# The system's generator, so that game servers which seed `random` alike do not all retry in step.
_JITTER = random.SystemRandom()


@dataclass(frozen=True)
class Retries:
    """How hard to try. The defaults pause for 13 to 26 seconds in all, which outlasts a restart."""

    attempts: int = 10
    first_pause: float = 0.2
    """Seconds. It doubles with each attempt, and jitter takes off up to half."""
    longest_pause: float = 5.0
    longest_retry_after: float = 30.0
    """A `Retry-After` of more seconds than this ends the call at once, since coming back sooner would not help."""

    def __post_init__(self) -> None:
        if self.attempts < 1 or min(self.first_pause, self.longest_pause, self.longest_retry_after) < 0:
            raise ValueError("Retries needs at least one attempt, and no negative pause")


class Passing(Exception):
    """An attempt failed in a way that a later one may not."""

    def __init__(self, code: str, detail: str, status: int | None = None, retry_after: float = 0) -> None:
        self.code, self.detail, self.status, self.retry_after = code, detail, status, retry_after


class Exchange(Generic[T]):
    """A client calls `begin`, `receive` for each chunk and `finish`, and sleeps for `pause_after` any failure."""

    def __init__(self, call: Call[T], retries: Retries, timeout: float) -> None:
        self._call, self._retries, self._timeout = call, retries, timeout
        # Encoded once, so that every attempt sends the same bytes even if the caller's lists change meanwhile.
        self._content = None if call.body is None else json.dumps(call.body).encode()
        self._attempts = 0
        self._backoff = retries.first_pause
        self._answer = bytearray()
        self._deadline = 0.0

    def begin(self, http: httpx.Client | httpx.AsyncClient) -> httpx.Request:
        self._attempts += 1
        self._answer.clear()
        self._deadline = time.monotonic() + self._timeout
        query = {name: value for name, value in self._call.query.items() if value is not None}
        if self._content is None:
            return http.build_request("GET", self._call.path, params=query)
        headers = {"Content-Type": "application/json"}
        return http.build_request("POST", self._call.path, content=self._content, headers=headers)

    def receive(self, chunk: bytes) -> None:
        self._answer += chunk
        if len(self._answer) > MAX_ANSWER_BYTES:
            detail = f"the answer is over {MAX_ANSWER_BYTES >> 20} MiB"
            raise Unavailable("unexpected_answer", detail, references=self._call.references)
        # httpx times each read, which alone would let an answer trickle in for ever.
        if time.monotonic() > self._deadline:
            raise Passing("no_answer", f"the answer took over {self._timeout} seconds")

    def finish(self, response: httpx.Response) -> T:
        status, answer, references = response.status_code, bytes(self._answer), self._call.references
        if response.is_success:
            try:
                return self._call.read(answer)
            except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
                # The cause is dropped because it may quote cards.
                detail = f"{self._call.path} answered {status}, but not as Croupier does; check the URL"
                raise Unavailable("unexpected_answer", detail, status, references) from None
        code, detail = _problem(status, answer)
        if status in PASSING_STATUSES:
            raise Passing(code, detail, status, _seconds_until(response.headers.get("Retry-After", "")))
        if status >= 500 and code == "unexpected_answer":
            # Something in between failed, and may have passed the request on first.
            raise Unavailable(code, detail, status, references)
        raise (Conflict if status == 409 else Refused)(code, detail, status, references)

    def pause_after(self, error: Passing | httpx.RequestError) -> float:
        """The seconds to wait before the next attempt. Raises `Unavailable` if there is to be none."""
        failure = error if isinstance(error, Passing) else Passing("no_answer", f"{type(error).__name__}: {error}")
        if self._attempts >= self._retries.attempts or failure.retry_after > self._retries.longest_retry_after:
            detail = f"gave up on {self._call.path} after attempt {self._attempts}: {failure.detail}"
            raise Unavailable(failure.code, detail, failure.status, self._call.references) from error
        backoff = min(self._backoff, self._retries.longest_pause)
        self._backoff = 2 * backoff
        # Added to `Retry-After`, or all the callers that were turned away together would return together.
        return failure.retry_after + _JITTER.uniform(backoff / 2, backoff)


def _problem(status: int, answer: bytes) -> tuple[str, str]:
    """The `code` and `detail` of an error answer, which a proxy may have written."""
    try:
        problem = json.loads(answer)
    except (ValueError, RecursionError):
        problem = None
    match problem:
        case {"code": str(code), "detail": str(detail)} if re.fullmatch(r"[a-z0-9_]{1,64}", code):
            return code, "".join(letter if letter.isprintable() else " " for letter in detail[:2000])
    return "unexpected_answer", f"the answer was a {status} that Croupier did not write; check the URL and any proxy"


def _seconds_until(retry_after: str) -> float:
    """`Retry-After` is a number of seconds or a date. Anything else asks for no wait."""
    if re.fullmatch(r"[0-9]+", retry_after):
        return float(retry_after)
    try:
        date = parsedate_to_datetime(retry_after)
    except (ValueError, OverflowError):
        return 0
    return max(0, (date.replace(tzinfo=date.tzinfo or UTC) - datetime.now(UTC)).total_seconds())
