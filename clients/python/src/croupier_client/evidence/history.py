"""A receipt's checks, and what its entries add up to."""

from itertools import pairwise

from ..errors import Unreadable, VerificationError, require
from .checkpoint import Checkpoint, LogKey
from .documents import CLIENT_SEEDS, Receipt, Reveal
from .endorsements import Signer, find_signer
from .entries import Closed, Committed, Drawn, Entry, Expired, Shown, Shuffled
from .hashing import client_seed_hashes, climb, leaf


class History:
    """A shoe as its entries so far leave it. It refuses an entry that the protocol does not allow next."""

    def __init__(self, first: Entry, origin: str, signer: Signer | None) -> None:
        terms = first.event
        if not isinstance(terms, Committed):
            raise VerificationError("history", "the shoe's history does not start with `committed`")
        self.id = first.id
        self.origin = origin
        self.signer = signer
        self.terms = terms
        self.entries = [first]
        self.state = "awaiting_seeds"
        self.commitment: bytes | None = None
        self.dealt = 0
        self.restored = False
        self.draws: list[Drawn] = []
        self.shown: list[int] = []
        self._hidden: set[int] = set()
        self._references: set[str] = set()
        self._check_terms()
        if terms.commitment:
            self._shuffle(terms.commitment)

    @property
    def is_live(self) -> bool:
        return self.state in ("awaiting_seeds", "open")

    @property
    def through_restore(self) -> bool:
        """Whether the held key led to the signer by way of a restore from backup."""
        return self.signer is not None and self.signer.through_restore

    @property
    def is_void(self) -> bool:
        """For an ended shoe of a game that logs its play: whether it expired, or was closed with no `play`."""
        return self.entries[-1].play is None or any(isinstance(entry.event, Expired) for entry in self.entries)

    def advance(self, entry: Entry) -> None:
        self.entries.append(entry)
        event = entry.event
        match event:
            case Shuffled() if self.state == "awaiting_seeds":
                self._shuffle(event.commitment)
            case Drawn() if self.state == "open":
                self._draw(event)
            case Shown() if self.state == "open":
                self._require(self._hidden.issuperset(event.positions), "it shows a card that is not face down")
                self._hidden.difference_update(event.positions)
                self.shown += event.positions
            case Expired() if self.is_live:
                self._end("expired", event.dealt)
                self.restored = event.restored
            case Closed() if self.state != "closed":
                self._end("closed", event.dealt)
            case _:
                self._require(False, f"a shoe that is {self.state} cannot be {entry.name}")

    def _require(self, holds: object, why: str) -> None:
        require(holds, "history", f"`entries[{self.entries[-1].seq}]`: {why}")

    def _check_terms(self) -> None:
        terms = self.terms
        self._require(terms.pack.fits(terms.size), "`size` is not the size of its `pack`")
        if terms.cut_card:
            self._require(terms.hold and terms.cut_card < terms.size, "`cut_card` must lie inside a held shoe")
        if terms.client_seed_hashes:
            self._require(not terms.commitment, "it fixes the order before the client seeds that it promises to use")
        fewest, most = CLIENT_SEEDS[terms.protocol]
        enough = fewest <= len(terms.client_seed_hashes) <= most
        self._require(enough, f"its protocol needs {fewest} to {most} `client_seed_hashes`")

    def _shuffle(self, commitment: bytes) -> None:
        self.state, self.commitment = "open", commitment
        self.dealt = 0 if self.terms.hold else self.terms.size

    def _draw(self, draw: Drawn) -> None:
        self._require(self.terms.hold, "the shoe was handed over whole, so there is nothing to draw")
        self._require(draw.position == self.dealt, f"it draws from {draw.position} when {self.dealt} cards are dealt")
        self._require(draw.positions.stop <= self.terms.size, "it draws more cards than remain")
        if draw.reference:
            self._require(draw.reference not in self._references, "its `reference` already names another draw")
            self._references.add(draw.reference)
        if draw.encrypt_to:
            may_encrypt = self.terms.protocol == 2 and self.terms.reveal == "auditors"
            self._require(may_encrypt, "only a shoe with `protocol` 2 and `reveal` auditors can encrypt a draw")
            self._require(not draw.burn, "a burnt card cannot be encrypted to a player")
            self._hidden.update(draw.positions)
        self.dealt += draw.count
        self.draws.append(draw)

    def _end(self, state: str, dealt: int) -> None:
        self._require(dealt == self.dealt, f"`dealt` is {dealt}, but the history dealt {self.dealt}")
        self.state = state


def check_receipt(receipt: Receipt, log_key: LogKey | None) -> History:
    """Checks the signature if there is a key, then each entry's path, then the history, then the log's prefix."""
    checkpoint = Checkpoint.parse(receipt.checkpoint)
    signer = find_signer(log_key, checkpoint.origin, receipt.endorsements) if log_key else None
    if signer:
        signer.key.check(checkpoint)
    entries = []
    for number, proven in enumerate(receipt.entries):
        root = climb(leaf(proven.text.encode()), proven.index, checkpoint.size, proven.path)
        require(root == checkpoint.root, "inclusion", f"`entries[{number}]` is not in the log under this checkpoint")
        entries.append(_parse_entry(proven.text, number))

    in_order = all(earlier.index < later.index for earlier, later in pairwise(receipt.entries))
    require(in_order, "history", "`entries` are not in log order")
    for number, entry in enumerate(entries):
        require(entry.id == receipt.id, "history", f"`entries[{number}]` belongs to another shoe")
        require(entry.seq == number, "history", f"`entries[{number}]` has `seq` {entry.seq}")
    history = History(entries[0], checkpoint.origin, signer)
    for entry in entries[1:]:
        history.advance(entry)
    if signer:
        signer.require_reference(history.terms.reference)
    return history


def _parse_entry(text: str, number: int) -> Entry:
    try:
        return Entry.parse(text)
    except Unreadable as error:
        # An entry from a later release accuses nobody. Any other that cannot be read should never have been signed.
        detail = f"`entries[{number}]`: {error.detail}"
        if error.code == "unsupported":
            raise Unreadable(error.code, detail) from None
        raise VerificationError("entry", detail) from None


def check_agreement(reveal: Reveal, history: History) -> None:
    """Checks that a reveal is of the shoe that `history` logged, and that the shoe has ended."""
    require(not history.is_live, "receipt_mismatch", "the receipt does not end in `closed` or `expired`")
    terms, dealt = history.terms, reveal.dealt
    agreed = {
        "id": history.id == reveal.id,
        "protocol": terms.protocol == reveal.protocol,
        "pack": terms.pack == reveal.pack.name,
        "size": terms.size == reveal.pack.size,
        "seed_commitment": terms.seed_commitment == reveal.seed_commitment,
        "commitment": history.commitment == (dealt.commitment if dealt else None),
    }
    if reveal.protocol == 2:
        agreed["client_seed_hashes"] = terms.client_seed_hashes == reveal.client_seed_hashes
    elif dealt and terms.fixed_hashes is not None:
        agreed["client_seeds"] = terms.fixed_hashes == client_seed_hashes(dealt.client_seeds)
    for member, same in agreed.items():
        require(same, "receipt_mismatch", f"the reveal and its receipt disagree on `{member}`")
