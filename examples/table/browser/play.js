// The app: it keeps each hand in the browser's storage until that hand is verified, and plays the latest on the page.

import { Unreadable, VerificationError, handLink } from "croupier-client";
import { bestHand } from "./ranking.js";
import { BOT, BrokenRule, YOU } from "./rules.js";
import { Seat } from "./seat.js";
import { choose, listEarlierHands, offerRecord, say, showTable } from "./view.js";

/** Long enough for the game server's own retries. */
const GAME_TIMEOUT_MS = 120000;
const HAND_PREFIX = "hand:";
/** With these the app lacks evidence. A restore from backup changes the log's key, and so fails `signature`. */
const ACCUSING_NOBODY = ["not_ended", "unaccounted", "signature"];

/** @type {import("./seat.js").Device} */
const device = {
  async ask(request, body) {
    const post = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
    const abort = new AbortController();
    setTimeout(() => abort.abort(), GAME_TIMEOUT_MS);
    const response = await fetch(`/api/${request}`, { ...post, signal: abort.signal });
    if (!response.ok) throw new Error(await response.text());
    return response.json();
  },
  store: (kept) => localStorage.setItem(HAND_PREFIX + kept.reference, JSON.stringify(kept)),
};

/** @type {{url: string, logKey: string}} A real app ships with these. */
const service = await device.ask("service", {});

/** The app names each hand by itself, and counts abandoned ones too, so that no redeal can hide under an old name. */
function nextReference() {
  const table = localStorage.getItem("table") ?? crypto.randomUUID();
  const number = Number(localStorage.getItem("hands")) + 1;
  localStorage.setItem("table", table);
  localStorage.setItem("hands", String(number));
  return `${table}/hand-${String(number).padStart(6, "0")}`;
}

/** The references of the hands that got this player's seed and are not verified, oldest first. */
function unverifiedHands() {
  const keys = Object.keys(localStorage).filter((key) => key.startsWith(HAND_PREFIX));
  return keys.map((key) => key.slice(HAND_PREFIX.length)).sort();
}

/** @param {string} reference */
function resume(reference) {
  return new Seat(device, JSON.parse(String(localStorage.getItem(HAND_PREFIX + reference))));
}

/** @param {Seat} seat */
async function update(seat) {
  await seat.update();
  if (seat.result) localStorage.removeItem(HAND_PREFIX + seat.reference);
}

/** @param {unknown} error */
function describeProblem(error) {
  const reason = error instanceof Error ? error.message : String(error);
  if (error instanceof BrokenRule) return `A check failed. ${reason}`;
  const isFinding = error instanceof VerificationError && !(error instanceof Unreadable);
  if (isFinding && !ACCUSING_NOBODY.includes(error.code)) return `A check failed (${error.code}). ${reason}`;
  return `This hand is not verified. ${reason}`;
}

/** @param {Seat} seat one that has its result */
function describeResult({ result, game, cards }) {
  if (result?.outcome === "void") {
    const seen = result.cardsDrawn || result.restored ? " The house may have seen cards first." : "";
    return `The hand is void, and every stake is due back.${seen}`;
  }
  if (game.folded === BOT.seat) return "The bot folds. You win the pot.";
  if (game.folded === YOU.seat) return "You fold. The bot wins the pot.";
  const yours = bestHand([...cards.you, ...cards.board]);
  const bots = bestHand([...cards.bot, ...cards.board]);
  if (yours.score === bots.score) return `You split the pot, each with ${yours.name}.`;
  return yours.score > bots.score ? `You win the pot with ${yours.name}.` : `The bot wins the pot with ${bots.name}.`;
}

/** @param {Seat} seat */
async function playOut(seat) {
  try {
    await update(seat);
    while (!seat.result) {
      showTable(seat);
      say(seat.moves.includes("call") ? "The bot bets." : "Your move.");
      seat.choose(await choose(seat.moves));
      await update(seat);
    }
    say(describeResult(seat));
  } finally {
    showTable(seat);
    const { record, seedCommitment } = seat;
    if (record) offerRecord(handLink(service.url, record, { seedCommitment, seat: YOU.seat }));
  }
}

/**
 * Follows every disclosed seed to its end. A server that dealt, looked and then dropped the hand shows up here.
 * @param {string} current the hand on the table
 */
async function followEarlierHands(current) {
  const notes = [];
  for (const reference of unverifiedHands().filter((other) => other !== current)) {
    const name = `Hand ${Number(reference.split("-").pop())}`;
    try {
      const seat = resume(reference);
      await update(seat);
      notes.push(`${name}: ${seat.result ? describeResult(seat) : "It is not over yet."}`);
    } catch (error) {
      notes.push(`${name}: ${describeProblem(error)}`);
    }
  }
  listEarlierHands(notes);
}

/**
 * @param {string} reference
 * @param {boolean} isNew
 */
async function playHand(reference, isNew) {
  showTable(undefined);
  say(isNew ? "Shuffling…" : "Taking up your hand…");
  await followEarlierHands(reference);
  try {
    await playOut(isNew ? await Seat.take(device, service.logKey, reference) : resume(reference));
  } catch (error) {
    say(describeProblem(error), { alarm: true });
  }
}

async function run() {
  say("");
  let reference = unverifiedHands().pop();
  if (reference) await playHand(reference, false);
  for (;;) {
    const canRetry = reference !== undefined && unverifiedHands().includes(reference);
    const isNew = (await choose(canRetry ? ["deal a hand", "try again"] : ["deal a hand"])) === "deal a hand";
    if (isNew || !reference) reference = nextReference();
    await playHand(reference, isNew);
  }
}

// Two tabs could each make a choice for the same turn, so the second waits until the first is closed.
say("The table is open in another tab.");
await navigator.locks.request("table", run);
