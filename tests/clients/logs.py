"""A house with several logs behind one proxy, set up by the commands of docs/operate/growing.md as they are printed."""

import os
import re
import secrets
import socket
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path

import httpx
from croupier_client import Croupier
from harness import BINARY, ROOT, run

MANUAL = (ROOT / "docs/operate/growing.md").read_text(encoding="utf-8")
# The logs that the proxy's configuration has, with their addresses in it.
PRINTED_ADDRESSES = {"2027-01": "127.0.0.1:8061", "2027-02": "127.0.0.1:8062"}
PRINTED_PROXY_ADDRESS = "127.0.0.1:8060"
PRINTED_DATABASE_URL = "postgres://croupier@db-1/log_2027_01"


def printed(start: str) -> str:
    """The manual's block of code that starts with these words."""
    [block] = [block for block in re.findall(r"```\w+\n(.*?)```", MANUAL, re.DOTALL) if block.startswith(start)]
    return block


def free_addresses(count: int) -> list[str]:
    with ExitStack() as stack:
        listeners = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [f"127.0.0.1:{listener.getsockname()[1]}" for listener in listeners]


def new_database() -> str:
    server_url = os.environ["CROUPIER_TEST_DATABASE_URL"]
    name = f"log_{secrets.token_hex(8)}"
    run("psql", "-Xq", server_url, "-c", f"CREATE DATABASE {name}")
    return f"{server_url.rpartition('/')[0]}/{name}"


def drop_database(url: str) -> None:
    name = url.rpartition("/")[2]
    run("psql", "-Xq", os.environ["CROUPIER_TEST_DATABASE_URL"], "-c", f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")


class House:
    """A root and the proxy. Everything that it starts ends with `cleanup`."""

    def __init__(self, folder: Path, cleanup: ExitStack):
        self.folder = folder
        self.cleanup = cleanup
        (folder / "bin").mkdir()
        (folder / "bin/croupier").symlink_to(BINARY)
        self.root = self.shell(printed("croupier keys root")).strip()

        proxy_address, *log_addresses = free_addresses(3)
        self.url = f"http://{proxy_address}"
        self.addresses = dict(zip(PRINTED_ADDRESSES, log_addresses, strict=True))
        configuration = (ROOT / "deploy/logs.haproxy.cfg").read_text().replace(PRINTED_PROXY_ADDRESS, proxy_address)
        for name, address in self.addresses.items():
            configuration = configuration.replace(PRINTED_ADDRESSES[name], address)
        (folder / "deploy").mkdir()
        (folder / "deploy/logs.haproxy.cfg").write_text(configuration)
        self.launch(printed("haproxy").split(), folder / "proxy.log")

    def environment(self) -> dict[str, str]:
        """None of the caller's own settings, of which `SITE_PEM` would open the proxy beyond loopback."""
        return {"PATH": f"{self.folder / 'bin'}:{os.environ['PATH']}:/usr/sbin"}

    def shell(self, commands: str, **variables: str) -> str:
        return run("bash", "-euc", commands, cwd=self.folder, env=self.environment() | variables)

    def launch(self, command: list[str], output: Path) -> subprocess.Popen:
        with output.open("a") as file:
            process = subprocess.Popen(command, cwd=self.folder, env=self.environment(), stdout=file, stderr=file)
        self.cleanup.callback(process.wait)
        self.cleanup.callback(process.kill)
        return process


class Log:
    """One log on a new PostgreSQL database. It is reached only through the proxy."""

    def __init__(self, house: House, name: str):
        self.house = house
        self.name = name
        self.url = f"{house.url}/{name}"
        self.folder = house.folder / name
        self.config = self.folder / "croupier.toml"
        self.database_url = self.new_database()
        house.shell(f"croupier init {name}")
        settings = printed("database_url").replace("2027-01", name)
        settings = settings.replace(PRINTED_ADDRESSES["2027-01"], house.addresses[name])
        self.add_settings(settings.replace(PRINTED_DATABASE_URL, self.database_url))
        self.token = (self.folder / "dealer.token").read_text().strip()
        self.auditor_token = (self.folder / "auditor.token").read_text().strip()
        client = Croupier(self.url, self.token, timeout=60, reference_prefix=f"{name}/")
        self.dealer = house.cleanup.enter_context(client)
        self.http = house.cleanup.enter_context(httpx.Client(timeout=60, trust_env=False))
        self.start()

    def new_database(self) -> str:
        url = new_database()
        self.house.cleanup.callback(drop_database, url)
        return url

    def add_settings(self, lines: str) -> None:
        self.config.write_text(lines + self.config.read_text())

    def replace_in_settings(self, old: str, new: str) -> None:
        assert old in self.config.read_text()
        self.config.write_text(self.config.read_text().replace(old, new))

    def run_printed(self, start: str, **variables: str) -> str:
        return self.house.shell(printed(start).replace("2027-01", self.name), **variables)

    def start(self) -> None:
        self.process = self.house.launch(["croupier", "serve", "--config", str(self.config)], self.folder / "serve.log")
        assert self.send("GET", f"/{self.name}/readyz").status_code == 200

    def stop(self) -> None:
        self.process.terminate()
        assert self.process.wait(120) == 0

    def send(self, method: str, path: str, body: object = None, token: str | None = None) -> httpx.Response:
        """The log's answer for a path of the proxy. It waits while the proxy has not yet seen the log come up."""
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        deadline = time.monotonic() + 120
        while time.monotonic() < deadline and self.process.poll() is None:
            try:
                answer = self.http.request(method, self.house.url + path, json=body, headers=headers)
                if answer.status_code not in (502, 503) or "X-Request-Id" in answer.headers:
                    return answer
            except httpx.ConnectError:
                pass
            time.sleep(0.05)
        raise AssertionError((self.folder / "serve.log").read_text() + (self.house.folder / "proxy.log").read_text())

    def endorse(self) -> None:
        self.run_printed("croupier keys endorse", LOG_KEY=self.dealer.log_key())
        (self.house.folder / "endorsement.txt").rename(self.folder / "endorsement.txt")
        self.add_settings('endorsements = "endorsement.txt"\n')
        self.stop()
        self.start()

    def back_up(self) -> None:
        self.house.shell(f"croupier backup {self.name}.db --config {self.config}")

    def restore(self) -> None:
        """The database is lost, and the backup goes into a new one."""
        self.stop()
        drop_database(self.database_url)
        replacement = self.new_database()
        self.replace_in_settings(self.database_url, replacement)
        self.database_url = replacement
        self.house.shell(f"croupier restore {self.name}.db --endorse --config {self.config}")
        self.start()

    def retire(self) -> None:
        self.run_printed("croupier pause")
        self.stop()
        self.run_printed("croupier move")
        self.replace_in_settings(f'database_url = "{self.database_url}"\n', "")
        drop_database(self.database_url)
        self.start()
