"""endorsements.json: receipts checked with a root, or with the key of a log that was restored since."""

from typing import Any

from . import documents as v1
from .evidence import OTHER, Cases, Json, b64, edit, ended, receipt, sha256, without
from .hands import RECORD
from .notes import BACKUP_HASH, ENDORSEMENT, LOGS, OTHER_ROOT, RESTORED, RESTORES, ROOT, STRANGER, Signer

CASES = Cases()
LOG, SECOND, THIRD = LOGS[:3]
PREFIX = "table 7/"
ENDORSED = ROOT.endorses(LOG, PREFIX)
ELSEWHERE = ROOT.endorses(LOG, "table 8/")


def receipt_for(reference: str | None) -> Json:
    return receipt(v1.PLAIN, without(v1.WHOLE, "reference") | ({"reference": reference} if reference else {}))


RECEIPT = receipt_for(f"{PREFIX}round 1")


def accepts(name: str, document: Json, held: Signer = ROOT, through_restore: bool = False) -> None:
    log = document.get("receipt", document)["checkpoint"].split("\n")[0]
    claims = {"anchors": ["log_key"], "order_not_chosen": False, "log": log, "through_restore": through_restore}
    CASES.add("ok", name, document, log_key=held.key, **claims)


def refuses(expect: str, name: str, document: Json, held: Signer = ROOT, **more: str) -> None:
    CASES.add(expect, name, document, log_key=held.key, **more)


def with_notes(*notes: Any, log: Signer = LOG) -> Json:
    return log.signs(RECEIPT, list(notes))


def endorsed(document: Json, *notes: str, log: Signer = LOG) -> Json:
    """A reveal or a hand record, with these notes in its receipt."""
    return document | {"receipt": log.signs(document["receipt"], list(notes))}


def sound_chains() -> None:
    accepts("an endorsed log", with_notes(ENDORSED))
    accepts("a reveal", endorsed(v1.REVEAL, ENDORSED))
    accepts("a hand record", endorsed(RECORD, ENDORSED))
    accepts("another log of the same root", with_notes(ROOT.endorses(STRANGER), log=STRANGER))
    accepts("one restore", with_notes(ENDORSED, RESTORES[0], log=SECOND), ROOT, True)
    accepts("a reveal after a restore", endorsed(v1.REVEAL, ENDORSED, RESTORES[0], log=SECOND), ROOT, True)
    accepts("a hand record after a restore", endorsed(RECORD, ENDORSED, RESTORES[0], log=SECOND), ROOT, True)
    accepts("16 notes", with_notes(ENDORSED, *RESTORES[:15], log=LOGS[15]), ROOT, True)
    accepts("a restore with no root", with_notes(RESTORES[0], log=SECOND), LOG, True)
    twice_restored = with_notes(ENDORSED, *RESTORES[:2], log=THIRD)
    accepts("the first log's key starts at the second note", twice_restored, LOG, True)
    accepts("the second log's key starts at the third note", twice_restored, SECOND, True)
    accepts("a shoe that ended before two restores", with_notes(ENDORSED, *RESTORES[:2]))
    accepts("a shoe that ended between two restores", with_notes(ENDORSED, *RESTORES[:2], log=SECOND), ROOT, True)
    endorsed_late = with_notes(ROOT.endorses(SECOND), RESTORES[0], log=SECOND)
    accepts("a log endorsed after its restore, by the root", endorsed_late)
    accepts("a log endorsed after its restore, by the old key", endorsed_late, LOG, True)
    accepts("a note after the signer that does not link", with_notes(ENDORSED, RESTORES[5]))
    witnessed = ENDORSED + STRANGER.signature_line("any text\n")
    accepts("a note with another key's signature too", with_notes(witnessed))
    for size in (0, 2**53 - 1):
        note = LOG.note(RESTORED, LOG.key, SECOND.key, f"{size} {BACKUP_HASH}")
        accepts(f"a restore from size {size}", with_notes(ENDORSED, note, log=SECOND), ROOT, True)


def unread_member() -> None:
    members = {"a prefix that the shoe is outside": [ELSEWHERE], "a number": 7, "a malformed note": ["x"]}
    members["17 notes"] = [ENDORSED, *RESTORES]
    for name, member in members.items():
        accepts(f"the signer's own key ignores {name}", LOG.signs(RECEIPT, member), LOG)
        unsigned = {"anchors": [], "order_not_chosen": False}
        CASES.add("ok", f"with no key, {name} is ignored", LOG.signs(RECEIPT, member), **unsigned)
    accepts("a successor's own key", with_notes(ENDORSED, RESTORES[0], log=SECOND), SECOND)
    refuses("signature", "a held key with the signer's name", with_notes(ENDORSED), Signer(LOG.name, bytes(32)))


def broken_chains() -> None:
    namesake = Signer(LOG.name, STRANGER.secret)
    as_root = Signer("croupier-root/restored", LOG.secret)
    other_successor = Signer("croupier/another-successor", LOG.secret)
    broken = {
        "no member": RECEIPT,
        "null": LOG.signs(RECEIPT, None),
        "an empty list": with_notes(),
        "a log that another root endorsed": with_notes(OTHER_ROOT.endorses(LOG)),
        "a log that the root's namesake endorsed": with_notes(Signer(ROOT.name, bytes(32)).endorses(LOG)),
        "another log's endorsement": with_notes(ENDORSED, log=STRANGER),
        "a stranger under the endorsed log's name": with_notes(ENDORSED, log=namesake),
        "a stranger under the successor's name": with_notes(ENDORSED, RESTORES[0], log=Signer(SECOND.name, bytes(32))),
        "an endorsed log that endorses a stranger": with_notes(ENDORSED, LOG.endorses(STRANGER), log=STRANGER),
        "a stranger in a restored note": with_notes(ENDORSED, LOG.restored_as(STRANGER), log=STRANGER),
        "a root's restored note for a log": with_notes(ROOT.restored_as(LOG)),
        "a restore that was not endorsed": with_notes(ENDORSED, log=SECOND),
        "a restore with no endorsement before it": with_notes(RESTORES[0], log=SECOND),
        "a restore left out": with_notes(ENDORSED, RESTORES[1], log=THIRD),
        "the endorsement last": with_notes(RESTORES[0], ENDORSED, log=SECOND),
        "the endorsement after a note that is not needed": with_notes(RESTORES[0], ENDORSED),
        "restores out of order": with_notes(ENDORSED, RESTORES[1], RESTORES[0], log=THIRD),
        "a restore twice": with_notes(ENDORSED, RESTORES[0], *RESTORES[:2], log=THIRD),
        "two successors of one log": with_notes(ENDORSED, LOG.restored_as(other_successor), RESTORES[0], log=SECOND),
        "the endorsement twice": with_notes(ENDORSED, ENDORSED),
        "a root that endorses a root": with_notes(ROOT.endorses(OTHER_ROOT), OTHER_ROOT.endorses(LOG)),
        "a log restored under a root's name, which endorses a stranger": with_notes(
            ENDORSED, LOG.restored_as(as_root), as_root.endorses(STRANGER), log=STRANGER
        ),
        "17 notes": with_notes(ENDORSED, *RESTORES, log=LOGS[16]),
        "17 notes, of which one is needed": with_notes(ENDORSED, *RESTORES),
        "a reveal from a log that nobody endorsed": v1.REVEAL,
        "a hand record from a log that nobody endorsed": RECORD,
        "notes beside a reveal's receipt": v1.REVEAL | {"endorsements": [ENDORSED]},
    }
    for name, document in broken.items():
        refuses("signature", name, document)
    refuses("signature", "a mere log key endorses a stranger", with_notes(LOG.endorses(STRANGER), log=STRANGER), LOG)
    refuses("signature", "a log restored as a stranger", with_notes(LOG.restored_as(STRANGER), log=STRANGER), LOG)
    refuses("signature", "a successor's key for an older shoe", with_notes(ENDORSED, RESTORES[0]), SECOND)
    for name in ("croupier-root", "Croupier-Root/x", "x/croupier-root/x"):
        almost = Signer(name, ROOT.secret)
        refuses("signature", f"an endorsement by {name}", with_notes(almost.endorses(LOG)), almost)


def malformed_lists() -> None:
    members = {
        "a note that is in no list": ENDORSED,
        "an object for a list": {"0": ENDORSED},
        "a number for a list": 1,
        "a number among the notes": [ENDORSED, 7],
        "null among the notes": [ENDORSED, None],
        "a list inside the list": [[ENDORSED]],
        "an empty note after the signer": [ENDORSED, ""],
        "a stranger's restored note after the signer": [ENDORSED, LOG.restored_as(STRANGER)],
        "a forged note after the signer": [ENDORSED, RESTORES[0].replace("\n1 ", "\n2 ")],
    }
    for name, member in members.items():
        refuses("signature", name, LOG.signs(RECEIPT, member))
    before_the_start = {
        "a malformed note": "x",
        "a forged note": ENDORSED.replace(PREFIX, ""),
        "an endorsed key that is no point of the curve": ROOT.note(ENDORSEMENT, ROOT.key, key_with_y(2), 'prefix ""'),
    }
    for name, note in before_the_start.items():
        refuses("signature", f"{name} before the start", with_notes(note, RESTORES[0], log=SECOND), LOG)
    unreduced = ROOT.note(ENDORSEMENT, ROOT.key, key_with_y(2**255 - 19 + 3), 'prefix ""')
    accepts(
        "an endorsed key that is not reduced, before the start",
        with_notes(unreduced, RESTORES[0], log=SECOND),
        LOG,
        True,
    )


def key_with_y(y: int) -> str:
    typed = b"\1" + y.to_bytes(32, "little")
    key_id = sha256(b"odd\n" + typed)[:4]
    return f"odd+{key_id.hex()}+{b64(typed)}"


def malformed_notes() -> None:
    lines = [ENDORSEMENT, ROOT.key, LOG.key, 'prefix ""']
    text = "".join(f"{line}\n" for line in lines)
    name, key_id, public = LOG.key.split("+", 2)

    def with_line(number: int, line: str) -> str:
        return ROOT.note(*lines[:number], line, *lines[number + 1 :])

    notes = {
        "a changed prefix": ELSEWHERE.replace("table 8/", PREFIX),
        "no signature": f"{text}\n",
        "only the log's signature": f"{text}\n{LOG.signature_line(text)}",
        "a wrong signature beside the right one": ROOT.note(*lines) + ROOT.signature_line("other\n"),
        "a broken signature line": f"{ENDORSED}— witness\n",
        "101 signature lines": ENDORSED + "— w AAAAAAA=\n" * 100,
        "no last line feed": ENDORSED[:-1],
        "carriage returns": ROOT.note(*(f"{line}\r" for line in lines)),
        "a byte-order mark": with_line(0, f"\ufeff{ENDORSEMENT}"),
        "three lines": ROOT.note(*lines[:3]),
        "five lines": ROOT.note(*lines, "more"),
        "an empty fifth line": ROOT.note(*lines, ""),
        "a later version": with_line(0, "croupier/endorsement/v2"),
        "a restore's last line": with_line(3, f"1 {BACKUP_HASH}"),
        "a space after the root's key": with_line(1, f"{ROOT.key} "),
        "a space before the log's key": with_line(2, f" {LOG.key}"),
        "a key's id in capitals": with_line(2, f"{name}+{key_id.upper()}+{public}"),
        "a wrong key id": with_line(2, f"{name}+00000000+{public}"),
        "a name for a key": with_line(2, name),
    }
    for fault, note in notes.items():
        refuses("signature", f"an endorsement with {fault}", with_notes(note))

    prefix_lines = ["prefix", "prefix ", "prefix null", "prefix 7", 'prefix [""]', "prefix table", "prefix ''"]
    prefix_lines += ['Prefix ""', 'prefix""', 'prefix  ""', 'prefix "" ', 'prefix "', 'prefix "" ""', 'prefix "t"a"']
    prefix_lines += ['prefix \ufeff""', 'prefix "\\x74"', 'prefix "\\ud83c"', 'prefix "\\"', '""']
    for line in prefix_lines:
        refuses("signature", f"the prefix line {line!a}", with_notes(with_line(3, line)))

    sizes = ["", "01", "+1", "-1", "1.0", "1e3", "\u0661", str(2**53), " 1", "1 "]
    hashes = ["", b64(bytes(31)), b64(bytes(33)), BACKUP_HASH[:-1], "A" * 42 + "B=", "00" * 32, f"{BACKUP_HASH} "]
    last_lines = [f"{size} {BACKUP_HASH}" for size in sizes] + [f"1 {root_hash}" for root_hash in hashes]
    for line in [*last_lines, "1", 'prefix ""']:
        note = LOG.note(RESTORED, LOG.key, SECOND.key, line)
        refuses("signature", f"a restore that goes on from {line!a}", with_notes(ENDORSED, note, log=SECOND))
    by_successor = SECOND.note(RESTORED, LOG.key, SECOND.key, f"1 {BACKUP_HASH}")
    refuses("signature", "a restore signed by the successor", with_notes(ENDORSED, by_successor, log=SECOND))
    to_itself = with_notes(ENDORSED, LOG.restored_as(LOG), RESTORES[0], log=SECOND)
    refuses("signature", "a restore under the same name", to_itself)


def prefixes() -> None:
    def under(prefix: str, reference: str | None) -> Json:
        return LOG.signs(receipt_for(reference), [ROOT.endorses(LOG, prefix)])

    accepts("an empty prefix", under("", "round 1"))
    accepts("an empty prefix and no reference", under("", None))
    accepts("a reference that is the prefix", under("2027-01/", "2027-01/"))
    accepts("a prefix of 128 bytes", under("é" * 64, "é" * 64 + "1"))
    accepts("a prefix with a quote, a backslash and a line feed", under('"\\\n', '"\\\n1'))
    accepts("a prefix that ends before a combining accent", under("cafe", "cafe\u0301/1"))
    spellings = {'"\\u0074\\/\\ud83c\\udca1"': "t/🂡1", '"' + "\\u0074" * 128 + '"': "t" * 128}
    for spelling, reference in spellings.items():
        note = ROOT.note(ENDORSEMENT, ROOT.key, LOG.key, f"prefix {spelling}")
        accepts(f"a prefix written as {len(spelling)} bytes of escapes", LOG.signs(receipt_for(reference), [note]))
    refuses("signature", "a prefix of 129 bytes", under("é" * 64 + "1", "é" * 64 + "1"))
    outside = {
        "another period": under("2027-01/", "2027-02/round 1"),
        "no reference": under("2027-01/", None),
        "a reference shorter than the prefix": under("2027-01/", "2027-01"),
        "the prefix inside the reference": under("2027-01/", " 2027-01/round 1"),
        "the prefix in another case": under("eu/", "EU/round 1"),
        "the prefix in another normal form": under("café/", "cafe\u0301/round 1"),
        "a prefix that is no pattern": under(".*", "round 1"),
        "a prefix of one space": under(" ", "round 1"),
        "a prefix of one byte-order mark": under("\ufeff", "round 1"),
        "the prefix holds through restores": with_notes(ELSEWHERE, *RESTORES[:2], log=THIRD),
        "a reveal outside the prefix": endorsed(v1.REVEAL, ELSEWHERE),
        "a hand record outside the prefix": endorsed(RECORD, ELSEWHERE),
    }
    for name, document in outside.items():
        refuses("wrong_log", name, document)
    accepts("an old log key is bound by no prefix", with_notes(ELSEWHERE, RESTORES[0], log=SECOND), LOG, True)


def order_of_checks() -> None:
    def outside(*events: Json) -> Json:
        return LOG.signs(receipt(v1.PLAIN, *events), [ELSEWHERE])

    refuses("checkpoint", "a malformed checkpoint before a malformed note", with_notes("x") | {"checkpoint": "x"})
    refuses("bad_member", "a missing member before a malformed note", without(with_notes("x"), "entries"))
    refuses("signature", "a malformed note before a forged entry", edit(with_notes("x"), "entries.0.index", 0))
    refuses("inclusion", "a forged entry before the prefix", edit(outside(v1.WHOLE), "entries.0.index", 0))
    refuses("entry", "a malformed entry before the prefix", outside(v1.WHOLE, {"event": "closed"}))
    refuses("unsupported", "a newer entry before the prefix", outside(v1.WHOLE, {"event": "cut"}))
    refuses("history", "a wrong history before the prefix", outside(v1.WHOLE, ended("closed", 1)))
    refuses("wrong_log", "the prefix before a receipt's held commitment", outside(v1.WHOLE), commitment=OTHER)
    refuses("wrong_log", "the prefix before one's own seed", outside(v1.WHOLE), client_seed="mine")
    refuses(
        "wrong_log",
        "the prefix before a receipt that has not ended",
        v1.PLAIN["reveal"] | {"receipt": outside(v1.WHOLE)},
    )
    refuses("wrong_log", "the prefix before a changed line", edit(endorsed(RECORD, ELSEWHERE), "lines.2", "x"))
    refuses(
        "held_commitment", "a reveal's commitment before the prefix", endorsed(v1.REVEAL, ELSEWHERE), commitment=OTHER
    )
    refuses("no_receipt", "a root for a reveal with no receipt", v1.BARE)


def cases() -> Cases:
    for group in (
        sound_chains,
        unread_member,
        broken_chains,
        malformed_lists,
        malformed_notes,
        prefixes,
        order_of_checks,
    ):
        group()
    return CASES
