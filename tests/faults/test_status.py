"""`croupier status` when things are wrong that only a real database, disk or certificate can make wrong."""

import json
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from certificates import Certificates
from cluster import Cluster
from program import croupier, run, until
from service import Service


def status_of(service: Service, *flags: object) -> Any:
    token = {"CROUPIER_TOKEN": service.endpoint.auditor}
    return json.loads(croupier("status", service.endpoint.url, "--json", *flags, status=None, env=token))


def test_it_answers_while_the_database_is_down(serve: Callable[..., Service], primary: Cluster) -> None:
    service = serve("--database-url", primary.new_database())
    assert service.endpoint.post("/decks").status == 201
    primary.stop()
    until(lambda: service.endpoint.status("/readyz") == 503, "the service to notice")

    status = status_of(service)
    assert status["can_deal"] is False
    assert status["why_not"].startswith("the database")
    assert status["size"] == 1
    assert status["engine"] == "postgresql"
    assert not {"open_shoes", "pauses", "last_backup", "disk"} & status.keys()
    assert primary.password not in json.dumps(status)
    words = croupier("status", service.endpoint.url, "--token", service.endpoint.auditor, status=1)
    assert words.startswith("CANNOT DEAL: the database")
    assert "Last backup: unknown" in words

    primary.start()
    until(lambda: status_of(service)["can_deal"], "dealing to resume")
    assert status_of(service)["open_shoes"] == 1


def test_all_is_well_until_the_databases_own_disk_fills(serve: Callable[..., Service], tmp_path: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        run("mount", "-t", "tmpfs", "-o", "size=32m,mode=700", "tmpfs", folder)
        try:
            service = serve("--data-dir", folder)
            croupier("backup", tmp_path / "backups", "--keep", 1, "--data-dir", folder, *service.config)
            before = croupier("status", service.endpoint.url, "--token", service.endpoint.auditor, status=0)
            (Path(folder) / "ballast").write_bytes(bytes(30 << 20))
            after = status_of(service)
        finally:
            run("umount", "--lazy", folder)
    assert before.startswith("OK: it can deal\n")
    assert after["ok"] is False
    assert after["disk"]["size_bytes"] == 32 << 20
    assert after["disk"]["free_bytes"] < 2 << 20
    assert after["warnings"] == ["under a tenth of the database's disk is free"]


def test_it_tells_when_the_certificate_that_it_checked_expires(serve: Callable[..., Service], tmp_path: Path) -> None:
    certificates = Certificates(tmp_path / "tls", days=10)
    service = serve("--tls-cert", certificates.certificate, "--tls-key", certificates.key)
    service.endpoint.ca = certificates.ca
    assert "certificate" in status_of(service, "--retries", 0)["detail"]

    status = status_of(service, "--ca", certificates.ca)
    end = run("openssl", "x509", "-in", certificates.certificate, "-noout", "-enddate", "-dateopt", "iso_8601")
    assert status["certificate_expires_at"] == end.removeprefix("notAfter=").replace(" ", "T").replace("Z", ".000Z")
    assert any("under two weeks" in warning for warning in status["warnings"])
