"""Whether a hand record's lines and card proofs agree with its receipt, and the hand as a timeline."""

from dataclasses import dataclass, field
from typing import Literal

from ..errors import VerificationError, require
from . import cards
from .documents import CardProofV1, CardProofV2, HandRecord
from .entries import Closed, Drawn, Entry, Shown
from .history import History
from .play import first_hash, next_hash

Outcome = Literal["open", "finished", "void", "ended"]


@dataclass(frozen=True)
class TimelineLine:
    """A line of the play. It is the game's own text, so escape it wherever you show it."""

    line: str
    covered: bool
    """Whether some entry's `play` fixed it. If not, it is only the record's word."""


@dataclass(frozen=True, kw_only=True)
class TimelineEntry:
    """An entry of the log, with those of its cards that the record proves."""

    seq: int
    event: str
    positions: list[int]
    to: str | None
    burn: bool
    encrypted: bool
    has_play: bool
    """A draw, show or close without one has no known place among the lines."""
    cards: dict[int, str] = field(repr=False)


def outcome(record: HandRecord, history: History) -> Outcome:
    if history.is_live:
        return "open"
    # Without a salt the game may not log its play at all, and then a plain close is no void.
    if record.salt is None:
        return "ended"
    return "void" if history.is_void else "finished"


def covered_lines(record: HandRecord, history: History) -> list[int]:
    """For each entry, how many lines the log had fixed by then."""
    if record.salt is None:
        return [0] * len(history.entries)
    counts = []
    count = 0
    play = first_hash(record.salt)
    for entry in history.entries:
        while entry.play not in (None, play) and count < len(record.lines):
            play = next_hash(record.salt, play, record.lines[count])
            count += 1
        if entry.play not in (None, play):
            raise _disagreement(entry, "that these lines do not lead to")
        if entry.play and isinstance(entry.event, Closed) and count < len(record.lines):
            raise _disagreement(entry, f"that stops before line {count + 1}")
        counts.append(count)
    return counts


def _disagreement(entry: Entry, how: str) -> VerificationError:
    return VerificationError(
        "wrong_play",
        f"the log's entry {entry.seq} ({entry.name}) has a play {how}. "
        "Lines are unsigned, so this does not show whether the game or the record's holder changed them",
    )


def proved_cards(record: HandRecord, history: History) -> dict[int, str]:
    """Checks each proof, and returns the cards by ascending position."""
    burnt = {position for draw in history.draws if draw.burn for position in draw.positions}
    released = set(range(history.dealt)) - burnt
    proved = {}
    for number, proof in enumerate(record.proofs):
        cards.check_proof(proof)
        _check_agreement(proof, history, f"`proofs[{number}]`")
        for card in proof.cards:
            detail = f"`proofs[{number}]` has position {card.position}, which the receipt has burnt or has not dealt"
            require(card.position in released, "receipt_mismatch", detail)
            proved[card.position] = card.card
    return dict(sorted(proved.items()))


def _check_agreement(proof: CardProofV1 | CardProofV2, history: History, subject: str) -> None:
    terms = history.terms
    agreed = {"id": proof.id == history.id}
    if isinstance(proof, CardProofV2):
        agreed["protocol"] = terms.protocol == 2
        agreed["pack"] = proof.pack.name == terms.pack
        agreed["size"] = proof.pack.size == terms.size
    else:
        agreed["protocol"] = terms.protocol == 1
        agreed["size"] = proof.size == terms.size
    agreed["seed_commitment"] = proof.seed_commitment == terms.seed_commitment
    agreed["commitment"] = proof.commitment == history.commitment
    for member, same in agreed.items():
        require(same, "receipt_mismatch", f"{subject} and the receipt disagree on `{member}`")


def timeline(
    record: HandRecord, history: History, covered: list[int], proved: dict[int, str]
) -> list[TimelineLine | TimelineEntry]:
    """Each entry stands after the lines that it covers, and the lines that none covers come last."""
    moments: list[TimelineLine | TimelineEntry] = []
    told = 0
    for entry, count in zip(history.entries, covered, strict=True):
        moments += [TimelineLine(line, covered=True) for line in record.lines[told:count]]
        moments.append(_timeline_entry(entry, proved))
        told = count
    return moments + [TimelineLine(line, covered=False) for line in record.lines[told:]]


def _timeline_entry(entry: Entry, proved: dict[int, str]) -> TimelineEntry:
    event = entry.event
    positions = list(event.positions) if isinstance(event, Drawn | Shown) else []
    return TimelineEntry(
        seq=entry.seq,
        event=entry.name,
        positions=positions,
        to=event.to if isinstance(event, Drawn) else None,
        burn=isinstance(event, Drawn) and event.burn,
        encrypted=isinstance(event, Drawn) and event.encrypt_to is not None,
        has_play=entry.play is not None,
        cards={position: proved[position] for position in positions if position in proved},
    )
