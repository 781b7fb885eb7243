// The histories that a shoe's state machine allows.

import { demand } from "../errors.js";
import { CLIENT_SEEDS } from "./documents.js";
import { packFits } from "./pack.js";

/** @typedef {import("./entries.js").Entry} Entry */
/** @typedef {import("./entries.js").Terms} Terms */
/** @typedef {import("./entries.js").LoggedDraw} LoggedDraw */
/**
 * @typedef {object} ShoeHistory
 * @property {Terms} terms what the `committed` entry fixed
 * @property {"awaiting_seeds" | "open" | "expired" | "closed"} state
 * @property {Uint8Array | undefined} commitment
 * @property {number} dealt
 * @property {LoggedDraw[]} draws
 * @property {Set<number>} hidden the positions drawn encrypted and not shown since
 * @property {Entry[]} entries
 */

/** @type {(draw: {position: number, count: number}) => number[]} */
export const positionsOf = ({ position, count }) => Array.from({ length: count }, (_, at) => position + at);

/** @type {(history: ShoeHistory) => boolean} */
export const wasRestored = ({ entries }) => entries.some((entry) => entry.event === "expired" && entry.restored);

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
  const [fewestSeeds, mostSeeds] = CLIENT_SEEDS[terms.protocol];
  const promised = terms.clientSeedHashes ? terms.clientSeedHashes.length : 0;
  allow(entry, promised >= fewestSeeds && promised <= mostSeeds, "has too few or too many seed hashes");
  return {
    terms,
    state: commitment ? "open" : "awaiting_seeds",
    commitment,
    dealt: commitment ? dealtOnShuffle(terms) : 0,
    draws: [],
    hidden: new Set(),
    entries: [entry],
  };
}

/**
 * @param {ShoeHistory} shoe
 * @param {Entry & LoggedDraw} entry
 */
function addDraw(shoe, entry) {
  const { hold, size, protocol, reveal } = shoe.terms;
  allow(entry, hold && shoe.state === "open", "draws from a shoe that was not held and open");
  allow(entry, entry.position === shoe.dealt, "skips or repeats cards");
  allow(entry, entry.count <= size - shoe.dealt, "draws more cards than remain");
  const isRepeat = entry.reference !== undefined && shoe.draws.some(({ reference }) => reference === entry.reference);
  allow(entry, !isRepeat, "uses a draw's reference again");
  if (entry.encryptTo) {
    allow(entry, protocol === 2 && reveal === "auditors", "encrypts cards in a shoe whose terms do not allow it");
    allow(entry, !entry.burn, "encrypts a burnt card");
    for (const position of positionsOf(entry)) shoe.hidden.add(position);
  }
  shoe.draws.push(entry);
  shoe.dealt += entry.count;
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
    addDraw(shoe, entry);
  } else if (entry.event === "shown") {
    allow(entry, shoe.state === "open", "shows cards of a shoe that was not open");
    for (const position of entry.positions) {
      allow(entry, shoe.hidden.has(position), `shows position ${position}, which was not an encrypted, unshown card`);
      shoe.hidden.delete(position);
    }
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
