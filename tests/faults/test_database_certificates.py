"""Which of PostgreSQL's certificates are accepted, with psql as the oracle."""

import secrets
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest
from cluster import PROGRAMS, Cluster
from program import croupier, run, until

EC = ("-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256")
RSA = ("-newkey", "rsa:2048")
SERVER = "basicConstraints=CA:FALSE"
AUTHORITY = "basicConstraints=critical,CA:TRUE"
LIMITED = f"{AUTHORITY}\nnameConstraints=critical,permitted;DNS:other.test"
# With no extension, OpenSSL before 3.2 makes version 1. PostgreSQL's manual gives none.
VERSION_1 = ""
# Every connection goes to 127.0.0.1 by `hostaddr`, so this is never looked up.
HOST = "db.casino.test"


@dataclass
class Case:
    """A server's certificate, and the modes in which each client accepts it."""

    psql: set[str]
    extensions: str = SERVER
    subject: str = f"/CN={HOST}"
    host: str = HOST
    # The server sends its issuer's certificate along with its own.
    issuer: str | None = "root"
    trusted: tuple[str, ...] = ("root",)
    days: int = 30
    key: tuple[str, ...] = EC
    protocol: str = "TLSv1.3"
    # Only where Croupier differs from psql.
    ours: set[str] | None = None
    # What each of its refusals says.
    advice: str = "certificate"


BOTH = {"verify-ca", "verify-full"}
CA = {"verify-ca"}
NEITHER = set()
CASES = {
    "alternative name": Case(BOTH, f"subjectAltName=DNS:{HOST}", "/CN=other"),
    "another alternative name hides the common name": Case(CA, "subjectAltName=DNS:other.test"),
    "common name": Case(BOTH),
    "common name in capitals": Case(BOTH, subject=f"/CN={HOST.upper()}"),
    "common name beside an address": Case(BOTH, "subjectAltName=IP:127.0.0.2"),
    "common name through an intermediate": Case(BOTH, issuer="intermediate"),
    "second common name": Case(CA, subject=f"/CN=other/CN={HOST}"),
    "no name": Case(CA, subject="/O=casino"),
    "wildcard": Case(BOTH, subject="/CN=*.casino.test"),
    "wildcard for two labels": Case(CA, subject="/CN=*.test"),
    "wildcard for no label": Case(CA, subject=f"/CN=*.{HOST}"),
    "wildcard in a label": Case(CA, subject="/CN=d*.casino.test"),
    "address as common name": Case(BOTH, "subjectAltName=DNS:other.test", "/CN=127.0.0.1", "127.0.0.1"),
    "address as DNS name": Case(BOTH, "subjectAltName=DNS:127.0.0.1", host="127.0.0.1"),
    "another address hides the common name": Case(CA, "subjectAltName=IP:127.0.0.2", "/CN=127.0.0.1", "127.0.0.1"),
    "Cloud SQL": Case(CA, subject="/CN=project:instance/O=Google, Inc/C=US", host="127.0.0.1", key=RSA),
    "self-signed": Case(BOTH, AUTHORITY, issuer=None, trusted=("server",)),
    "self-signed for another name": Case(CA, AUTHORITY, "/CN=other", issuer=None, trusted=("server",)),
    "self-signed and not named": Case(NEITHER, AUTHORITY, issuer=None),
    "another authority of the same name": Case(NEITHER, issuer="twin"),
    "issued by a server": Case(NEITHER, issuer="not an authority"),
    "expired": Case(NEITHER, days=-1, advice="expired"),
    "for clients": Case(NEITHER, "extendedKeyUsage=clientAuth"),
    "unknown critical extension": Case(NEITHER, "1.2.3.4=critical,ASN1:NULL"),
    "outside its root's limits": Case(NEITHER, issuer="limited", trusted=("limited",), ours=CA),
    "outside its intermediate's limits": Case(NEITHER, issuer="limited intermediate", ours=CA),
    "marked as an authority": Case(BOTH, AUTHORITY, ours=NEITHER, advice="CA:FALSE"),
    "version 1": Case(BOTH, VERSION_1, key=RSA),
    "version 1 over TLS 1.2": Case(BOTH, VERSION_1, protocol="TLSv1.2"),
    "version 1 for another name": Case(CA, VERSION_1, "/CN=other"),
    "version 1 self-signed": Case(BOTH, VERSION_1, issuer=None, trusted=("server",)),
    "version 1 expired": Case(NEITHER, VERSION_1, days=-1, advice="expired"),
    "version 1 from another authority of the same name": Case(NEITHER, VERSION_1, issuer="twin"),
    "version 1 through an intermediate": Case(BOTH, VERSION_1, issuer="intermediate", ours=NEITHER, advice="reissue"),
    "version 1 with its intermediate named": Case(
        BOTH, VERSION_1, issuer="intermediate", trusted=("root", "intermediate")
    ),
}


class Issuing:
    """A folder of certificates and their keys, by name."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.issue("root", "/CN=root", AUTHORITY, key=RSA)
        self.issue("twin", "/CN=root", AUTHORITY, key=RSA)
        self.issue("limited", "/CN=limited", LIMITED)
        self.issue("intermediate", "/CN=intermediate", AUTHORITY, "root")
        self.issue("limited intermediate", "/CN=limited intermediate", LIMITED, "root")
        self.issue("not an authority", "/CN=not an authority", SERVER, "root")

    def issue(
        self,
        name: str,
        subject: str,
        extensions: str,
        issuer: str | None = None,
        days: int = 30,
        key: tuple[str, ...] = EC,
    ) -> None:
        request = run("openssl", "req", "-new", "-nodes", *key, "-subj", subject, "-keyout", self.key(name))
        command = ["openssl", "x509", "-req", "-days", days, "-out", self.folder / name]
        command += ["-CA", self.folder / issuer, "-CAkey", self.key(issuer)] if issuer else ["-key", self.key(name)]
        if extensions:
            (self.folder / "extensions").write_text(extensions)
            command += ["-extfile", self.folder / "extensions"]
        run(*command, "-set_serial", secrets.randbits(63), input=request)

    def key(self, name: str) -> Path:
        return self.folder / f"{name}.key"

    def joined(self, *names: str) -> str:
        return "".join((self.folder / name).read_text() for name in names)


@pytest.fixture(scope="module")
def issuing(tmp_path_factory):
    return Issuing(tmp_path_factory.mktemp("issuing"))


@pytest.fixture(scope="module")
def server(template):
    with Cluster(copy_of=template) as own:
        yield own


def show(server: Cluster, issuing: Issuing, case: Case) -> Path:
    """Makes the server show the case's certificate. Gives the file of those that the client is to trust."""
    issuing.issue("server", case.subject, case.extensions, case.issuer, case.days, case.key)
    server.certificates.certificate.write_text(issuing.joined("server", *filter(None, [case.issuer])))
    shutil.copyfile(issuing.key("server"), server.certificates.key)
    server.set("ssl_max_protocol_version", case.protocol)

    def is_shown() -> bool:
        handshake = ["openssl", "s_client", "-starttls", "postgres", "-connect", f"127.0.0.1:{server.port}"]
        return issuing.joined("server") in run(*handshake, input="", status=None)

    until(is_shown, "the new certificate")
    trusted = issuing.folder / "trusted"
    trusted.write_text(issuing.joined(*case.trusted))
    return trusted


def url_of(server: Cluster, host: str, options: str) -> str:
    return f"postgres://postgres:{server.password}@{host}:{server.port}/postgres?hostaddr=127.0.0.1&{options}"


def refusal(url: str, folder: Path, *flags: object, env: dict[str, str] | None = None) -> str | None:
    """Why Croupier does not connect. If it does, it finds that the database is empty."""
    said = croupier("backup", "backup.db", "--database-url", url, *flags, cwd=folder, status=2, env=env)
    return None if "holds no log" in said else said


@pytest.mark.parametrize("name", CASES)
def test_a_certificate_is_judged_as_psql_judges_it(server, issuing, tmp_path, name):
    case = CASES[name]
    trusted = show(server, issuing, case)
    ours = case.psql if case.ours is None else case.ours
    for mode in sorted(BOTH):
        url = url_of(server, case.host, f"sslmode={mode}&sslrootcert={trusted}")
        psql_connects = run(PROGRAMS / "psql", "-XAt", "-c", "SELECT 1", url, status=None) == "1"
        assert psql_connects == (mode in case.psql), f"psql with {mode}"
        said = refusal(url, tmp_path)
        assert (said is None) == (mode in ours), f"{mode}: {said}"
        assert said is None or case.advice.lower() in said.lower()


def test_only_verify_ca_with_a_private_authority_passes_over_the_name(server, issuing, tmp_path):
    trusted = show(server, issuing, CASES["Cloud SQL"])
    assert refusal(url_of(server, HOST, "sslmode=verify-ca"), tmp_path, "--database-ca", trusted) is None
    for mode in ("", "allow", "prefer", "require"):
        assert "not valid for name" in refusal(
            url_of(server, HOST, f"sslmode={mode}"), tmp_path, "--database-ca", trusted
        )

    as_the_systems = {"SSL_CERT_FILE": str(trusted)}
    for root in ("", "system", trusted):
        url = url_of(server, HOST, f"sslmode=verify-ca&sslrootcert={root}")
        assert "not valid for name" in refusal(url, tmp_path, env=as_the_systems)


@pytest.mark.parametrize("named", [("root", "intermediate"), ("intermediate",), ("root again",)])
def test_verify_ca_checks_the_name_under_any_form_of_a_public_authority(server, issuing, tmp_path, named):
    again = ["-in", issuing.folder / "root", "-key", issuing.key("root"), "-out", issuing.folder / "root again"]
    run("openssl", "x509", *again, "-days", 60)
    trusted = show(server, issuing, Case(CA, "subjectAltName=DNS:other.test", issuer="intermediate", trusted=named))
    url = url_of(server, HOST, f"sslmode=verify-ca&sslrootcert={trusted}")
    assert refusal(url, tmp_path) is None
    assert "not valid for name" in refusal(url, tmp_path, env={"SSL_CERT_FILE": str(issuing.folder / "root")})
