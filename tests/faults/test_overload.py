"""More commands at once than the queue holds, and more requests than a rate allows."""

import sqlite3
from collections import Counter
from contextlib import closing

from crowd import Crowd, answer_on
from program import until
from reckoning import reckon
from tables import Tables, Told

QUEUE = 1024
BATCH = 512
CALLERS = 10 * QUEUE


def test_ten_times_the_queue(serve, measured):
    service = serve("--max-connections", CALLERS + 100, "--header-timeout-seconds", 300)
    endpoint, refusals = service.endpoint, Counter()
    tables = Tables(endpoint)

    def burst(crowd, waiting):
        for reference, connection in waiting.items():
            connection.sendall(crowd.order({"reference": reference, "hold": True}))

    with Crowd(endpoint) as crowd:
        waiting = {f"round-{number}": crowd.connect() for number in range(CALLERS)}
        # The service outruns this client, so the writer is held up until the whole burst has arrived.
        with closing(sqlite3.connect(service.home / "data" / "croupier.db", timeout=30)) as database:
            database.execute("BEGIN IMMEDIATE")
            burst(crowd, waiting)
            shed = 'croupier_responses_total{status="503"}'
            until(lambda: endpoint.metrics().get(shed, 0) >= CALLERS - QUEUE - BATCH, "the excess to be shed")
            assert endpoint.metrics()["croupier_queued"] <= QUEUE
            assert endpoint.status("/log/checkpoint") == 200
        for _ in range(50):
            for reference, connection in list(waiting.items()):
                answer = answer_on(connection)
                if answer.status == 503:
                    assert answer.headers["Retry-After"]
                    refusals[answer.json()["code"]] += 1
                else:
                    assert answer.status in (200, 201), answer.body
                    tables.told[reference] = Told(answer.json())
                    del waiting[reference]
            burst(crowd, waiting)
        assert not waiting
        peak = service.peak_mebibytes()
    assert refusals["overloaded"] > CALLERS / 2
    assert peak < 1024
    tables.close_all()
    measured(reckon(endpoint, tables), retried=refusals, peak_mib=peak)


def test_rate_limits_are_separate(serve):
    endpoint = serve("--client-rate", 20, "--anonymous-rate", 5).endpoint

    def first_refusal(token):
        with endpoint.caller(token) as caller:
            answers = (caller.send("GET", "/log/key") for _ in range(2000))
            count, answer = next((count, answer) for count, answer in enumerate(answers) if answer.status != 200)
        assert (answer.status, answer.json()["code"], answer.headers["Retry-After"]) == (429, "rate_limited", "1")
        return count

    assert first_refusal(None) >= 5
    assert endpoint.status("/readyz") == 200
    assert first_refusal(endpoint.dealer) >= 20
    assert first_refusal(endpoint.auditor) >= 20
    until(lambda: endpoint.post("/decks").status == 201, "the dealer's allowance to return")
