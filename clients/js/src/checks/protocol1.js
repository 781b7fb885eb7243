// Protocol 1, from seed to shoe: the players' seeds are mixed into the house's shuffle.

import { concat, u16, utf8 } from "./bytes.js";
import { Keystream } from "./chacha20.js";
import { SALT_BYTES, afterSwaps, hashPack, hashV1, seededSwaps } from "./formulas.js";
import { leafHash, treeRoot } from "./merkle.js";

/** @type {(seedCommitment: Uint8Array, clientSeeds: string[]) => Uint8Array} */
export const mixSeeds = (seedCommitment, clientSeeds) => hashV1("mix", [seedCommitment, ...clientSeeds]);

/** @type {(salt: Uint8Array, position: number, label: string) => Uint8Array} */
export const sealCard = (salt, position, label) => leafHash(concat([salt, u16(position), utf8(label)]));

/** @type {(id: string, mix: Uint8Array, size: number, root: Uint8Array) => Uint8Array} */
export const commitToDeck = (id, mix, size, root) => hashV1("deck", [id, mix, u16(size), root]);

/**
 * A shoe as it stands before the client seeds, and its shuffle by them.
 * @param {string} id
 * @param {string[]} labels the unshuffled pack
 * @param {Uint8Array} seed
 */
export function commitV1(id, labels, seed) {
  const seedCommitment = hashV1("seed", [id, hashPack(labels), seed]);
  /** @param {string[]} clientSeeds */
  const shuffle = (clientSeeds) => {
    const mix = mixSeeds(seedCommitment, clientSeeds);
    const swaps = seededSwaps(labels.length, seed, (part) => hashV1("key", [mix, ...part]));
    const cards = afterSwaps(labels, swaps);
    const salts = new Keystream(hashV1("salt", [mix, seed]));
    const root = treeRoot(cards.map((label, position) => sealCard(salts.bytes(SALT_BYTES), position, label)));
    return { cards, swaps, commitment: commitToDeck(id, mix, cards.length, root) };
  };
  return { seedCommitment, shuffle };
}
