// The documents, read into checked shapes. Nothing is verified here.

import { demand } from "../errors.js";
import { Field, MAX_HASHED_BYTES } from "./field.js";
import { SALT_BYTES, seedBytes } from "./formulas.js";
import { parseJson } from "./json.js";
import { pathShape } from "./merkle.js";
import { MAX_CARDS, readLabel, readPack } from "./pack.js";
import { MAX_PLAY_LINES, MAX_PLAY_LINE_BYTES, PLAY_SALT_BYTES } from "./play.js";

/** @typedef {1 | 2} Protocol */
/** @typedef {ReturnType<typeof readReveal>} Reveal */
/** @typedef {ReturnType<typeof readCardProofV1>} CardProofV1 */
/** @typedef {ReturnType<typeof readCardProofV2>} CardProofV2 */
/** @typedef {ReturnType<typeof readReceipt>} Receipt */
/** @typedef {ReturnType<typeof readHandRecord>} HandRecord */

/** @type {Record<Protocol, [least: number, most: number]>} how many client seeds a shuffled shoe can have */
export const CLIENT_SEEDS = { 1: [0, 1024], 2: [1, 32] };
/** A card can be drawn and shown on its own, and a shoe has four entries besides. */
const MAX_ENTRIES = 2 * MAX_CARDS + 4;
const MAX_LOG_PATH_STEPS = 64;
/** The height of the largest stack's tree, which has two leaves for each card. */
const MAX_STACK_PATH_STEPS = 11;
const MAX_RECORD_PROOFS = 1024;

/** @param {Field} field */
function readHeading(field) {
  const protocol = field.member("v").integer();
  demand(protocol === 1 || protocol === 2, "unsupported", `It is of version ${protocol}, and this reads 1 and 2.`);
  const type = field.member("type").text();
  // No release writes such a type, so an upgrade would not help.
  if (!/^[a-z0-9_]+$/.test(type)) throw field.member("type").mustBe("reveal, card_proof, receipt or hand");
  const followsProtocol = type === "reveal" || type === "card_proof";
  const isKnown = followsProtocol || type === "receipt" || type === "hand";
  demand(isKnown, "unsupported", "It is not a reveal, a card proof, a receipt or a hand record.");
  demand(followsProtocol || protocol === 1, "unsupported", `It is a ${type} of version 2, and this reads 1.`);
  return { protocol: /** @type {Protocol} */ (protocol), type };
}

/**
 * @param {Field} field
 * @param {Protocol} protocol
 */
function readClientSeeds(field, protocol) {
  return field.member("client_seeds").list(...CLIENT_SEEDS[protocol]).map((seed) => seed.text(0, MAX_HASHED_BYTES));
}

/** @param {Field} field */
function readReceipt(field) {
  if (readHeading(field).type !== "receipt") throw field.member("type").mustBe("receipt");
  return {
    type: /** @type {const} */ ("receipt"),
    id: field.member("id").name(),
    checkpoint: field.member("checkpoint").text(),
    // As it came. Only a verifier that holds another key than the signer's reads it.
    endorsements: field.member("endorsements").value,
    entries: field.member("entries").list(1, MAX_ENTRIES).map((item) => ({
      index: item.member("index").integer(),
      text: item.member("entry").text(0, MAX_HASHED_BYTES),
      path: item.member("path").hashes(0, MAX_LOG_PATH_STEPS),
    })),
  };
}

/**
 * @param {Field} field
 * @param {Protocol} protocol
 */
function readDealt(field, protocol) {
  return {
    clientSeeds: readClientSeeds(field, protocol),
    commitment: field.member("commitment").hash(),
    cards: field.member("cards").list(0, MAX_CARDS).map((card) => card.text()),
  };
}

/**
 * @param {Field} field
 * @param {Protocol} protocol
 */
function readReveal(field, protocol) {
  const pack = readPack(field.member("pack"));
  const shuffled =
    field.member("commitment").present || field.member("client_seeds").filled || field.member("cards").filled;
  return {
    type: /** @type {const} */ ("reveal"),
    protocol,
    id: field.member("id").name(),
    pack,
    seed: field.member("seed").hex(seedBytes(pack.labels.length)),
    seedCommitment: field.member("seed_commitment").hash(),
    dealt: shuffled ? readDealt(field, protocol) : undefined,
    clientSeedHashes: protocol === 2 ? field.member("client_seed_hashes").hashes(...CLIENT_SEEDS[2]) : undefined,
    // Last, so that a fault in the reveal is reported before a receipt that is too new.
    receipt: field.optional("receipt", readReceipt),
  };
}

/**
 * @template {Protocol} P
 * @param {Field} field
 * @param {P} protocol
 */
function readProofHeading(field, protocol) {
  return {
    type: /** @type {const} */ ("card_proof"),
    protocol,
    id: field.member("id").name(),
    seedCommitment: field.member("seed_commitment").hash(),
    clientSeeds: readClientSeeds(field, protocol),
    commitment: field.member("commitment").hash(),
  };
}

/** @param {Field} field */
function readCardProofV1(field) {
  const size = field.member("size").integer(2, MAX_CARDS);
  const cards = field.member("cards").list(1, MAX_CARDS).map((item) => {
    const position = item.member("position").integer(0, size - 1);
    const path = item.member("path").hashes();
    const steps = pathShape(position, size).length;
    if (path.length !== steps) throw item.member("path").mustBe(`a list of ${steps} hashes`);
    return { position, card: readLabel(item.member("card")), salt: item.member("salt").hex(SALT_BYTES), path };
  });
  return { ...readProofHeading(field, 1), pack: undefined, size, cards };
}

/** @param {Field} field */
function readCardProofV2(field) {
  const pack = readPack(field.member("pack"));
  const size = pack.labels.length;
  const cards = field.member("cards").list(1, MAX_CARDS).map((item) => {
    // A slot path's right length depends on the shuffle, so a wrong one is found when the path is climbed.
    const readLeaf = (/** @type {string} */ name) => ({
      salt: item.member(`${name}_salt`).hex(SALT_BYTES),
      path: item.member(`${name}_path`).hashes(0, MAX_STACK_PATH_STEPS),
    });
    return {
      position: item.member("position").integer(0, size - 1),
      card: readLabel(item.member("card")),
      index: item.member("index").integer(0, size - 1),
      slotLeaf: readLeaf("slot"),
      indexLeaf: readLeaf("index"),
    };
  });
  return { ...readProofHeading(field, 2), pack, size, cards };
}

/** @param {Field} field */
function readCardProof(field) {
  const { protocol, type } = readHeading(field);
  if (type !== "card_proof") throw field.member("type").mustBe("card_proof");
  return protocol === 1 ? readCardProofV1(field) : readCardProofV2(field);
}

/** @param {Field} field */
function readHandRecord(field) {
  const receipt = readReceipt(field.member("receipt"));
  const salt = field.optional("salt", (value) => value.hex(PLAY_SALT_BYTES));
  const lines = field.optional("lines", (value) => value.list(0, MAX_PLAY_LINES)) ?? [];
  if (lines.length > 0 && !salt) throw field.member("salt").mustBe("given with the lines");
  return {
    type: /** @type {const} */ ("hand"),
    id: receipt.id,
    receipt,
    salt,
    lines: lines.map((line) => line.text(1, MAX_PLAY_LINE_BYTES)),
    proofs: field.optional("proofs", (value) => value.list(0, MAX_RECORD_PROOFS).map(readCardProof)) ?? [],
  };
}

/** @param {string} text */
export function readDocument(text) {
  const isFenced = /^\s*(```|~~~)/.test(text.slice(0, 1024));
  demand(!isFenced, "not_json", "It is inside a Markdown code fence. Remove the first and last lines, with the ```.");
  const field = new Field(parseJson(text.replace(/^\uFEFF+/, "")));
  const isProblem = field.member("status").present && field.member("detail").present && !field.member("v").present;
  demand(!isProblem, "bad_member", "It is an error message from the service, saved in place of the document.");
  const { protocol, type } = readHeading(field);
  if (type === "receipt") return readReceipt(field);
  if (type === "reveal") return readReveal(field, protocol);
  return type === "hand" ? readHandRecord(field) : readCardProof(field);
}
