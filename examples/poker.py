"""Six-seat hold'em on the pokerkit engine, with hole cards that the game server cannot see.

`Hand` is the game server, and pokerkit keeps its bets and pots. A `Device` is a player's own: it has no token, knows
the game's rules, and believes only what it can check. The players follow fixed plans, so that each hand shows one thing.

Needs pokerkit, the package in clients/python, CROUPIER_URL, and a dealer's token in CROUPIER_TOKEN.
"""

import argparse
import os
import sys
from enum import Enum, auto

from croupier_client import CalledDraw, Croupier, CroupierError, Evidence, NewDraw, Player
from pokerkit import Automation, Mode, NoLimitTexasHoldem

BLINDS, STACK = (1, 2), 200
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


class Plan(Enum):
    CALL = auto()
    FOLD = auto()
    ALL_IN_ON_THE_FLOP = auto()
    LEAVE_WITH_THE_SEED = auto()
    LEAVE_AFTER_THE_DEAL = auto()


HANDS = {
    "showdown": [Plan.CALL] * 6,
    "walk": [Plan.FOLD, Plan.CALL, Plan.FOLD, Plan.FOLD, Plan.FOLD, Plan.FOLD],
    "dropout": [Plan.CALL, Plan.CALL, Plan.FOLD, Plan.LEAVE_AFTER_THE_DEAL, Plan.CALL, Plan.FOLD],
    "withheld-seed": [Plan.CALL, Plan.CALL, Plan.FOLD, Plan.CALL, Plan.FOLD, Plan.LEAVE_WITH_THE_SEED],
    "run-twice": [Plan.ALL_IN_ON_THE_FLOP, Plan.CALL, Plan.FOLD, Plan.FOLD, Plan.CALL, Plan.FOLD],
}


def hole_positions(seats: list[str], seat: str) -> list[int]:
    """The rules fix which positions go where. If they did not, the house could pick each player's cards."""
    first = 2 * seats.index(seat)
    return [first, first + 1]


class Device:
    """One player's app for one hand. Any check that fails raises `VerificationError`."""

    def __init__(self, seat: str, seats: list[str], public: Croupier, log_key: str) -> None:
        self.seat, self.seats, self.public = seat, seats, public
        self.player = Player(seat, log_key)
        self.shoe_id = ""
        self.called = [CalledDraw(2, each, encrypted=True) for each in seats]
        self.streets = [3, 1, 1]
        self.showed: list[int] = []

    def disclose_seed(self, shoe_id: str, reference: str) -> str:
        self.shoe_id = shoe_id
        return self.player.disclose_seed(self.public.receipt(shoe_id), reference=reference)

    def take_hole_cards(self, encrypted: str) -> None:
        cards = self.player.open_draw(encrypted, hole_positions(self.seats, self.seat))
        print(f"  {self.seat} alone sees {' '.join(cards)}")

    def check_round(self) -> None:
        # From Croupier itself: the game server could pass on a receipt from before it looked.
        self.player.check_after_last_bet(self.public.receipt(self.shoe_id), self.called)

    def agree_to_run_it_twice(self) -> None:
        self.streets *= 2

    def see_street(self, proof: Evidence) -> None:
        count, after_burn = self.streets.pop(0), sum(draw.count for draw in self.called) + 1
        self.player.check_cards(proof, range(after_burn, after_burn + count))
        self.called += [CalledDraw(1, burn=True), CalledDraw(count, "board")]

    def see_showdown(self, proof: Evidence, showing: list[str]) -> None:
        self.player.check_cards(proof, [position for seat in showing for position in hole_positions(self.seats, seat)])
        # A real app takes this from its player's own choice to stay in, not from the game server's list.
        if self.seat in showing:
            self.showed = hole_positions(self.seats, self.seat)

    def check_hand(self) -> None:
        self.player.check_after_hand(self.public.receipt(self.shoe_id), self.called, self.showed)


class Hand:
    """The game server's side of one hand. Played to a showdown, it makes eight requests."""

    def __init__(self, croupier: Croupier, reference: str, plans: dict[str, Plan], devices: list[Device]) -> None:
        self.croupier, self.reference, self.plans = croupier, reference, plans
        self.seats, self.connected = list(plans), devices
        self.streets_dealt = 0
        self.game = NoLimitTexasHoldem.create_state(
            AUTOMATIONS, True, 0, BLINDS, BLINDS[1], STACK, len(plans), mode=Mode.CASH_GAME
        )
        # The hashes come first, so that nobody can choose a seed after seeing the others.
        hashes = [device.player.seed_hash for device in devices]
        shoe = croupier.create_shoe(
            protocol=2, hold=True, reveal="auditors", client_seed_hashes=hashes, reference=reference
        )
        self.shoe_id = shoe.id
        print(f"{reference}: shoe {shoe.id}")

    def shuffle(self) -> bool:
        """Collects the seeds and fixes the order. If one is withheld the shoe is closed, and no card is dealt."""
        self.disconnect(Plan.LEAVE_WITH_THE_SEED)
        seeds = [device.disclose_seed(self.shoe_id, self.reference) for device in self.connected]
        if len(seeds) < len(self.seats):
            self.croupier.close_shoe(self.shoe_id)
            return False
        self.croupier.shuffle(self.shoe_id, seeds)
        return True

    def play(self) -> None:
        self.deal_hole_cards()
        self.disconnect(Plan.LEAVE_AFTER_THE_DEAL)
        while self.game.status:
            if self.game.actor_index is not None:
                self.betting_round()
            elif self.game.can_select_runout_count():
                self.run_it_twice()
            elif self.game.showdown_indices:
                self.showdown()
            else:
                self.deal_street()
        self.croupier.close_shoe(self.shoe_id)
        for device in self.connected:
            device.check_hand()
        results = ", ".join(f"{seat} {won:+}" for seat, won in zip(self.seats, self.game.payoffs, strict=True))
        print(f"  verified by {len(self.connected)} players: {results}")

    def disconnect(self, plan: Plan) -> None:
        for device in [device for device in self.connected if self.plans[device.seat] is plan]:
            self.connected.remove(device)
            print(f"  {device.seat} drops out")

    def deal_hole_cards(self) -> None:
        orders = [
            NewDraw(count=2, to=device.seat, encrypt_to=device.player.public_key, reference=f"hole/{device.seat}")
            for device in self.connected
        ]
        draws = self.croupier.draws(self.shoe_id, orders)
        for index, (device, draw) in enumerate(zip(self.connected, draws, strict=True)):
            device.take_hole_cards(draw.encrypted)
            self.game.deal_hole(2 * UNSEEN, index)

    def betting_round(self) -> None:
        while (index := self.game.actor_index) is not None:
            seat = self.seats[index]
            plan = self.plans[seat]
            if plan is Plan.ALL_IN_ON_THE_FLOP and self.game.street_index == 1:
                self.game.complete_bet_or_raise_to(self.game.max_completion_betting_or_raising_to_amount)
                print(f"  {seat} is all in")
            elif plan in (Plan.FOLD, Plan.LEAVE_AFTER_THE_DEAL) and self.game.checking_or_calling_amount:
                self.game.fold()
                print(f"  {seat} folds")
            else:
                self.game.check_or_call()
        # Any round may hold a player's last bet, and nothing more may be dealt or shown until they have checked.
        for device in self.connected:
            device.check_round()

    def deal_street(self) -> None:
        self.game.burn_card(UNSEEN)
        self.streets_dealt += 1
        # Named by how far the hand has come, so that a repeat of this step gets the same cards.
        name = f"street-{self.streets_dealt}"
        burn = NewDraw(burn=True, reference=f"{name}/burn")
        board = NewDraw(count=self.game.board_dealing_count or 0, to="board", proof=True, reference=name)
        _, street = self.croupier.draws(self.shoe_id, [burn, board])
        for device in self.connected:
            device.see_street(street.proof)
        self.game.deal_board("".join(street.cards))
        print(f"  board {' '.join(street.cards)}")

    def run_it_twice(self) -> None:
        """The second board is simply the next cards of the same shoe."""
        while self.game.can_select_runout_count():
            self.game.select_runout_count(2)
        for device in self.connected:
            device.agree_to_run_it_twice()
        print("  they run it twice")

    def showdown(self) -> None:
        """The game server's first sight of any hole card. The log records it, and it needs no player's key."""
        showing = [self.seats[index] for index in sorted(self.game.showdown_indices)]
        positions = [position for seat in showing for position in hole_positions(self.seats, seat)]
        proof = self.croupier.show(self.shoe_id, positions=positions)
        for device in self.connected:
            device.see_showdown(proof, showing)
        card_at = {proven["position"]: proven["card"] for proven in proof["cards"]}
        for seat in showing:
            cards = [card_at[position] for position in hole_positions(self.seats, seat)]
            self.game.show_or_muck_hole_cards("".join(cards), self.seats.index(seat))
            print(f"  {seat} shows {' '.join(cards)}")


def play(croupier: Croupier, public: Croupier, log_key: str, reference: str, plans: dict[str, Plan]) -> None:
    devices = [Device(seat, list(plans), public, log_key) for seat in plans]
    hand = Hand(croupier, reference, plans, devices)
    if hand.shuffle():
        hand.play()
    else:
        # The house has seen the other seeds, so everyone who is left starts again with a new one.
        staying = {device.seat: plans[device.seat] for device in hand.connected}
        play(croupier, public, log_key, f"{reference}/again", staying)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("table", help="a name that no earlier run has used, such as table-7")
    table = parser.parse_args().table
    if not {"CROUPIER_URL", "CROUPIER_TOKEN"} <= os.environ.keys():
        parser.error("set CROUPIER_URL and CROUPIER_TOKEN")
    url = os.environ["CROUPIER_URL"]
    try:
        with Croupier(url, os.environ["CROUPIER_TOKEN"]) as croupier, Croupier(url) as public:
            # A real player's app ships with this key. One fetched beside the evidence proves nothing.
            log_key = public.log_key()
            for name, plans in HANDS.items():
                seated = {f"seat-{number}": plan for number, plan in enumerate(plans, 1)}
                play(croupier, public, log_key, f"{table}/{name}", seated)
    except CroupierError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
