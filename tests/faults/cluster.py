"""Throwaway PostgreSQL servers on loopback, which offer TLS."""

import os
import secrets
import shutil
import signal
import socket
import tempfile
from pathlib import Path

from certificates import Certificates
from program import run, until

PROGRAMS = max(Path("/usr/lib/postgresql").glob("*/bin/initdb")).parent


def name_in(url):
    return url.rpartition("/")[2]


class Cluster:
    """One server, running inside a `with` block. It starts empty, as a copy of a stopped one, or as a standby."""

    def __init__(self, copy_of=None, standby_of=None, certificates=Certificates):
        # Not under pytest's own folder, which the user postgres cannot enter.
        self.folder = Path(tempfile.mkdtemp())
        source = copy_of or standby_of
        self.password = source.password if source else secrets.token_hex()
        self.certificates = certificates(self.folder / "tls")
        (self.folder / "password").write_text(self.password)
        for path in [self.folder, *self.folder.rglob("*")]:
            shutil.chown(path, "postgres")
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.running = False
        if copy_of:
            run("cp", "-a", copy_of.folder / "data", self.folder)
        elif standby_of:
            primary = f"host={standby_of.folder} port={standby_of.port} application_name=standby"
            self._run("pg_basebackup", "-D", "data", "-d", primary, "-R", "--no-sync", "--checkpoint=fast")
        else:
            self._run("initdb", "-D", "data", "--no-sync", "--auth-host=scram-sha-256", "--pwfile=password")

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        if self.running:
            self.stop()
        self.remove()

    def remove(self):
        shutil.rmtree(self.folder)

    def _run(self, program, *arguments, **options):
        return run(PROGRAMS / program, *arguments, user="postgres", cwd=self.folder, **options)

    def start(self):
        settings = {
            "listen_addresses": "127.0.0.1",
            "port": self.port,
            "unix_socket_directories": self.folder,
            "ssl": "on",
            "ssl_cert_file": self.certificates.certificate,
            "ssl_key_file": self.certificates.key,
            "wal_retrieve_retry_interval": "200ms",
        }
        options = " ".join(f"-c {name}={value}" for name, value in settings.items())
        self._run("pg_ctl", "start", "-D", "data", "-l", "log", "-o", options)
        self.running = True

    def stop(self):
        """At once, with no checkpoint and no wait for a standby."""
        self._run("pg_ctl", "stop", "-D", "data", "-m", "immediate")
        self.running = False

    def promote(self):
        self._run("pg_ctl", "promote", "-D", "data")

    def sql(self, statement, database="postgres", **options):
        """Its commit waits for no standby."""
        connection = ["-h", self.folder, "-p", self.port, "-d", database]
        env = {"PGOPTIONS": "-c synchronous_commit=local"}
        return self._run("psql", "-XAtq", *connection, "-c", statement, env=env, **options)

    def set(self, name, value):
        """Changes a setting under the running sessions."""
        loaded = self.sql("SELECT pg_conf_load_time()")
        self.sql(f"ALTER SYSTEM SET {name} = '{value}'")
        self.sql("SELECT pg_reload_conf()")
        until(lambda: self.sql("SELECT pg_conf_load_time()") != loaded, "the reload")

    def waiting_for_standby(self):
        """The ids of the processes whose commits are."""
        return self.sql("SELECT pid FROM pg_stat_activity WHERE wait_event = 'SyncRep'").split()

    def hold_back_wal(self):
        """Keeps commits that are not synced in memory. Gives the function that crashes the server, losing them."""
        writer = int(self.sql("SELECT pid FROM pg_stat_activity WHERE backend_type = 'walwriter'"))
        os.kill(writer, signal.SIGSTOP)

        def crash():
            os.kill(writer, signal.SIGKILL)
            new_writer = f"SELECT pid <> {writer} FROM pg_stat_activity WHERE backend_type = 'walwriter'"
            until(lambda: self.sql(new_writer, status=None) == "t", "the server to recover")

        return crash

    def url(self, database, *more_servers):
        hosts = ",".join(f"127.0.0.1:{server.port}" for server in (self, *more_servers))
        return f"postgres://postgres:{self.password}@{hosts}/{database}"

    def new_database(self, options=""):
        """Its URL."""
        name = f"log_{secrets.token_hex(4)}"
        self.sql(f"CREATE DATABASE {name} {options}")
        return self.url(name)
