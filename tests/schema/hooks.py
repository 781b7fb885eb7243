"""What Schemathesis cannot learn from the schema: which refusals are right, and which shoes can be played."""

from __future__ import annotations

import json
import os
import re
import urllib.request
from typing import Any

import schemathesis

ACROSS_MEMBERS = (
    "`reference` and `Idempotency-Key` must be the same",
    "`await_client_seeds` must be true or absent when `client_seed_hashes`",
    "`cut_card` needs `hold`",
    "`cards` goes only with the custom `deck`",
    "`cards` must list the labels of a custom `deck`",
    "`decks` times the deck with its `jokers` must come to",
    "`protocol`: 2 needs `client_seed_hashes`",
    "goes with neither `proof` nor `encrypt_to`",
    "either each of `draws` must have a `reference`",
    "`Idempotency-Key` cannot name several draws",
    "cannot be encrypted to: it is a low-order point",
    "give exactly one of `positions` and `to`",
    # Both are about a position beyond the shoe's size.
    "`positions` must lie from",
    "`positions` must be positions in the shoe",
)
# JSON Schema cannot bound a time.
TIME_RANGE = "must be an RFC 3339 time from 1970 to 9998"
# JSON Schema counts characters. That differs from bytes only beyond ASCII.
IN_BYTES = re.compile(r"1 to \d+ bytes")

UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
PLAYABLE: dict[str, dict[str, object]] = {
    "/decks/{id}/draw": {"hold": True, "decks": 8, "cut_card": 2},
    "/decks/{id}/draws": {"hold": True, "decks": 8},
    "/decks/{id}/show": {"decks": 8},
    "/decks/{id}/shuffle": {"await_client_seeds": True},
}


@schemathesis.hook
def filter_case(ctx: schemathesis.HookContext, case: schemathesis.Case[Any]) -> bool:
    """Leaves out the requests that the service accepts on purpose, though the schema does not describe them."""
    # Generated clients send `null` when they are given no body.
    if case.body is None:
        return False
    # The schema says `int64`, the widest format that generators know, and the service reads 64 unsigned bits.
    numbers = re.findall(r"[0-9]+", json.dumps(case.query, default=str))
    return not any(2**63 <= int(number) < 2**64 for number in numbers)


@schemathesis.hook
def before_call(ctx: schemathesis.HookContext, case: schemathesis.Case[Any], kwargs: dict[str, Any]) -> None:
    """Gives draws and shuffles a fresh shoe, or few would get past 404 and 409. Stateful runs keep their own."""
    shoe = PLAYABLE.get(case.path)
    if shoe is None or case.meta is None or case.meta.phase.name == "stateful":
        return
    if UUID.fullmatch(str(case.path_parameters.get("id"))):
        token = os.environ.get("CROUPIER_TOKEN")
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        request = urllib.request.Request(os.environ["CROUPIER_URL"] + "/decks", json.dumps(shoe).encode(), headers)
        with urllib.request.urlopen(request, timeout=30) as response:
            case.path_parameters["id"] = json.load(response)["id"]


@schemathesis.check
def refused_only_beyond_the_schema(
    ctx: schemathesis.CheckContext, response: schemathesis.Response, case: schemathesis.Case[Any]
) -> None:
    if response.status_code != 400 or case.meta is None or not case.meta.generation.mode.is_positive:
        return
    detail = response.json()["detail"]
    sent = json.dumps([case.body, case.query, dict(case.headers)], ensure_ascii=False, default=str)
    too_many_bytes = IN_BYTES.search(detail) and not sent.isascii()
    beyond_the_schema = too_many_bytes or any(rule in detail for rule in (*ACROSS_MEMBERS, TIME_RANGE))
    assert beyond_the_schema, f"the schema allows this: {detail}"
