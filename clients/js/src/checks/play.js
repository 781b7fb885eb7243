// The hash of a hand's play, and what the log says of how the hand ended.

import { hashV2 } from "./formulas.js";

export const PLAY_SALT_BYTES = 32;
export const MAX_PLAY_LINES = 8192;
export const MAX_PLAY_LINE_BYTES = 1024;

/** @type {(salt: Uint8Array) => Uint8Array} the hash of no lines */
export const firstPlayHash = (salt) => hashV2("play", [salt]);

/** @type {(salt: Uint8Array, previous: Uint8Array, line: string) => Uint8Array} */
export const nextPlayHash = (salt, previous, line) => hashV2("play", [salt, previous, line]);

/**
 * Item k is the hash of the first k lines.
 * @param {Uint8Array} salt
 * @param {string[]} lines
 */
export function playHashes(salt, lines) {
  const hashes = [firstPlayHash(salt)];
  for (const line of lines) hashes.push(nextPlayHash(salt, hashes[hashes.length - 1], line));
  return hashes;
}

/**
 * A hand is void if its shoe expired, or was closed with no `play`.
 * @param {import("./history.js").ShoeHistory} history
 * @returns {"open" | "void" | "finished"}
 */
export function playOutcome({ entries }) {
  if (entries.some(({ event }) => event === "expired")) return "void";
  const last = entries[entries.length - 1];
  if (last.event !== "closed") return "open";
  return last.play ? "finished" : "void";
}
