"""Plays a six-deck blackjack shoe past its cut card, closes it, and checks the reveal as the player would.

Needs CROUPIER_URL, a dealer's token in CROUPIER_TOKEN, and `croupier` on the PATH.
Every shoe and draw has a reference, so after a crash the same command replays the same cards and carries on.
"""

import argparse
import http.client
import itertools
import json
import os
import subprocess
import sys
import time
import urllib.error
import urllib.request
from dataclasses import dataclass, field
from typing import Any

DECKS = 6
CUT_CARD = 234  # Three quarters of the way in.


def call(path: str, body: dict[str, object] | None = None) -> bytes:
    """GETs `path`, or POSTs `body` to it. A request whose outcome is unknown is sent again, unchanged."""
    request = urllib.request.Request(
        os.environ["CROUPIER_URL"].rstrip("/") + path,
        data=None if body is None else json.dumps(body).encode(),
        headers={"Authorization": f"Bearer {os.environ['CROUPIER_TOKEN'].strip()}", "Content-Type": "application/json"},
    )
    for pause in (0, 1, 2, 4, 8):
        time.sleep(pause)
        try:
            with urllib.request.urlopen(request, timeout=10) as response:
                return bytes(response.read())
        except urllib.error.HTTPError as error:
            if error.code not in (429, 502, 503, 504):
                sys.exit(f"{path} answered {error.code}: {error.read().decode()}")
            print(f"{path}: {error}", file=sys.stderr)
        except (OSError, http.client.HTTPException) as error:
            print(f"{path}: {error}", file=sys.stderr)
    sys.exit(f"gave up on {path}; run the same command again to carry on")


def post(path: str, **body: object) -> Any:
    return json.loads(call(path, body))


@dataclass
class Shoe:
    path: str
    cut_card_reached: bool = False
    # The cards as they crossed the table, with None for one that was burnt.
    seen: list[str | None] = field(default_factory=list)

    def burn(self) -> None:
        post(f"{self.path}/draw", burn=True, reference="burn")
        self.seen.append(None)

    def deal(self, round_number: int, seat: str, hand: list[str]) -> None:
        # The reference comes from the game's state, never from a clock or a random number: a replay must repeat it.
        draw = post(f"{self.path}/draw", to=seat, reference=f"round-{round_number}/{seat}/card-{len(hand) + 1}")
        hand += draw["cards"]
        self.seen += draw["cards"]
        self.cut_card_reached = draw["cut_card_reached"]


def total(hand: list[str]) -> int:
    points = [1 if rank == "A" else 10 if rank in "TJQK" else int(rank) for rank in (card[0] for card in hand)]
    return sum(points) + (10 if 1 in points and sum(points) <= 11 else 0)


def play_round(shoe: Shoe, number: int) -> str:
    """Both sides hit below 17. There is no splitting or doubling."""
    player: list[str] = []
    dealer: list[str] = []
    for seat, hand in [("seat-1", player), ("dealer", dealer)] * 2:
        shoe.deal(number, seat, hand)
    if 21 not in (total(player), total(dealer)):
        while total(player) < 17:
            shoe.deal(number, "seat-1", player)
        while total(player) <= 21 and total(dealer) < 17:
            shoe.deal(number, "dealer", dealer)
    return f"round {number}: seat-1 {' '.join(player)} ({total(player)}), dealer {' '.join(dealer)} ({total(dealer)})"


def check(reveal: bytes, commitment: str, log_key: str, seen: list[str | None]) -> None:
    """The player's side: the reveal is of the shoe they bet on, and that shoe is the one they saw played."""
    command = ["croupier", "verify", "-", "--commitment", commitment, "--log-key", log_key]
    verified = subprocess.run(command, input=reveal, capture_output=True, check=False)
    if verified.returncode != 0:
        sys.exit((verified.stdout + verified.stderr).decode())
    shown = json.loads(reveal)
    if shown["pack"] != {"deck": "standard", "decks": DECKS, "jokers": 0}:
        sys.exit(f"the shoe was of another pack: {shown['pack']}")
    for position, card in enumerate(seen):
        if card not in (None, shown["cards"][position]):
            sys.exit(f"{card} was played at position {position}, where the shoe had {shown['cards'][position]}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reference", help="a name for the shoe, such as table-7/shoe-1")
    reference = parser.parse_args().reference
    if not {"CROUPIER_URL", "CROUPIER_TOKEN"} <= os.environ.keys():
        parser.error("set CROUPIER_URL and CROUPIER_TOKEN")
    # A real player's app ships with this key. One fetched beside the evidence proves nothing.
    log_key = call("/log/key").decode().strip()

    made = post("/decks", decks=DECKS, hold=True, cut_card=CUT_CARD, reference=reference)
    print(f"before the first bet: shoe {made['id']}, reference {reference}, commitment {made['commitment']}")
    shoe = Shoe(f"/decks/{made['id']}")
    shoe.burn()
    for number in itertools.count(1):
        print(play_round(shoe, number), flush=True)
        if shoe.cut_card_reached:
            break

    post(f"{shoe.path}/close")
    check(call(f"{shoe.path}/reveal"), made["commitment"], log_key, shoe.seen)
    print(f"verified: the {len(shoe.seen)} cards dealt are the top of the shoe committed to before the first bet")


if __name__ == "__main__":
    main()
