"""Making a hand record, and a link that opens it on the service's page."""

import base64
import json
import re
from collections.abc import Iterable
from typing import Any
from urllib.parse import quote, urlencode

from .evidence import arguments, documents
from .evidence.documents import Evidence, HandRecord
from .evidence.play import Play
from .evidence.verdict import read_held_hash

# Neither the page nor Firefox opens a longer link.
MAX_LINK_BYTES = 1 << 20


def hand_record(receipt: Evidence, play: Play | None = None, proofs: Iterable[Evidence] = ()) -> dict[str, Any]:
    """One JSON document with a shoe's receipt, the hand's lines, and card proofs. `verify` checks it.

    Fetch the receipt after the last of those cards was drawn. Whoever gets the record sees every card in `proofs`.
    """
    if not isinstance(play, Play | None):
        raise arguments.wrong_type("play", "a Play", play)
    with arguments.callers_fault("these do not make a hand record"):
        record = {"v": 1, "type": "hand", "receipt": documents.as_json(receipt), **(play.to_json() if play else {})}
        if listed := arguments.listed("proofs", proofs):
            record["proofs"] = [documents.as_json(proof) for proof in listed]
        documents.read(record)
    return record


def hand_link(
    url: str,
    record: Evidence,
    *,
    commitment: str | None = None,
    seed_commitment: str | None = None,
    seat: str | None = None,
) -> str:
    """A link to the page at the service's public `url`. The record is in the fragment, so a browser uploads nothing.

    The page matches the record with either commitment, and shows only the cards of `seat`, if you give them.
    """
    if not re.fullmatch(r"https?://[^/@?#\s]+(/[^?#\s]*)?", url.strip(), re.IGNORECASE):
        raise ValueError("`url` must be the service's address, with no user, query or fragment")
    with arguments.callers_fault("`record` is not a hand record"):
        members = documents.as_json(record)
        if not isinstance(documents.read(members), HandRecord):
            raise ValueError("`record` is another document; make a hand record with hand_record()")  # noqa: TRY004
    compact = json.dumps(members, ensure_ascii=False, separators=(",", ":")).encode()
    parameters = {"hand": base64.urlsafe_b64encode(compact).decode().rstrip("=")}
    for name, text in {"commitment": commitment, "seed_commitment": seed_commitment}.items():
        if held := read_held_hash(name, text):
            parameters[name] = held.hex()
    if seat is not None:
        parameters["seat"] = seat
    link = f"{url.strip().rstrip('/')}/#{urlencode(parameters, quote_via=quote)}"
    if len(link) > MAX_LINK_BYTES:
        raise ValueError(f"the link would be over {MAX_LINK_BYTES >> 20} MiB; give the player the record as a file")
    return link
