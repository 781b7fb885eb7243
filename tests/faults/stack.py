"""The compose files, run as a project of their own on a free loopback port."""

import json
import os
import secrets
import shutil
import socket
import tempfile
from pathlib import Path

from endpoint import Endpoint
from program import REPOSITORY, documented, run, until

COMPOSE = ["docker", "compose"]
SINGLE, REPLICATED = "compose.yaml", "compose.replicas.yaml"
REPLICAS = ("replica-a", "replica-b")


class Stack:
    """With `certificates`, it serves HTTPS."""

    def __init__(self, file, certificates=None):
        self.certificates = certificates
        self.file, self.project = file, f"{os.environ['FAULTS_RUN']}-{secrets.token_hex(3)}"
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.check_out()

    def check_out(self):
        """Moves to a new folder that has only the project's files, and so no `.env`."""
        self.folder = Path(tempfile.mkdtemp())
        shutil.copytree(REPOSITORY / "deploy", self.folder / "deploy")
        for file in (SINGLE, REPLICATED):
            shutil.copy(REPOSITORY / file, self.folder)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        print(self.compose("logs", "--no-color", "--tail=40", status=None))
        self.destroy()

    def destroy(self):
        """Removes every container, network and volume."""
        # With its profile, the replicated file uses every volume of both.
        self.compose("--file", REPLICATED, "--profile=move", "down", "--volumes", "--remove-orphans", "--timeout=0")
        of_project = f"--filter=label=com.docker.compose.project={self.project}"
        assert run("docker", "ps", "-aq", of_project) == run("docker", "volume", "ls", "-q", of_project) == ""

    def environment(self):
        env = {"CROUPIER_IMAGE": os.environ["CROUPIER_IMAGE"], "CROUPIER_PORT": str(self.port)}
        env |= {"COMPOSE_PROJECT_NAME": self.project, "COMPOSE_FILE": self.file}
        if self.certificates:
            env["COMPOSE_FILE"] += ":" + self.file.replace("compose", "deploy/tls")
            env["CROUPIER_TLS_DIR"] = str(self.certificates.for_containers())
        return env

    def compose(self, *arguments, **options):
        return run(*COMPOSE, *arguments, env=self.environment(), cwd=self.folder, **options)

    def shell(self, script, status=0, **variables):
        """A variable that is None is unset."""
        env = {name: value for name, value in (self.environment() | variables).items() if value is not None}
        return run("bash", "-ec", script, status=status, env=env, cwd=self.folder)

    def follow(self, page, heading, **options):
        """Runs the commands that the docs give."""
        return self.shell(documented(page, heading).replace("docker-compose", " ".join(COMPOSE)), **options)

    def up(self):
        self.compose("up", "--detach", "--no-build")
        servers = REPLICAS if self.file == REPLICATED else ["croupier"]
        for server in servers:
            self.await_ready(server)
        tokens = [self.execute(servers[0], "cat", f"/config/{role}.token") for role in ("dealer", "auditor")]
        self.endpoint = Endpoint(self.port, *tokens, self.certificates and self.certificates.ca)
        until(lambda: self.endpoint.status("/readyz") == 200, "the published port")
        return self.endpoint

    def container(self, service):
        labels = [f"project={self.project}", f"service={service}", "oneoff=False"]
        (found,) = run("docker", "ps", "-aq", *(f"--filter=label=com.docker.compose.{x}" for x in labels)).split()
        return found

    def docker(self, *command):
        """A command whose last word is a service."""
        return run("docker", *command[:-1], self.container(command[-1]))

    def inspect(self, service):
        return json.loads(self.docker("inspect", service))[0]

    def execute(self, service, *command, **options):
        return run("docker", "exec", self.container(service), *command, **options)

    def health(self, service):
        return self.execute(service, "croupier", "health", status=None)

    def await_ready(self, service):
        until(lambda: self.health(service) == "ready", f"{service} to be ready")

    def sql(self, statement):
        return self.execute("postgres", "psql", "-XAtq", "-U", "croupier", "-c", statement)
