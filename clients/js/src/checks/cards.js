// Whether a reveal or a card proof agrees with itself. That says nothing of a game until it matches something held.

import { demand } from "../errors.js";
import { sameBytes, sameHashes } from "./bytes.js";
import { hashClientSeed } from "./formulas.js";
import { climb } from "./merkle.js";
import { commitToDeck, commitV1, mixSeeds, sealCard } from "./protocol1.js";
import { commitV2, sealSlot, shuffleSlots, stackCommitter } from "./protocol2.js";

/** @typedef {import("./verify.js").Findings} Findings */

/**
 * @param {Findings} found
 * @param {import("./documents.js").Reveal} reveal
 */
export function checkRevealedCards(found, { id, pack, seed, seedCommitment, clientSeedHashes, dealt }) {
  found.steps.push("seed_commitment");
  const shoe = clientSeedHashes ? commitV2(id, pack.labels, seed, clientSeedHashes) : commitV1(id, pack.labels, seed);
  demand(
    sameBytes(shoe.seedCommitment, seedCommitment),
    "seed_commitment",
    "The seed, the pack or the id is not the one that the seed commitment sealed.",
  );
  if (!dealt) return;
  if (clientSeedHashes) {
    found.steps.push("client_seeds");
    const kept = sameHashes(dealt.clientSeeds.map(hashClientSeed), clientSeedHashes);
    demand(kept, "client_seeds", "The client seeds are not those whose hashes the seed commitment sealed.");
  }
  const { commitment, cards, swaps } = shoe.shuffle(dealt.clientSeeds);
  found.steps.push("commitment");
  demand(sameBytes(commitment, dealt.commitment), "commitment", "These seeds give another commitment.");
  found.steps.push("cards");
  const listed = dealt.cards.length;
  demand(listed === cards.length, "cards", `The file lists ${listed} cards, but the pack has ${cards.length}.`);
  const at = cards.findIndex((card, position) => card !== dealt.cards[position]);
  demand(at < 0, "cards", `The seeds put “${cards[at]}” at position ${at}; the file has another card.`);
  found.swaps = swaps;
  found.cards = cards.map((card, position) => ({ position, card }));
}

/** @type {(proved: {position: number, card: string}) => string} */
const notSealed = ({ position, card }) => `The commitment does not seal “${card}” at position ${position}.`;

/**
 * @param {Findings} found
 * @param {import("./documents.js").CardProofV1} proof
 */
function checkProofV1(found, { id, size, seedCommitment, clientSeeds, commitment, cards }) {
  found.steps.push("card_path");
  const mix = mixSeeds(seedCommitment, clientSeeds);
  for (const proved of cards) {
    const { position, card, salt, path } = proved;
    const root = climb(sealCard(salt, position, card), position, size, path);
    demand(root && sameBytes(commitToDeck(id, mix, size, root), commitment), "card_path", notSealed(proved));
  }
}

/**
 * @param {Findings} found
 * @param {import("./documents.js").CardProofV2} proof
 */
function checkProofV2(found, { id, pack, size, seedCommitment, clientSeeds, commitment, cards }) {
  found.steps.push("commitment");
  const shuffled = shuffleSlots(seedCommitment, clientSeeds, size);
  demand(sameBytes(shuffled.commitment, commitment), "commitment", "These seeds give another commitment.");
  found.steps.push("card_path");
  const commitToStack = stackCommitter(id, pack.labels, clientSeeds.map(hashClientSeed));
  for (const proved of cards) {
    const { position, card, index, slotLeaf, indexLeaf } = proved;
    demand(card === pack.labels[index], "cards", `“${card}” is not the pack's card at index ${index}.`);
    const slot = shuffled.slots[position];
    // The first leaf alone would let two slots hold one card, and the second alone would let the house choose among
    // several cards for one slot.
    for (const { place, salt, path } of [{ place: slot, ...slotLeaf }, { place: size + index, ...indexLeaf }]) {
      const root = climb(sealSlot(salt, slot, index), place, 2 * size, path);
      demand(root && sameBytes(commitToStack(root), seedCommitment), "card_path", notSealed(proved));
    }
  }
}

/**
 * @param {Findings} found
 * @param {import("./documents.js").CardProofV1 | import("./documents.js").CardProofV2} proof
 */
export function checkProvedCards(found, proof) {
  if (proof.protocol === 1) checkProofV1(found, proof);
  else checkProofV2(found, proof);
  found.cards = proof.cards.map(({ position, card }) => ({ position, card }));
}
