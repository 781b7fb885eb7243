"""A game server that makes its client, uses it, and then forks its workers, as gunicorn and Celery do.

Every table has its own pack and the same references. Each prints the cards and the made-up references that it got.
"""

import asyncio
import gc
import inspect
import json
import os
import sys

from croupier_client import AsyncCroupier, Croupier, Retries

client = {"sync": Croupier, "async": AsyncCroupier}[sys.argv[1]]
# One attempt, so that no retry can hide a spoiled connection.
croupier = client(os.environ["CROUPIER_URL"], os.environ["CROUPIER_TOKEN"], timeout=60, retries=Retries(attempts=1))
loop = asyncio.new_event_loop()


def answer(call):
    return loop.run_until_complete(call) if inspect.isawaitable(call) else call


def deal(table):
    shoe = answer(croupier.create_shoe(cards=[table], decks=30, hold=True))
    draws = [answer(croupier.draw(shoe.id, reference=f"card-{number}")) for number in range(15)]
    draws += answer(croupier.draws(shoe.id, [{}] * 15))
    made_up = [shoe.reference, *(draw.reference for draw in draws[15:])]
    report = {"table": table, "cards": [card for draw in draws for card in draw.cards], "made_up": made_up}
    os.write(1, f"{json.dumps(report)}\n".encode())


deal("before")
workers = []
for number in range(3):
    if worker := os.fork():
        workers.append(worker)
        continue
    parents_loop = loop
    loop = asyncio.new_event_loop()
    deal(f"worker-{number}")
    answer(croupier.close() if client is Croupier else croupier.aclose())
    gc.collect()
    os._exit(0)
deal("during")
assert [os.waitpid(worker, 0)[1] for worker in workers] == [0] * 3
deal("after")
