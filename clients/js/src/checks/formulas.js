// What the two protocols share: the tagged hash, the seed's parts, the sampler and Durstenfeld's shuffle.

import { concat, u16, utf8 } from "./bytes.js";
import { Keystream } from "./chacha20.js";
import { sha256 } from "./sha2.js";

/** @typedef {{last: number, chosen: number}} Swap the card at `chosen` goes to `last`, and stays there */
/** @typedef {(string | Uint8Array)[]} Fields */

export const SALT_BYTES = 16;

/**
 * @param {string} tag
 * @param {Fields} fields
 */
function taggedHash(tag, fields) {
  const encoded = [tag, ...fields].map((field) => (typeof field === "string" ? utf8(field) : field));
  return sha256(concat(encoded.flatMap((field) => [u16(field.length), field])));
}

/** @type {(tag: string, fields: Fields) => Uint8Array} the protocol's `H` */
export const hashV1 = (tag, fields) => taggedHash(`croupier/v1/${tag}`, fields);

/** @type {(tag: string, fields: Fields) => Uint8Array} the protocol's `H2` */
export const hashV2 = (tag, fields) => taggedHash(`croupier/v2/${tag}`, fields);

/** @type {(labels: string[]) => Uint8Array} */
export const hashPack = (labels) => hashV1("pack", labels);

/** @type {(clientSeed: string) => Uint8Array} */
export const hashClientSeed = (clientSeed) => hashV1("client", [clientSeed]);

/** @type {(position: number) => number} */
const seedPart = (position) => (position < 54 ? 0 : 1 + Math.floor((position - 54) / 24));

/** @type {(size: number) => number} */
export const seedBytes = (size) => 32 * (seedPart(size - 1) + 1);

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
 * @param {number} size
 * @param {(last: number) => Keystream} streamFor
 */
export function drawSwaps(size, streamFor) {
  /** @type {Swap[]} */
  const swaps = [];
  for (let last = size - 1; last >= 1; last--) swaps.push({ last, chosen: drawBelow(streamFor(last), last + 1) });
  return swaps;
}

/**
 * The swaps that the house's seed gives, with a stream for each of its parts.
 * @param {number} size
 * @param {Uint8Array} seed
 * @param {(part: Fields) => Uint8Array} keyOf from a part's number and bytes
 */
export function seededSwaps(size, seed, keyOf) {
  const streams = Array.from({ length: seed.length / 32 }, (_, part) => {
    return new Keystream(keyOf([u16(part), seed.subarray(32 * part, 32 * part + 32)]));
  });
  return drawSwaps(size, (last) => streams[seedPart(last)]);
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
 * @template T
 * @param {T[]} items left as they are
 * @param {Swap[]} swaps
 */
export function afterSwaps(items, swaps) {
  const order = items.slice();
  for (const swap of swaps) applySwap(order, swap);
  return order;
}
