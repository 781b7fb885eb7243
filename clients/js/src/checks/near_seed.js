// A seed that differs from the player's only in ways that typing, copying or a keyboard brings about unseen.

import { toHex } from "./bytes.js";
import { hashClientSeed } from "./formulas.js";

/** @typedef {{seed: string, difference: string}} NearSeed */
/** @typedef {{seeds?: string[], hashes: Uint8Array[]}} ListedSeeds a receipt gives only the hashes */

/** @type {{name: string, erase: (seed: string) => string}[]} */
const SLIGHT_DIFFERENCES = [
  { name: "a line break", erase: (seed) => seed.replace(/[\r\n]/g, "") },
  { name: "spaces", erase: (seed) => seed.replace(/[^\S\r\n]/g, "") },
  { name: "an invisible character", erase: (seed) => seed.replace(/(?!\s)[\p{Cc}\p{Cf}]/gu, "") },
  { name: "how an accented letter is encoded", erase: (seed) => seed.normalize("NFC") },
  { name: "capitals", erase: (seed) => seed.toLowerCase() },
];

/**
 * @param {string} one
 * @param {string} other
 * @param {typeof SLIGHT_DIFFERENCES} ignored
 */
function equalBut(one, other, ignored) {
  const [left, right] = [one, other].map((seed) => ignored.reduce((rest, { erase }) => erase(rest), seed));
  return left === right;
}

/** @type {(seed: string) => string} */
const trimmed = (seed) => seed.replace(/^[\s\u0085]+|(?<![\s\u0085])[\s\u0085]+$/g, "");

/** @type {(seed: string) => string[]} */
const bareForms = (seed) => [trimmed(seed), trimmed(seed).normalize("NFC"), trimmed(seed).normalize("NFD")];

/**
 * @param {string[]} spellings
 * @param {Uint8Array[]} hashes
 */
function hashedAmong(spellings, hashes) {
  const promised = new Set(hashes.map(toHex));
  return spellings.filter((seed) => promised.has(toHex(hashClientSeed(seed))));
}

/**
 * The protocol's `near_miss`: the same but for the white space around it and its Unicode form.
 * @param {string} own
 * @param {ListedSeeds} listed
 */
export function isNearMiss(own, { seeds, hashes }) {
  if (!seeds) return hashedAmong(bareForms(own), hashes).length > 0;
  return seeds.some((seed) => trimmed(seed).normalize("NFC") === trimmed(own).normalize("NFC"));
}

/**
 * The seed to ask a player about. This looks wider than `isNearMiss`, since a form's field cannot hold every seed.
 * @param {string} own
 * @param {ListedSeeds} listed
 * @returns {NearSeed | undefined}
 */
export function findNearSeed(own, { seeds, hashes }) {
  const spellings = bareForms(own).flatMap((form) => ["", " ", "\n", "\r\n"].map((ending) => form + ending));
  const candidates = seeds || hashedAmong(spellings, hashes);
  const seed = candidates.find((candidate) => equalBut(own, candidate, SLIGHT_DIFFERENCES));
  if (seed === undefined) return undefined;
  const present = SLIGHT_DIFFERENCES.filter((difference) => {
    return !equalBut(own, seed, SLIGHT_DIFFERENCES.filter((other) => other !== difference));
  });
  return { seed, difference: present.map(({ name }) => name).join(" and ") };
}
