// What a document says of its shoe: its terms, its seeds and its log entries.

import { toHex } from "../../clients/js/src/checks/bytes.js";
import { describePack } from "../../clients/js/src/checks/pack.js";
import { counted, element, fold, hint, literal } from "../shared/dom.js";

/** @typedef {import("../../clients/js/src/checks/verify.js").Findings} Findings */

const KEY_SOURCES = { entered: "the key you entered", pinned: "this page's key", retired: "a retired key of this log" };

/**
 * In the reader's own zone and way of writing dates.
 * @param {Date} time
 */
export function localTime(time) {
  const shown = time.toLocaleString(undefined, { dateStyle: "medium", timeStyle: "long" });
  return element("time", { datetime: time.toISOString() }, [shown]);
}

/**
 * @param {string[]} seeds
 * @param {string | undefined} own
 */
function seedList(seeds, own) {
  const items = seeds.map((seed) => {
    return element("li", {}, [literal(seed), ...(seed === own ? [" ", element("mark", {}, ["yours"])] : [])]);
  });
  return items.length > 0 ? element("ol", { id: "client-seeds" }, items) : "none";
}

/**
 * @param {import("../../clients/js/src/checks/verify.js").ShoeFacts} shoe
 * @param {Findings} found
 * @param {string | undefined} ownSeed
 */
export function factsFold(shoe, { history, signer }, ownSeed) {
  const list = element("dl");
  /** @type {(name: string, value: Node | string | Uint8Array | undefined) => void} */
  const add = (name, value) => {
    if (value === undefined) return;
    const shown = value instanceof Uint8Array ? element("code", {}, [toHex(value)]) : value;
    list.append(element("dt", {}, [name]), element("dd", {}, [shown]));
  };
  add("Id", literal(shoe.id));
  if (history) {
    add("Made", localTime(history.entries[0].time));
    add("Dealer", literal(history.terms.client));
    if (history.terms.reference !== undefined) add("Reference", literal(history.terms.reference));
  }
  add("Pack", shoe.pack ? describePack(shoe.pack, shoe.size) : counted(shoe.size, "card"));
  add("Protocol", `${shoe.protocol}`);
  add("Client seeds", shoe.clientSeeds && seedList(shoe.clientSeeds, ownSeed));
  add("Commitment", shoe.commitment);
  add("Seed commitment", shoe.seedCommitment);
  if (signer) {
    const isEndorsed = signer.root !== undefined || signer.throughRestore;
    add("Log", literal(signer.key.name));
    add(isEndorsed ? "Vouched for by" : "Signed with", KEY_SOURCES[signer.source]);
  }
  return fold("The shoe and its seeds", [list], { class: "panel", id: "facts" });
}

/**
 * @param {import("../../clients/js/src/checks/entries.js").Entry} entry
 * @returns {(Node | string)[]}
 */
function describeEntry(entry) {
  if (entry.event === "committed") {
    return [entry.terms.commitment ? "Shuffled and committed" : "Seed committed, waiting for client seeds"];
  }
  if (entry.event === "shuffled") return ["Shuffled with the client seeds"];
  if (entry.event === "shown") return [`Turned face up: position ${entry.positions.join(", ")}`];
  if (entry.event !== "drawn") {
    const expiry = entry.restored ? "Ended early by a restore from backup," : "Expired";
    return [`${entry.event === "closed" ? "Closed" : expiry} with ${counted(entry.dealt, "card")} dealt`];
  }
  const { position, count, burn, to, reference, encryptTo } = entry;
  return [
    `${burn ? "Burnt" : "Dealt"} ${counted(count, "card")} from position ${position}`,
    ...(to === undefined ? [] : [" to ", literal(to)]),
    ...(reference === undefined ? [] : [", reference ", literal(reference)]),
    ...(encryptTo ? [", encrypted to the key ", element("code", {}, [toHex(encryptTo)])] : []),
  ];
}

/** @param {import("../../clients/js/src/checks/history.js").ShoeHistory} history */
export function historyFold({ entries, terms }) {
  const items = entries.map((entry) => {
    return element("li", {}, [element("small", {}, [localTime(entry.time)]), ...describeEntry(entry)]);
  });
  const advice = terms.hold
    ? "Match these draws to the play you saw."
    : "The game server takes the whole order of this shoe at once, so the log does not show who got which card.";
  const list = element("ol", { id: "history" }, items);
  return fold("What the log says", [hint(advice), list], { class: "panel", id: "log" });
}
