"""One call's attempts: what each answer means, and whether and when to try again."""

import json
import math
import random
import re
import secrets
import time
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Generic, Self, TypeVar

import httpx

from ..errors import Conflict, Refused, Unavailable
from .calls import Call, Mismatch

T = TypeVar("T")

# The service sends 408, 429 and 503; a proxy in front of it adds 502 and 504.
PASSING_STATUSES = frozenset({408, 429, 502, 503, 504})
# Twice the largest document.
MAX_ANSWER_BYTES = 32 << 20
# The system's generator, so that game servers which seed `random` alike do not all retry in step.
_JITTER = random.SystemRandom()
# The form of the ids that the client packages send. A proxy may replace one with an id of its own, which says nothing.
_REQUEST_ID = re.compile(r"client-[0-9a-f]{32}")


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


@dataclass(frozen=True)
class Bounds:
    """A client's limits, with the seconds allowed for each attempt and for a whole call."""

    timeout: float
    retries: Retries
    deadline: float

    @classmethod
    def of(cls, timeout: float | None, retries: Retries | None, deadline: float | None) -> Self:
        if not all(seconds is None or seconds > 0 for seconds in (timeout, deadline)):
            raise ValueError("`timeout` and `deadline` are seconds, and must be above zero")
        if not isinstance(retries, Retries | None):
            raise TypeError("`retries` must be a Retries, such as Retries(attempts=3)")
        # A caller who says how long to keep trying must not be cut short by a default.
        default_deadline = 30.0 if timeout is None and retries is None else math.inf
        return cls(timeout or 10.0, retries or Retries(), deadline or default_deadline)


class Passing(Exception):
    """An attempt failed in a way that a later one may not."""

    def __init__(self, code: str, detail: str, status: int | None = None, retry_after: float = 0) -> None:
        self.code = code
        self.detail = detail
        self.status = status
        self.retry_after = retry_after


class Exchange(Generic[T]):
    """A client calls `begin`, `receive` for each chunk and `finish`, and sleeps for `pause_after` any failure."""

    def __init__(self, call: Call[T], bounds: Bounds) -> None:
        self._call = call
        self._bounds = bounds
        # Encoded once, so that every attempt sends the same bytes even if the caller's lists change meanwhile.
        self._content = None if call.body is None else json.dumps(call.body).encode()
        self._request_id = f"client-{secrets.token_hex(16)}"
        self._attempts = 0
        self._backoff = bounds.retries.first_pause
        self._answer = bytearray()
        self._call_ends = time.monotonic() + bounds.deadline
        self._attempt_ends = 0.0

    @property
    def seconds_left(self) -> float:
        """How much longer the present attempt may take."""
        # Never zero, which to a socket means not to wait at all.
        return max(self._attempt_ends - time.monotonic(), 0.001)

    def begin(self, http: httpx.Client | httpx.AsyncClient) -> httpx.Request:
        self._attempts += 1
        self._answer.clear()
        self._attempt_ends = min(time.monotonic() + self._bounds.timeout, self._call_ends)
        path = self._call.path
        if self._content is None:
            query = {name: value for name, value in self._call.query.items() if value is not None}
            return http.build_request("GET", path, params=query, timeout=self.seconds_left)
        headers = {"Content-Type": "application/json", "X-Request-Id": self._request_id}
        return http.build_request("POST", path, content=self._content, headers=headers, timeout=self.seconds_left)

    def receive(self, chunk: bytes) -> None:
        self._answer += chunk
        if len(self._answer) > MAX_ANSWER_BYTES:
            raise self._unexpected(f"the answer is over {MAX_ANSWER_BYTES >> 20} MiB")
        self.require_time_left()

    def require_time_left(self) -> None:
        if time.monotonic() > self._attempt_ends:
            raise Passing("no_answer", "the answer came too slowly")

    def finish(self, response: httpx.Response) -> T:
        status = response.status_code
        # A draw's answer does not name its shoe, so only this tells apart two tables that use the same reference.
        answered = response.headers.get("X-Request-Id", "")
        if _REQUEST_ID.fullmatch(answered) and answered != self._request_id:
            raise self._unexpected("the answer is to another request; check any proxy or cache", status)
        if response.is_success:
            return self._read(status)
        problem = _problem(bytes(self._answer))
        foreign = f"the answer was a {status} that Croupier did not write; check the URL and any proxy"
        if status in PASSING_STATUSES:
            code, detail = problem or ("unexpected_answer", foreign)
            raise Passing(code, detail, status, _seconds_until(response.headers.get("Retry-After", "")))
        if problem is None:
            # This attempt or an earlier one may have got through, so only Croupier can say that nothing was dealt.
            raise self._unexpected(foreign, status)
        raise (Conflict if status == 409 else Refused)(*problem, status, self._call.references)

    def pause_after(self, error: Passing | httpx.RequestError | TimeoutError) -> float:
        """The seconds to wait before the next attempt. Raises `Unavailable` if there is to be none."""
        failure = error if isinstance(error, Passing) else Passing("no_answer", repr(error))
        retries = self._bounds.retries
        backoff = min(self._backoff, retries.longest_pause)
        self._backoff = 2 * backoff
        # Added to `Retry-After`, or all the callers that were turned away together would return together.
        pause = failure.retry_after + _JITTER.uniform(backoff / 2, backoff)
        too_late = failure.retry_after > retries.longest_retry_after or time.monotonic() + pause >= self._call_ends
        if too_late or self._attempts >= retries.attempts:
            detail = f"gave up on {self._call.path} after attempt {self._attempts}: {failure.detail}"
            raise Unavailable(failure.code, detail, failure.status, self._call.references) from error
        return pause

    def _read(self, status: int) -> T:
        try:
            return self._call.read(bytes(self._answer))
        except Mismatch as mismatch:
            detail = f"the answer has another `{mismatch.member}` than the request; check any proxy or cache"
        except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
            detail = f"{self._call.path} answered {status}, but not as Croupier does; check the URL"
        # Raised out here so that it does not carry the cause, which may quote cards.
        raise self._unexpected(detail, status)

    def _unexpected(self, detail: str, status: int | None = None) -> Unavailable:
        return Unavailable("unexpected_answer", detail, status, self._call.references)


def _problem(answer: bytes) -> tuple[str, str] | None:
    """The `code` and `detail` of an error answer, if Croupier wrote it."""
    try:
        problem = json.loads(answer)
    except (ValueError, RecursionError):
        return None
    match problem:
        case {"code": str(code), "detail": str(detail)} if re.fullmatch(r"[a-z0-9_]{1,64}", code):
            return code, "".join(letter if letter.isprintable() else " " for letter in detail[:2000])
    return None


def _seconds_until(retry_after: str) -> float:
    """`Retry-After` is a number of seconds or a date. Anything else asks for no wait."""
    if re.fullmatch(r"[0-9]+", retry_after):
        return float(retry_after)
    try:
        date = parsedate_to_datetime(retry_after)
    except (ValueError, OverflowError):
        return 0
    return max(0, (date.replace(tzinfo=date.tzinfo or UTC) - datetime.now(UTC)).total_seconds())
