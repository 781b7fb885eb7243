"""Throwaway certificates for 127.0.0.1."""

import shutil

from program import run

NEW = ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"]


class Certificates:
    """An authority, and a server's certificate from it."""

    def __init__(self, folder, days=30):
        folder.mkdir()
        self.ca, self.certificate, self.key = folder / "ca.pem", folder / "cert.pem", folder / "key.pem"
        signing = ["-addext", "keyUsage=keyCertSign"]
        run(*NEW, "-subj", f"/CN={folder.name}", "-keyout", folder / "ca.key", "-out", self.ca, *signing)
        issuer = ["-CA", self.ca, "-CAkey", folder / "ca.key"]
        leaf = ["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE"]
        run(*NEW, "-subj", "/CN=server", "-keyout", self.key, "-out", self.certificate, *issuer, *leaf, "-days", days)

    def for_containers(self):
        """The folder, with the site.pem that the compose files' TLS takes."""
        site = self.ca.with_name("site.pem")
        site.write_text(self.certificate.read_text() + self.key.read_text())
        shutil.chown(site, group=10052)
        site.chmod(0o640)
        return site.parent


class SelfSigned:
    """What plain `openssl req -x509` makes: marked as an authority, and named only by its subject."""

    def __init__(self, folder):
        folder.mkdir()
        self.certificate, self.key = folder / "cert.pem", folder / "key.pem"
        self.ca = self.certificate
        run(*NEW, "-subj", "/CN=127.0.0.1", "-keyout", self.key, "-out", self.certificate)
