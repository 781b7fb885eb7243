"""TLS to callers and to PostgreSQL."""

import ssl
from dataclasses import replace

import pytest
from certificates import Certificates
from program import croupier
from reckoning import reckon
from tables import Tables


def test_native_tls(serve, tmp_path):
    ours, other = Certificates(tmp_path / "ours"), Certificates(tmp_path / "other")
    service = serve("--tls-cert", ours.certificate, "--tls-key", ours.key)
    endpoint = replace(service.endpoint, ca=ours.ca)
    reckon(endpoint, Tables(endpoint).play())

    assert croupier("health", endpoint.url) == "ready"
    assert croupier("health", service.endpoint.url, status=1).startswith("not ready")
    with pytest.raises(ssl.SSLCertVerificationError):
        replace(endpoint, ca=other.ca).get("/healthz")
    mismatched = ["--listen=127.0.0.1:0", "--tls-cert", ours.certificate, "--tls-key", other.key]
    assert "do not go together" in croupier("serve", *service.config, *mismatched, status=2)


def test_tls_to_postgres(serve, cluster):
    url = cluster.new_database()
    endpoint = serve("--database-url", url, "--database-ca", cluster.certificates.ca).endpoint
    reckon(endpoint, Tables(endpoint).play())
    sessions = f"pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE datname = '{url.rpartition('/')[2]}'"
    assert cluster.sql(f"SELECT DISTINCT ssl FROM {sessions} AND application_name = 'croupier'") == "t"


def test_a_wrong_postgres_certificate_or_password_is_refused(cluster, tmp_path):
    url, other = cluster.new_database(), Certificates(tmp_path / "other")

    def refusal(url, *flags):
        said = croupier("serve", "--listen=127.0.0.1:0", "--database-url", url, *flags, cwd=tmp_path, status=2)
        assert cluster.password not in said
        return said

    assert "UnknownIssuer" in refusal(url, "--database-ca", other.ca)
    assert "UnknownIssuer" in refusal(f"{url}?sslmode=require")
    by_name = url.replace("127.0.0.1", "localhost")
    assert "not valid for name" in refusal(by_name, "--database-ca", cluster.certificates.ca)
    assert "password authentication failed" in refusal(url.replace("@", "x@"))
