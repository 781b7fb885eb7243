"""SIGHUP while tables play, and what a start or a reload records."""

import shutil
import ssl
import time
from dataclasses import replace
from functools import partial

import pytest
from certificates import Certificates
from program import BINARY, croupier, run, until
from reckoning import reckon
from tables import Tables

DAY = 86_400


def days_left(endpoint):
    return round((endpoint.metrics()["croupier_certificate_expiry_seconds"] - time.time()) / DAY)


def events_with(endpoint, text):
    events = endpoint.get("/events", endpoint.auditor).body.decode()
    return text in events and events


def test_a_token_is_revoked_and_a_certificate_renewed_under_load(serve, new_store, tmp_path, measured):
    old, new = Certificates(tmp_path / "old", days=3), Certificates(tmp_path / "new", days=90)
    either = tmp_path / "either.pem"
    either.write_text(old.ca.read_text() + new.ca.read_text())
    service = serve(*new_store(), "--tls-cert", old.certificate, "--tls-key", old.key)
    endpoint = replace(service.endpoint, ca=either)
    assert days_left(endpoint) == 3

    with Tables(endpoint) as tables:
        tables.advance(100)
        leaked = croupier("token", "casino-b", "--role", "dealer", "--add", *service.config)
        assert endpoint.send("GET", "/decks", token=leaked).status == 401
        assert service.reload()["message"] == "reloaded"
        with endpoint.caller(leaked) as kept_open:
            assert kept_open.send("GET", "/decks").status == 200
            croupier("token", "--revoke", "casino-b", *service.config)
            shutil.copy(new.certificate, old.certificate)
            shutil.copy(new.key, old.key)
            assert service.reload()["message"] == "reloaded"
            assert kept_open.send("GET", "/decks").status == 401
        assert days_left(replace(endpoint, ca=new.ca)) == 90
        with pytest.raises(ssl.SSLCertVerificationError):
            replace(endpoint, ca=old.ca).get("/healthz")
        tables.advance(100)
    assert not tables.retried
    measured(reckon(endpoint, tables))


def test_a_bad_file_keeps_what_it_held_and_stops_nothing_else(serve, tmp_path):
    ours, other = Certificates(tmp_path / "ours"), Certificates(tmp_path / "other")
    service = serve("--tls-cert", ours.certificate, "--tls-key", ours.key)
    endpoint, config = replace(service.endpoint, ca=ours.ca), service.home / "croupier.toml"
    spoiled = [
        (config, "[[clients]\n", "line 1"),
        (config, "# No tokens would let anyone deal.\n", "no tokens"),
        (ours.certificate, "", "tls_cert"),
        (ours.key, other.key.read_text(), "do not go together"),
        (service.home / "keyring", "{", "keyring"),
    ]
    with Tables(endpoint) as tables:
        for file, text, named in spoiled:
            good = file.read_text()
            file.write_text(text)
            said = service.reload()
            assert said["level"] == "ERROR" and named in said["error"], said
            assert endpoint.send("POST", "/decks").status == 401
            assert endpoint.metrics()["croupier_reload_failed"] == 1
            tables.advance(20)
            file.write_text(good)

        ours.certificate.unlink()
        added = croupier("token", "casino-b", "--role", "dealer", "--add", *service.config)
        assert "tls_cert" in service.reload()["error"]
        endpoint.get("/decks", added)
        shutil.copy(other.certificate, ours.certificate)
        shutil.copy(other.key, ours.key)
        assert service.reload()["message"] == "reloaded"
    assert not tables.retried
    endpoint = replace(endpoint, ca=other.ca)
    assert endpoint.metrics()["croupier_reload_failed"] == 0
    reckon(endpoint, tables)


def test_events_record_the_settings_and_no_secret(serve, cluster, tmp_path):
    url_file = tmp_path / "url"
    url_file.write_text(cluster.new_database())
    for store in (["--database-url", cluster.new_database()], ["--database-url-file", url_file]):
        shutil.rmtree(tmp_path / "home", ignore_errors=True)
        service = serve(*store, "--queue", 77)
        endpoint = service.endpoint
        added = croupier("token", "casino-b", "--role", "dealer", "--add", *service.config)
        service.reload()
        events = until(partial(events_with, endpoint, "casino-b"), "the reload's event")
        assert '"77"' in events and f"port={cluster.port}" in events
        assert not [secret for secret in (cluster.password, added, endpoint.dealer) if secret in events]
        service.stop()


def test_an_executable_that_differs_from_the_pinned_hash_deals_nothing(serve):
    wrong = serve("--executable-sha256", "0" * 64)
    assert wrong.endpoint.post("/decks").status == 503
    wrong.stop()
    assert serve("--executable-sha256", run("sha256sum", BINARY).split()[0]).endpoint.post("/decks").status == 201
