"""Replicas that start together with no schema, keyring or configuration."""

import pytest
from program import croupier
from reckoning import reckon
from tables import Tables


@pytest.mark.parametrize("attempt", range(3))
def test_replicas_starting_together_make_one_log(serve, cluster, attempt, measured):
    url = cluster.new_database()
    replicas = [serve("--database-url", url, wait=False) for _ in range(6)]
    endpoints = [replica.listening().endpoint for replica in replicas]
    assert len({endpoint.log_key() for endpoint in endpoints}) == 1

    tables = Tables(*endpoints, count=12).play()
    live = tables.leave_open()
    for endpoint in endpoints:
        with endpoint.caller(endpoint.dealer) as caller:
            tables.draw(caller, live)
    tables.finish(live)
    assert not tables.retried
    measured(reckon(endpoints[attempt], tables))


def test_a_newer_schema_is_refused(serve, cluster):
    url = cluster.new_database()
    service = serve("--database-url", url)
    service.stop()
    cluster.sql("INSERT INTO schema_versions VALUES (1000)", url.rpartition("/")[2])
    refusal = croupier("serve", "--listen=127.0.0.1:0", *service.config, *service.flags, status=2)
    assert "run a newer croupier" in refusal
