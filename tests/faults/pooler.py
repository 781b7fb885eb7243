"""A throwaway PgBouncer on loopback."""

import shutil
import signal
import socket
import subprocess
import tempfile
from pathlib import Path
from typing import Self

from cluster import PROGRAMS, Cluster, name_in
from program import run, until


class Pooler:
    """Runs inside a `with` block. It hands out its sessions in turn, so a client seldom gets the same one twice."""

    def __init__(self, server: Cluster, mode: str = "transaction", size: int = 3, connection: str = "") -> None:
        self.folder = Path(tempfile.mkdtemp())
        self.password = server.password
        self.connection = connection
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.settings = {
            "listen_addr": "127.0.0.1",
            "listen_port": self.port,
            "unix_socket_dir": "",
            "auth_type": "scram-sha-256",
            "auth_file": "users",
            "admin_users": "postgres",
            "pool_mode": mode,
            "default_pool_size": size,
            "server_round_robin": 1,
        }
        self.admit("postgres")
        self._configure(server)
        shutil.chown(self.folder, "postgres")

    def __enter__(self) -> Self:
        self.process = subprocess.Popen(["pgbouncer", "pgbouncer.ini"], user="postgres", cwd=self.folder)
        until(lambda: self.sql("SHOW VERSION", "pgbouncer", status=None), "PgBouncer to start")
        return self

    def __exit__(self, *_: object) -> None:
        self.process.send_signal(signal.SIGKILL)
        self.process.wait()
        shutil.rmtree(self.folder)

    def _configure(self, server: Cluster) -> None:
        lines = ["[databases]", f"* = host=127.0.0.1 port={server.port} {self.connection}", "[pgbouncer]"]
        lines += [f"{name} = {value}" for name, value in self.settings.items()]
        (self.folder / "pgbouncer.ini").write_text("\n".join(lines) + "\n")

    def admit(self, role: str) -> None:
        """Before it starts. The role has the server's one password."""
        with (self.folder / "users").open("a") as users:
            users.write(f'"{role}" "{self.password}"\n')

    def move_to(self, server: Cluster) -> None:
        """Its clients stay connected."""
        self._configure(server)
        self.sql("RELOAD", "pgbouncer")
        self.sql("WAIT_CLOSE", "pgbouncer")

    def url(self, database: str, role: str = "postgres") -> str:
        """`database` is a name, or a direct URL."""
        return f"postgres://{role}:{self.password}@127.0.0.1:{self.port}/{name_in(database)}"

    def sql(self, statement: str, database: str, status: int | None = 0) -> str:
        return run(PROGRAMS / "psql", "-XAtq", "-c", statement, self.url(database), status=status)
