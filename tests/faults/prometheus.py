"""A real Prometheus on loopback, which scrapes one service and evaluates the alert rules."""

import json
import socket
import subprocess
from pathlib import Path
from typing import Any, Self
from urllib.parse import urlencode

from endpoint import Endpoint
from program import REPOSITORY, until


class Prometheus:
    """It scrapes the service's own port with the auditor's token, and with TLS if the service has it."""

    def __init__(self, folder: Path, service: Endpoint) -> None:
        folder.mkdir()
        self.folder = folder
        job: dict[str, Any] = {
            "job_name": "croupier",
            "authorization": {"credentials": service.auditor},
            "static_configs": [{"targets": [f"127.0.0.1:{service.port}"]}],
        }
        if service.ca:
            job |= {"scheme": "https", "tls_config": {"ca_file": str(service.ca)}}
        configuration = {
            "global": {"scrape_interval": "2s", "evaluation_interval": "2s"},
            "rule_files": [str(REPOSITORY / "deploy/alerts.yaml")],
            "scrape_configs": [job],
        }
        (folder / "prometheus.yaml").write_text(json.dumps(configuration))
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.endpoint = Endpoint(free.getsockname()[1], "", "")

    def __enter__(self) -> Self:
        command = [
            "prometheus",
            f"--config.file={self.folder / 'prometheus.yaml'}",
            f"--storage.tsdb.path={self.folder / 'data'}",
            f"--web.listen-address=127.0.0.1:{self.endpoint.port}",
            "--log.level=warn",
        ]
        self.process = subprocess.Popen(command)
        return self

    def __exit__(self, *_: object) -> None:
        self.process.kill()
        self.process.wait()

    def _ask(self, path: str) -> Any:
        until(lambda: self.endpoint.status("/-/ready") == 200, "Prometheus to start")
        return self.endpoint.get(f"/api/v1/{path}").json()["data"]

    def values(self, query: str) -> list[float]:
        """One for each series that the query gives now."""
        return [float(series["value"][1]) for series in self._ask(f"query?{urlencode({'query': query})}")["result"]]

    def rules(self) -> dict[str, Any]:
        """By name. Each has its `query`, its `health` and its `state`."""
        return {rule["name"]: rule for group in self._ask("rules")["groups"] for rule in group["rules"]}
