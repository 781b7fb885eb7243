"""A player's app. It never reaches Croupier, and takes nothing on the game server's word."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from croupier_client import Player, PlayResult, Unreadable, VerificationError, hand_record

from .hand import CALLED_OFF, Hand
from .rules import Game, Release, RulesBroken, Turn
from .storage import Json, load, store

# With these the app lacks evidence, and more of it may yet verify the hand. A restore changes the log's key.
NO_ACCUSATION = ("not_ended", "unaccounted", "signature")


class Person(Protocol):
    """Whoever holds the device."""

    def agrees(self, hand: "OwnHand") -> bool:
        """Whether to play on the terms in the opening lines."""

    def choose(self, hand: "OwnHand", turn: Turn) -> str | None:
        """One of the turn's choices, or None if the person is away."""


@dataclass(frozen=True)
class Seat:
    """What the app comes with, or its player picked. None of it is from the game server."""

    table: str
    name: str
    game: type[Game]
    log_key: str
    person: Person
    folder: Path
    say: Callable[[str], None]


class App:
    """One seat at one table, from deal to deal. After a crash, make it again: it carries on from its folder."""

    def __init__(self, seat: Seat) -> None:
        self.seat = seat
        self.hands: dict[str, OwnHand] = {}
        while stored := load(seat.folder / f"deal-{len(self.hands) + 1}.json"):
            hand = OwnHand(seat, len(self.hands) + 1, stored)
            self.hands[hand.reference] = hand

    def handle(self, message: Json) -> Json:
        """The answer to a message from the game server. An empty one declines."""
        try:
            if message["type"] == "open" and message["reference"] not in self.hands:
                self._join(message)
            hand = self.hands[message["reference"]]
            if message["type"] in ("open", "seed") and hand.number < len(self.hands):
                raise RulesBroken(f"{hand.reference} was left behind, and cannot start now")
            return hand.handle(message)
        except (RulesBroken, VerificationError, LookupError, TypeError, ValueError, AttributeError) as error:
            self.seat.say(f"{self.seat.name} ignores a message: {error!r}")
            return {}

    def _join(self, message: Json) -> None:
        # Every disclosed seed is followed to its end. Otherwise a server could deal, look, and ask for a redeal.
        for earlier in self.hands.values():
            if earlier.stored["player"] and not earlier.is_verified:
                raise RulesBroken(f"a new hand was offered, but {earlier.reference} is not verified")
        stored = {"salt": message["salt"], "seats": message["seats"], "player": None, "choices": {}}
        hand = OwnHand(self.seat, len(self.hands) + 1, stored)
        # The app counts the deals itself, redeals too, so that the server cannot keep several shoes to choose from.
        if message["reference"] != hand.reference or self.seat.name not in hand.game.seats:
            raise RulesBroken(f"the next hand for this seat is {hand.reference}")
        hand.save()
        self.hands[hand.reference] = hand


class OwnHand(Hand):
    """A hand as one player sees it: every card is checked, and no choice can be put in the player's mouth."""

    def __init__(self, seat: Seat, number: int, stored: Json) -> None:
        super().__init__(seat.game(stored["seats"]), stored["salt"])
        self.seat = seat
        self.number = number
        self.reference = f"{seat.table}/deal-{number}"
        self.stored = stored
        self.own_cards: dict[int, str] = {}
        self._own_proofs: list[Json] = []
        self._defaults = 0
        # A seed is saved only once it is disclosed. An app that restarts just before then sits the deal out.
        self.player = Player.resume(stored["player"]) if stored["player"] else None
        self.catch_up(stored.get("lines", []), stored.get("releases", []))

    @property
    def verdict(self) -> Json:
        """Its `outcome` is `finished`, `void`, `failed` or `unverified`, and its `code` and `detail` say why."""
        return dict(self.stored.get("verdict") or {"outcome": "unverified", "code": "not_ended", "detail": ""})

    @property
    def is_verified(self) -> bool:
        return self.verdict["outcome"] in ("finished", "void")

    def handle(self, message: Json) -> Json:
        if message["type"] == "open":
            self.player = self.player or Player(self.seat.name, self.seat.log_key)
            return {"seed_hash": self.player.seed_hash, "public_key": self.player.public_key}
        if message["type"] == "seed":
            return self._disclose(message["receipt"]) if self.player else {}
        if not self.stored["player"]:
            return {}
        self._follow(message)
        if message["type"] == "end":
            self.check(message["receipt"])
        return self._take_turn() if message["type"] == "turn" else {}

    def check(self, receipt: Json) -> None:
        """The one check of the hand, made at any time. If the server sends no receipt, fetch it from Croupier."""
        if self.is_verified:
            return
        verdict = self._judge(receipt)
        # A failure is never forgotten, whatever the server sends afterwards.
        if verdict["outcome"] == "failed" or self.verdict["outcome"] != "failed":
            self.save(verdict=verdict)
        self._say(f"finds the hand {self.verdict['outcome']}: {self.verdict['detail']}")
        if verdict["code"] != "unreadable":
            record = hand_record(receipt, self.play, self.proofs + self._own_proofs)
            store(self.seat.folder / f"record-{self.number}.json", record)

    def add_line(self, line: str) -> None:
        turn = self.due
        if isinstance(turn, Turn) and turn.seat == self.seat.name:
            is_own_or_default = line in (turn.line(self._choice_made), turn.line(None))
            if not is_own_or_default and not line.startswith(CALLED_OFF):
                raise RulesBroken(f"this player did not choose {line[:100]!r}")
            if line == turn.line(None):
                self._defaults += 1
        super().add_line(line)

    def add_release(self, due: Release, release: Json) -> None:
        own_deals = [deal for deal in due.deals if deal.draw.to == self.seat.name]
        proofs = [
            self._player.open_draw_proof(release["encrypted"][str(deal.position)], deal.positions) for deal in own_deals
        ]
        super().add_release(due, release)
        self._own_proofs += proofs
        self.own_cards.update({card["position"]: card["card"] for proof in proofs for card in proof["cards"]})

    def read_cards(self, proof: Json, positions: list[int]) -> list[str]:
        return self._player.check_cards(proof, positions)

    def save(self, **members: object) -> None:
        self.stored.update(members, lines=self.play.lines, releases=self.releases)
        store(self.seat.folder / f"deal-{self.number}.json", self.stored)

    @property
    def _player(self) -> Player:
        assert self.player, "only a hand that has its player gets any cards"
        return self.player

    @property
    def _choice_made(self) -> str | None:
        """What this app has already sent for the line that is due, if anything."""
        choice: str | None = self.stored["choices"].get(str(len(self.play.lines)))
        return choice

    def _disclose(self, receipt: Json) -> Json:
        if not self.stored["player"] and not self.seat.person.agrees(self):
            return {}
        seed = self._player.disclose_seed(receipt, reference=self.reference)
        # Saved before it is sent, so that no crash can make the app forget a seed that the server has.
        self.save(player=self._player.save())
        return {"seed": seed}

    def _follow(self, message: Json) -> None:
        had_cards = len(self.own_cards)
        try:
            self.catch_up(message["lines"], message["releases"])
        except RulesBroken as error:
            self._fail("rules_broken", str(error))
        except Unreadable as error:
            self._say(f"cannot read a card: {error}")
        except VerificationError as error:
            self._fail(error.code, error.detail)
        self.save()
        if len(self.own_cards) > had_cards:
            self._say("alone sees " + " ".join(self.own_cards.values()))

    def _take_turn(self) -> Json:
        turn = self.due
        if not isinstance(turn, Turn) or turn.seat != self.seat.name or self.verdict["outcome"] == "failed":
            return {}
        # One choice for a turn, stored before it is sent. A server that could ask twice could pick the one it liked.
        if self._choice_made is None:
            self.stored["choices"][str(len(self.play.lines))] = self.seat.person.choose(self, turn)
            self.save()
        return {"choice": self._choice_made}

    def _showed(self) -> set[int]:
        """If a choice was sent and no line came back, the server may have taken either it or the default."""
        showed = self.may_show(self.seat.name)
        if isinstance(self.due, Turn) and self._choice_made is not None:
            chosen = Hand(self.seat.game(self.game.seats), self.play.salt)
            chosen.catch_up([*self.play.lines, self.due.line(self._choice_made)], self.releases)
            showed |= chosen.may_show(self.seat.name)
        return showed

    def _check_play(self, receipt: Json) -> PlayResult:
        """A restore ends the hand under a new log key, which the app has once it has been updated."""
        try:
            return self._player.check_play(receipt, self.play.salt, self.steps, self._showed())
        except VerificationError as error:
            if error.code != "signature":
                raise
        updated = Player.resume({**self._player.save(), "log_key": self.seat.log_key})
        return updated.check_play(receipt, self.play.salt, self.steps, self._showed())

    def _judge(self, receipt: Json) -> Json:
        try:
            result = self._check_play(receipt)
        except Unreadable as error:
            return _verdict("unverified", "unreadable", error.detail)
        except VerificationError as error:
            return _verdict("unverified" if error.code in NO_ACCUSATION else "failed", error.code, error.detail)
        if result.outcome == "finished" and self.is_called_off:
            return _verdict("failed", "rules_broken", "it was called off, but closed so that no audit counts a void")
        if result.outcome == "finished":
            # A server that looked ahead can force the default that it guessed. Only the player knows if they were away.
            note = f"; the server timed this seat out on {self._defaults} of its turns" if self._defaults else ""
            return _verdict("finished", "ok", self.play.lines[-1] + note)
        if result.restored:
            return _verdict("void", "ok", "a restore ended it, and its bets are to be refunded")
        when = "after cards were drawn" if result.cards_drawn else "before any card was drawn"
        return _verdict("void", "ok", f"it ended {when}, and its bets are to be refunded")

    def _fail(self, code: str, detail: str) -> None:
        if self.verdict["outcome"] != "failed":
            self.stored["verdict"] = _verdict("failed", code, detail)
            self._say(f"stops playing: {detail}")

    def _say(self, text: str) -> None:
        self.seat.say(f"{self.reference}: {self.seat.name} {text}")


def _verdict(outcome: str, code: str, detail: str) -> Json:
    return {"outcome": outcome, "code": code, "detail": detail}
