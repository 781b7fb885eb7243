// A player as JSON, in the form that the Python package also writes and reads.

import { expect, expectObject, jsonOf } from "../arguments.js";
import { sameBytes, toHex } from "../checks/bytes.js";
import { readLogKey } from "../checks/checkpoint.js";
import { Field } from "../checks/field.js";
import { hashClientSeed } from "../checks/formulas.js";
import { parseJson } from "../checks/json.js";
import { readPack } from "../checks/pack.js";
import { VerificationError } from "../errors.js";

/** @typedef {import("./checks.js").Hand} Hand */
/** @typedef {import("../../types/checks").SavedPlayer} SavedPlayer */

const WARNING = "SECRET: this opens a player's cards. Keep it on the player's device, and never send or log it.";
const NOT_SAVED = "This is not what `save` gave.";

/**
 * @param {Hand} hand
 * @returns {SavedPlayer}
 */
export function writeSaved(hand) {
  // Version 0.1 made keys that cannot be exported, so a player resumed from its value is saved in its form again.
  if (!("secretKey" in hand.keys)) return structuredClone(hand);
  const { deck, decks, jokers, labels } = hand.pack;
  const custom = deck === "custom" ? { cards: labels.slice(0, labels.length / decks - jokers) } : {};
  const saved = {
    v: 1,
    type: "secret_player",
    warning: WARNING,
    id: hand.id,
    seat: hand.seat,
    log_key: hand.logKey,
    protocol: hand.protocol,
    pack: { deck, decks, jokers, ...custom },
    seed_commitment: toHex(hand.seedCommitment),
    client_seed_hashes: hand.seedHashes.map(toHex),
    client_seed: hand.clientSeed,
    secret_key: toHex(hand.keys.secretKey),
    public_key: toHex(hand.keys.publicKey),
  };
  return saved;
}

/**
 * @param {Field} field
 * @returns {Hand}
 */
function readMembers(field) {
  field.member("type").oneOf(["secret_player"]);
  field.member("v").integer(1, 1);
  const hand = {
    id: field.member("id").name(),
    seat: field.member("seat").name(),
    logKey: field.member("log_key").text(),
    protocol: /** @type {1 | 2} */ (field.member("protocol").integer(1, 2)),
    pack: readPack(field.member("pack")),
    seedCommitment: field.member("seed_commitment").hash(),
    seedHashes: field.member("client_seed_hashes").hashes(1),
    clientSeed: field.member("client_seed").name(),
    keys: { secretKey: field.member("secret_key").hex(32), publicKey: field.member("public_key").hex(32) },
  };
  readLogKey(hand.logKey);
  const ownHash = hashClientSeed(hand.clientSeed);
  expect(hand.seedHashes.some((hash) => sameBytes(hash, ownHash)), `${NOT_SAVED} Its seed is not one of its shoe's.`);
  return hand;
}

/**
 * @param {any} saved
 * @returns {Hand}
 */
export function readSaved(saved) {
  if (typeof saved !== "string") {
    expectObject(saved, "A saved player");
    if (saved.seedCommitment instanceof Uint8Array) return saved;
    expect(!saved.seedCommitment, "Version 0.1 saved this player, and JSON has lost its key. It needed IndexedDB.");
  }
  try {
    return readMembers(new Field(parseJson(typeof saved === "string" ? saved : jsonOf(saved, "A saved player"))));
  } catch (error) {
    // Damage on the player's own device says nothing about the house.
    throw error instanceof VerificationError ? new TypeError(`${NOT_SAVED} ${error.message}`) : error;
  }
}
