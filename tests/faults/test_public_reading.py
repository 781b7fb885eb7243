"""Strangers reading the costliest public route as fast as they can, with no rate limit."""

import re
import time

from program import run
from reckoning import reckon
from tables import Tables

SECONDS = 8


def test_reading_does_not_starve_dealing(serve, new_store, measured):
    endpoint = serve(*new_store(), "--anonymous-rate", 0).endpoint
    tables = Tables(endpoint).play(1500)

    def pace_during(work):
        """Answers a second, and what `work` gave."""
        with tables:
            started, before = time.monotonic(), len(tables.acknowledged_at)
            outcome = work()
            return round((len(tables.acknowledged_at) - before) / (time.monotonic() - started)), outcome

    quiet, _ = pace_during(lambda: time.sleep(SECONDS / 2))
    flood = ["wrk", "--threads=1", "--connections=200", f"--duration={SECONDS}", f"{endpoint.url}/reveals"]
    flooded, report = pace_during(lambda: run(*flood))

    pages = int(re.search(r"(\d+) requests in", report)[1])
    assert pages > 0 and "Non-2xx" not in report
    assert flooded > quiet / 10
    assert not tables.retried
    measured(reckon(endpoint, tables), quiet_per_second=quiet, flooded_per_second=flooded, pages=pages)
