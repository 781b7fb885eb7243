// The verdict's first lines, in a player's words. Green means that cards were checked, and amber says what is missing.

import { wasRestored } from "../../clients/js/src/checks/history.js";
import { counted, literal, visible } from "../shared/dom.js";
import { isChecked, namesOf, roundNumber } from "./selection.js";

/** @typedef {import("../../clients/js/src/checks/verify.js").Findings} Findings */
/** @typedef {import("../../clients/js/src/checks/history.js").ShoeHistory} ShoeHistory */
/** @typedef {import("../../clients/js/src/checks/verdict.js").Verdict["level"]} Level */
/** @typedef {import("./selection.js").Selection} Selection */
/** @typedef {NonNullable<Findings["hand"]>} Hand */
/**
 * @typedef {object} Headline
 * @property {Level} level
 * @property {string} headline
 * @property {string} summary
 * @property {(Node | string)[]} [detail] in smaller print
 * @property {"commitment" | "logKey"} [wants] the field that would make the verdict stronger
 */
/**
 * @typedef {object} Standing
 * @property {boolean} isTied whether what the player held fixes the order of the cards
 * @property {boolean} hasPlay whether the evidence is a hand record with its salt
 */

const PROMISED = "These are the cards you were promised";
const EARLY_LOOK = "The cards match, but the game could have seen some early";
const NOT_SHUFFLED_SO = "These cards do not match the shuffle";
const NOT_PROMISED = "These are not the cards that the game promised";
const NOT_AS_SIGNED = "This is not what the house signed";
const BROKEN_LOG = "The log of this game is not in order";
const OUTCOME_WORDS = { finished: "is finished", open: "is still open", ended: "has ended" };

/** @type {Record<string, string>} by the failure's code */
const FAILURE_HEADLINES = {
  seed_commitment: NOT_SHUFFLED_SO,
  client_seeds: "The players' seeds were changed",
  commitment: NOT_SHUFFLED_SO,
  cards: NOT_SHUFFLED_SO,
  card_path: NOT_SHUFFLED_SO,
  held_commitment: NOT_PROMISED,
  held_seed_commitment: NOT_PROMISED,
  held_client_seed: "Your seed was not used in this shuffle",
  no_receipt: "Nothing here is signed with your log key",
  checkpoint: NOT_AS_SIGNED,
  signature: NOT_AS_SIGNED,
  inclusion: NOT_AS_SIGNED,
  entry: BROKEN_LOG,
  history: BROKEN_LOG,
  receipt_mismatch: "These cards do not match the log",
  wrong_shoe: "This is another game than you asked for",
};

/** @type {(headline: string, summary: string, wants?: Headline["wants"]) => Headline} */
const green = (headline, summary, wants) => ({ level: "verified", headline, summary, wants });

/** @type {(headline: string, missing: string, wants?: Headline["wants"]) => Headline} */
const amber = (headline, missing, wants) => ({ level: "partial", headline, summary: `Missing: ${missing}`, wants });

/** @type {(history: ShoeHistory | undefined) => boolean} */
const isInPlay = (history) => history?.state === "open" || history?.state === "awaiting_seeds";

/** @type {(history: ShoeHistory) => boolean} */
export const logsPlay = ({ entries }) => entries.some((entry) => "play" in entry && entry.play);

/**
 * @param {Level} level
 * @param {{code: string, message: string}} failure
 * @returns {Headline}
 */
export function failureHeadline(level, { code, message }) {
  if (level === "upgrade") {
    const advice = "That says nothing against the house. Check it with a newer copy of this page.";
    return { level, headline: "This needs a newer page", summary: `${message} ${advice}` };
  }
  if (code === "wrong_play") {
    const summary = "The bets in this record are not those that the game logged. Nobody signs the bets, so this " +
      "shows a disagreement and not who caused it.";
    return { level: "no_match", headline: "These bets do not match the log", summary };
  }
  if (code === "wrong_log") {
    const summary = "The house's root key vouches for this log only in other rounds, so your cards were not checked. " +
      "That says nothing against the house. Check again with this log's own key, from a source you trust.";
    return { level, headline: "This key does not cover this game", summary, detail: [visible(message)] };
  }
  if (level === "unreadable") return { level, headline: "This could not be read", summary: message };
  if (level === "no_match") return { level, headline: "No match, but it may be a mix-up", summary: message };
  const summary = "A changed file or a mix-up can cause this, and so can cheating. Follow the steps below.";
  return { level, headline: FAILURE_HEADLINES[code] || "A check failed", summary, detail: [visible(message)] };
}

/**
 * @param {Findings} found
 * @param {Selection} selection
 */
function missingHeadline({ history, hand }, { cards, focus, missing }) {
  const lack = "the cards that the link asks for.";
  if (missing === "seat") {
    const place = focus.round ? [" in ", literal(focus.round)] : [];
    const detail = ["The evidence has no such seat as ", literal(focus.seat), ...place, "."];
    return { ...amber("This seat was not found", lack), detail };
  }
  const rounds = namesOf(cards, "round");
  const latest = rounds.length > 0 ? ` The latest is ${rounds[rounds.length - 1]}.` : "";
  const detail = ["The evidence has no such round as ", literal(focus.round), `.${latest}`];
  const isLater = rounds.every((name) => Number(roundNumber(name)) < Number(roundNumber(focus.round)));
  // If cards were dealt under no round's name, the round may be among them.
  const isToCome = isInPlay(history) && isLater && (rounds.length > 0 || history?.dealt === 0);
  if (!isToCome) return { ...amber("This round was not found", lack), detail };
  const headline = hand ? "This record was made before that round" : "This round has not been dealt yet";
  return { ...amber(headline, lack), detail };
}

/** @param {Findings} found */
function noCardsHeadline({ document: evidence, history, cards }) {
  if (evidence?.type === "reveal") {
    return history && wasRestored(history)
      ? amber("This shoe was cut short", "its shuffle. It was unshuffled in a backup, and may have been played since.")
      : amber("This shoe was never dealt", "its shuffle. By this file, the shoe ended before it was shuffled.");
  }
  const askForRecord = "Ask your game for the record of your hand, as a link or a file.";
  if (cards.length > 0) {
    return amber("Your cards were not checked", `the cards you asked for. This record proves others. ${askForRecord}`);
  }
  let reason = "";
  if (isInPlay(history)) reason = " The house publishes them only once the whole shoe has been played.";
  if (history?.terms.reveal === "auditors") reason = " This house never publishes them.";
  return amber("No cards were checked", `the cards' faces.${reason} ${askForRecord}`);
}

/** @param {ShoeHistory} history */
function voidHeadline(history) {
  const dealt = history.dealt === 0 ? "before any card was dealt" : `with ${counted(history.dealt, "card")} dealt`;
  let ending = `The house called it off ${dealt}.`;
  if (history.entries.some(({ event }) => event === "expired")) ending = `It ran out of time ${dealt}.`;
  if (wasRestored(history)) ending = "A restore from backup ended it, and may have lost some of its deals.";
  // Anyone can add lines to the receipt of a game that never logs its play, and so make it look void.
  if (!logsPlay(history)) ending += " No bet reached the log, so that holds only for a game that logs its bets.";
  return amber("This hand is void", `a result. ${ending} Check that your stake was returned.`);
}

/**
 * A record is matched against the log's signature even when the player kept nothing from before play.
 * @param {Findings} found
 * @param {Hand} hand
 * @param {Standing} standing
 */
function handHeadline({ cards, history }, { outcome, timeline }, { isTied, hasPlay }) {
  const checked = `This page checked ${counted(cards.length, "card")} against the house's signed log.`;
  const unlogged = timeline.filter((moment) => "entry" in moment && moment.lacksPlay).length;
  if (hasPlay && outcome === "open") {
    return amber("The cards match so far", `the end of the hand. Get its record again afterwards. ${checked}`);
  }
  if (hasPlay && !history?.terms.hold) {
    return amber(EARLY_LOOK, `a log of each deal. The game took the whole shoe at the start. ${checked}`);
  }
  if (hasPlay && unlogged > 0) {
    return amber(EARLY_LOOK, `the bets for ${counted(unlogged, "step")}, marked below. ${checked}`);
  }
  if (isTied) return green(PROMISED, checked);
  return green("These are the cards that the house logged", checked, "commitment");
}

/**
 * @param {Findings} found
 * @param {boolean} isTied
 */
function shuffleHeadline({ cards, matched, swaps }, isTied) {
  if (isTied) {
    const work = swaps ? "redid the shuffle, and checked all" : "checked";
    return green(PROMISED, `This page ${work} ${counted(cards.length, "card")}.`);
  }
  const lack = "the commitment, a code of 64 characters that your game gave you before you played.";
  const detail = matched ? " The seed commitment alone does not fix the order." : "";
  return amber("These cards add up, but may not be your game's", lack + detail, "commitment");
}

/**
 * @param {Findings} found which passed every check
 * @param {Selection} selection
 * @param {Standing} standing
 * @returns {Headline}
 */
export function passHeadline(found, selection, standing) {
  const { hand, history, signer } = found;
  let lack;
  if (selection.missing) lack = missingHeadline(found, selection);
  else if (!selection.wanted.some(isChecked)) lack = noCardsHeadline(found);
  if (!hand || !history) return lack || shuffleHeadline(found, standing.isTied);

  if (!signer) {
    return amber("This record may not be the house's", "the house's log key, to check who signed it.", "logKey");
  }
  if (hand.outcome === "void") return voidHeadline(history);
  const words = lack || handHeadline(found, hand, standing);
  const outcome = `The ${standing.hasPlay ? "hand" : "shoe"} ${OUTCOME_WORDS[hand.outcome]}.`;
  return { ...words, summary: `${words.summary} ${outcome}` };
}
