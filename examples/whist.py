"""Whist, in which the game server sees no card until it is played. Each player's app checks that suit was followed.

A player chooses a position in the shoe, that choice becomes a line, and only then is the card shown. The game server and
the apps are those in cardroom/.

Needs the package in clients/python, CROUPIER_URL, and a dealer's token in CROUPIER_TOKEN.
"""

from typing import ClassVar

from cardroom import demo
from cardroom.app import OwnHand
from cardroom.rules import Game, Release, Rules, Turn

RANKS = "23456789TJQKA"
SIDES = {"north": "north-south", "east": "east-west", "south": "north-south", "west": "east-west"}


class Whist(Game):
    SEATS: ClassVar = list(SIDES)
    FEWEST_PLAYERS = 4

    def __init__(self, seats: list[str]) -> None:
        super().__init__(seats)
        self.suit_led: str | None = None

    def opening(self) -> list[str]:
        return [
            "whist for 1 a trick over six, north-south against east-west",
            "west deals, and its last card is trumps",
        ]

    def run(self) -> Rules:
        yield Release([self.deal(13, seat) for seat in self.seats], show=[51])
        trumps = self.face_up[51][1]
        unplayed = {seat: {f"plays position {at}": at for at in self.private[seat]} for seat in self.seats}
        # A player who does not follow a suit claims to have none of it. A later card of that suit proves the lie.
        claims_none: set[tuple[str, str]] = set()
        tricks = dict.fromkeys(SIDES.values(), 0)
        leader = 0
        for _ in range(13):
            trick = {}
            self.suit_led = None
            for seat in self.seats[leader:] + self.seats[:leader]:
                # The server cannot see an absent player's cards, so it cannot pick a legal one for them.
                choice = yield Turn(seat, list(unplayed[seat]), default="concedes")
                if choice == "concedes":
                    return f"payout: {seat} conceded, so {SIDES[seat]} pay 7"
                position = unplayed[seat].pop(choice)
                yield Release(show=[position])
                rank, suit = tuple(self.face_up[position])
                if (seat, suit) in claims_none:
                    return f"payout: {seat} did not follow suit, so {SIDES[seat]} pay 7"
                self.suit_led = self.suit_led or suit
                if suit != self.suit_led:
                    claims_none.add((seat, self.suit_led))
                trick[seat] = (suit == trumps, suit == self.suit_led, RANKS.index(rank))
            winner = max(trick, key=lambda seat: trick[seat])
            tricks[SIDES[winner]] += 1
            leader = self.seats.index(winner)
        losers = min(tricks, key=lambda side: tricks[side])
        return f"payout: {losers} took {tricks[losers]} of the tricks, and pay {7 - tricks[losers]}"

    def may_show_later(self, seat: str) -> bool:
        """Only a player's own choice shows a card."""
        return False


class Bot:
    def agrees(self, hand: OwnHand) -> bool:
        return True

    def choose(self, hand: OwnHand, turn: Turn) -> str | None:
        assert isinstance(hand.game, Whist)
        cards = {choice: hand.own_cards[int(choice.split()[-1])] for choice in turn.choices}
        following = [choice for choice, card in cards.items() if card[1] == hand.game.suit_led]
        return max(following or cards, key=lambda choice: RANKS.index(cards[choice][0]))


if __name__ == "__main__":
    demo.main(__doc__, Whist, Bot(), deals=1)
