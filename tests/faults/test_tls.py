"""TLS to callers and to PostgreSQL."""

import ssl
from dataclasses import replace

import pytest
from certificates import Certificates, SelfSigned
from cluster import Cluster
from program import croupier
from reckoning import reckon
from tables import Tables


def saved_by_windows(file, encoding="utf-8-sig"):
    copy = file.with_suffix(".txt")
    copy.write_text(file.read_text(), encoding=encoding, newline="\r\n")
    return copy


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_pem_files_with_a_byte_order_mark_are_served(serve, tmp_path, encoding):
    ours = Certificates(tmp_path / "ours")
    certificate, key = saved_by_windows(ours.certificate, encoding), saved_by_windows(ours.key, encoding)
    service = serve("--tls-cert", certificate, "--tls-key", key)
    assert replace(service.endpoint, ca=ours.ca).post("/decks").status == 201


def test_a_token_file_and_a_url_file_with_a_byte_order_mark_are_read(serve, cluster, tmp_path):
    (tmp_path / "url").write_text(cluster.new_database() + "\n")
    url = saved_by_windows(tmp_path / "url")
    for store in (["--database-url-file", url], ["--database-url", url.read_bytes().decode().rstrip("\n")]):
        service = serve(*store)
        # A header's bytes are sent as Latin-1.
        token = saved_by_windows(service.home / "dealer.token").read_text("latin-1").strip()
        assert service.endpoint.send("POST", "/decks", token=token).status == 201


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


def test_a_self_signed_postgres_is_trusted_by_its_own_certificate_alone(serve, template, tmp_path):
    with Cluster(copy_of=template, certificates=SelfSigned) as server:
        store = ["--database-url", server.new_database(), "--database-ca"]
        assert serve(*store, saved_by_windows(server.certificates.ca)).endpoint.post("/decks").status == 201
        twin = SelfSigned(tmp_path / "twin")
        assert "database_ca" in croupier("serve", "--listen=127.0.0.1:0", *store, twin.ca, cwd=tmp_path, status=2)


def test_a_wrong_postgres_certificate_or_password_is_refused(cluster, tmp_path):
    url, other = cluster.new_database(), Certificates(tmp_path / "other")

    def refusal(url, *flags):
        said = croupier("serve", "--listen=127.0.0.1:0", "--database-url", url, *flags, cwd=tmp_path, status=2)
        assert cluster.password not in said
        return said

    assert "UnknownIssuer" in refusal(url, "--database-ca", other.ca)
    assert "UnknownIssuer" in (said := refusal(f"{url}?sslmode=require")) and "database_ca" in said
    assert "UnknownIssuer" in refusal(f"{url}?sslmode=verify-ca&sslrootcert={other.ca}")
    by_name = url.replace("127.0.0.1", "localhost")
    assert "not valid for name" in refusal(by_name, "--database-ca", cluster.certificates.ca)
    assert "hostaddr" in refusal(f"{by_name}?sslmode=require&sslrootcert={cluster.certificates.ca}")
    assert "password authentication failed" in refusal(url.replace("@", "x@"))
