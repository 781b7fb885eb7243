// The one check after a hand: the log has the draws and shows that the rules call for, each under the hash of the
// lines that were due before it.

import { expect, positionsIn } from "../arguments.js";
import { sameBytes, toHex } from "../checks/bytes.js";
import { positionsOf, wasRestored } from "../checks/history.js";
import { playOutcome } from "../checks/play.js";
import { demand, failureOf } from "../errors.js";
import { requireOwnTerms, signedHistory } from "./checks.js";
import { readSteps } from "./steps.js";

/** @typedef {import("./steps.js").Due} Due */
/** @typedef {import("../checks/entries.js").Entry} Entry */
/** @typedef {Extract<Entry, {event: "drawn" | "shown"}>} Release an entry by which cards left the dealer */

const LACKS_LINES = "This accuses nobody, but the hand is not verified until the game supplies the rest of its play.";

/** @type {(count: number, noun: string) => string} */
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** @type {(hex: string) => string} enough to find a hash or a key again, and short enough for a phone */
const shortened = (hex) => (hex.length > 16 ? `${hex.slice(0, 16)}…` : hex);

/** @param {import("./steps.js").Draw} draw */
function describeDraw({ count, to, burn, encrypted }) {
  const cards = counted(count, encrypted ? "encrypted card" : "card");
  return `${burn ? "a burn" : "a draw"} of ${cards}${to === undefined ? "" : ` to ${JSON.stringify(to.slice(0, 64))}`}`;
}

/** @type {(positions: number[]) => string} */
const describeShow = (positions) => `a show of position${positions.length === 1 ? "" : "s"} ${positions.join(", ")}`;

/** @param {Due} step */
function describeStep(step) {
  if (step.kind === "end") return "the end of the hand";
  return step.kind === "draw" ? describeDraw(step.draw) : describeShow(step.positions);
}

/** @param {Release} entry */
function describeRelease(entry) {
  if (entry.event === "shown") return describeShow(entry.positions);
  return describeDraw({ ...entry, encrypted: entry.encryptTo !== undefined });
}

/**
 * @param {Release} entry
 * @param {Due} step
 */
function isCalledFor(entry, step) {
  if (entry.event === "shown") return step.kind === "show" && step.positions.join() === entry.positions.join();
  if (step.kind !== "draw") return false;
  const { count, to, burn, encrypted } = step.draw;
  return entry.count === count && entry.to === to && entry.burn === burn && Boolean(entry.encryptTo) === encrypted;
}

/**
 * @param {Entry} entry
 * @param {Due} step
 */
function requirePlay(entry, step) {
  const logged = "play" in entry && entry.play ? toHex(entry.play) : "none";
  demand(
    logged === step.hash,
    "wrong_play",
    `The moves that the game logged are not the ones that you saw. For ${describeStep(step)}, expected the hash of ` +
      `${counted(step.lines, "line")}, ${shortened(step.hash)}, and found ${shortened(logged)} in entry ${entry.seq}.`,
  );
}

/**
 * These hold whatever the steps, so that a game server gains nothing by withholding lines.
 * @param {import("./checks.js").Hand} hand
 * @param {import("../checks/history.js").ShoeHistory} history
 * @param {number[]} showed
 */
function requireOwnCardsKept({ seat, keys }, { draws, hidden }, showed) {
  const own = draws.filter(({ to, encryptTo }) => to === seat && encryptTo);
  for (const { position, encryptTo } of own) {
    if (!encryptTo || sameBytes(encryptTo, keys.publicKey)) continue;
    const found = `Expected your key, ${shortened(toHex(keys.publicKey))}, and found ${shortened(toHex(encryptTo))}.`;
    throw failureOf("wrong_key", `Your cards from position ${position} were encrypted for somebody else. ${found}`);
  }
  const exposed = own.flatMap(positionsOf).find((position) => !hidden.has(position) && !showed.includes(position));
  const allowed = showed.length === 0 ? "none of your cards" : `only ${showed.join(", ")}`;
  demand(
    exposed === undefined,
    "shown_without_consent",
    `The game looked at your card at position ${exposed}, when the rules let it see ${allowed}.`,
  );
}

/**
 * Under a misspelt seat no draw would count as this player's, and the checks on its key and its cards would all pass.
 * @param {import("./checks.js").Hand} hand
 * @param {import("../checks/entries.js").LoggedDraw[]} draws which the steps have all called for
 */
function expectSeatNamed({ seat, keys }, draws) {
  const seats = draws.filter(({ encryptTo }) => sameBytes(encryptTo, keys.publicKey)).map(({ to }) => to);
  expect(seats.length === 0 || seats.includes(seat), `This player's cards did not go to its \`seat\`, ${seat}.`);
}

/**
 * @param {Release} entry
 * @param {Due | undefined} step
 */
function requireStep(entry, step) {
  const found = `${describeRelease(entry)} in entry ${entry.seq}`;
  demand(step, "unaccounted", `The log has ${found}, which is beyond the play that you have. ${LACKS_LINES}`);
  const difference = `Expected ${describeStep(step)}, and found ${found}.`;
  demand(step.kind !== "end", "extra_step", `The game took cards that the rules do not call for. ${difference}`);
  demand(isCalledFor(entry, step), "wrong_step", `The game did not deal as the rules say. ${difference}`);
  requirePlay(entry, step);
}

/**
 * @param {import("./checks.js").Hand} hand
 * @param {import("../../types/documents").Evidence} receipt
 * @param {unknown} salt
 * @param {unknown} steps
 * @param {unknown} showed
 * @returns {import("../../types/play").PlayResult}
 */
export function checkPlay(hand, receipt, salt, steps, showed) {
  const due = readSteps(salt, steps);
  // With a default, an app that forgot it would accuse the house at every honest showdown.
  expect(showed !== undefined, "checkPlay needs `showed`, the player's positions that the rules may show, or [].");
  const mayBeShown = positionsIn(showed, "`showed`");
  const history = signedHistory(hand, receipt);
  requireOwnTerms(hand, history);
  const { entries, draws, terms, signer } = history;
  demand(terms.hold, "not_held", "The dealer did not keep this shoe, so the game had every card from the shuffle on.");
  const outcome = playOutcome(history);
  demand(outcome !== "open", "not_ended", "The hand has not ended in this receipt. This accuses nobody: ask again.");
  requireOwnCardsKept(hand, history, mayBeShown);

  const releases = entries.flatMap((entry) => (entry.event === "drawn" || entry.event === "shown" ? [entry] : []));
  releases.forEach((entry, at) => requireStep(entry, due[at]));
  if (outcome === "finished") {
    const hasEnd = due[due.length - 1]?.kind === "end";
    demand(hasEnd, "unaccounted", `The game closed the hand, but the play that you have has no end. ${LACKS_LINES}`);
    const next = due[releases.length];
    const difference = `Expected ${describeStep(next)}, and found the close.`;
    demand(next.kind === "end", "missing_step", `The game ended the hand too soon. ${difference}`);
    requirePlay(entries[entries.length - 1], next);
  }
  expectSeatNamed(hand, draws);
  return {
    outcome,
    cardsDrawn: draws.length > 0,
    restored: wasRestored(history),
    client: terms.client,
    reference: terms.reference ?? null,
    log: signer.key.name,
    throughRestore: signer.throughRestore,
  };
}
