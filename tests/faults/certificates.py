"""A throwaway certificate authority, and a server certificate from it for 127.0.0.1."""

from program import run


class Certificates:
    def __init__(self, folder):
        folder.mkdir()
        self.ca, self.certificate, self.key = folder / "ca.pem", folder / "cert.pem", folder / "key.pem"
        new = ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"]
        signing = ["-addext", "keyUsage=keyCertSign"]
        run(*new, "-subj", f"/CN={folder.name}", "-keyout", folder / "ca.key", "-out", self.ca, *signing)
        issuer = ["-CA", self.ca, "-CAkey", folder / "ca.key"]
        leaf = ["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE"]
        run(*new, "-subj", "/CN=server", "-keyout", self.key, "-out", self.certificate, *issuer, *leaf)
