"""Each route, declared once and without input or output. Both clients take their methods from here.

Every call is safe to send twice. Those that deal always carry a reference, and the rest are repeatable as they are.
Every answer is matched with its request, so that a mix-up on the way cannot give one table another's cards.
"""

import json
import re
import secrets
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypedDict, TypeVar, Unpack

from ..evidence.checkpoint import LogKey
from .answers import Draw, Json, Page, RevealTo, Shoe, State

T = TypeVar("T")

# The service takes a reference of 128 bytes, and one that is made here has 44 after its prefix.
MAX_PREFIX_BYTES = 84


@dataclass(frozen=True)
class Call(Generic[T]):
    """A request, and how to read its answer. One with a `body` is a POST."""

    path: str
    read: Callable[[bytes], T]
    body: Mapping[str, object] | None = None
    query: Mapping[str, str | int | None] = field(default_factory=dict)
    references: tuple[str, ...] = ()


class Mismatch(Exception):
    """An answer is not for the request that was sent: they differ in `member`."""

    def __init__(self, member: str) -> None:
        self.member = member


class NewShoe(TypedDict, total=False):
    """The members of `POST /decks`."""

    deck: Literal["standard", "spanish", "short", "piquet", "euchre", "custom"]
    cards: Sequence[str]
    decks: int
    jokers: int
    hold: bool
    protocol: Literal[1, 2]
    await_client_seeds: bool
    client_seed_hashes: Sequence[str]
    reference: str | None
    reveal: RevealTo
    cut_card: int | None
    ttl_seconds: int


class NewDraw(TypedDict, total=False):
    """The members of a draw."""

    count: int
    to: str | None
    burn: bool
    reference: str | None
    proof: bool
    encrypt_to: str
    play: str
    """The hash of the play so far, from `Play.hash`."""
    position: int
    """Where the game expects the draw to start. Anywhere else is a `wrong_position`, and deals nothing."""


def create_shoe(options: NewShoe, reference_prefix: str) -> Call[Shoe]:
    body = _with_reference(options, reference_prefix)
    read = _shoe_reader(reference=body["reference"])
    return Call("/decks", read, body, references=(body["reference"],))


def shoe(shoe_id: str) -> Call[Shoe]:
    """The shoe as it stands, with its draws."""
    return Call(_path(shoe_id), _shoe_reader(id=shoe_id.lower()))


def find_shoe(reference: str) -> Call[Shoe | None]:
    """The shoe that `reference` names, if this dealer made one."""
    if not isinstance(reference, str):
        raise TypeError(f"a reference is text, not {type(reference).__name__}")

    def first(answer: Json) -> Shoe | None:
        page = _shoe_page(answer)
        page.report_damage(None)
        for listed in answer["shoes"]:
            _match(listed, reference=reference)
        return page.items[0] if page.items else None

    return Call("/decks", _reading(first), query={"reference": reference})


def shuffle(shoe_id: str, client_seeds: Sequence[str]) -> Call[Shoe]:
    """Fixes the order with the players' seeds, which go in the order of their hashes."""
    path = _path(shoe_id, "/shuffle")
    if isinstance(client_seeds, str):
        raise TypeError("`client_seeds` is a list of seeds, even if there is only one")
    seeds = list(client_seeds)
    return Call(path, _shoe_reader(id=shoe_id.lower(), client_seeds=seeds), {"client_seeds": seeds})


def draw(shoe_id: str, **options: Unpack[NewDraw]) -> Call[Draw]:
    """Draws from a held shoe, or returns the draw that `reference` already names."""
    body = _with_reference(options)
    read = _reading(lambda answer: _read_draw(answer, shoe_id, body))
    return Call(_path(shoe_id, "/draw"), read, body, references=(body["reference"],))


def draws(shoe_id: str, orders: Iterable[NewDraw]) -> Call[list[Draw]]:
    """Makes up to 64 draws together, or none of them."""
    bodies = [_with_reference(order) for order in orders]

    def read(answer: Json) -> list[Draw]:
        return [_read_draw(drawn, shoe_id, body) for drawn, body in zip(answer["draws"], bodies, strict=True)]

    references = tuple(body["reference"] for body in bodies)
    return Call(_path(shoe_id, "/draws"), _reading(read), {"draws": bodies}, references=references)


def proof(shoe_id: str, *, positions: Iterable[int] | None = None, to: str | None = None) -> Call[Json]:
    """A card proof of the dealt cards at `positions`, or of all those drawn `to` a seat."""
    listed = None if positions is None else list(positions)
    query = {"positions": None if listed is None else ",".join(map(str, listed)), "to": to}
    return Call(_path(shoe_id, "/proof"), _proof_reader(shoe_id, listed), query=query)


def show(
    shoe_id: str, *, positions: Iterable[int] | None = None, to: str | None = None, play: str | None = None
) -> Call[Json]:
    """Turns encrypted cards face up, which the log records, and returns their card proof. Call it before closing."""
    listed = None if positions is None else list(positions)
    body = _given(positions=listed, to=to, play=play)
    return Call(_path(shoe_id, "/show"), _proof_reader(shoe_id, listed), body)


def close_shoe(shoe_id: str, *, play: str | None = None) -> Call[Shoe]:
    """Ends the shoe and releases its reveal, so call it only when play is over.

    A hand whose draws carried `play` is void unless its close does too. So leave it out to call a hand off.
    """
    return Call(_path(shoe_id, "/close"), _shoe_reader(id=shoe_id.lower(), state="closed"), _given(play=play))


def receipt(shoe_id: str) -> Call[Json]:
    """The shoe's signed log entries so far. It needs no token."""
    return Call(_path(shoe_id, "/receipt"), _document_reader(shoe_id, "receipt"))


def reveal(shoe_id: str) -> Call[Json]:
    """The seed and whole order of an ended shoe, with its receipt."""
    return Call(_path(shoe_id, "/reveal"), _document_reader(shoe_id, "reveal"))


def log_key() -> Call[str]:
    """The key that the log signs with. Ship it in the player's app: one fetched beside the evidence proves nothing."""
    return Call("/log/key", _read_log_key)


def retired_keys() -> Call[list[str]]:
    """The keys of the logs that a restore ended, oldest first. Shoes that ended before it verify under these."""
    return Call("/log/retired", _reading(lambda answer: [log["key"] for log in answer["retired"]]))


def page_of_shoes(state: State | None, start: int, limit: int | None) -> Call[Page[Shoe]]:
    return Call("/decks", _reading(_shoe_page), query={"state": state, "from": start, "limit": limit})


def page_of_reveals(start: int, stop: int | None, limit: int | None) -> Call[Page[Json]]:
    def page(answer: Json) -> Page[Json]:
        end = answer["log_size"] if stop is None else min(stop, answer["log_size"])
        return Page(answer["reveals"], answer["next"] if answer["next"] < end else None)

    return Call("/reveals", _reading(page), query={"from": start, "to": stop, "limit": limit})


def _shoe_page(answer: Json) -> Page[Shoe]:
    return Page([Shoe.from_json(listed) for listed in answer["shoes"]], answer.get("next"), answer.get("damaged", []))


def _match(answer: Json, **asked: object) -> None:
    for member, value in asked.items():
        if answer.get(member) != value:
            raise Mismatch(member)


def _match_proof(proof: Json, shoe_id: str, positions: Iterable[int] | None) -> Json:
    _match(proof, type="card_proof", id=shoe_id.lower())
    if positions is not None and {card["position"] for card in proof["cards"]} != set(map(int, positions)):
        raise Mismatch("positions")
    return proof


def _read_draw(answer: Json, shoe_id: str, order: Json) -> Draw:
    drawn = Draw.from_json(answer)
    key = order.get("encrypt_to")
    _match(answer, reference=order["reference"], to=order.get("to"), encrypt_to=key and key.lower())
    _match(answer, count=order.get("count") or 1, burn=order.get("burn") or False)
    _match(answer, **_given(position=order.get("position")))
    if drawn.proof:
        _match_proof(drawn.proof, shoe_id, drawn.positions)
    return drawn


def _read_log_key(body: bytes) -> str:
    key = body.decode().strip()
    LogKey.parse(key)
    return key


def _shoe_reader(**asked: object) -> Callable[[bytes], Shoe]:
    def read(answer: Json) -> Shoe:
        shoe = Shoe.from_json(answer)
        _match(answer, **asked)
        return shoe

    return _reading(read)


def _proof_reader(shoe_id: str, positions: list[int] | None) -> Callable[[bytes], Json]:
    return _reading(lambda answer: _match_proof(answer, shoe_id, positions))


def _document_reader(shoe_id: str, kind: str) -> Callable[[bytes], Json]:
    def read(answer: Json) -> Json:
        _match(answer, type=kind, id=shoe_id.lower())
        return answer

    return _reading(read)


def _given(**members: object) -> Json:
    """Leaves out what is None, since an older service refuses a member that it does not know even if it is null."""
    return {name: value for name, value in members.items() if value is not None}


def _with_reference(options: Mapping[str, Any], prefix: str = "") -> Json:
    # Only None asks for a reference to be made. An empty one is the caller's mistake, which the service names.
    if options.get("reference") is None:
        # The time comes first, because the service stores references that sort together at less cost.
        return {**options, "reference": f"{prefix}{time.time_ns() // 1_000_000:012x}{secrets.token_hex(16)}"}
    return dict(options)


def _path(shoe_id: str, action: str = "") -> str:
    if not isinstance(shoe_id, str):
        raise TypeError(f"this call takes a shoe's `id`, and was given a {type(shoe_id).__name__}")
    # An id may come from a player, and must not steer a request with the dealer's token to another route.
    if not re.fullmatch(r"[0-9A-Za-z-]+", shoe_id):
        raise ValueError(f"{shoe_id!r} is not a shoe's id; find_shoe() looks one up by its reference")
    return f"/decks/{shoe_id}{action}"


def _object(body: bytes) -> Json:
    members = json.loads(body)
    if not isinstance(members, dict):
        raise TypeError("the answer is not a JSON object")
    return members


def _reading(convert: Callable[[Json], T]) -> Callable[[bytes], T]:
    return lambda body: convert(_object(body))
