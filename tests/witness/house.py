"""Everything that one test starts."""

import os
import uuid
from contextlib import ExitStack
from pathlib import Path

from programs import Server, Service, Witness, run
from relay import Relay


class House:
    def __init__(self, folder: Path, cleanup: ExitStack) -> None:
        self.folder = folder
        self.cleanup = cleanup

    def service(self, name: str, storage: list[str | Path] | None = None) -> Service:
        service = Service(self.folder / name, storage)
        self.cleanup.callback(service.stop)
        return service

    def replicas(self) -> tuple[Service, Service]:
        server = os.environ["CROUPIER_TEST_DATABASE_URL"]
        database = f"witness_{uuid.uuid4().hex}"
        run("psql", server, "-c", f"CREATE DATABASE {database}")
        self.cleanup.callback(run, "psql", server, "-c", f"DROP DATABASE {database} WITH (FORCE)")
        url = f"{server.rsplit('/', 1)[0]}/{database}"
        storage: list[str | Path] = ["--database-url", url, "--keyring", self.folder / "keyring"]
        return self.service("first", storage), self.service("second", storage)

    def witness(self, name: str, log_key: str) -> Witness:
        witness = Witness(self.folder / name)
        self.cleanup.callback(witness.stop)
        witness.enrol(log_key)
        return witness

    def relay(self, upstream: Server) -> Relay:
        relay = Relay(upstream)
        self.cleanup.callback(relay.stop)
        return relay

    def policy(self, *witnesses: tuple[Witness, str], threshold: str = "all") -> Path:
        """Each witness is given with its URL, which may be empty."""
        lines = [f"witness {witness.folder.name} {witness.key} {url}" for witness, url in witnesses]
        names = " ".join(witness.folder.name for witness, _ in witnesses)
        file = self.folder / f"{uuid.uuid4().hex}.policy"
        file.write_text("\n".join([*lines, f"group panel {threshold} {names}", "quorum panel", ""]))
        return file


class WitnessedLog:
    """A service on SQLite that has had two shoes cosigned by one witness, which it reaches through a relay."""

    def __init__(self, house: House) -> None:
        self.service = house.service("production")
        self.service.start()
        self.witness = house.witness("notary", self.service.key)
        self.relay = house.relay(self.witness)
        self.policy = house.policy((self.witness, self.relay.url))
        self.service.start(self.policy)
        self.service.deal(2)
        self.service.await_witnessed()

    def go_on(self, shoes: int) -> str:
        """Starts the service again, and has so many more shoes witnessed."""
        self.service.start(self.policy)
        self.service.deal(shoes)
        return self.service.await_witnessed()
