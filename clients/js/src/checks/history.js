// A shoe's log entries, and the histories its state machine allows.

import { Failure, demand } from "./failure.js";
import { Field } from "./field.js";
import { parseJson } from "./json.js";
import { MAX_CARDS, packFits, readPackName } from "./pack.js";
import { MAX_CLIENT_SEEDS } from "./shuffle.js";

/** @typedef {ReturnType<typeof readEntry>} Entry */
/** @typedef {ReturnType<typeof readTerms>} Terms */
/**
 * @typedef {object} ShoeHistory
 * @property {Terms} terms what the `committed` entry fixed
 * @property {"awaiting_seeds" | "open" | "expired" | "closed"} state
 * @property {Uint8Array | undefined} commitment
 * @property {number} dealt
 * @property {Set<string>} references those of its draws
 * @property {Entry[]} entries
 */

/** @param {Field} field */
function readTerms(field) {
  return {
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
    clientSeedHashes: field.optional("client_seed_hashes", (value) => value.hashes(1, MAX_CLIENT_SEEDS)),
  };
}

/** @param {Field} field */
function readEvent(field) {
  const event = field.member("event").oneOf(["committed", "shuffled", "drawn", "expired", "closed"]);
  switch (event) {
    case "committed":
      return { event, terms: readTerms(field) };
    case "shuffled":
      return { event, commitment: field.member("commitment").hash() };
    case "drawn":
      return {
        event,
        position: field.member("position").integer(0, MAX_CARDS - 1),
        count: field.member("count").integer(1, MAX_CARDS),
        burn: field.member("burn").flag(),
        to: field.optional("to", (value) => value.name()),
        reference: field.optional("reference", (value) => value.name()),
      };
    default:
      return {
        event,
        dealt: field.member("dealt").integer(0, MAX_CARDS),
        restored: field.optional("restored", (value) => value.flag()),
      };
  }
}

/**
 * @param {string} text
 * @param {number} at its place in the receipt
 */
export function readEntry(text, at) {
  try {
    const field = new Field(parseJson(text));
    field.member("v").integer(1, 1);
    return {
      id: field.member("id").name(),
      seq: field.member("seq").integer(0, 0xffff),
      time: field.member("time").time(),
      ...readEvent(field),
    };
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    throw new Failure("entry", `Entry ${at} is not a log entry. ${error.message}`);
  }
}

/**
 * @param {Entry} entry
 * @param {unknown} condition
 * @param {string} breach
 * @returns {asserts condition}
 */
function allow(entry, condition, breach) {
  demand(condition, "history", `Entry ${entry.seq} (${entry.event}) ${breach}.`);
}

/** @type {(terms: Terms) => number} */
const dealtOnShuffle = (terms) => (terms.hold ? 0 : terms.size);

/**
 * @param {Entry} entry
 * @returns {ShoeHistory}
 */
function beginHistory(entry) {
  allow(entry, entry.event === "committed", "comes before the shoe was committed");
  const { terms } = entry;
  const { commitment, cutCard, size } = terms;
  allow(entry, packFits(terms.pack, size), "gives a size that its pack cannot have");
  allow(entry, !(commitment && terms.clientSeedHashes), "asks for client seeds after fixing the order");
  allow(entry, cutCard === undefined || (terms.hold && cutCard < size), "has an impossible cut card");
  return {
    terms,
    state: commitment ? "open" : "awaiting_seeds",
    commitment,
    dealt: commitment ? dealtOnShuffle(terms) : 0,
    references: new Set(),
    entries: [entry],
  };
}

/**
 * @param {ShoeHistory} shoe
 * @param {Entry} entry
 */
function advanceHistory(shoe, entry) {
  allow(entry, entry.event !== "committed", "commits the shoe a second time");
  if (entry.event === "shuffled") {
    allow(entry, shoe.state === "awaiting_seeds", "shuffles a shoe that was not waiting for seeds");
    shoe.state = "open";
    shoe.commitment = entry.commitment;
    shoe.dealt = dealtOnShuffle(shoe.terms);
  } else if (entry.event === "drawn") {
    allow(entry, shoe.terms.hold && shoe.state === "open", "draws from a shoe that was not held and open");
    allow(entry, entry.position === shoe.dealt, "skips or repeats cards");
    allow(entry, entry.count <= shoe.terms.size - shoe.dealt, "draws more cards than remain");
    if (entry.reference !== undefined) {
      allow(entry, !shoe.references.has(entry.reference), "uses a draw's reference again");
      shoe.references.add(entry.reference);
    }
    shoe.dealt += entry.count;
  } else {
    allow(entry, shoe.state !== "closed" && shoe.state !== entry.event, "ends a shoe that had already ended");
    allow(entry, entry.dealt === shoe.dealt, `counts ${entry.dealt} cards dealt where the log shows ${shoe.dealt}`);
    shoe.state = entry.event;
  }
  shoe.entries.push(entry);
}

/**
 * @param {import("./documents.js").Receipt} receipt
 * @param {Entry[]} entries its entries, read
 */
export function replayHistory(receipt, entries) {
  const indexes = receipt.entries.map(({ index }) => index);
  entries.forEach((entry, at) => {
    demand(entry.id === receipt.id, "history", `Entry ${at} belongs to another shoe.`);
    demand(entry.seq === at, "history", `Entry ${at} of this shoe is missing or out of order.`);
    allow(entry, at === 0 || indexes[at] > indexes[at - 1], "stands in the log before the entry it follows");
  });
  const [first, ...later] = entries;
  const shoe = beginHistory(first);
  for (const entry of later) advanceHistory(shoe, entry);
  return shoe;
}
