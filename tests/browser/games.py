"""Games played against the real service, each giving its hand record."""

import os

from harness import seed_hash, tagged_hash, vectors


class Baccarat:
    """An eight-deck shoe that stays open."""

    def __init__(self, service):
        self.service = service
        self.shoe = service.call("/decks", {"decks": 8, "hold": True})
        self.path = f"/decks/{self.shoe['id']}"
        self.coups = 0
        service.call(f"{self.path}/draw", {"burn": True, "count": 4})

    def coup(self):
        """Deals the next coup, and returns its record and its cards."""
        self.coups += 1
        draws = [
            {"to": side, "count": count, "proof": True, "reference": f"coup-{self.coups}/{side}"}
            for side, count in [("player", 2), ("banker", 3)]
        ]
        dealt = self.service.call(f"{self.path}/draws", {"draws": draws})["draws"]
        receipt = self.service.call(f"{self.path}/receipt")
        record = {"v": 1, "type": "hand", "receipt": receipt, "proofs": [draw["proof"] for draw in dealt]}
        return record, [card for draw in dealt for card in draw["cards"]]


class Poker:
    """Three seats of hold'em, up to the bets on the flop. The third seat folds, and its cards stay secret."""

    def __init__(self, service):
        self.service = service
        self.salt = os.urandom(32)
        self.lines = ["hold'em, blinds 1/2, no rake", "three seats have €200 each"]
        self.proofs = []
        seeds = [os.urandom(16).hex() for _ in range(3)]
        self.seed = seeds[0]
        terms = {"protocol": 2, "hold": True, "reveal": "auditors", "client_seed_hashes": [*map(seed_hash, seeds)]}
        self.shoe = service.call("/decks", terms)
        self.path = f"/decks/{self.shoe['id']}"
        service.call(f"{self.path}/shuffle", {"client_seeds": seeds})
        for seat in ["seat-1", "seat-2", "seat-3"]:
            self.send("draw", to=seat, count=2, encrypt_to=vectors("encryption")["draws"][0]["public_key"])
        self.lines += ["seat-1 raises to 6", "seat-2 calls", "seat-3 folds"]
        self.deal("flop", 3)
        self.lines += ["seat-2 checks", "seat-1 checks"]

    def send(self, route, **body):
        play = tagged_hash(b"croupier/v2/play", self.salt)
        for line in self.lines:
            play = tagged_hash(b"croupier/v2/play", self.salt, play, line.encode())
        return self.service.call(f"{self.path}/{route}", {"play": play.hex(), **body})

    def deal(self, street, count, **more):
        self.send("draw", burn=True)
        self.proofs.append(self.send("draw", to=street, count=count, proof=True, **more)["proof"])

    def finish(self, **river):
        self.deal("turn", 1)
        self.lines += ["seat-2 bets 10", "seat-1 calls"]
        self.deal("river", 1, **river)
        self.lines += ["seat-2 checks", "seat-1 checks"]
        self.proofs.append(self.send("show", positions=[0, 1, 2, 3]))
        self.lines.append("seat-1 wins 34")
        self.send("close")
        return self.record()

    def call_off(self):
        self.lines.append("called off: the table lost its connection")
        self.send("close", play=None)
        return self.record()

    def record(self):
        receipt = self.service.call(f"{self.path}/receipt")
        play = {"salt": self.salt.hex(), "lines": self.lines}
        return {"v": 1, "type": "hand", "receipt": receipt, **play, "proofs": self.proofs}
