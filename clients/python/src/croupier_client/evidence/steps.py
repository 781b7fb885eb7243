"""The steps that a game's rules call for, and whether a shoe's log took exactly those."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any, Self

from ..errors import VerificationError, quoted, require
from . import arguments
from .entries import Drawn, Shown
from .history import History
from .members import Member
from .pack import MAX_CARDS
from .play import MAX_LINE_BYTES, Play, read_salt

MAX_STEPS = 16_384

Step = Mapping[str, Any]
"""One of `{"line": text}`, `{"draw": {"count": …}}`, `{"show": [positions]}` and `{"end": True}`."""


@dataclass(frozen=True)
class CalledDraw:
    """One draw that a game's rules call for. Wherever one is taken, so is a dict with the same names."""

    count: int
    to: str | None = None
    burn: bool = False
    encrypted: bool = False
    """Whether the cards are encrypted to the player in the seat `to`."""

    @classmethod
    def read(cls, given: object, name: str) -> Self:
        if isinstance(given, CalledDraw):
            given = {**asdict(given), "burn": bool(given.burn), "encrypted": bool(given.encrypted)}
        draw = _with_only([field.name for field in fields(cls)], given, name)
        with arguments.callers_fault("a draw is not valid"):
            called = cls(
                count=draw["count"].whole(1, MAX_CARDS),
                to=draw["to"].text() if draw["to"] else None,
                burn=draw["burn"].flag() if draw["burn"] else False,
                encrypted=draw["encrypted"].flag() if draw["encrypted"] else False,
            )
        if called.burn and called.encrypted:
            raise ValueError(f"`{name}` cannot be both burnt and encrypted")
        return called


def _with_only(known: list[str], given: object, name: str) -> Member:
    """Refuses any other member, since a misspelt `encrypted` would weaken a check."""
    if not isinstance(given, Mapping):
        raise arguments.wrong_type(name, "a dict", given)
    for member, value in given.items():
        if member not in known and value is not None:
            raise ValueError(f"`{name}` has the member {quoted(str(member))}, and takes only {', '.join(known)}")
    return Member(dict(given), name)


@dataclass(frozen=True)
class _Release:
    """A draw or a show that the steps call for, with the play at that moment."""

    step: int
    action: CalledDraw | list[int]
    play: str
    line_count: int


class Steps:
    """A hand's steps, as the entries that they expect in the log. Bad steps raise `TypeError` or `ValueError`."""

    def __init__(self, salt: str, steps: object) -> None:
        self._play = Play(read_salt(salt).hex())
        self._line_count = 0
        self._releases: list[_Release] = []
        self._dealt = 0
        self._hidden: set[int] = set()
        self._has_end = False
        listed = arguments.listed("steps", steps)
        if len(listed) > MAX_STEPS:
            raise ValueError(f"a hand has at most {MAX_STEPS} steps")
        with arguments.callers_fault("a step is not valid"):
            for number, step in enumerate(listed):
                self._read(number, step)

    def match(self, history: History) -> None:
        """Checks that an ended shoe released each card when the steps say, and released no other."""
        remaining = iter(self._releases)
        for entry in history.entries:
            if not isinstance(entry.event, Drawn | Shown):
                continue
            found = _action_of(entry.event)
            if release := next(remaining, None):
                _match_release(found, entry.play, release)
            elif self._has_end:
                raise VerificationError("extra_step", f"expected nothing more, but the log has {_describe(found)}")
            else:
                raise self._unaccounted(_describe(found))
        if history.is_void:
            return
        if not self._has_end:
            raise self._unaccounted("the close of a finished hand")
        if missing := next(remaining, None):
            detail = f"expected {_describe(missing.action)} (step {missing.step}), but the log has the close"
            raise VerificationError("missing_step", detail)
        _match_play("the close", history.entries[-1].play, self._play.hash, self._line_count)

    def _unaccounted(self, found: str) -> VerificationError:
        return VerificationError(
            "unaccounted",
            f"expected the steps to reach {found}, which the log has, but they stop after line {self._line_count}. "
            "This accuses nobody: get the remaining lines from the game server, and check again",
        )

    def _read(self, number: int, given: object) -> None:
        kinds = ["line", "draw", "show", "end"]
        step = _with_only(kinds, given, f"steps[{number}]")
        if sum(bool(step[kind]) for kind in kinds) != 1:
            raise ValueError(f"`{step.path}` must have exactly one of {', '.join(kinds)}")
        if self._has_end:
            raise ValueError(f"`{step.path}` follows the `end`")
        if step["line"]:
            self._play.add(step["line"].text(1, MAX_LINE_BYTES))
            self._line_count += 1
        elif step["draw"]:
            self._read_draw(number, step["draw"])
        elif step["show"]:
            self._read_show(number, step["show"])
        elif step["end"].value is True:
            self._has_end = True
        else:
            raise ValueError(f"`{step.path}.end` must be true")

    def _read_draw(self, number: int, member: Member) -> None:
        draw = CalledDraw.read(member.value, member.path)
        if draw.encrypted:
            self._hidden.update(range(self._dealt, min(self._dealt + draw.count, MAX_CARDS)))
        self._dealt += draw.count
        self._releases.append(_Release(number, draw, self._play.hash, self._line_count))

    def _read_show(self, number: int, member: Member) -> None:
        positions = arguments.positions(member.path, member.value)
        if len(positions) > MAX_CARDS or any(position >= self._dealt for position in positions):
            raise ValueError(f"`{member.path}` must list at most {MAX_CARDS} positions that earlier steps draw")
        newly_shown = sorted(self._hidden.intersection(positions))
        self._hidden.difference_update(newly_shown)
        if newly_shown:
            self._releases.append(_Release(number, newly_shown, self._play.hash, self._line_count))


def _action_of(event: Drawn | Shown) -> CalledDraw | list[int]:
    if isinstance(event, Shown):
        return event.positions
    return CalledDraw(event.count, event.to, event.burn, encrypted=event.encrypt_to is not None)


def _describe(action: CalledDraw | list[int]) -> str:
    if not isinstance(action, CalledDraw):
        return f"a show of the positions {action}"
    kind = "a burn" if action.burn else "an encrypted draw" if action.encrypted else "a draw in the clear"
    cards = "1 card" if action.count == 1 else f"{action.count} cards"
    return f"{kind} of {cards}" + (f" to {quoted(action.to)}" if action.to else "")


def _match_release(found: CalledDraw | list[int], play: bytes | None, release: _Release) -> None:
    expected = f"{_describe(release.action)} (step {release.step})"
    require(found == release.action, "wrong_step", f"expected {expected}, but the log has {_describe(found)}")
    _match_play(expected, play, release.play, release.line_count)


def _match_play(subject: str, logged: bytes | None, expected: str, line_count: int) -> None:
    found = logged.hex() if logged else "none"
    moment = f"after line {line_count}" if line_count else "before any line"
    detail = f"expected {subject} to carry the play {moment}, {expected}, but the log has {found}"
    require(found == expected, "wrong_play", detail)
