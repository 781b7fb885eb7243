"""`croupier serve` as a process on loopback."""

import json
import re
import signal
import subprocess
from pathlib import Path

from endpoint import Endpoint
from program import BINARY, ENVIRONMENT, until


class Service:
    """Keeps its configuration, tokens and keyring in `home`. Starting it again keeps its port."""

    def __init__(self, home, flags, log, env=None):
        self.home, self.flags, self.log = home, [str(flag) for flag in flags], log
        self.config = ["--config", str(home / "croupier.toml")]
        self.env = ENVIRONMENT | (env or {})
        self.port, self.process = 0, None

    def launch(self):
        command = [BINARY, "serve", "--init", *self.config, "--listen", f"127.0.0.1:{self.port}", "--log-format=json"]
        with self.log.open("w") as log:
            self.process = subprocess.Popen([*command, *self.flags], stderr=log, env=self.env)
        return self

    def listening(self):
        def line():
            assert self.process.poll() is None, self.log.read_text()
            return re.search(r'.*"listening".*\n', self.log.read_text())

        self.port = int(json.loads(until(line, "the service to listen")[0])["url"].rpartition(":")[2])
        tokens = [(self.home / f"{role}.token").read_text().strip() for role in ("dealer", "auditor")]
        self.endpoint = Endpoint(self.port, *tokens)
        return self

    def stop(self):
        self.process.terminate()
        assert self.process.wait(60) == 0, self.log.read_text()

    def restart(self):
        self.stop()
        self.launch().listening()

    def reload(self):
        """Sends SIGHUP, and gives the line that the service logs when it is done."""

        def outcomes():
            lines = [json.loads(line) for line in self.log.read_text().split("\n")[:-1]]
            return [line for line in lines if line["message"].startswith("reload")]

        before = len(outcomes())
        self.process.send_signal(signal.SIGHUP)
        return until(lambda: outcomes()[before:], "the reload")[0]

    def peak_mebibytes(self):
        return int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{self.process.pid}/status").read_text())[1]) // 1024
