"""An operator's path: one container, a restore, then replicas."""

import json

from certificates import Certificates
from program import run, until
from reckoning import reckon, verify
from stack import REPLICAS, REPLICATED, SINGLE, Stack
from tables import Tables


def test_one_container_grows_to_replicas(measured):
    with Stack(SINGLE) as stack:
        endpoint = stack.up()
        until(lambda: stack.inspect("croupier")["State"]["Health"]["Status"] == "healthy", "Docker's health check")
        assert stack.execute("croupier", "id", "-u") == "10052"
        assert stack.execute("croupier", "stat", "-c", "%a", "/keys/keyring") == "600"
        assert "keyring" not in stack.execute("croupier", "ls", "/data", "/config")
        assert stack.docker("port", "croupier") == f"8052/tcp -> 127.0.0.1:{stack.port}"
        assert endpoint.send("POST", "/decks").status == 401
        lines = stack.compose("logs", "--no-color", "--no-log-prefix", "croupier").splitlines()
        assert "listening" in [json.loads(line)["message"] for line in lines]
        assert endpoint.dealer not in "".join(lines)

        tables = Tables(endpoint).play()
        key, live = endpoint.log_key(), tables.leave_open()
        receipt = endpoint.get(f"/decks/{live.shoe['id']}/receipt").body
        stack.compose("down")
        stack.file = REPLICATED
        stack.compose("run", "--rm", "-T", "move")
        # The old stack's volumes are cleared away while the replicas are down, when nothing protects a shared one.
        stack.compose("down")
        stack.file = SINGLE
        stack.compose("down", "--volumes")
        stack.file = REPLICATED
        assert stack.up() == endpoint

        assert stack.docker("port", "balancer") == f"8052/tcp -> 127.0.0.1:{stack.port}"
        assert stack.docker("port", "postgres") == stack.docker("port", "replica-a") == ""
        assert len(stack.execute("postgres", "cat", "/database/password")) == 48
        assert endpoint.log_key() == key
        verify(receipt, key)
        tables.finish(live)
        measured(reckon(endpoint, tables.play()))

        # Released replicas kept their keyring and tokens in the volumes of compose.yaml.
        stack.compose("stop", *REPLICAS)
        folders = ("keys", "config")
        mounts = [f"--volume={stack.project}_{name}:/old/{name}" for name in folders]
        mounts += [f"--volume={stack.project}_replica-{name}:/{name}" for name in folders]
        as_released = "mv /keys/* /old/keys && mv /config/* /old/config && chown 10052 /old/*"
        image = stack.environment()["CROUPIER_IMAGE"]
        run("docker", "run", "--rm", "--user=root", "--entrypoint=sh", *mounts, image, "-c", as_released)
        assert stack.up() == endpoint
        assert endpoint.log_key() == key
        reckon(endpoint, tables.play(50))


def test_tokens_a_drill_and_a_restore_in_place(tmp_path):
    with Stack(SINGLE, Certificates(tmp_path / "tls")) as stack:
        endpoint = stack.up()
        token = stack.follow("operate/tokens.md", "In a container")
        until(lambda: endpoint.send("GET", "/decks", token=token).status == 200, "the new token to be let in")
        tables, key = Tables(endpoint).play(), endpoint.log_key()
        stack.compose("exec", "-T", "croupier", "croupier", "backup", "/backups/monday.db")
        restore = ["exec", "-T", "croupier", "croupier", "restore", "/backups/monday.db", "--data-dir=/backups/drill"]
        assert "being served" in stack.compose(*restore, status=2)
        stack.compose(*restore, "--rehearse")

        # The database goes back. Saving it keeps the backup from before.
        stack.compose("stop", "croupier")
        stack.execute("backup", "cp", "-r", "/data", "/backups/snapshot")
        stack.up()
        stack.follow("operate/recovery.md", "Save one container")
        Tables(endpoint).play(10)
        stack.follow("operate/recovery.md", "Save one container")
        whole = (stack.folder / "saved/backup.db").read_bytes()
        stack.compose("stop", "croupier")
        stack.execute("backup", "sh", "-c", "rm /data/* && cp /backups/snapshot/* /data")
        # As when the whole machine is put back, nothing else shows that it has.
        stack.compose("run", "--rm", "-T", "--no-deps", "--entrypoint=rm", "croupier", "/keys/keyring.checkpoint")
        stack.follow("operate/recovery.md", "Save one container")
        (earlier,) = stack.folder.glob("saved/earlier-*/backup.db")
        assert earlier.read_bytes() == whole
        assert (stack.folder / "croupier.keyring.~1~").exists()
        stack.follow("operate/recovery.md", "Restore in place")
        assert endpoint.log_key() != key
        assert "croupier.db" in stack.execute("croupier", "sh", "-c", "ls /data/set-aside-*")
        verify(endpoint.get(f"/decks/{next(iter(tables.told.values())).shoe['id']}/reveal").body, key)
        reckon(endpoint, tables.play())
