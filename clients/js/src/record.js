// Making a hand record, and a link that opens one on the service's page.

import { expect, expectObject, listOf, textOf } from "./arguments.js";
import { toBase64Url, utf8 } from "./checks/bytes.js";
import { readDocument } from "./checks/documents.js";
import { Play } from "./play.js";
import { serviceUrl } from "./service/connection.js";

/** Firefox opens no address over 1 MiB, and Chromium none over 2. */
const MAX_LINK_CHARACTERS = 1024 * 1024;
const LINK_PARAMETERS = { commitment: "commitment", seedCommitment: "seed_commitment", seat: "seat" };

/**
 * It is read and not checked, because a record that fails is evidence too.
 * @param {unknown} evidence
 * @param {"receipt" | "card_proof"} type
 */
function documentOf(evidence, type) {
  const text = textOf(evidence).replace(/^\uFEFF+/, "");
  const found = readDocument(text).type;
  expect(found === type, `A hand record needs a ${type} where it was given a ${found}.`);
  return JSON.parse(text);
}

/** @type {typeof import("../types/play").handRecord} */
export function handRecord(parts) {
  expectObject(parts, "A hand record", ["receipt", "play", "proofs", "salt", "lines", "v", "type"]);
  const { receipt, salt, lines, proofs = [] } = parts;
  const isSpelledOut = salt !== undefined || lines !== undefined;
  expect(!(isSpelledOut && parts.play), "A hand record takes `play`, or `salt` and `lines`, and not both.");
  const play = isSpelledOut ? { salt: String(salt), lines } : parts.play;
  return {
    v: 1,
    type: "hand",
    receipt: documentOf(receipt, "receipt"),
    ...(play === undefined ? {} : new Play(play).toJSON()),
    proofs: listOf(proofs, "`proofs`").map((proof) => documentOf(proof, "card_proof")),
  };
}

/** @type {typeof import("../types/play").handLink} */
export function handLink(url, record, options = {}) {
  expectObject(options, "handLink's third argument", Object.keys(LINK_PARAMETERS));
  const fragment = new URLSearchParams({ hand: toBase64Url(utf8(JSON.stringify(handRecord(record)))) });
  for (const [option, parameter] of Object.entries(LINK_PARAMETERS)) {
    const value = options[/** @type {keyof typeof options} */ (option)];
    expect(value === undefined || typeof value === "string", `${option} must be a string.`);
    if (value !== undefined) fragment.set(parameter, value);
  }
  const link = new URL(`#${fragment}`, serviceUrl(url)).href;
  if (link.length <= MAX_LINK_CHARACTERS) return link;
  throw new RangeError("The link would be over 1 MiB, which not every browser opens. Give out the record as a file.");
}
