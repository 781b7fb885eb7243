"""Idle and slow connections."""

import contextlib
import time

from crowd import Crowd, last_words
from program import until
from reckoning import reckon
from tables import Tables

CAP = 4096
STRANGERS = 3 * CAP
# Just under the most that headers may take, and never finished.
LONG_HEADERS = b"GET /log/key HTTP/1.1\r\nHost: test\r\nX-Filler: " + b"a" * 30_000


def test_three_times_the_cap_of_idle_and_slow_connections(serve, measured):
    service = serve("--header-timeout-seconds", 300)
    endpoint = service.endpoint
    with Tables(endpoint) as tables, Crowd(endpoint) as crowd:
        tables.advance()
        for number in range(STRANGERS):
            crowd.connect(LONG_HEADERS if number % 2 else b"")
        until(lambda: endpoint.metrics()["croupier_connections"] >= CAP - 10, "the room to fill")
        assert endpoint.metrics()["croupier_connections"] <= CAP
        assert {last_words(connection) for connection in crowd.sockets[: STRANGERS - CAP]} == {b""}
        # A dealer that arrives now still gets in.
        tables.finish(tables.leave_open())
        tables.advance()
    peak = service.peak_mebibytes()
    assert peak < 512
    assert not tables.retried
    measured(reckon(endpoint, tables), peak_mib=peak, stall=round(tables.longest_stall(), 2))


def test_timeouts_end_idle_connections_and_trickled_requests(serve):
    endpoint = serve("--header-timeout-seconds", 2, "--body-timeout-seconds", 2).endpoint
    with Crowd(endpoint) as crowd:
        idle, slow_headers = crowd.connect(), crowd.connect(b"GET /log/key HTTP/1.1\r\nX-Filler: ")
        slow_body = crowd.connect(crowd.order({"reference": "a" * 100})[:-90])

        def trickle():
            for connection in (slow_headers, slow_body):
                with contextlib.suppress(ConnectionError):
                    connection.send(b"a")
            time.sleep(0.5)
            return endpoint.metrics()["croupier_connections"] == 1

        until(trickle, "the three connections to be closed", seconds=30)
        assert last_words(idle) == b""
    assert endpoint.metrics()['croupier_responses_total{status="408"}'] == 1
    assert endpoint.metrics()["croupier_log_size"] == 0
