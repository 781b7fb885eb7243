// A log entry, read into a checked shape.

import { VerificationError, demand, failureOf } from "../errors.js";
import { fromHex } from "./bytes.js";
import { CLIENT_SEEDS } from "./documents.js";
import { Field } from "./field.js";
import { parseJson } from "./json.js";
import { MAX_CARDS, readPackName } from "./pack.js";

/** @typedef {ReturnType<typeof readEntry>} Entry */
/** @typedef {ReturnType<typeof readTerms>} Terms */
/** @typedef {ReturnType<typeof readDraw>} LoggedDraw */

/** @param {Field} field */
function readTerms(field) {
  // Read first, because a later protocol may have other terms.
  const protocol = field.optional("protocol", (value) => value.integer(1)) || 1;
  demand(protocol === 1 || protocol === 2, "unsupported", `It is of protocol ${protocol}, and this reads 1 and 2.`);
  return {
    protocol: /** @type {import("./documents.js").Protocol} */ (protocol),
    client: field.member("client").name(),
    reference: field.optional("reference", (value) => value.name()),
    pack: readPackName(field.member("pack")),
    size: field.member("size").integer(2, MAX_CARDS),
    hold: field.member("hold").flag(),
    reveal: field.member("reveal").oneOf(["public", "auditors"]),
    cutCard: field.optional("cut_card", (value) => value.integer(1, MAX_CARDS)),
    expiresAt: field.member("expires_at").time(),
    seedCommitment: field.member("seed_commitment").hash(),
    commitment: field.optional("commitment", (value) => value.hash()),
    clientSeedHashes: field.optional("client_seed_hashes", (value) => value.hashes(1, CLIENT_SEEDS[1][1])),
  };
}

/** @param {Field} field */
function readDraw(field) {
  return {
    position: field.member("position").integer(0, MAX_CARDS - 1),
    count: field.member("count").integer(1, MAX_CARDS),
    burn: field.member("burn").flag(),
    to: field.optional("to", (value) => value.name()),
    reference: field.optional("reference", (value) => value.name()),
    encryptTo: field.optional("encrypt_to", (value) => value.hex(32)),
  };
}

/** @param {Field} field */
function readShownPositions(field) {
  const positions = field.list(1, MAX_CARDS).map((item) => item.integer(0, MAX_CARDS - 1));
  const ascends = positions.every((position, at) => at === 0 || position > positions[at - 1]);
  if (!ascends) throw field.mustBe("ascending, with no repeat");
  return positions;
}

/**
 * A malformed `play` reads as absent, because verifiers that do not know the member pass such an entry.
 * @param {Field} field
 */
function readLoggedPlay(field) {
  const { value } = field.member("play");
  return typeof value === "string" && value.length === 64 ? fromHex(value) : undefined;
}

/** @param {Field} field */
function readEvent(field) {
  const event = field.member("event").text();
  const readDealtCount = () => field.member("dealt").integer(0, MAX_CARDS);
  switch (event) {
    case "committed":
      return { event, terms: readTerms(field) };
    case "shuffled":
      return { event, commitment: field.member("commitment").hash() };
    case "drawn":
      return { event, ...readDraw(field), play: readLoggedPlay(field) };
    case "shown":
      return { event, positions: readShownPositions(field.member("positions")), play: readLoggedPlay(field) };
    case "expired":
      return { event, dealt: readDealtCount(), restored: field.optional("restored", (value) => value.flag()) };
    case "closed":
      return { event, dealt: readDealtCount(), play: readLoggedPlay(field) };
    default:
      throw failureOf("unsupported", `Its event, “${event.slice(0, 64)}”, is not one that this knows.`);
  }
}

/**
 * @param {string} text
 * @param {number} at its place in the receipt
 */
export function readEntry(text, at) {
  try {
    const field = new Field(parseJson(text));
    const version = field.member("v").integer(1);
    demand(version === 1, "unsupported", `It is of version ${version}, and this reads 1.`);
    return {
      id: field.member("id").name(),
      seq: field.member("seq").integer(0, 0xffff),
      time: field.member("time").time(),
      ...readEvent(field),
    };
  } catch (error) {
    if (!(error instanceof VerificationError)) throw error;
    // What only a later release knows accuses nobody.
    if (error.code === "unsupported") throw failureOf("unsupported", `Entry ${at} is too new. ${error.message}`);
    throw failureOf("entry", `Entry ${at} is not a log entry. ${error.message}`);
  }
}
