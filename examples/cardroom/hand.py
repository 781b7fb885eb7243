"""One hand, followed through its game's rules. This is where the steps for `check_play` come from."""

from dataclasses import dataclass

from croupier_client import Play, Step

from .rules import Game, Release, RulesBroken, Turn
from .storage import Json

CALLED_OFF = "called off: "


def withheld_line(seat: str) -> str:
    return f"{CALLED_OFF}{seat} withheld its seed"


@dataclass(frozen=True)
class Payout:
    line: str


class Hand:
    """It takes a line, or cards, only when the rules call for them. `due` is what comes next, and None at the end."""

    def __init__(self, game: Game, salt: str) -> None:
        self.game = game
        self.play = Play(salt)
        # For each `Release` so far: the public `proofs`, and the `encrypted` draws by their first position.
        self.releases: list[Json] = []
        self._steps: list[Step] = []
        for line in game.opening():
            self._write(line)
        self._rules = game.run()
        self.due: Turn | Release | Payout | None = next(self._rules)

    @property
    def steps(self) -> list[Step]:
        """Cards that are due count as steps, since the server may have drawn them without saying so yet."""
        return self._steps + (self.due.steps if isinstance(self.due, Release) else [])

    @property
    def is_called_off(self) -> bool:
        return self.play.lines[-1].startswith(CALLED_OFF)

    @property
    def proofs(self) -> list[Json]:
        return [proof for release in self.releases for proof in release["proofs"]]

    def catch_up(self, lines: list[str], releases: list[Json]) -> None:
        """Takes what is new in an account of the hand from its start. It must agree with the lines already taken."""
        known = self.play.lines
        if lines[: len(known)] != known[: len(lines)]:
            raise RulesBroken("a line that was already announced has been changed")
        for line in lines[len(known) :]:
            self._take_release(releases)
            self.add_line(line)
        self._take_release(releases)

    def add_line(self, line: str) -> None:
        if self.due is not None and line.startswith(CALLED_OFF):
            self._call_off(line)
        elif isinstance(self.due, Turn):
            choice = self.due.choice_in(line)
            self._write(line)
            self._advance(choice)
        elif self.due == Payout(line):
            self._write(line)
            self._end()
        else:
            wanted = repr(self.due.line) if isinstance(self.due, Payout) else "no line"
            raise RulesBroken(f"the rules call for {wanted}, and the server says {line[:100]!r}")

    def add_release(self, due: Release, release: Json) -> None:
        for proof, positions in zip(release["proofs"], due.face_up, strict=True):
            self.game.face_up.update(zip(positions, self.read_cards(proof, positions), strict=True))
        self.releases.append(release)
        self._steps += due.steps
        self._advance("")

    def read_cards(self, proof: Json, positions: list[int]) -> list[str]:
        """This believes the proof, as the game server may. An app checks it."""
        cards = {proven["position"]: proven["card"] for proven in proof["cards"]}
        return [cards[position] for position in positions]

    def may_show(self, seat: str) -> set[int]:
        """The seat's positions that the rules have shown, or may show if the seat makes no more choices."""
        own = set(self.game.private[seat])
        if self.due is not None and self.game.may_show_later(seat):
            return own
        return own.intersection(position for step in self.steps for position in step.get("show", []))

    def _take_release(self, releases: list[Json]) -> None:
        if isinstance(self.due, Release) and len(releases) > len(self.releases):
            self.add_release(self.due, releases[len(self.releases)])

    def _call_off(self, line: str) -> None:
        seed_was_withheld = line in map(withheld_line, self.game.seats)
        if seed_was_withheld and self.releases:
            raise RulesBroken("the server says that a seed was withheld, but it has dealt cards")
        # No card is due until every seed is in, so after a withheld seed any draw in the log is a cheat.
        if not seed_was_withheld:
            self._steps = self.steps
        self._write(line)
        self._end()

    def _write(self, line: str) -> None:
        self.play.add(line)
        self._steps.append({"line": line})

    def _advance(self, choice: str) -> None:
        try:
            self.due = self._rules.send(choice)
        except StopIteration as finished:
            self.due = Payout(finished.value)

    def _end(self) -> None:
        self._steps.append({"end": True})
        self.due = None
