// A verdict and its evidence, on the page. Cards and history are shown only from a document that passed.

import { toHex } from "../../clients/js/src/checks/bytes.js";
import { cardRow, cardSlot } from "./cards.js";
import { counted, element, literal, panel, visible } from "./dom.js";
import { replayPanel } from "./replay.js";

/** @typedef {import("../../clients/js/src/checks/verify.js").Findings} Findings */
/** @typedef {import("../../clients/js/src/checks/verdict.js").Verdict} Verdict */
/** @typedef {NonNullable<Findings["document"]>} Evidence */

const KEY_SOURCES = { entered: "the key you entered", pinned: "this page's key", retired: "a retired key of this log" };

/**
 * @param {Pick<Verdict, "level" | "headline" | "summary">} verdict
 * @param {string} [code]
 */
export function banner({ level, headline, summary }, code) {
  const node = element("section", { id: "verdict", class: "verdict", "data-level": level, tabindex: "-1" }, [
    element("h2", {}, [headline]),
    element("p", {}, [visible(summary)]),
  ]);
  if (code) node.append(element("p", { class: "hint" }, ["Code: ", element("code", { id: "code" }, [code])]));
  return node;
}

/**
 * @param {string} id
 * @param {string} title
 * @param {string[]} claims
 */
function claimList(id, title, claims) {
  const list = element("ul", { id, class: "marks" }, claims.map((claim) => element("li", {}, [visible(claim)])));
  return claims.length > 0 ? [element("div", {}, [element("h2", {}, [title]), list])] : [];
}

/** @param {Findings} found */
function stepsPanel({ steps, failure }) {
  const items = steps.map((step, at) => {
    const failed = failure && at === steps.length - 1;
    return element("li", failed ? { class: "failed" } : {}, [failed ? `Failed: ${step}` : step]);
  });
  return panel("The checks", [element("ol", { id: "steps", class: "marks" }, items)]);
}

/** @type {(pack: import("../../clients/js/src/checks/pack.js").PackName, size: number) => string} */
function describePack({ deck, decks, jokers }, size) {
  const extra = jokers > 0 ? ` with ${counted(jokers, "joker")}${decks > 1 ? " each" : ""}` : "";
  return `${counted(decks, `${deck} deck`)}${extra}, ${counted(size, "card")}`;
}

/**
 * @param {string[]} seeds
 * @param {string} own
 */
function seedList(seeds, own) {
  const items = seeds.map((seed) => {
    return element("li", {}, [literal(seed), ...(own && seed === own ? [" ", element("mark", {}, ["yours"])] : [])]);
  });
  return items.length > 0 ? element("ol", { id: "client-seeds" }, items) : "none";
}

/**
 * @param {Evidence} evidence
 * @param {Findings} found
 * @param {string} ownSeed
 */
function factsPanel(evidence, { history, signer }, ownSeed) {
  const list = element("dl");
  /** @type {(name: string, value: Node | string | Uint8Array | undefined) => void} */
  const add = (name, value) => {
    if (value === undefined) return;
    const shown = value instanceof Uint8Array ? element("code", {}, [toHex(value)]) : value;
    list.append(element("dt", {}, [name]), element("dd", {}, [shown]));
  };
  add("Id", literal(evidence.id));
  if (history) {
    add("Dealer", literal(history.terms.client));
    if (history.terms.reference !== undefined) add("Reference", literal(history.terms.reference));
  }
  if (evidence.type !== "receipt") {
    const isReveal = evidence.type === "reveal";
    const dealt = isReveal ? evidence.dealt : evidence;
    add("Pack", isReveal ? describePack(evidence.pack, evidence.pack.labels.length) : counted(evidence.size, "card"));
    add("Client seeds", dealt && seedList(dealt.clientSeeds, ownSeed));
    add("Commitment", dealt && dealt.commitment);
    add("Seed commitment", evidence.seedCommitment);
  } else if (history) {
    add("Pack", describePack(history.terms.pack, history.terms.size));
    add("Commitment", history.commitment);
    add("Seed commitment", history.terms.seedCommitment);
  }
  if (signer) add("Signed with", KEY_SOURCES[signer.source]);
  return panel("The shoe", [list]);
}

/**
 * @param {import("../../clients/js/src/checks/history.js").Entry} entry
 * @param {string[]} cards the shoe's order, or none if it is not revealed
 * @returns {(Node | string)[]}
 */
function describeEntry(entry, cards) {
  if (entry.event === "committed") {
    return [entry.terms.commitment ? "Shuffled and committed" : "Seed committed, waiting for client seeds"];
  }
  if (entry.event === "shuffled") return ["Shuffled with the client seeds"];
  if (entry.event !== "drawn") {
    const expiry = entry.restored ? "Ended early by a restore from backup," : "Expired";
    return [`${entry.event === "closed" ? "Closed" : expiry} with ${counted(entry.dealt, "card")} dealt`];
  }
  const { position, count, burn, to, reference } = entry;
  const slots = cards.slice(position, position + count).map((label, at) => cardSlot(label, position + at));
  return [
    `${burn ? "Burnt" : "Dealt"} ${counted(count, "card")} from position ${position}`,
    ...(to === undefined ? [] : [" to ", literal(to)]),
    ...(reference === undefined ? [] : [", reference ", literal(reference)]),
    ...(slots.length > 0 ? [cardRow(slots)] : []),
  ];
}

/**
 * @param {import("../../clients/js/src/checks/history.js").ShoeHistory} history
 * @param {string[]} cards
 */
function historyPanel({ entries, terms }, cards) {
  const items = entries.map((entry) => {
    return element("li", {}, [element("small", {}, [entry.time]), ...describeEntry(entry, cards)]);
  });
  const advice = terms.hold
    ? "Match these draws to the play you saw."
    : "The game server takes the whole order of this shoe at once, so the log does not show who got which card.";
  const list = element("ol", { id: "history" }, items);
  return panel("What the log says", [element("p", { class: "hint" }, [advice]), list]);
}

/**
 * @param {Verdict} verdict
 * @param {Findings} found
 * @param {string} ownSeed
 */
export function report(verdict, found, ownSeed) {
  const { document: evidence, failure, history, swaps } = found;
  const parts = [banner(verdict, failure && failure.code)];
  if (!evidence) return parts;
  if (failure) return [...parts, stepsPanel(found)];

  parts.push(element("section", { class: "panel claims" }, [
    ...claimList("proved", "Proved", verdict.proved),
    ...claimList("unproved", "Not proved", verdict.unproved),
  ]));
  if (evidence.type === "card_proof") {
    parts.push(panel("The cards", [cardRow(evidence.cards.map(({ label, position }) => cardSlot(label, position)))]));
  }
  if (evidence.type === "reveal" && swaps) parts.push(replayPanel(evidence.pack.labels, swaps));
  const revealed = evidence.type === "reveal" && evidence.dealt;
  if (history) parts.push(historyPanel(history, revealed ? revealed.cards : []));
  return [...parts, factsPanel(evidence, found, ownSeed), stepsPanel(found)];
}
