// The protocol's vectors, and a case's outcome.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { VerificationError, verify } from "../src/index.js";

export function vectors(name) {
  const cases = JSON.parse(readFileSync(new URL(`../../../tests/vectors/${name}.json`, import.meta.url), "utf8"));
  assert.notEqual(cases.length, 0);
  return cases;
}

export function codeOf(error) {
  if (error instanceof VerificationError) return error.code;
  throw error;
}

export function outcomeOf(given) {
  const evidence = given.document ?? Buffer.from(given.document_base64, "base64");
  try {
    const verdict = verify(evidence, {
      commitment: given.commitment ?? undefined,
      seedCommitment: given.seed_commitment ?? undefined,
      clientSeed: given.client_seed ?? undefined,
      logKey: given.log_key ?? undefined,
    });
    return { code: "ok", order_proved: verdict.orderNotChosen };
  } catch (error) {
    return { code: codeOf(error), order_proved: false };
  }
}
