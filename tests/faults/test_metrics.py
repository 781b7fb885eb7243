"""The metrics are the ones that the monitoring page names."""

import re

from endpoint import Endpoint
from program import REPOSITORY, until
from tables import Tables


def test_metrics(serve):
    service = serve("--metrics-listen", "127.0.0.1:0")
    endpoint = service.endpoint
    tables = Tables(endpoint).play(50)
    metrics = endpoint.metrics()
    assert metrics["croupier_log_size"] == metrics["croupier_batch_entries_sum"] == len(tables.acknowledged_at)
    assert metrics['croupier_responses_total{status="201"}'] == len(tables.told)
    assert (metrics["croupier_ready"], metrics["croupier_failed_batches_total"]) == (1, 0)
    names = {re.sub(r"(_bucket|_sum|_count)?(\{.*)?$", "", name) for name in metrics}
    page = (REPOSITORY / "docs/operate/monitoring.md").read_text()
    listed = page.partition("- Requests:")[2].partition("- With witnesses:")[0]
    assert names == {f"croupier_{name}" for name in re.findall(r"`(\w+)`", listed)}

    assert endpoint.status("/metrics") == 401
    assert endpoint.send("GET", "/metrics", token=endpoint.dealer).status == 403
    port = until(lambda: re.search(r'"address":"127.0.0.1:(\d+)"', service.log.read_text()), "the second listener")[1]
    private = Endpoint(int(port), "", "")
    assert private.metrics()["croupier_log_size"] == metrics["croupier_log_size"]
    assert private.status("/log/key") == 404
