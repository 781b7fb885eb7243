"""Whether a reveal or card proof agrees with itself. That says nothing of a game until something held is matched."""

from ..errors import quoted, require
from . import deal
from .documents import CardProofV1, CardProofV2, Reveal
from .hashing import client_seed_hashes, climb


def check_reveal(reveal: Reveal) -> None:
    shoe, dealt = (reveal.id, reveal.pack, reveal.seed), reveal.dealt
    if reveal.protocol == 1:
        seed_commitment = deal.seed_commitment_v1(*shoe)
    else:
        stack_root = deal.stack_root_v2(*shoe)
        seed_commitment = deal.seed_commitment_v2(reveal.id, reveal.pack, stack_root, reveal.client_seed_hashes)
    require(seed_commitment == reveal.seed_commitment, "seed_commitment", "`seed` does not give the `seed_commitment`")
    if not dealt:
        return

    if reveal.protocol == 1:
        order = deal.order_v1(*shoe, dealt.client_seeds)
    else:
        seeds_match = client_seed_hashes(dealt.client_seeds) == reveal.client_seed_hashes
        require(seeds_match, "client_seeds", "`client_seeds` do not match `client_seed_hashes` one for one")
        order = deal.order_v2(*shoe, seed_commitment, dealt.client_seeds)
    require(order.commitment == dealt.commitment, "commitment", "the seeds do not give the `commitment`")
    for position, (ours, theirs) in enumerate(zip(order.cards, dealt.cards, strict=False)):
        require(ours == theirs, "cards", f"`cards[{position}]` is {quoted(theirs)}, but the seeds give {quoted(ours)}")
    listed, size = len(dealt.cards), reveal.pack.size
    require(listed == size, "cards", f"`cards` lists {listed} cards, but the pack has {size}")


# A failure names the position and not the card, which may be one that a player still holds.


def check_proof(proof: CardProofV1 | CardProofV2) -> None:
    if isinstance(proof, CardProofV2):
        check_proof_v2(proof)
    else:
        check_proof_v1(proof)


def check_proof_v1(proof: CardProofV1) -> None:
    mix = deal.mix_v1(proof.seed_commitment, proof.client_seeds)
    for card in proof.cards:
        root = climb(deal.leaf_v1(card.leaf.salt, card.position, card.card), card.position, proof.size, card.leaf.path)
        leads = root and deal.commitment_v1(proof.id, mix, proof.size, root) == proof.commitment
        require(leads, "card_path", f"the card at position {card.position} does not lead to the `commitment`")


def check_proof_v2(proof: CardProofV2) -> None:
    commitment = deal.commitment_v2(proof.seed_commitment, proof.client_seeds)
    require(commitment == proof.commitment, "commitment", "`client_seeds` do not give the `commitment`")
    size, hashes = proof.pack.size, client_seed_hashes(proof.client_seeds)
    slots = deal.slots_v2(commitment, size)
    for card in proof.cards:
        subject, slot = f"the card at position {card.position}", slots[card.position]
        require(proof.pack.labels[card.index] == card.card, "cards", f"{subject} is not the pack's at its `index`")
        # The first leaf gives the slot one card, and the second gives the card one slot. Neither is enough alone.
        for place, leaf in ((slot, card.slot_leaf), (size + card.index, card.index_leaf)):
            root = climb(deal.leaf_v2(leaf.salt, slot, card.index), place, 2 * size, leaf.path)
            leads = root and deal.seed_commitment_v2(proof.id, proof.pack, root, hashes) == proof.seed_commitment
            require(leads, "card_path", f"{subject} does not lead to the `seed_commitment`")
