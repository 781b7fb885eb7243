"""A throwaway PostgreSQL on loopback, which offers TLS."""

import secrets
import shutil
import socket
from pathlib import Path

from certificates import Certificates
from program import run


class Cluster:
    def __init__(self, folder):
        self.programs = max(Path("/usr/lib/postgresql").glob("*/bin/initdb")).parent
        self.folder, self.password = folder, secrets.token_hex()
        self.certificates = Certificates(folder / "tls")
        (folder / "password").write_text(self.password)
        for path in [folder, *folder.rglob("*")]:
            shutil.chown(path, "postgres")
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self._run("initdb", "-D", "data", "--no-sync", "--auth-host=scram-sha-256", "--pwfile=password")
        settings = {
            "listen_addresses": "127.0.0.1",
            "port": self.port,
            "unix_socket_directories": folder,
            "ssl": "on",
            "ssl_cert_file": self.certificates.certificate,
            "ssl_key_file": self.certificates.key,
        }
        options = " ".join(f"-c {name}={value}" for name, value in settings.items())
        self._run("pg_ctl", "start", "-D", "data", "-l", "log", "-o", options)

    def _run(self, program, *arguments):
        return run(self.programs / program, *arguments, user="postgres", cwd=self.folder)

    def sql(self, statement, database="postgres"):
        return self._run("psql", "-XAtq", "-h", self.folder, "-p", self.port, "-c", statement, database)

    def new_database(self, options=""):
        """Its URL."""
        name = f"log_{secrets.token_hex(4)}"
        self.sql(f"CREATE DATABASE {name} {options}")
        return f"postgres://postgres:{self.password}@127.0.0.1:{self.port}/{name}"

    def stop(self):
        self._run("pg_ctl", "stop", "-D", "data", "-m", "immediate")
