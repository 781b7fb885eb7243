"""Backup and restore."""

import json
import os
import pty
import subprocess
from contextlib import suppress
from pathlib import Path

from program import BINARY, ENVIRONMENT, REPOSITORY, croupier, run
from reckoning import audit, entries, reckon, verify
from tables import Tables


def test_restore_of_a_stopped_service(serve, new_store, tmp_path, measured):
    old_store, store, backup = new_store(), new_store(), tmp_path / "backup.db"
    old = serve(*old_store)
    tables = Tables(old.endpoint).play(1000)
    counts = reckon(old.endpoint, tables)
    live = tables.leave_open().shoe["id"]
    old_key, old_log = old.endpoint.log_key(), entries(old.endpoint)
    closed = [told.shoe["id"] for told in tables.told.values() if told.closed]
    reveals = {shoe: old.endpoint.get(f"/decks/{shoe}/reveal", old.endpoint.auditor).body for shoe in closed}
    old.stop()

    croupier("backup", backup, *old.config, *old_store)
    keyring = json.loads((old.home / "keyring").read_text())
    for secret in [keyring["log_secret"], *keyring["sealing_keys"]]:
        assert secret.encode() not in backup.read_bytes() and bytes.fromhex(secret) not in backup.read_bytes()
    said = croupier("restore", backup, *old.config, *store)
    new = serve(*store).endpoint

    assert "ended 1 live shoe." in said and said.splitlines()[-1] == new.log_key() != old_key
    assert [log["key"] for log in new.get("/log/retired").json()["retired"]] == [old_key]
    *kept, ended = entries(new)
    assert kept == old_log
    assert (ended["id"], ended["event"], ended["restored"]) == (live, "expired", True)
    assert new.post(f"/decks/{live}/draw").status == 409
    for shoe, reveal in reveals.items():
        assert new.get(f"/decks/{shoe}/reveal", new.auditor).body == reveal
    verify(new.get(f"/decks/{closed[0]}/receipt").body, old_key)
    Tables(new).play()
    assert audit(new)["dealers"]["dealer"]["restored"] == 1
    assert "ended by a restore" in croupier("serve", "--listen=127.0.0.1:0", *old.config, *old_store, status=2)
    measured(counts)


def test_online_backup_under_load(serve, new_store, tmp_path, measured):
    old_store, store, backup = new_store(), new_store(), tmp_path / "backup.db"
    old = serve(*old_store)
    with Tables(old.endpoint) as tables:
        # More than one of the pages that a copy works in.
        tables.advance(2500)
        live, before = tables.leave_open(), len(tables.acknowledged_at)
        croupier("backup", backup, *old.config, *old_store)
        tables.finish(live)
        tables.advance()
    counts, old_log = reckon(old.endpoint, tables), entries(old.endpoint)
    assert not tables.retried
    old.stop()

    croupier("restore", backup, *old.config, *store)
    new = serve(*store).endpoint
    size = int(new.get("/log/retired").json()["retired"][0]["checkpoint"].splitlines()[1])
    assert before <= size < len(old_log)
    assert entries(new)[:size] == old_log[:size]
    tally = audit(new)["dealers"]["dealer"]
    assert tally["open"] == 0 < tally["restored"]
    lost_reference = next(entry["reference"] for entry in old_log[size:] if entry["event"] == "committed")
    assert new.post("/decks", {"reference": lost_reference}).status == 201
    measured(counts, in_backup=size, ended=tally["restored"], stall=round(tables.longest_stall(), 2))


def test_nothing_is_overwritten_and_a_backup_is_not_served(serve, new_store, tmp_path):
    store, backup = new_store(), tmp_path / "croupier.db"
    service = serve(*store)
    tables = Tables(service.endpoint).play(50)
    croupier("backup", backup, *service.config, *store)

    assert "exists" in croupier("backup", backup, *service.config, *store, status=2)
    assert "never overwritten" in croupier("restore", backup, *service.config, *store, status=2)
    assert "is missing" in croupier("restore", backup, "--keyring", tmp_path / "none", *new_store(), status=2)
    cut = tmp_path / "cut.db"
    cut.write_bytes(backup.read_bytes()[:-8192])
    assert "malformed" in croupier("restore", cut, *service.config, *new_store(), status=2)
    refusal = croupier("serve", "--listen=127.0.0.1:0", *service.config, "--data-dir", tmp_path, status=2)
    assert "would fork the log" in refusal
    reckon(service.endpoint, tables.play(50))


def files_open_in(folder, process):
    """The size of each, whether or not it has a name."""
    sizes = []
    with suppress(FileNotFoundError):
        for descriptor in Path(f"/proc/{process.pid}/fd").iterdir():
            if descriptor.readlink().parent == folder:
                sizes.append(descriptor.stat().st_size)
    return sizes


def test_a_killed_backup_leaves_no_file(serve, new_store, tmp_path):
    store, folder = new_store(), tmp_path / "backups"
    service = serve(*store)
    Tables(service.endpoint).play(600)
    command = ["backup", folder, "--keep=1", *service.config, *store]
    croupier(*command)
    (good,) = folder.iterdir()

    with subprocess.Popen([BINARY, *command], env=ENVIRONMENT) as backup:
        while not any(files_open_in(folder, backup)):
            assert backup.poll() is None, "the backup ended before it could be killed"
        backup.kill()
    assert list(folder.iterdir()) == [good]

    croupier(*command)
    (newer,) = folder.iterdir()
    assert newer != good and "WHOLE" in croupier("check", newer, *service.config)


def test_a_keyring_never_crosses_a_terminal(serve):
    service = serve()
    screen, terminal = pty.openpty()
    for command in ("export", "import"):
        streams = {"stdin": terminal, "stdout": terminal, "stderr": subprocess.PIPE}
        done = subprocess.run([BINARY, "keys", command, *service.config], check=False, timeout=60, **streams)
        assert done.returncode == 2 and b"pipe" in done.stderr
    os.write(terminal, b"only this")
    assert os.read(screen, 4096) == b"only this"
    os.close(terminal)
    os.close(screen)


def test_root_imports_a_keyring_for_the_folders_owner(serve, tmp_path):
    keyring = tmp_path / "keys" / "keyring"
    keyring.parent.mkdir()
    os.chown(keyring.parent, 10052, 10052)
    croupier("keys", "import", "--keyring", keyring, input=croupier("keys", "export", *serve().config))
    assert keyring.stat().st_uid == 10052


def test_the_backup_units_are_valid_and_their_command_works(serve, tmp_path):
    service = serve()
    for name in ("croupier-backup.service", "croupier-backup.timer"):
        text = (REPOSITORY / "deploy" / name).read_text().replace("/usr/local/bin/croupier", BINARY)
        (tmp_path / name).write_text(text)
    # An unknown setting is only a remark on standard error.
    assert run("sh", "-c", "systemd-analyze verify --man=no ./croupier-backup.* 2>&1", cwd=tmp_path) == ""
    unit = tmp_path / "croupier-backup.service"
    run("systemd-analyze", "security", "--offline=true", "--threshold=20", unit)

    command = unit.read_text().partition("ExecStart=")[2].splitlines()[0]
    run(*command.replace("/var/lib/croupier", str(service.home)).split())
    assert len(list(Path(f"{service.home}-backups").iterdir())) == 1
