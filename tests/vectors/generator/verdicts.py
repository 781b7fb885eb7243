"""verdicts.json: a player's own seed and seed commitment, and what a verdict may then claim."""

from . import documents as v1
from . import documents_v2 as v2
from .evidence import KEY, OTHER, SHUFFLES, Cases, Json, edit, ended, receipt, without
from .protocol2 import STANDARD, Shoe

CASES = Cases()
case = CASES.add
COMMITMENT, SEED, LOG = "commitment", "seed_commitment", "log_key"


def claim(name: str, document: Json, anchors: list[str], order_not_chosen: bool = False, /, **held: str) -> None:
    case("ok", name, document, **held, anchors=anchors, order_not_chosen=order_not_chosen)


def shuffled_claims(kind: str, document: Json, may_claim: bool) -> None:
    order, seed, own = document["commitment"], document["seed_commitment"], document["client_seeds"][0]
    claim(f"{kind} with both values", document, [SEED], may_claim, seed_commitment=seed, client_seed=own)
    everything = {"commitment": order, "seed_commitment": seed, "client_seed": own}
    claim(f"{kind} with both values and the commitment", document, [COMMITMENT, SEED], may_claim, **everything)
    claim(f"{kind} with nothing", document, [])
    claim(f"{kind} with the seed alone", document, [], client_seed=own)
    claim(f"{kind} with the seed commitment alone", document, [SEED], seed_commitment=seed)
    claim(f"{kind} with the commitment alone", document, [COMMITMENT], commitment=order)
    claim(f"{kind} with the commitment and the seed", document, [COMMITMENT], commitment=order, client_seed=own)
    claim(f"{kind} with the seed commitment given as commitment", document, [SEED], commitment=seed, client_seed=own)
    case("held_seed_commitment", f"{kind} with another seed commitment", document, **everything | {SEED: OTHER})
    case(
        "held_seed_commitment", f"{kind} with the commitment given as seed commitment", document, seed_commitment=order
    )
    case("held_client_seed", f"{kind} with another seed", document, **everything | {"client_seed": "mine"})


def protocol_1() -> None:
    alone = next(shoe["reveal"] for shoe in SHUFFLES if len(shoe["reveal"]["client_seeds"]) == 1)
    shuffled_claims("protocol 1 reveal of one seed", alone, True)
    shuffled_claims("protocol 1 reveal of several seeds", v1.BARE, False)
    own = {"seed_commitment": v1.BARE["seed_commitment"], "client_seed": v1.BARE["client_seeds"][0]}
    claim(
        "protocol 1 reveal of several seeds with their signed hashes", v1.REVEAL, [SEED, LOG], False, log_key=KEY, **own
    )
    claim(
        "protocol 1 card proof with everything", v1.PROOF, [COMMITMENT, SEED], commitment=v1.BARE["commitment"], **own
    )
    case("held_commitment", "protocol 1 card proof with both values and no commitment", v1.PROOF, **own)
    claim("protocol 1 reveal, never dealt, that lists no seed or hash", v1.UNDEALT, [SEED], **own)
    no_hashes = receipt(v1.SEEDED, without(v1.HELD, "client_seed_hashes"), v1.SHUFFLED)
    claim("receipt that lists no hash", no_hashes, [SEED, LOG], log_key=KEY, **own)
    logged = v1.UNDEALT | {"receipt": receipt(v1.SEEDED, v1.HELD, ended("closed", 0))}
    case("held_client_seed", "protocol 1 reveal, never dealt, whose receipt lacks the hash", logged, client_seed="mine")
    case("held_client_seed", "reveal with no client seeds", v1.PLAIN["reveal"], client_seed="mine")
    case("held_client_seed", "receipt of an order fixed at once", receipt(v1.PLAIN, v1.WHOLE), client_seed="mine")


def protocol_2() -> None:
    shuffled_claims("protocol 2 reveal", v2.BARE, True)
    shuffled_claims("protocol 2 card proof", v2.PROOF, True)
    own = {"seed_commitment": v2.SHOE.seed_commitment, "client_seed": "second seed"}
    claim("protocol 2 reveal with both values and the key", v2.REVEAL, [SEED, LOG], True, log_key=KEY, **own)
    claim("protocol 2 card proof with both values and the key", v2.PROOF, [SEED], True, log_key=KEY, **own)
    claim("protocol 2 reveal, never dealt", v2.UNDEALT, [SEED], **own)
    claim("protocol 2 receipt", v2.RECEIPT, [SEED, LOG], log_key=KEY, **own)
    claim("protocol 2 receipt without the key", v2.RECEIPT, [], **own)
    picked = Shoe(v2.SHOE.id, STANDARD, v2.SHOE.client_seeds, bytes(32))
    claim(
        "a shoe picked after the seeds, by its commitment",
        picked.proof([0]),
        [COMMITMENT],
        commitment=picked.commitment,
    )
    case("held_seed_commitment", "a shoe picked after the seeds, by both values", picked.proof([0]), **own)
    case("held_seed_commitment", "another shoe's receipt", v2.RECEIPT, seed_commitment=OTHER, log_key=KEY)
    case("held_client_seed", "receipt without the seed's hash", v2.RECEIPT, client_seed="mine", log_key=KEY)
    case("held_client_seed", "protocol 2 reveal, never dealt, without the seed's hash", v2.UNDEALT, client_seed="mine")
    case("held_commitment", "both commitments wrong", v2.PROOF, commitment=OTHER, seed_commitment=OTHER)


def near_misses() -> None:
    typed = {"a combining accent": "cafe\u0301", "a space after": "café ", "both": "\ufeff cafe\u0301\r\n"}
    for name, seed in typed.items():
        case("near_miss", f"a seed typed with {name}", v2.PROOF, client_seed=seed)
        case("near_miss", f"a seed typed with {name}, against hashes", v2.RECEIPT, client_seed=seed)
    case("held_client_seed", "a seed in another case", v2.PROOF, client_seed="Café")
    case("held_client_seed", "a seed without its accent", v2.PROOF, client_seed="cafe")
    case("held_client_seed", "a seed with another space inside", v2.PROOF, client_seed="second  seed")
    echoed = Shoe(v2.SHOE.id, STANDARD, ["lucky-7\n"])
    own = {"seed_commitment": echoed.seed_commitment, "client_seed": "lucky-7\n"}
    claim("a seed that ends in a line feed", echoed.proof([0]), [SEED], True, **own)
    case("near_miss", "that seed without its line feed", echoed.proof([0]), **own | {"client_seed": "lucky-7"})
    forged = edit(v2.REVEAL, "receipt.entries.0.index", 0)
    case("inclusion", "a near miss does not hide a forged receipt", forged, client_seed="café ", log_key=KEY)


def cases() -> Cases:
    for group in (protocol_1, protocol_2, near_misses):
        group()
    return CASES
