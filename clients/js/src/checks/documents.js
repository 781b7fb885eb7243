// The three documents, read into checked shapes. Nothing is verified here.

import { demand } from "./failure.js";
import { Field, MAX_HASHED_BYTES } from "./field.js";
import { parseJson } from "./json.js";
import { pathShape } from "./merkle.js";
import { MAX_CARDS, readLabel, readPack } from "./pack.js";
import { MAX_CLIENT_SEEDS, seedBytes } from "./shuffle.js";

/** @typedef {ReturnType<typeof readReveal>} Reveal */
/** @typedef {ReturnType<typeof readCardProof>} CardProof */
/** @typedef {ReturnType<typeof readReceipt>} Receipt */

/**
 * @template {string} T
 * @param {Field} field
 * @param {T} type
 */
function readHeading(field, type) {
  demand(field.member("v").integer() === 1, "unsupported", "This page reads only version 1 of the protocol.");
  demand(field.member("type").text() === type, "unsupported", "It is not a reveal, a card proof or a receipt.");
  return { type, id: field.member("id").name() };
}

/** @param {Field} field */
function readClientSeeds(field) {
  return field.list(0, MAX_CLIENT_SEEDS).map((seed) => seed.text(0, MAX_HASHED_BYTES));
}

/** @param {Field} field */
function readReceipt(field) {
  return {
    ...readHeading(field, "receipt"),
    checkpoint: field.member("checkpoint").text(),
    entries: field.member("entries").list(1).map((item) => ({
      index: item.member("index").integer(),
      text: item.member("entry").text(),
      path: item.member("path").hashes(),
    })),
  };
}

/** @param {Field} field */
function readDealt(field) {
  return {
    clientSeeds: readClientSeeds(field.member("client_seeds")),
    commitment: field.member("commitment").hash(),
    cards: field.member("cards").list().map((card) => card.text()),
  };
}

/** @param {Field} field */
function readReveal(field) {
  const heading = readHeading(field, "reveal");
  const pack = readPack(field.member("pack"));
  const shuffled = ["client_seeds", "commitment", "cards"].some((name) => field.member(name).present);
  return {
    ...heading,
    pack,
    seed: field.member("seed").hex(seedBytes(pack.labels.length)),
    seedCommitment: field.member("seed_commitment").hash(),
    dealt: shuffled ? readDealt(field) : undefined,
    receipt: field.optional("receipt", readReceipt),
  };
}

/**
 * @param {Field} field
 * @param {number} size
 */
function readProvedCard(field, size) {
  const position = field.member("position").integer(0, size - 1);
  const path = field.member("path").hashes();
  const steps = pathShape(position, size).length;
  if (path.length !== steps) throw field.member("path").mustBe(`a list of ${steps} hashes`);
  return { position, label: readLabel(field.member("card")), salt: field.member("salt").hex(16), path };
}

/** @param {Field} field */
function readCardProof(field) {
  const heading = readHeading(field, "card_proof");
  const size = field.member("size").integer(2, MAX_CARDS);
  return {
    ...heading,
    size,
    seedCommitment: field.member("seed_commitment").hash(),
    clientSeeds: readClientSeeds(field.member("client_seeds")),
    commitment: field.member("commitment").hash(),
    cards: field.member("cards").list(1, MAX_CARDS).map((card) => readProvedCard(card, size)),
  };
}

/** @param {string} text */
export function readDocument(text) {
  const field = new Field(parseJson(text.replace(/^\uFEFF/, "")));
  const isProblem = field.member("status").present && field.member("detail").present && !field.member("v").present;
  demand(!isProblem, "bad_member", "It is an error message from the service, saved in place of the document.");
  const type = field.member("type").value;
  if (type === "receipt") return readReceipt(field);
  return type === "card_proof" ? readCardProof(field) : readReveal(field);
}
