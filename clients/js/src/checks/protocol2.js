// Protocol 2, from seed to shoe: the house commits to a face-down stack, and the players' seeds shuffle it in public.

import { concat, u16 } from "./bytes.js";
import { Keystream } from "./chacha20.js";
import { SALT_BYTES, afterSwaps, drawSwaps, hashPack, hashV2, seededSwaps } from "./formulas.js";
import { leafHash, treeRoot } from "./merkle.js";

/** @type {(size: number) => number[]} */
const countTo = (size) => Array.from({ length: size }, (_, at) => at);

/** @type {(salt: Uint8Array, slot: number, index: number) => Uint8Array} */
export const sealSlot = (salt, slot, index) => leafHash(concat([salt, u16(slot), u16(index)]));

/**
 * The seed commitment that each root would give.
 * @param {string} id
 * @param {string[]} labels
 * @param {Uint8Array[]} seedHashes
 * @returns {(root: Uint8Array) => Uint8Array}
 */
export function stackCommitter(id, labels, seedHashes) {
  const packHash = hashPack(labels);
  return (root) => hashV2("stack", [id, packHash, u16(labels.length), root, ...seedHashes]);
}

/**
 * The players' shuffle, which needs no secret.
 * @param {Uint8Array} seedCommitment
 * @param {string[]} clientSeeds
 * @param {number} size
 */
export function shuffleSlots(seedCommitment, clientSeeds, size) {
  const commitment = hashV2("deal", [seedCommitment, ...clientSeeds]);
  const stream = new Keystream(commitment);
  const swaps = drawSwaps(size, () => stream);
  return { commitment, swaps, slots: afterSwaps(countTo(size), swaps) };
}

/**
 * A shoe as it stands before the client seeds, and its shuffle by them.
 * @param {string} id
 * @param {string[]} labels the unshuffled pack
 * @param {Uint8Array} seed
 * @param {Uint8Array[]} seedHashes
 */
export function commitV2(id, labels, seed, seedHashes) {
  const size = labels.length;
  const packHash = hashPack(labels);
  const stackSwaps = seededSwaps(size, seed, (part) => hashV2("key", [id, packHash, ...part]));
  const stack = afterSwaps(countTo(size), stackSwaps);

  const saltStream = new Keystream(hashV2("salt", [id, packHash, seed]));
  const salts = countTo(2 * size).map(() => saltStream.bytes(SALT_BYTES));
  /** @type {Uint8Array[]} */
  const leaves = new Array(2 * size);
  stack.forEach((index, slot) => {
    for (const place of [slot, size + index]) leaves[place] = sealSlot(salts[place], slot, index);
  });
  const seedCommitment = stackCommitter(id, labels, seedHashes)(treeRoot(leaves));

  /** @param {string[]} clientSeeds */
  const shuffle = (clientSeeds) => {
    const { commitment, swaps, slots } = shuffleSlots(seedCommitment, clientSeeds, size);
    return { cards: slots.map((slot) => labels[stack[slot]]), swaps: [...stackSwaps, ...swaps], commitment };
  };
  return { seedCommitment, shuffle };
}
