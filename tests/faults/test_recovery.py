"""The runbook of docs/operate/recovery.md, as printed, after the loss of every container and volume."""

import shutil

import pytest
from program import until
from reckoning import reckon, verify
from stack import REPLICATED, SINGLE, Stack
from tables import Tables

RUNBOOK = "operate/recovery.md"


def lose_the_host(stack):
    """Only what the runbook says to keep comes along."""
    old = stack.folder
    stack.destroy()
    stack.check_out()
    shutil.copytree(old / "saved", stack.folder / "saved")
    shutil.copy(old / "croupier.keyring", stack.folder)


def recover(stack, **options):
    """In a new shell, which does not know the stack."""
    return stack.follow(RUNBOOK, "Recover on an empty host", COMPOSE_FILE=None, **options)


def await_the_port(stack):
    until(lambda: stack.endpoint.status("/readyz") == 200, "the published port")


def has_been_backed_up(endpoint):
    origin = endpoint.log_key().partition("+")[0]
    events = endpoint.get("/events", endpoint.auditor).json()["events"]
    return any(event["event"] == "backed_up" and event["origin"] == origin for event in events)


@pytest.mark.parametrize(("file", "save"), [(SINGLE, "Save one container"), (REPLICATED, "Save replicas")])
def test_a_stack_comes_back_twice(file, save, measured):
    with Stack(file) as stack:
        endpoint = stack.up()
        tables = Tables(endpoint).play(50)
        first_key = endpoint.log_key()
        first_shoe = next(iter(tables.told.values())).shoe["id"]
        keys = {first_key}

        for _ in range(2):
            until(lambda: has_been_backed_up(endpoint), "the scheduled backup")
            stack.follow(RUNBOOK, save)
            assert (stack.folder / "croupier.keyring").stat().st_mode & 0o077 == 0
            assert endpoint.dealer.encode() not in (stack.folder / "saved/config.tar").read_bytes()
            lose_the_host(stack)

            said = recover(stack)
            await_the_port(stack)
            key = endpoint.log_key()
            assert said.endswith(key) and key not in keys
            keys.add(key)
            # The tables and the auditor use the tokens that they had before.
            counts = reckon(endpoint, tables.play(50))
        verify(endpoint.get(f"/decks/{first_shoe}/receipt").body, first_key)

        # Run again, even with --replace, it neither ends a live shoe nor loses what was dealt since.
        live = tables.leave_open()
        assert "restored already" in stack.follow(RUNBOOK, "Restore in place", COMPOSE_FILE=None)
        tables.finish(live)
        assert endpoint.log_key() == key
        reckon(endpoint, tables)

        if file == REPLICATED:
            stack.follow(RUNBOOK, save)
            assert "set_aside" in stack.follow(RUNBOOK, "Restore in place")
            await_the_port(stack)
            assert endpoint.log_key() not in keys
            reckon(endpoint, tables)
        measured(counts)


def test_no_slip_serves_the_wrong_database():
    with Stack(SINGLE) as stack:
        endpoint = stack.up()
        tables = Tables(endpoint).play(50)
        stack.follow(RUNBOOK, "Save one container")
        old_key = endpoint.log_key()

        # The old database is still there, and --replace is forgotten.
        assert "add --replace" in recover(stack, status=2)
        assert endpoint.log_key() == old_key

        # `up` comes first, and makes a new log, whose keyring is then given by mistake.
        lose_the_host(stack)
        stack.up()
        stack.shell("docker compose exec -T backup croupier keys export > wrong.keyring")
        assert "another log's keyring" in recover(stack, status=2)
        stack.compose("down", "--volumes")
        assert "nothing was restored" in stack.shell("deploy/recover.sh saved wrong.keyring", status=2)

        # `up` after a recovery that failed.
        stack.compose("up", "--detach")
        until(lambda: "error:" in stack.compose("logs", "croupier"), "the service to refuse")
        assert endpoint.status("/healthz") is None

        stack.shell("deploy/recover.sh saved <(cat croupier.keyring) --endorse")
        await_the_port(stack)
        assert stack.endpoint.dealer != endpoint.dealer
        reckon(endpoint, tables.play(50))
        verify(endpoint.get(f"/decks/{list(tables.told.values())[-1].shoe['id']}/receipt").body, old_key)
