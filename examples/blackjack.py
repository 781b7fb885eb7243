"""Plays a six-deck blackjack shoe past its cut card, closes it, and checks the reveal as the player would.

Needs the package in clients/python, CROUPIER_URL, and a dealer's token in CROUPIER_TOKEN.
Every shoe and draw has a reference, so after a crash the same command replays the same cards and carries on.
"""

import argparse
import itertools
import os
import sys

from croupier_client import Croupier, CroupierError, Draw, Pack, verify

DECKS = 6
CUT_CARD = 234  # Three quarters of the way in.


def total(hand: list[str]) -> int:
    points = [1 if rank == "A" else 10 if rank in "TJQK" else int(rank) for rank in (card[0] for card in hand)]
    return sum(points) + (10 if 1 in points and sum(points) <= 11 else 0)


def play_round(croupier: Croupier, shoe_id: str, number: int, position: int) -> list[Draw]:
    """Deals from `position` on. Both sides hit below 17, and there is no splitting or doubling."""
    player: list[str] = []
    dealer: list[str] = []
    draws: list[Draw] = []

    def deal(seat: str, hand: list[str]) -> None:
        # The reference comes from the game's state, never from a clock or a random number: a replay must repeat it.
        reference = f"round-{number}/{seat}/card-{len(hand) + 1}"
        # With `position`, a service whose database has gone back in time refuses to deal these cards again.
        draws.append(croupier.draw(shoe_id, to=seat, reference=reference, position=position + len(draws)))
        hand += draws[-1].cards

    for seat, hand in [("seat-1", player), ("dealer", dealer)] * 2:
        deal(seat, hand)
    if 21 not in (total(player), total(dealer)):
        while total(player) < 17:
            deal("seat-1", player)
        while total(player) <= 21 and total(dealer) < 17:
            deal("dealer", dealer)
    print(f"round {number}: seat-1 {' '.join(player)} ({total(player)}), dealer {' '.join(dealer)} ({total(dealer)})")
    return draws


def play_shoe(croupier: Croupier, reference: str) -> None:
    # A real player's app ships with this key. One fetched beside the evidence proves nothing.
    log_key = croupier.log_key()
    shoe = croupier.create_shoe(decks=DECKS, hold=True, cut_card=CUT_CARD, reference=reference)
    print(f"before the first bet: shoe {shoe.id}, reference {reference}, commitment {shoe.commitment}")
    croupier.draw(shoe.id, burn=True, reference="burn", position=0)
    seen: list[str] = []
    for number in itertools.count(1):
        draws = play_round(croupier, shoe.id, number, position=1 + len(seen))
        seen += [card for draw in draws for card in draw.cards]
        if draws[-1].cut_card_reached:
            break
    croupier.close_shoe(shoe.id)

    # The player's side: the reveal is of the shoe they bet on, and after the burn that shoe is the one they saw played.
    verdict = verify(croupier.reveal(shoe.id), commitment=shoe.commitment, log_key=log_key)
    if verdict.pack != Pack(decks=DECKS) or list(verdict.cards.values())[1 : 1 + len(seen)] != seen:
        sys.exit("the cards that were played are not the top of a six-deck shoe with this commitment")
    print(f"verified: the {len(seen)} cards played are the top of the shoe committed to before the first bet")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reference", help="a name for the shoe, such as table-7/shoe-1")
    reference = parser.parse_args().reference
    if not {"CROUPIER_URL", "CROUPIER_TOKEN"} <= os.environ.keys():
        parser.error("set CROUPIER_URL and CROUPIER_TOKEN")
    try:
        with Croupier(os.environ["CROUPIER_URL"], os.environ["CROUPIER_TOKEN"]) as croupier:
            play_shoe(croupier, reference)
    except CroupierError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
