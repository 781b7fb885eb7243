"""The game server's side of one hand. After a crash, run it again: it carries on from what it had stored."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Protocol

from croupier_client import Croupier, NewDraw, Play, Refused, hand_record, seed_hash, verify

from .hand import CALLED_OFF, Hand, Payout, withheld_line
from .rules import Deal, Game, Release, Turn
from .storage import Json, load, store


class Link(Protocol):
    """The connection to one player's app."""

    def ask(self, message: Json) -> Json:
        """The app's answer, which is empty if none came in time."""

    def tell(self, message: Json) -> None:
        """Sends a message without waiting."""


class Dealer:
    """A hand of hold'em that reaches a showdown takes ten requests to Croupier, and the apps make none."""

    def __init__(
        self,
        croupier: Croupier,
        log_key: str,
        reference: str,
        game: Game,
        links: Mapping[str, Link],
        path: Path,
        say: Callable[[str], None],
    ) -> None:
        self.croupier = croupier
        self.log_key = log_key
        self.reference = reference
        self.links = {seat: links[seat] for seat in game.seats}
        self.path = path
        self.say = say
        self.shoe_id = ""
        self.stored = load(path) or {"salt": Play().salt, "lines": [], "releases": []}
        self.hand = Hand(game, self.stored["salt"])
        self.hand.catch_up(self.stored["lines"], self.stored["releases"])
        self.save()

    def run(self) -> str:
        """Returns `finished` if the hand is to be paid, and `void` if its bets are to be refunded."""
        if "keys" not in self.stored:
            self.collect_keys()
        if self.missing_seats:
            self.say(f"not dealt, since {self.missing_seats[0]} did not join")
            return "void"
        self.make_shoe()
        try:
            if self.hand.due is not None and not self.hand.releases:
                self.shuffle()
            while self.hand.due is not None:
                self.step()
        except Refused as refusal:
            # The shoe has expired, say. `Unavailable` is different: the request may have happened, so run again later.
            self.say(f"Croupier refused: {refusal.detail}")
            self.add_line(CALLED_OFF + refusal.code)
        return self.close()

    @property
    def missing_seats(self) -> list[str]:
        return [seat for seat in self.links if seat not in self.stored["keys"]]

    @property
    def dropped_seats(self) -> list[str]:
        """Those that kept the hand from being dealt. Leave them out of the redeal."""
        return self.missing_seats or [seat for seat in self.links if self.hand.play.lines[-1] == withheld_line(seat)]

    def collect_keys(self) -> None:
        keys = {}
        for seat, link in self.links.items():
            answer = link.ask(self.message("open", salt=self.hand.play.salt, seats=list(self.links)))
            if _is_hex(answer.get("seed_hash")) and _is_hex(answer.get("public_key")):
                keys[seat] = answer
        self.save(keys=keys)

    def make_shoe(self) -> None:
        # The hashes come first, so that nobody can choose a seed after seeing the others.
        hashes = [self.stored["keys"][seat]["seed_hash"] for seat in self.links]
        self.shoe_id = self.croupier.create_shoe(
            protocol=2, hold=True, reveal="auditors", client_seed_hashes=hashes, reference=self.reference
        ).id
        self.say(f"shoe {self.shoe_id}")

    def shuffle(self) -> None:
        if "seeds" not in self.stored:
            request = self.message("seed", receipt=self.croupier.receipt(self.shoe_id))
            seeds = {seat: link.ask(request).get("seed", "") for seat, link in self.links.items()}
            for seat, seed in seeds.items():
                if not _is_hex(seed) or seed_hash(seed) != self.stored["keys"][seat]["seed_hash"]:
                    self.add_line(withheld_line(seat))
                    return
            self.save(seeds=list(seeds.values()))
        self.croupier.shuffle(self.shoe_id, self.stored["seeds"])

    def step(self) -> None:
        match self.hand.due:
            case Turn() as turn:
                choice = self.links[turn.seat].ask(self.news("turn", turn.seat)).get("choice")
                self.add_line(turn.line(choice if choice in turn.choices else None))
            case Release() as due:
                self.hand.add_release(due, self.release(due))
                self.save()
                for positions in due.face_up:
                    self.say("face up " + " ".join(self.hand.game.face_up[position] for position in positions))
                for seat, link in self.links.items():
                    link.tell(self.news("news", seat))
            case Payout(line):
                self.add_line(line)

    def release(self, due: Release) -> Json:
        """Every request that lets a card out carries the hash of the play so far."""
        draws = self.croupier.draws(self.shoe_id, map(self.order, due.deals)) if due.deals else []
        proofs = [draw.proof for draw in draws if draw.proof]
        if due.show:
            proofs.append(self.croupier.show(self.shoe_id, positions=sorted(due.show), play=self.hand.play.hash))
        return {"proofs": proofs, "encrypted": {str(draw.position): draw.encrypted for draw in draws if draw.encrypted}}

    def order(self, deal: Deal) -> NewDraw:
        order = NewDraw(
            count=deal.draw.count,
            to=deal.draw.to,
            burn=deal.draw.burn,
            proof=deal.is_face_up,
            play=self.hand.play.hash,
            # If the service's database has gone back in time, this is refused, and no card is dealt twice.
            position=deal.position,
            # It comes from the game's state, so that a repeat after a crash gets the same cards.
            reference=f"cards-from-{deal.position}",
        )
        if deal.draw.encrypted:
            order["encrypt_to"] = self.stored["keys"][deal.draw.to]["public_key"]
        return order

    def close(self) -> str:
        # A close with no `play` is what makes a hand void.
        self.croupier.close_shoe(self.shoe_id, play=None if self.hand.is_called_off else self.hand.play.hash)
        receipt = self.croupier.receipt(self.shoe_id)
        for seat, link in self.links.items():
            link.tell({**self.news("end", seat), "receipt": receipt})
        # The shoe may have expired just before the close, so the receipt decides whether to pay.
        outcome = str(verify(hand_record(receipt, self.hand.play), log_key=self.log_key).outcome)
        self.say(f"the hand is {outcome}")
        return outcome

    def add_line(self, line: str) -> None:
        self.hand.add_line(line)
        # Stored before anyone hears of it, so that no crash can make this server tell two stories.
        self.save()
        self.say(line)

    def save(self, **members: object) -> None:
        self.stored.update(members, lines=self.hand.play.lines, releases=self.hand.releases)
        store(self.path, self.stored)

    def news(self, kind: str, seat: str) -> Json:
        """The whole hand so far, so that an app which missed a message needs no other."""
        own = set(map(str, self.hand.game.private[seat]))
        releases = [
            {**release, "encrypted": {at: cards for at, cards in release["encrypted"].items() if at in own}}
            for release in self.hand.releases
        ]
        return self.message(kind, lines=self.hand.play.lines, releases=releases)

    def message(self, kind: str, **members: object) -> Json:
        return {"type": kind, "reference": self.reference, **members}


def _is_hex(answer: object) -> bool:
    """An app's answer may be any JSON at all."""
    return isinstance(answer, str) and re.fullmatch(r"[0-9a-f]{64}", answer) is not None
