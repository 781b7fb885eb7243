"""How a game states its rules. They fix which choices are due before each card, and which positions go where."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from croupier_client import CalledDraw, Step


class RulesBroken(Exception):
    """The game server's account of a hand is not one that the rules allow."""


@dataclass(frozen=True)
class Turn:
    """A choice that is due. Whatever happens to the player, it ends in one line."""

    seat: str
    choices: Sequence[str]
    default: str

    def line(self, choice: str | None) -> str:
        """The line for a choice, or for None the marked default of a player who did not answer."""
        return f"{self.seat} {self.default} by default" if choice is None else f"{self.seat} {choice}"

    def choice_in(self, line: str) -> str:
        for choice in (None, *self.choices):
            if line == self.line(choice):
                return choice or self.default
        raise RulesBroken(f"it is the turn of {self.seat}, and the rules do not allow the line {line[:100]!r}")


@dataclass(frozen=True)
class Deal:
    """One draw, and where in the shoe it starts."""

    position: int
    draw: CalledDraw

    @property
    def positions(self) -> list[int]:
        return list(range(self.position, self.position + self.draw.count))

    @property
    def is_face_up(self) -> bool:
        return not self.draw.burn and not self.draw.encrypted


@dataclass(frozen=True)
class Release:
    """All the cards that are due before the next line: some draws, and then the positions to `show`."""

    deals: list[Deal] = field(default_factory=list)
    show: list[int] = field(default_factory=list)

    @property
    def steps(self) -> list[Step]:
        draws: list[Step] = [{"draw": deal.draw} for deal in self.deals]
        return [*draws, {"show": self.show}] if self.show else draws

    @property
    def face_up(self) -> list[list[int]]:
        """The positions in each card proof that everyone gets."""
        drawn = [deal.positions for deal in self.deals if deal.is_face_up]
        return [*drawn, sorted(self.show)] if self.show else drawn


# A game yields what is due, is sent the choice for each `Turn`, and returns its payout line.
Rules = Generator[Turn | Release, str, str]


class Game(ABC):
    """One hand of a game. It knows only what the whole table knows, so the server and every app get the same result."""

    SEATS: ClassVar[list[str]]
    FEWEST_PLAYERS: ClassVar[int]

    def __init__(self, seats: list[str]) -> None:
        if seats != [seat for seat in self.SEATS if seat in seats] or len(seats) < self.FEWEST_PLAYERS:
            raise RulesBroken(f"this game needs at least {self.FEWEST_PLAYERS} of {', '.join(self.SEATS)}, in order")
        self.seats = seats
        # By position. The cards of a `Release` are here by the time that `run` resumes.
        self.face_up: dict[int, str] = {}
        # The positions that were encrypted to each seat.
        self.private: dict[str, list[int]] = {seat: [] for seat in seats}
        self._dealt = 0

    def deal(self, count: int, to: str | None = None, *, burn: bool = False) -> Deal:
        """Takes the next positions in the shoe. Cards that go to a seat are encrypted to its player."""
        deal = Deal(self._dealt, CalledDraw(count, to, burn, encrypted=to in self.seats))
        self._dealt += count
        if to in self.private:
            self.private[to] += deal.positions
        return deal

    @abstractmethod
    def opening(self) -> list[str]:
        """Everything besides the cards and the choices that the payout depends on."""

    @abstractmethod
    def run(self) -> Rules:
        """The hand from the deal on. It never yields two releases in a row."""

    @abstractmethod
    def may_show_later(self, seat: str) -> bool:
        """Whether the rules may yet show this seat's cards if it defaults from now on, whatever the others choose."""
