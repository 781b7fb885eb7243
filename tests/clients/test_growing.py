"""An app that holds only a root, and a house that adds, restores and retires logs behind one proxy."""

import base64
import json
import subprocess
from contextlib import ExitStack
from hashlib import sha256

import pytest
from croupier_client import Conflict, Play, Player, Unreadable, hand_record, verify
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from harness import BINARY, in_javascript, run
from logs import House, Log
from verifiers import verify_in_python, verify_in_rust

BET = "alice bets 5"
STEPS = [{"line": BET}, {"draw": {"count": 2, "to": "alice", "encrypted": True}}, {"end": True}]


@pytest.fixture
def house(tmp_path):
    with ExitStack() as cleanup:
        yield House(tmp_path, cleanup)


class Hand:
    """A hand that is dealt up to the player's cards. The player has no key but the root."""

    def __init__(self, log, round_name):
        self.dealer = log.dealer
        self.reference = f"{log.name}/{round_name}"
        self.play = Play(lines=[BET])
        player = Player("alice", log.house.root)
        terms = {"protocol": 2, "hold": True, "reveal": "auditors", "client_seed_hashes": [player.seed_hash]}
        self.id = self.dealer.create_shoe(reference=self.reference, **terms).id
        seed = player.disclose_seed(self.dealer.receipt(self.id), reference=self.reference)
        self.saved_player = player.save()
        self.dealer.shuffle(self.id, [seed])
        draw = self.dealer.draw(self.id, count=2, to="alice", encrypt_to=player.public_key, play=self.play.hash)
        self.proof = player.open_draw_proof(draw.encrypted, [0, 1])

    def finish(self):
        self.dealer.close_shoe(self.id, play=self.play.hash)
        return self

    def checked(self):
        """The outcome, the log that signed and whether it was reached through a restore, on which everyone agrees."""
        receipt = self.dealer.receipt(self.id)
        result = Player.resume(self.saved_player).check_play(receipt, self.play.salt, STEPS)
        assert result.reference == self.reference
        case = {"player": self.saved_player, "document": json.dumps(receipt), "salt": self.play.salt, "steps": STEPS}
        assert in_javascript([case]) == [{"code": "ok", "result": vars(result)}]
        verdict = agreed_verdict(hand_record(receipt, self.play, [self.proof]), self.saved_player["log_key"])
        claims = (result.outcome, result.log, result.through_restore)
        assert (verdict["outcome"], verdict["log"], verdict["through_restore"]) == claims
        return claims


def agreed_verdict(document, log_key):
    text = json.dumps(document)
    verdict = verify_in_rust(text.encode(), {"log_key": log_key})
    assert verify_in_python(text, {"log_key": log_key}) == verdict
    assert in_javascript([{"document": text, "log_key": log_key}]) == [verdict]
    return verdict


def origin_of(log):
    return log.dealer.log_key().partition("+")[0]


def play_public_shoe(log):
    """Gives the shoe's `Location`, and the requests that a game server might send again."""
    terms = {"hold": True, "reference": f"{log.name}/baccarat"}
    made = log.send("POST", f"/{log.name}/decks", terms, log.token)
    location = made.headers["Location"]
    assert (made.status_code, location) == (201, f"/{log.name}/decks/{made.json()['id']}")
    later = [(f"{location}/draw", {"count": 4, "reference": "coup-1"}), (f"{location}/close", {})]
    for path, body in later:
        assert log.send("POST", path, body, log.token).is_success
    return location, [(f"/{log.name}/decks", terms), *later]


def answers_about(log, locations, retries):
    """Every answer for these shoes, but for what depends on the size of the log, which is checked instead."""
    answers = {}
    for path, body in retries:
        answer = log.send("POST", path, body, log.token)
        answers[f"POST {path}"] = (answer.status_code, answer.headers.get("Location"), answer.json())
    for location in locations:
        answers[location] = log.send("GET", location, token=log.token).json()
        for kind in ("receipt", "reveal"):
            document = log.send("GET", f"{location}/{kind}", token=log.auditor_token).json()
            assert verify(document, log_key=log.house.root).log == origin_of(log)
            answers[f"{location}/{kind}"] = document
    for path in ("", "log/key", "log/endorsements", "log/checkpoint"):
        answer = log.send("GET", f"/{log.name}/{path}")
        answers[path] = (answer.status_code, answer.content)
    return answers


def test_an_app_with_only_a_root_outlives_a_restore_and_a_retirement(house):
    older = Log(house, "2027-01")
    newer = Log(house, "2027-02")
    older.endorse()
    newer.endorse()
    first_origin = origin_of(newer)
    assert origin_of(older) != first_origin

    january = Hand(older, "hand-1").finish()
    february = Hand(newer, "hand-1").finish()
    assert january.checked() == ("finished", origin_of(older), False)
    assert february.checked() == ("finished", first_origin, False)
    with pytest.raises(Conflict) as refusal:
        newer.dealer.create_shoe(reference=january.reference)
    assert refusal.value.code == "wrong_log"
    assert newer.dealer.create_shoe().reference.startswith("2027-02/")

    interrupted = Hand(newer, "hand-2")
    newer.back_up()
    newer.restore()
    assert origin_of(newer) != first_origin
    assert interrupted.checked() == ("void", origin_of(newer), True)
    assert Hand(newer, "hand-3").finish().checked() == ("finished", origin_of(newer), True)
    assert february.checked() == ("finished", first_origin, False)

    location, retries = play_public_shoe(older)
    locations = [location, f"/2027-01/decks/{january.id}"]
    before = answers_about(older, locations, retries)
    assert before["POST /2027-01/decks"][:2] == (200, location)
    older.retire()
    assert (older.folder / "data/croupier.db").exists()
    assert answers_about(older, locations, retries) == before
    assert january.checked() == ("finished", origin_of(older), False)
    too_late = older.send("POST", "/2027-01/decks", {"reference": "2027-01/hand-2"}, older.token)
    assert (too_late.status_code, too_late.json()["code"]) == (503, "paused")

    for log in (older, newer):
        run(BINARY, "audit", log.url, "--log-key", house.root, "--token", log.auditor_token)


def test_the_proxy_adds_a_missing_slash_and_knows_only_its_logs(house):
    log = Log(house, "2027-01")
    assert log.send("GET", "/2027-01").headers["Location"] == "/2027-01/"
    assert log.send("GET", "/2027-01?id=7").headers["Location"] == "/2027-01/?id=7"
    assert "Check your cards" in log.send("GET", "/2027-01/?id=7").text
    for path in ("/", "/decks/", "/2027-03/log/key", "/2027-011/log/key"):
        assert log.send("GET", path).text == "No log is served under this path.\n"


def endorsement_by_a_log_key(endorsed_key):
    """A log's key, and the note with which it would play the root. The command refuses to write one."""
    secret = Ed25519PrivateKey.generate()
    public = b"\1" + secret.public_key().public_bytes_raw()
    key_id = sha256(b"croupier/mere-log\n" + public).digest()[:4]
    key = f"croupier/mere-log+{key_id.hex()}+{base64.b64encode(public).decode()}"
    text = f'croupier/endorsement/v1\n{key}\n{endorsed_key}\nprefix ""\n'
    return key, f"{text}\n— croupier/mere-log {base64.b64encode(key_id + secret.sign(text.encode())).decode()}\n"


def test_three_verifiers_refuse_what_the_root_does_not_vouch_for(house):
    log = Log(house, "2027-01")
    log_key = log.dealer.log_key()
    outside = log.dealer.create_shoe(reference="2027-02/hand-1").id
    inside = log.dealer.create_shoe(reference="2027-01/hand-1").id
    unendorsed = log.dealer.receipt(inside)
    assert "endorsements" not in unendorsed
    assert agreed_verdict(unendorsed, house.root)["code"] == "signature"

    mere_key, note = endorsement_by_a_log_key(log_key)
    by_root = house.shell(f"croupier keys endorse {mere_key} --root root.key")
    assert agreed_verdict(unendorsed | {"endorsements": [note]}, mere_key)["code"] == "signature"
    assert agreed_verdict(unendorsed | {"endorsements": [by_root, note]}, house.root)["code"] == "signature"

    log.endorse()
    other_root = house.shell("croupier keys root other.key").strip()
    assert agreed_verdict(log.dealer.receipt(inside), house.root)["code"] == "ok"
    assert agreed_verdict(log.dealer.receipt(inside), other_root)["code"] == "signature"

    receipt = log.dealer.receipt(outside)
    assert agreed_verdict(receipt, house.root)["code"] == "wrong_log"
    assert agreed_verdict(receipt, log_key)["code"] == "ok"
    with pytest.raises(Unreadable):
        verify(receipt, log_key=house.root)
    command = [BINARY, "verify", "-", "--log-key", house.root]
    assert subprocess.run(command, input=json.dumps(receipt).encode(), check=False, timeout=300).returncode == 2
    assert log.dealer.create_shoe(reference="2027-02/hand-1").id == outside
