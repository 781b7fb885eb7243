"""Each route, declared once and without input or output. Both clients take their methods from here.

Every call is safe to send twice. Those that deal always carry a reference, and the rest are repeatable as they are.
"""

import json
import re
import secrets
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypedDict, TypeVar, Unpack

from .answers import Draw, Json, Page, RevealTo, Shoe, State

T = TypeVar("T")


@dataclass(frozen=True)
class Call(Generic[T]):
    """A request, and how to read its answer. One with a `body` is a POST."""

    path: str
    read: Callable[[bytes], T]
    body: Mapping[str, object] | None = None
    query: Mapping[str, str | int | None] = field(default_factory=dict)
    references: tuple[str, ...] = ()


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


def create_shoe(**options: Unpack[NewShoe]) -> Call[Shoe]:
    """Makes a shoe, or returns the one that `reference` already names."""
    body = _with_reference(options)
    return Call("/decks", _reading(Shoe.from_json), body, references=(body["reference"],))


def shoe(shoe_id: str) -> Call[Shoe]:
    """The shoe as it stands, with its draws."""
    return Call(_path(shoe_id), _reading(Shoe.from_json))


def find_shoe(reference: str) -> Call[Shoe | None]:
    """The shoe that `reference` names, if this dealer made one."""

    def first(answer: Json) -> Shoe | None:
        page = _shoe_page(answer)
        page.report_damage(None)
        return page.items[0] if page.items else None

    return Call("/decks", _reading(first), query={"reference": reference})


def shuffle(shoe_id: str, client_seeds: Sequence[str]) -> Call[Shoe]:
    """Fixes the order with the players' seeds, which go in the order of their hashes."""
    return Call(_path(shoe_id, "/shuffle"), _reading(Shoe.from_json), {"client_seeds": client_seeds})


def draw(shoe_id: str, **options: Unpack[NewDraw]) -> Call[Draw]:
    """Draws from a held shoe, or returns the draw that `reference` already names."""
    body = _with_reference(options)
    return Call(_path(shoe_id, "/draw"), _reading(Draw.from_json), body, references=(body["reference"],))


def draws(shoe_id: str, orders: Iterable[NewDraw]) -> Call[list[Draw]]:
    """Makes up to 64 draws together, or none of them."""
    bodies = [_with_reference(order) for order in orders]
    read = _reading(lambda answer: [Draw.from_json(drawn) for drawn in answer["draws"]])
    references = tuple(body["reference"] for body in bodies)
    return Call(_path(shoe_id, "/draws"), read, {"draws": bodies}, references=references)


def proof(shoe_id: str, *, positions: Iterable[int] | None = None, to: str | None = None) -> Call[Json]:
    """A card proof of the dealt cards at `positions`, or of all those drawn `to` a seat."""
    listed = None if positions is None else ",".join(map(str, positions))
    return Call(_path(shoe_id, "/proof"), _object, query={"positions": listed, "to": to})


def show(shoe_id: str, *, positions: Iterable[int] | None = None, to: str | None = None) -> Call[Json]:
    """Turns encrypted cards face up, which the log records, and returns their card proof. Call it before closing."""
    listed = None if positions is None else list(positions)
    return Call(_path(shoe_id, "/show"), _object, {"positions": listed, "to": to})


def close_shoe(shoe_id: str) -> Call[Shoe]:
    """Ends the shoe and releases its reveal, so call it only when play is over."""
    return Call(_path(shoe_id, "/close"), _reading(Shoe.from_json), {})


def receipt(shoe_id: str) -> Call[Json]:
    """The shoe's signed log entries so far. It needs no token, so a player can fetch it without the game server."""
    return Call(_path(shoe_id, "/receipt"), _object)


def reveal(shoe_id: str) -> Call[Json]:
    """The seed and whole order of an ended shoe, with its receipt."""
    return Call(_path(shoe_id, "/reveal"), _object)


def log_key() -> Call[str]:
    """The key that the log signs with. Ship it in the player's app: one fetched beside the evidence proves nothing."""
    return Call("/log/key", lambda body: body.decode().strip())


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


def _with_reference(options: Mapping[str, Any]) -> Json:
    # Only None asks for a reference to be made. An empty one is the caller's mistake, which the service names.
    if options.get("reference") is None:
        # The time comes first, because the service stores references that sort together at less cost.
        return {**options, "reference": f"{time.time_ns() // 1_000_000:012x}{secrets.token_hex(16)}"}
    return dict(options)


def _path(shoe_id: str, action: str = "") -> str:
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
