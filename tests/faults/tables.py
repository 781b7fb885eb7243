"""Game servers that retry by reference and remember everything they were told."""

import itertools
import threading
import time
import uuid
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

from endpoint import LOST
from program import until

GIVE_UP_SECONDS = 120
MAX_SECONDS = 300
MAX_SHOES_A_TABLE = 20_000
DRAWS_A_SHOE = 4


@dataclass
class Told:
    """What was acknowledged of one shoe."""

    shoe: dict
    draws: dict = field(default_factory=dict)
    closed: bool = False


class Tables:
    """Plays on `count` threads inside a `with` block, which may be entered again. Each finishes its shoe on exit."""

    def __init__(self, *endpoints, count=8, pause_seconds=0.005):
        self.endpoints, self.count, self.pause_seconds = endpoints, count, pause_seconds
        self.told = {}
        self.acknowledged_at = []
        # Why requests had to be sent again: a problem's code, a bare status, or "lost".
        self.retried = []
        # Retries that found their first attempt had gone through.
        self.replayed = []
        self.stopping = threading.Event()

    def __enter__(self):
        self.stopping.clear()
        self.pool = ThreadPoolExecutor(self.count)
        endpoints = itertools.islice(itertools.cycle(self.endpoints), self.count)
        self.players = [self.pool.submit(self._play, endpoint) for endpoint in endpoints]
        return self

    def __exit__(self, *_):
        self.stopping.set()
        self.pool.shutdown()
        for player in self.players:
            player.result()

    def advance(self, answers=300):
        """Waits for that many more acknowledgements."""
        goal = len(self.acknowledged_at) + answers
        until(lambda: len(self.acknowledged_at) >= goal or any(p.done() for p in self.players), "dealing to go on")
        assert len(self.acknowledged_at) >= goal, [player.exception() for player in self.players if player.done()]

    def play(self, answers=300):
        with self:
            self.advance(answers)
        return self

    def longest_stall(self):
        """The most seconds in which no table had an answer."""
        return max(later - earlier for earlier, later in itertools.pairwise(sorted(self.acknowledged_at)))

    def counts(self):
        return {
            "shoes": len(self.told),
            "draws": sum(len(told.draws) for told in self.told.values()),
            "retried": dict(Counter(self.retried)),
            "replayed": len(self.replayed),
        }

    def open_shoe(self, caller, hold=True):
        reference = uuid.uuid4().hex
        self.told[reference] = Told(self._settle(caller, "/decks", {"reference": reference, "hold": hold}))
        return self.told[reference]

    def draw(self, caller, told):
        reference = f"draw-{len(told.draws)}"
        order = {"reference": reference, "count": 2}
        told.draws[reference] = self._settle(caller, f"/decks/{told.shoe['id']}/draw", order)

    def close(self, caller, told):
        self._settle(caller, f"/decks/{told.shoe['id']}/close", None)
        told.closed = True

    def leave_open(self):
        """A held shoe with one draw."""
        with self.endpoints[0].caller(self.endpoints[0].dealer) as caller:
            told = self.open_shoe(caller)
            self.draw(caller, told)
        return told

    def finish(self, told):
        with self.endpoints[0].caller(self.endpoints[0].dealer) as caller:
            self.draw(caller, told)
            self.close(caller, told)

    def close_all(self):
        def close(shoes):
            with self.endpoints[0].caller(self.endpoints[0].dealer) as caller:
                for told in shoes:
                    self.close(caller, told)

        shoes, threads = list(self.told.values()), 32
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(close, (shoes[start::threads] for start in range(threads))))

    def _play(self, endpoint):
        deadline = time.monotonic() + MAX_SECONDS
        with endpoint.caller(endpoint.dealer) as caller:
            for number in range(MAX_SHOES_A_TABLE):
                if self.stopping.is_set() or time.monotonic() > deadline:
                    return
                hold = number % 4 != 3
                told = self.open_shoe(caller, hold)
                for _ in range(DRAWS_A_SHOE if hold else 0):
                    self.draw(caller, told)
                self.close(caller, told)

    def _settle(self, caller, path, body):
        deadline = time.monotonic() + GIVE_UP_SECONDS
        for attempt in itertools.count():
            time.sleep(0.1 if attempt else self.pause_seconds)
            assert time.monotonic() < deadline, f"{path} never succeeded: {self.retried[-1]}"
            try:
                answer = caller.send("POST", path, body)
            except LOST:
                self.retried.append("lost")
                continue
            if answer.status in (200, 201):
                self.acknowledged_at.append(time.monotonic())
                if answer.headers["Idempotent-Replayed"]:
                    assert attempt, f"{path} was a replay the first time it was sent"
                    self.replayed.append(path)
                return answer.json()
            assert answer.status in (429, 502, 503, 504), f"{path}: {answer.status} {answer.body}"
            self.retried.append(answer.json()["code"] if answer.status in (429, 503) else str(answer.status))
