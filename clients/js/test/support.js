// The protocol's vectors, and a case's outcome.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { fromHex, toHex } from "../src/checks/bytes.js";
import { Player, VerificationError, seedHash, verify } from "../src/index.js";
import { newKeyPair } from "../src/player/hpke.js";

export function vectors(name) {
  const cases = JSON.parse(readFileSync(new URL(`../../../tests/vectors/${name}.json`, import.meta.url), "utf8"));
  assert.notEqual(cases.length, 0);
  return cases;
}

export function codeOf(error) {
  if (error instanceof VerificationError) return error.code;
  throw error;
}

/** Gives the members the names that they have in the vectors. */
function inSnakeCase(value) {
  if (Array.isArray(value)) return value.map(inSnakeCase);
  if (!(value instanceof Object)) return value;
  const rename = (name) => name.replace(/[A-Z]/g, (capital) => `_${capital.toLowerCase()}`);
  return Object.fromEntries(Object.entries(value).map(([name, inner]) => [rename(name), inSnakeCase(inner)]));
}

const evidenceOf = (given) => given.document ?? Buffer.from(given.document_base64, "base64");

export function verdictOf(given) {
  return verify(evidenceOf(given), {
    commitment: given.commitment ?? undefined,
    seedCommitment: given.seed_commitment ?? undefined,
    clientSeed: given.client_seed ?? undefined,
    logKey: given.log_key ?? undefined,
  });
}

export function outcomeOf(given) {
  try {
    const { type, orderNotChosen, anchors, outcome, cards, timeline, signed, log, throughRestore } = verdictOf(given);
    const hand = type === "hand" && inSnakeCase({ anchors, outcome, cards, timeline });
    const signer = signed && inSnakeCase({ log, throughRestore });
    return { code: "ok", order_proved: orderNotChosen, ...hand, ...signer };
  } catch (error) {
    return { code: codeOf(error), order_proved: false };
  }
}

/** A vector's `player`, as one that has disclosed its seed. */
export async function playerOf(held) {
  const { publicKey } = await newKeyPair(fromHex(held.secret_key));
  const rest = { protocol: 2, public_key: toHex(publicKey), client_seed_hashes: [seedHash(held.client_seed)] };
  return Player.resume({ v: 1, type: "secret_player", ...rest, ...held });
}

/** The outcome of a case of play.json. */
export async function playOutcomeOf(given) {
  const player = await playerOf(given.player);
  try {
    const result = player.checkPlay(evidenceOf(given), given.salt, given.steps, given.showed ?? []);
    return { code: "ok", result: inSnakeCase(result) };
  } catch (error) {
    return { code: error instanceof TypeError ? "mistake" : codeOf(error) };
  }
}
