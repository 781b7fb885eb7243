// The Merkle tree of RFC 6962, section 2.1, which seals both a shoe's cards and the log's entries.

import { concat } from "./bytes.js";
import { sha256 } from "./sha2.js";

/** @type {(content: Uint8Array) => Uint8Array} */
export const leafHash = (content) => sha256(concat([Uint8Array.of(0), content]));

/** @type {(left: Uint8Array, right: Uint8Array) => Uint8Array} */
const nodeHash = (left, right) => sha256(concat([Uint8Array.of(1), left, right]));

/**
 * The largest power of two below `size`. By arithmetic, because shifts stop at 32 bits and a log does not.
 * @param {number} size
 */
function leftSize(size) {
  let left = 1;
  while (2 * left < size) left *= 2;
  return left;
}

/**
 * @param {Uint8Array[]} leaves one hash or more
 * @returns {Uint8Array}
 */
export function treeRoot(leaves) {
  if (leaves.length === 1) return leaves[0];
  const left = leftSize(leaves.length);
  return nodeHash(treeRoot(leaves.slice(0, left)), treeRoot(leaves.slice(left)));
}

/**
 * For each step of a leaf's path, from the leaf up, whether the sibling stands on the left.
 * @param {number} index below `size`
 * @param {number} size
 * @returns {boolean[]}
 */
export function pathShape(index, size) {
  if (size <= 1) return [];
  const left = leftSize(size);
  return index < left ? [...pathShape(index, left), false] : [...pathShape(index - left, size - left), true];
}

/**
 * The root that a path leads to, or nothing if it is no path for that place in a tree of that size.
 * @param {Uint8Array} leaf
 * @param {number} index
 * @param {number} size
 * @param {Uint8Array[]} path
 */
export function climb(leaf, index, size, path) {
  const shape = pathShape(index, size);
  if (index >= size || shape.length !== path.length) return undefined;
  return path.reduce((hash, sibling, at) => (shape[at] ? nodeHash(sibling, hash) : nodeHash(hash, sibling)), leaf);
}
