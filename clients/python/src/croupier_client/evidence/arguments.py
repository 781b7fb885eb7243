"""What the programmer passes in, as opposed to evidence. A fault here is an ordinary error, and accuses nobody."""

import inspect
import operator
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ..errors import Unreadable
from .pack import MAX_CARDS


def wrong_type(name: str, wanted: str, given: object) -> TypeError:
    """It names the type alone, since the value may hold cards or a secret."""
    hint = "; is an `await` missing?" if inspect.isawaitable(given) else ""
    return TypeError(f"`{name}` must be {wanted}, not {type(given).__name__}{hint}")


@contextmanager
def callers_fault(subject: str) -> Iterator[None]:
    """Lets the readers of evidence read an argument, and raises `ValueError` for what they refuse."""
    try:
        yield
    except Unreadable as error:
        raise ValueError(f"{subject}: {error.detail}") from None


def listed(name: str, given: object) -> list[object]:
    if isinstance(given, str | bytes | dict) or not isinstance(given, Iterable):
        raise wrong_type(name, "a list", given)
    return list(given)


def positions(name: str, given: object) -> list[int]:
    found: list[int] = []
    for item in listed(name, given):
        if isinstance(item, float) and item.is_integer():
            item = int(item)
        if isinstance(item, bool) or not hasattr(item, "__index__"):
            raise wrong_type(f"{name}[{len(found)}]", "a position in the shoe", item)
        position = operator.index(item)
        if not 0 <= position < MAX_CARDS:
            raise ValueError(f"`{name}` must hold positions from 0 to {MAX_CARDS - 1}")
        found.append(position)
    return found
