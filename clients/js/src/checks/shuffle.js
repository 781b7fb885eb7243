// Protocol v1, from seed to shoe.

import { concat, u16, utf8 } from "./bytes.js";
import { Keystream } from "./chacha20.js";
import { leafHash, treeRoot } from "./merkle.js";
import { sha256 } from "./sha2.js";

/** @typedef {{last: number, chosen: number}} Swap the card at `chosen` goes to `last`, and stays there */

export const MAX_CLIENT_SEEDS = 1024;

/**
 * The protocol's `H`.
 * @param {string} tag
 * @param {(string | Uint8Array)[]} fields
 */
function tagged(tag, fields) {
  const encoded = [`croupier/v1/${tag}`, ...fields].map((field) => (typeof field === "string" ? utf8(field) : field));
  return sha256(concat(encoded.flatMap((field) => [u16(field.length), field])));
}

/** @type {(position: number) => number} */
const seedPart = (position) => (position < 54 ? 0 : 1 + Math.floor((position - 54) / 24));

/** @type {(size: number) => number} */
export const seedBytes = (size) => 32 * (seedPart(size - 1) + 1);

/** @type {(id: string, labels: string[], seed: Uint8Array) => Uint8Array} */
export const commitToSeed = (id, labels, seed) => tagged("seed", [id, tagged("pack", labels), seed]);

/** @type {(seedCommitment: Uint8Array, clientSeeds: string[]) => Uint8Array} */
export const mixSeeds = (seedCommitment, clientSeeds) => tagged("mix", [seedCommitment, ...clientSeeds]);

/** @type {(clientSeed: string) => Uint8Array} */
export const hashClientSeed = (clientSeed) => tagged("client", [clientSeed]);

/** @type {(salt: Uint8Array, position: number, label: string) => Uint8Array} */
export const sealCard = (salt, position, label) => leafHash(concat([salt, u16(position), utf8(label)]));

/** @type {(id: string, mix: Uint8Array, size: number, root: Uint8Array) => Uint8Array} */
export const commitToDeck = (id, mix, size, root) => tagged("deck", [id, mix, u16(size), root]);

/**
 * @param {Keystream} stream
 * @param {number} bound at most 1,024, so a product stays under 2^42 and is exact in a double
 */
function drawBelow(stream, bound) {
  for (;;) {
    const product = stream.word() * bound;
    if (product % 2 ** 32 >= 2 ** 32 % bound) return Math.floor(product / 2 ** 32);
  }
}

/**
 * @template T
 * @param {T[]} items
 * @param {Swap} swap
 */
export function applySwap(items, { last, chosen }) {
  [items[last], items[chosen]] = [items[chosen], items[last]];
}

/**
 * @param {string} id
 * @param {string[]} labels the unshuffled pack
 * @param {Uint8Array} seed
 * @param {Uint8Array} mix
 */
export function shuffleShoe(id, labels, seed, mix) {
  const streams = Array.from({ length: seed.length / 32 }, (_, part) => {
    return new Keystream(tagged("key", [mix, u16(part), seed.subarray(32 * part, 32 * part + 32)]));
  });
  /** @type {Swap[]} */
  const swaps = [];
  for (let last = labels.length - 1; last >= 1; last--) {
    swaps.push({ last, chosen: drawBelow(streams[seedPart(last)], last + 1) });
  }
  const cards = labels.slice();
  for (const swap of swaps) applySwap(cards, swap);

  const salts = new Keystream(tagged("salt", [mix, seed]));
  const root = treeRoot(cards.map((label, position) => sealCard(salts.bytes(16), position, label)));
  return { cards, swaps, commitment: commitToDeck(id, mix, cards.length, root) };
}
