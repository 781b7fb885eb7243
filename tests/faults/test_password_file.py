"""A `database_url_file` that changes under a running service."""

import os
import secrets
from pathlib import Path

import pytest
from cluster import Cluster, name_in
from program import until
from reckoning import reckon
from tables import Tables


class Login:
    """A role with a database of its own, and the file that holds its URL."""

    def __init__(self, cluster: Cluster, file: Path) -> None:
        self.cluster = cluster
        self.file = file
        self.role = f"role_{secrets.token_hex(4)}"
        cluster.sql(f"CREATE ROLE {self.role} LOGIN")
        self.database = name_in(cluster.new_database(f"OWNER {self.role}"))
        file.write_text(self.rotate())

    def rotate(self) -> str:
        """Changes the password on the server alone, and gives the new URL."""
        self.password = secrets.token_hex()
        self.cluster.sql(f"ALTER ROLE {self.role} PASSWORD '{self.password}'")
        return f"postgres://{self.role}:{self.password}@127.0.0.1:{self.cluster.port}/{self.database}"

    def disconnect(self) -> None:
        sessions = f"pg_stat_activity WHERE datname = '{self.database}'"
        self.cluster.sql(f"SELECT pg_terminate_backend(pid, 60000) FROM {sessions}")


@pytest.fixture
def login(cluster, tmp_path):
    return Login(cluster, tmp_path / "url")


def test_a_new_password_and_a_new_user_are_taken_without_a_restart(serve, cluster, login):
    endpoint = serve("--database-url-file", login.file).endpoint
    tables = Tables(endpoint).play(20)
    login.file.write_text(login.rotate() + "\r\n", encoding="utf-16")
    login.disconnect()
    until(lambda: endpoint.status("/log/checkpoint") == 200, "the new password to be used", seconds=30)
    tables.play(20)

    cluster.sql(f"ALTER ROLE {login.role} NOLOGIN")
    cluster.sql(f"CREATE ROLE {login.role}_b LOGIN IN ROLE {login.role}")
    login.role += "_b"
    login.file.write_text(login.rotate())
    login.disconnect()
    reckon(endpoint, tables.play(20))


def test_a_missing_or_half_written_file_is_named_and_tried_again(serve, login):
    service = serve("--database-url-file", login.file)
    url = login.rotate()
    login.disconnect()

    def is_refused_as(cause):
        already = len(service.log.read_text())

        def is_logged():
            # Of failures that come close together, only some are logged.
            assert service.endpoint.post("/decks").status == 503
            return cause in service.log.read_text()[already:]

        until(is_logged, f"the log to say {cause}")

    for length in (0, url.index("@") - 8, url.index("@") + 4, len(url) - 1):
        login.file.write_text(url[:length])
        is_refused_as("half-written")
    login.file.unlink()
    is_refused_as(f"database_url_file {login.file} is missing")
    os.mkfifo(login.file)
    is_refused_as("not a regular file")

    login.file.unlink()
    login.file.write_text(url)
    until(lambda: service.endpoint.post("/decks").status == 201, "dealing to resume")
    assert login.password[:16] not in service.log.read_text()


def test_a_file_that_names_a_copy_of_the_database_is_not_followed(serve, cluster, login):
    service = serve("--database-url-file", login.file)
    service.stop()
    copy = name_in(cluster.new_database(f"OWNER {login.role} TEMPLATE {login.database}"))
    service.launch().listening()
    login.file.write_text(login.file.read_text().replace(login.database, copy))
    login.disconnect()

    reckon(service.endpoint, Tables(service.endpoint).play(20))
    assert "takes a restart" in service.log.read_text()
    assert cluster.sql("SELECT count(*) FROM entries", copy) == "0"
