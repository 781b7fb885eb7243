"""Six-seat hold'em, with hole cards that the game server cannot see, and one check by each player after the hand.

This file has the rules, which pokerkit enforces. The game server and each player's app, in cardroom/, both run them, so
an app works out for itself when each card was due. The players follow fixed plans, so that each hand shows one thing.

Needs pokerkit, the package in clients/python, CROUPIER_URL, and a dealer's token in CROUPIER_TOKEN.
"""

from collections.abc import Generator
from typing import ClassVar

from cardroom import demo
from cardroom.app import OwnHand
from cardroom.rules import Deal, Game, Release, Rules, Turn
from pokerkit import Automation, Mode, NoLimitTexasHoldem

SMALL_BLIND = 1
BIG_BLIND = 2
STACK = 200
STREETS = [3, 1, 1]
# pokerkit moves the chips. Everything that touches a card is left to us, since its own deck is not used.
AUTOMATIONS = (
    Automation.ANTE_POSTING,
    Automation.BET_COLLECTION,
    Automation.BLIND_OR_STRADDLE_POSTING,
    Automation.HAND_KILLING,
    Automation.CHIPS_PUSHING,
    Automation.CHIPS_PULLING,
)
UNSEEN = "??"


class Holdem(Game):
    """No-limit hold'em in which everyone who reaches the showdown shows. A muck would be one more kind of `Turn`."""

    SEATS: ClassVar = [f"seat-{number}" for number in range(1, 7)]
    FEWEST_PLAYERS = 2

    def __init__(self, seats: list[str]) -> None:
        super().__init__(seats)
        blinds = (SMALL_BLIND, BIG_BLIND)
        self.state = NoLimitTexasHoldem.create_state(
            AUTOMATIONS, True, 0, blinds, BIG_BLIND, STACK, len(seats), mode=Mode.CASH_GAME
        )

    def opening(self) -> list[str]:
        terms = f"no-limit hold'em, blinds {SMALL_BLIND}/{BIG_BLIND}, no rake, button at {self.seats[-1]}"
        return [terms, *(f"{seat} has {STACK}" for seat in self.seats)]

    def run(self) -> Rules:
        yield Release([self.deal(2, seat) for seat in self.seats])
        for index in range(len(self.seats)):
            self.state.deal_hole(2 * UNSEEN, index)
        streets = list(STREETS)
        while self.state.status:
            if self.state.actor_index is not None:
                yield from self._bet(self.state.actor_index)
            elif self.state.showdown_indices:
                yield from self._show_down(streets)
            else:
                street = self._street(streets.pop(0))
                yield Release(street)
                self._lay_out(street)
        results = zip(self.seats, self.state.payoffs, strict=True)
        return "payout: " + ", ".join(f"{seat} {won:+}" for seat, won in results)

    def may_show_later(self, seat: str) -> bool:
        index = self.seats.index(seat)
        must_call_or_fold = self.state.bets[index] < max(self.state.bets) and self.state.stacks[index] > 0
        return self.state.statuses[index] and not must_call_or_fold

    def _bet(self, index: int) -> Generator[Turn, str, None]:
        choices = ["folds", "calls"] if self.state.checking_or_calling_amount else ["checks"]
        least = self.state.min_completion_betting_or_raising_to_amount
        most = self.state.max_completion_betting_or_raising_to_amount
        if least is not None and most is not None:
            choices += [f"raises to {amount}" for amount in range(least, most + 1)]
        choice = yield Turn(self.seats[index], choices, default=choices[0])
        if choice == "folds":
            self.state.fold()
        elif choice in ("checks", "calls"):
            self.state.check_or_call()
        else:
            self.state.complete_bet_or_raise_to(int(choice.removeprefix("raises to ")))

    def _show_down(self, streets: list[int]) -> Generator[Turn | Release, str, None]:
        """The game server's first sight of any hole card. If the players are all in, the board is finished too."""
        for index in list(self.state.runout_count_selector_indices):
            choice = yield Turn(self.seats[index], ["runs it once", "runs it twice"], default="runs it once")
            self.state.select_runout_count(2 if choice == "runs it twice" else 1)
        # A second board is simply the next cards of the same shoe.
        board = [deal for count in streets * (self.state.runout_count or 1) for deal in self._street(count)]
        showing = {index: self.private[self.seats[index]] for index in self.state.showdown_indices}
        yield Release(board, show=[position for hole in showing.values() for position in hole])
        for index, hole in showing.items():
            self.state.show_or_muck_hole_cards(self._cards(hole), index)
        self._lay_out(board)

    def _street(self, count: int) -> list[Deal]:
        return [self.deal(1, burn=True), self.deal(count, "board")]

    def _lay_out(self, deals: list[Deal]) -> None:
        for deal in deals:
            if deal.is_face_up:
                self.state.deal_board(self._cards(deal.positions))
            else:
                self.state.burn_card(UNSEEN)

    def _cards(self, positions: list[int]) -> str:
        return "".join(self.face_up[position] for position in positions)


# What each seat does in each deal.
PLANS = [
    ["call", "call", "call", "call", "call", "call"],
    ["fold", "call", "fold", "fold", "fold", "fold"],
    ["call", "call", "fold", "away", "call", "fold"],
    ["all in on the flop", "call", "fold", "fold", "call", "fold"],
    ["call", "call", "fold", "call", "fold", "withhold the seed"],
    ["call", "call", "fold", "call", "fold"],
]


class Bot:
    def agrees(self, hand: OwnHand) -> bool:
        return self._plan(hand) != "withhold the seed"

    def choose(self, hand: OwnHand, turn: Turn) -> str | None:
        plan = self._plan(hand)
        if plan == "away":
            return None
        if plan == "fold":
            return turn.default
        if plan == "all in on the flop" and hand.game.face_up:
            return turn.choices[-1]
        return next(choice for choice in ("checks", "calls", "runs it twice") if choice in turn.choices)

    def _plan(self, hand: OwnHand) -> str:
        return PLANS[hand.number - 1][hand.game.seats.index(hand.seat.name)]


if __name__ == "__main__":
    demo.main(__doc__, Holdem, Bot(), deals=len(PLANS))
