"""The examples' game server and apps in one process, where a test can get between them. Only JSON passes."""

import json
import secrets

from cardroom.app import App, Seat
from cardroom.server import Dealer
from poker import Holdem


class Caller:
    """Checks or calls, unless `plan` has another choice for this seat, which may be a function of the hand."""

    def __init__(self):
        self.plan = {}

    def agrees(self, hand):
        return True

    def choose(self, hand, turn):
        wanted = self.plan.get(turn.seat, "calls")
        wanted = wanted(hand) if callable(wanted) else wanted
        return wanted if wanted in (None, *turn.choices) else "calls" if "calls" in turn.choices else turn.default


class Wire:
    def __init__(self, room, name):
        self.room = room
        self.name = name
        self.is_cut = False

    def ask(self, message):
        if self.is_cut:
            return {}
        return json.loads(json.dumps(self.room.apps[self.name].handle(json.loads(json.dumps(message)))))

    def tell(self, message):
        self.ask(message)


class Room:
    def __init__(self, croupier, log_key, folder, game=Holdem, players=3, person=None):
        self.croupier = croupier
        self.log_key = log_key
        self.table = secrets.token_hex(8)
        self.folder = folder / self.table
        self.game = game
        self.person = person or Caller()
        self.said = []
        self.links = {name: Wire(self, name) for name in game.SEATS[:players]}
        self.restart_apps()

    def seat(self, name):
        return Seat(self.table, name, self.game, self.log_key, self.person, self.folder / name, self.said.append)

    def restart_apps(self):
        self.apps = {name: App(self.seat(name)) for name in self.links}

    def dealer(self, kind=Dealer, number=1, game=None):
        path = self.folder / f"server-{number}.json"
        rules = (game or self.game)(list(self.links))
        return kind(self.croupier, self.log_key, self.reference(number), rules, self.links, path, self.said.append)

    def reference(self, number=1):
        return f"{self.table}/deal-{number}"

    def hand(self, name):
        return self.apps[name].hands[self.reference()]

    def findings(self):
        """For each seat, the outcome of a verified hand, and otherwise the outcome and its code."""
        verdicts = [self.hand(name).verdict for name in self.links]
        return [each["outcome"] + ("" if each["code"] == "ok" else f" {each['code']}") for each in verdicts]


def started(dealer):
    """A dealer whose shoe is shuffled, for a test to take on from there."""
    dealer.collect_keys()
    dealer.make_shoe()
    dealer.shuffle()
    return dealer


def play_until(dealer, condition):
    while not condition(dealer.hand):
        assert dealer.hand.due is not None
        dealer.step()
    return dealer
