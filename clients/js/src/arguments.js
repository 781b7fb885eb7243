// What callers pass in. A mistake here is the program's and not the house's, so it is a TypeError and never a
// VerificationError. No message quotes a value, which could be a card or a secret.

import { fromHex } from "./checks/bytes.js";
import { decodeFile } from "./checks/json.js";
import { MAX_CARDS } from "./checks/pack.js";

/**
 * @param {unknown} condition
 * @param {string} message
 * @returns {asserts condition}
 */
export function expect(condition, message) {
  if (!condition) throw new TypeError(message);
}

/**
 * @param {any} value
 * @param {string} name
 */
export function refusePromise(value, name) {
  expect(typeof value?.then !== "function", `${name} is a promise. Is an \`await\` missing?`);
}

/**
 * Whether JSON would keep what it holds. It would write a `Response`, a `Map` or an `ArrayBuffer` as `{}`.
 * @param {unknown} value
 */
export const isObject = (value) => Object.prototype.toString.call(value) === "[object Object]";

/**
 * @param {any} value
 * @param {string} name
 * @param {string[]} [members] all that it may have, where passing over a misspelt one would weaken a check
 */
export function expectObject(value, name, members) {
  refusePromise(value, name);
  expect(isObject(value), `${name} must be an object.`);
  const unknown = members && Object.keys(value).find((member) => !members.includes(member));
  expect(unknown === undefined, `${name} takes ${members?.join(", ")}, and not ${unknown}.`);
}

/**
 * @param {unknown} value
 * @param {string} name
 * @returns {any[]}
 */
export function listOf(value, name) {
  refusePromise(value, name);
  expect(typeof value === "object" && value !== null && Symbol.iterator in value, `${name} must be a list.`);
  return [.../** @type {Iterable<unknown>} */ (value)];
}

/**
 * @param {unknown} value
 * @param {string} name
 * @returns {number[]}
 */
export function positionsIn(value, name) {
  const positions = listOf(value, name);
  const areValid = positions.every((position) => Number.isInteger(position) && position >= 0 && position < MAX_CARDS);
  expect(areValid, `${name} must hold positions, which are whole numbers from 0 to 1,023.`);
  return positions;
}

/**
 * @param {unknown} value
 * @param {string} name
 */
export function bytes32Of(value, name) {
  refusePromise(value, name);
  const bytes = typeof value === "string" && value.length === 64 && fromHex(value);
  expect(bytes, `${name} must be 64 hex digits.`);
  return bytes;
}

/**
 * `JSON.stringify`, which alone would write a promise as `{}`.
 * @param {unknown} value
 * @param {string} name
 */
export function jsonOf(value, name) {
  return JSON.stringify(value, (member, inner) => {
    refusePromise(inner, member === "" ? name : `Part of ${name.toLowerCase()}`);
    return inner;
  });
}

/**
 * A document as text.
 * @param {any} evidence
 */
export function textOf(evidence) {
  if (evidence instanceof Uint8Array) return decodeFile(evidence);
  if (typeof evidence === "string") return evidence;
  refusePromise(evidence, "The evidence");
  expect(evidence !== undefined, "The evidence is undefined. Is an `await` missing, or a draw's `proof: true`?");
  expect(isObject(evidence), "The evidence must be a document: an object, its JSON text, or a Uint8Array.");
  if (!("v" in evidence)) {
    expect(!("position" in evidence && "count" in evidence), "The evidence is a whole draw. Pass its `proof`.");
    expect(!("state" in evidence && "id" in evidence), "The evidence is a shoe. Pass its receipt or its reveal.");
  }
  return jsonOf(evidence, "The evidence");
}
