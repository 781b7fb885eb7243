"""Runs a table on this machine: the game server in this process, and each player's app in one of its own."""

import argparse
import json
import multiprocessing
import os
import sys
import tempfile
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, suppress
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from urllib.parse import quote

from croupier_client import Croupier, CroupierError

from .app import App, Person, Seat
from .rules import Game, RulesBroken
from .server import Dealer
from .storage import Json

PATIENCE_SECONDS = 60.0
MAX_MESSAGE_BYTES = 4 << 20


def say(text: str, prefix: str = "") -> None:
    # One write, since several processes share the terminal.
    sys.stdout.write(f"{prefix}{text}\n")
    sys.stdout.flush()


def run_app(seat: Seat, connection: Connection) -> None:
    app = App(seat)
    with suppress(EOFError, ConnectionError):
        while True:
            message = json.loads(connection.recv_bytes(MAX_MESSAGE_BYTES))
            connection.send_bytes(json.dumps(app.handle(message)).encode())


class AppProcess:
    """Stands in for a player's phone, and the network on the way to it."""

    def __init__(self, seat: Seat) -> None:
        self.patience = PATIENCE_SECONDS
        # A new interpreter, which has none of the game server's memory.
        context = multiprocessing.get_context("spawn")
        self._connection, far_end = context.Pipe()
        self.process = context.Process(target=run_app, args=(seat, far_end), daemon=True)
        self.process.start()
        far_end.close()
        # Messages wait here in order, so a slow app holds up nobody else.
        self._outbox = ThreadPoolExecutor(1)

    def ask(self, message: Json) -> Json:
        try:
            answer = self._send(message).result(self.patience)
        except (TimeoutError, EOFError, OSError, ValueError):
            return {}
        return answer if isinstance(answer, dict) else {}

    def tell(self, message: Json) -> None:
        self._send(message)

    def close(self) -> None:
        """Lets the app finish its checks first."""
        wait([self._outbox.submit(self._connection.close)], PATIENCE_SECONDS)
        self.process.kill()
        self.process.join()
        self._outbox.shutdown()

    def _send(self, message: Json) -> Future[object]:
        return self._outbox.submit(self._exchange, json.dumps(message).encode())

    def _exchange(self, message: bytes) -> object:
        self._connection.send_bytes(message)
        return json.loads(self._connection.recv_bytes(MAX_MESSAGE_BYTES))


def play_table(croupier: Croupier, table: str, game: type[Game], person: Person, deals: int, folder: Path) -> None:
    # A real app ships with this key. One fetched beside the evidence proves nothing.
    log_key = croupier.log_key()
    with ExitStack() as processes:
        links = {}
        for name in game.SEATS:
            seat = Seat(table, name, game, log_key, person, folder / name, say)
            links[name] = processes.enter_context(closing(AppProcess(seat)))
        seats = game.SEATS
        for number in range(1, deals + 1):
            reference = f"{table}/deal-{number}"
            path = folder / "server" / f"deal-{number}.json"
            dealer = Dealer(
                croupier, log_key, reference, game(seats), links, path, partial(say, prefix=f"{reference}: ")
            )
            dealer.run()
            seats = [name for name in seats if name not in dealer.dropped_seats]
    say(f"Each seat's hand records are in {folder}. Check one with `croupier verify`, or on the service's page.")


def main(description: str | None, game: type[Game], person: Person, deals: int) -> None:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("table", help="a name that no earlier run has used, such as table-7")
    parser.add_argument("--folder", type=Path, help="where to keep state; give it again to carry on after a crash")
    options = parser.parse_args()
    if not {"CROUPIER_URL", "CROUPIER_TOKEN"} <= os.environ.keys():
        parser.error("set CROUPIER_URL and CROUPIER_TOKEN")
    folder = (options.folder or Path(tempfile.mkdtemp(prefix="cardroom-"))) / quote(options.table, safe="")
    try:
        # The token leaves the environment, so that the apps do not inherit it.
        with Croupier(os.environ["CROUPIER_URL"], os.environ.pop("CROUPIER_TOKEN")) as croupier:
            play_table(croupier, options.table, game, person, deals, folder)
    except (CroupierError, RulesBroken) as error:
        sys.exit(str(error))
