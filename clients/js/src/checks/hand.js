// A hand record: whether its lines and its card proofs agree with its receipt, and the hand as a timeline.

import { demand, failureOf } from "../errors.js";
import { sameBytes } from "./bytes.js";
import { checkProvedCards } from "./cards.js";
import { positionsOf } from "./history.js";
import { samePackName } from "./pack.js";
import { playHashes, playOutcome } from "./play.js";

/** @typedef {import("./verify.js").Findings} Findings */
/** @typedef {import("./history.js").ShoeHistory} ShoeHistory */
/** @typedef {import("./entries.js").Entry} Entry */
/** @typedef {{position: number, card: string}} ProvedCard */
/**
 * @typedef {object} LineMoment
 * @property {string} line
 * @property {boolean} covered whether some entry's `play` fixed it. If not, it is only the file's word
 */
/**
 * @typedef {object} EntryMoment
 * @property {Entry} entry
 * @property {number[]} positions those that it drew or showed
 * @property {ProvedCard[]} cards those of its positions that the record proves
 * @property {boolean} lacksPlay it is a draw, show or close with no `play`, so its place among the lines is unknown
 */
/**
 * @typedef {object} HandFindings
 * @property {"finished" | "void" | "open" | "ended"} outcome without a salt, only `open` or `ended`
 * @property {(LineMoment | EntryMoment)[]} timeline
 */

/**
 * How many lines the log had fixed as of each entry.
 * @param {Findings} found
 * @param {Entry[]} entries
 * @param {Uint8Array} salt
 * @param {string[]} lines
 */
function countCoveredLines(found, entries, salt, lines) {
  found.steps.push("play");
  const hashes = playHashes(salt, lines);
  /** @type {(entry: Entry, difference: string) => Error} */
  const disagreement = ({ seq, event }, difference) => {
    // Lines are unsigned, so anyone who held the file could have changed them.
    found.isMixUp = true;
    const cause = "Either the moves in this record were changed, or the game logged others.";
    return failureOf("wrong_play", `The play that was logged with entry ${seq} (${event}) ${difference}. ${cause}`);
  };
  let covered = 0;
  return entries.map((entry) => {
    if (!("play" in entry) || !entry.play) return covered;
    while (covered < hashes.length && !sameBytes(hashes[covered], entry.play)) covered += 1;
    if (covered === hashes.length) throw disagreement(entry, "is not the play in this record");
    if (entry.event === "closed" && covered < lines.length) {
      throw disagreement(entry, `ends before line ${covered + 1} of this record`);
    }
    return covered;
  });
}

/**
 * @param {import("./documents.js").CardProofV1 | import("./documents.js").CardProofV2} proof
 * @param {ShoeHistory} history
 */
function checkProofAgreement(proof, { terms, commitment, dealt, draws, entries }) {
  /** @type {(condition: boolean, subject: string) => void} */
  const agree = (condition, subject) => {
    demand(condition, "receipt_mismatch", `A card's proof and the log disagree on ${subject}.`);
  };
  agree(proof.id === entries[0].id, "which shoe this is");
  agree(proof.protocol === terms.protocol, "the protocol");
  agree(!proof.pack || samePackName(proof.pack, terms.pack), "the pack");
  agree(proof.size === terms.size, "the number of cards");
  agree(sameBytes(proof.seedCommitment, terms.seedCommitment), "the seed commitment");
  agree(sameBytes(proof.commitment, commitment), "the commitment");
  const burnt = new Set(draws.filter(({ burn }) => burn).flatMap(positionsOf));
  for (const { position } of proof.cards) {
    agree(position < dealt, `the card at position ${position}, which the log has not dealt`);
    agree(!burnt.has(position), `the card at position ${position}, which the log has burnt`);
  }
}

/**
 * Every card that the proofs show, once each and by position.
 * @param {import("./documents.js").HandRecord["proofs"]} proofs
 * @param {ShoeHistory} history
 */
function checkRecordProofs(proofs, history) {
  /** @type {Map<number, ProvedCard>} */
  const cards = new Map();
  for (const proof of proofs) {
    checkProvedCards({ steps: [], cards: [] }, proof);
    checkProofAgreement(proof, history);
    for (const { position, card } of proof.cards) cards.set(position, { position, card });
  }
  return [...cards.values()].sort((left, right) => left.position - right.position);
}

/** @param {Entry} entry */
function positionsReleasedBy(entry) {
  if (entry.event === "drawn") return positionsOf(entry);
  return entry.event === "shown" ? entry.positions : [];
}

/**
 * Each entry stands after the lines that it covers, and lines that none covers come last.
 * @param {ShoeHistory} history
 * @param {string[]} lines
 * @param {number[]} coveredCounts for each entry
 * @param {ProvedCard[]} cards
 */
function buildTimeline({ entries }, lines, coveredCounts, cards) {
  const cardsByPosition = new Map(cards.map((card) => [card.position, card]));
  /** @type {HandFindings["timeline"]} */
  const timeline = [];
  let told = 0;
  for (const entry of entries) {
    for (; told < coveredCounts[entry.seq]; told++) timeline.push({ line: lines[told], covered: true });
    const positions = positionsReleasedBy(entry);
    const proved = positions.flatMap((position) => cardsByPosition.get(position) ?? []);
    timeline.push({ entry, positions, cards: proved, lacksPlay: "play" in entry && !entry.play });
  }
  for (const line of lines.slice(told)) timeline.push({ line, covered: false });
  return timeline;
}

/**
 * The checks that follow those of the record's receipt.
 * @param {Findings} found
 * @param {import("./documents.js").HandRecord} record
 * @param {ShoeHistory} history
 */
export function checkHandRecord(found, { salt, lines, proofs }, history) {
  const coveredCounts = salt ? countCoveredLines(found, history.entries, salt, lines) : history.entries.map(() => 0);
  if (proofs.length > 0) found.steps.push("proofs");
  found.cards = checkRecordProofs(proofs, history);
  // The proofs agree with the receipt's commitment, so they all list the same seeds.
  if (found.shoe && proofs.length > 0) found.shoe.clientSeeds = proofs[0].clientSeeds;
  const outcome = playOutcome(history);
  found.hand = {
    // Without a salt the game may not log its play at all, and then a plain close is no void.
    outcome: salt || outcome === "open" ? outcome : "ended",
    timeline: buildTimeline(history, lines, coveredCounts, found.cards),
  };
}
