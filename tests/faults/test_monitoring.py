"""The dashboard and the alerts, on a real Prometheus that scrapes the real service."""

import json
import math
import re
import socket
from collections.abc import Callable, Iterator
from pathlib import Path

import pytest
from certificates import Certificates
from program import REPOSITORY, croupier, until
from prometheus import Prometheus
from service import Service


@pytest.fixture
def policy(tmp_path: Path) -> Iterator[Path]:
    """A policy whose one witness is down: its port is ours, and does not listen."""
    key = "witness.example/a+3cc0854b+BIqI4910CfGV/VLbLTy6XXLKZwm/HZQSG/N0iAG0D29c"
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}"
        file = tmp_path / "witnesses.policy"
        file.write_text(f"witness notary {key} {url}\nquorum notary\n")
        yield file


def dashboard_queries() -> list[str]:
    """With the values that Grafana would put in for its variables."""
    panels = json.loads((REPOSITORY / "deploy/dashboard.json").read_text())["panels"]
    queries = [target["expr"] for panel in panels for target in panel["targets"]]
    return [query.replace("$job", "croupier").replace("$__rate_interval", "5m") for query in queries]


def whatever_the_values(alert: str) -> str:
    """An alert's query gives nothing while all is well. With `bool`, a comparison gives a 0 or a 1 and drops nothing."""
    return re.sub(r" (==|<|>) ", r" \1 bool ", alert).replace("absent(", "(")


def selectors_in(query: str) -> list[str]:
    """One side of an `or` gives data even if the other names a series that does not exist."""
    return re.findall(r"\b(?:croupier_\w+|up\b)(?:\{[^}]*\})?", query)


def test_every_query_gives_data(serve: Callable[..., Service], policy: Path, tmp_path: Path) -> None:
    certificates = Certificates(tmp_path / "tls")
    service = serve("--tls-cert", certificates.certificate, "--tls-key", certificates.key, "--witness-policy", policy)
    service.endpoint.ca = certificates.ca
    croupier("backup", tmp_path / "backups", "--keep", 1, *service.config)

    with Prometheus(tmp_path / "prometheus", service.endpoint) as prometheus:
        alerts = [rule["query"] for rule in prometheus.rules().values()]
        assert len(alerts) == (REPOSITORY / "deploy/alerts.yaml").read_text().count("- alert:")
        queries = dashboard_queries() + [whatever_the_values(alert) for alert in alerts]
        queries += [selector for query in queries for selector in selectors_in(query)]

        def gives_data(query: str) -> bool:
            # A rate needs something to happen between two scrapes, and a percentile of nothing is NaN.
            assert service.endpoint.post("/decks").status == 201
            values = prometheus.values(query)
            return bool(values) and all(math.isfinite(value) for value in values)

        for query in dict.fromkeys(queries):
            until(lambda query=query: gives_data(query), f"data from {query}")
        until(lambda: all(rule["health"] == "ok" for rule in prometheus.rules().values()), "every rule to be evaluated")
        until(lambda: prometheus.rules()["CroupierBackupOld"]["state"] == "inactive", "the backup to count")
        until(lambda: prometheus.rules()["CroupierWitnessFailing"]["state"] != "inactive", "the witness to be missed")


def test_real_faults_raise_their_alerts(serve: Callable[..., Service], tmp_path: Path) -> None:
    service = serve("--data-dir", tmp_path / "first", "--keyring", tmp_path / "first/keyring")
    with Prometheus(tmp_path / "prometheus", service.endpoint) as prometheus:

        def is_raised(alert: str) -> bool:
            return bool(prometheus.rules()[alert]["state"] != "inactive")

        until(lambda: is_raised("CroupierBackupOld"), "the alert that there has been no backup")
        assert not is_raised("CroupierUnauthorizedRising")
        assert not is_raised("CroupierLogKeyChanged")

        with service.endpoint.caller("revoked") as caller:
            for _ in range(150):
                assert caller.send("POST", "/decks").status == 401
        until(lambda: is_raised("CroupierUnauthorizedRising"), "the alert of the first 401s")

        # A mistyped folder starts a new log at the same address.
        service.flags = [flag.replace("/first", "/frist") for flag in service.flags]
        service.restart()
        until(lambda: is_raised("CroupierLogKeyChanged"), "the alert of the new key")
