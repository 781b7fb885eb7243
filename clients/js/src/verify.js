// The checks on one document, for a program: a verdict, or a thrown failure.

import { toHex } from "./checks/bytes.js";
import { hashClientSeed } from "./checks/formulas.js";
import { decodeFile } from "./checks/json.js";
import { judge, provesOrder } from "./checks/verdict.js";
import { inspect } from "./checks/verify.js";

/** @typedef {import("../types/documents").Evidence} Evidence */

const HELD_NAMES = ["commitment", "seedCommitment", "clientSeed", "logKey"];

/** @param {Evidence} evidence */
export function textOf(evidence) {
  if (evidence instanceof Uint8Array) return decodeFile(evidence);
  return typeof evidence === "string" ? evidence : JSON.stringify(evidence ?? null);
}

/** @type {typeof import("../types/checks").seedHash} */
export const seedHash = (clientSeed) => toHex(hashClientSeed(clientSeed));

/** @type {typeof import("../types/checks").verify} */
export function verify(evidence, held = {}) {
  for (const [name, value] of Object.entries(held)) {
    // Passing over `seed_commitment`, say, would let a document through that was never matched against it.
    if (!HELD_NAMES.includes(name)) throw new TypeError(`verify takes ${HELD_NAMES.join(", ")}, and not ${name}.`);
    if (value !== undefined && typeof value !== "string") throw new TypeError(`${name} must be a string.`);
  }
  const found = inspect(textOf(evidence), held);
  const { failure, document, shoe, cards, signer } = found;
  if (failure || !document || !shoe) throw failure;
  const { level, proved, unproved } = judge(found, held);
  return {
    type: document.type,
    id: shoe.id,
    protocol: shoe.protocol,
    pack: shoe.pack && { deck: shoe.pack.deck, decks: shoe.pack.decks, jokers: shoe.pack.jokers },
    cards,
    clientSeeds: shoe.clientSeeds || [],
    tiedToGame: level === "verified",
    signed: signer !== undefined,
    orderNotChosen: provesOrder(found, held),
    proved,
    notProved: unproved,
  };
}
