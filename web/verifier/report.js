// A verdict and its evidence, on the page. Cards and history are shown only from a document that passed.

import { judge } from "../../clients/js/src/checks/verdict.js";
import { button, element, fold, hint, literal, panel, visible } from "../shared/dom.js";
import { factsFold, historyFold } from "./facts.js";
import { openCodes } from "./form.js";
import { failureHeadline, logsPlay, passHeadline } from "./headline.js";
import { describeMistake } from "./mistakes.js";
import { replayFold } from "./replay.js";
import { seatsPanels } from "./seats.js";
import { selectCards } from "./selection.js";
import { advicePanel, stepList } from "./steps.js";
import { timelinePanel } from "./timeline.js";

/** @typedef {import("../../clients/js/src/checks/verify.js").Findings} Findings */
/** @typedef {import("../../clients/js/src/checks/verdict.js").Verdict} Verdict */
/**
 * @typedef {object} Occasion
 * @property {string} text the evidence
 * @property {import("../../clients/js/src/checks/verify.js").Held} held
 * @property {{commitment: boolean, seedCommitment: boolean}} linked which of those held came in a link
 * @property {import("./selection.js").Focus} focus
 * @property {(seed: string) => void} checkWithSeed
 * @property {() => void} checkWithoutFocus
 */

const LINK_CAVEAT = "The commitment came in the link, so this counts only if you had it before you played.";
const RULES_CAVEAT = "The game's rules were not checked, nor who won or what was paid.";
const UNTIED_CAVEAT = "Only a commitment that you kept can show that the order was fixed before your bet.";
const NO_BETS_CAVEAT = "This game logs its bets, but the record leaves them out, so the hand may even be void.";
const RESTORE_CAVEAT = "The house has restored this log from a backup. A round that was lost then could have been " +
  "dealt again under the same name, so compare these cards with those you saw.";
const FIELD_BUTTONS = { commitment: "Add the commitment", logKey: "Add the log key" };
/** Failures that may come from a value in the form's fold. */
const ABOUT_OWN_CODES = /^(held_|bad_commitment|bad_log_key|near_miss|no_receipt|wrong_log)/;

/**
 * @param {import("./headline.js").Headline} verdict
 * @param {string} [code]
 */
export function banner({ level, headline, summary, detail }, code) {
  const node = element("section", { id: "verdict", class: "verdict", "data-level": level, tabindex: "-1" }, [
    element("h2", {}, [headline]),
    element("p", {}, [visible(summary)]),
  ]);
  if (detail) node.append(hint(...detail));
  if (code) node.append(hint("Code: ", element("code", { id: "code" }, [code])));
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

/** @param {Verdict} verdict */
function claimsFold({ proved, unproved }) {
  const lists = [...claimList("proved", "Proved", proved), ...claimList("unproved", "Not proved", unproved)];
  const both = element("div", { class: "claims" }, lists);
  return fold("What this proves, and what it does not", [both], { class: "panel", id: "claims" });
}

/**
 * Only the player can say that the listed seed is theirs. A house that may add a space to a seed has two orders to
 * choose from.
 * @param {string} seed
 * @param {Occasion} occasion
 */
function nearSeedPanel(seed, { checkWithSeed }) {
  return panel("Is this the seed you gave?", [
    element("p", { id: "near-seed" }, [literal(seed)]),
    element("p", { id: "near-seed-advice" }, [
      "Keyboards and apps often make such a difference without showing it. If you are sure that your seed was not " +
        "sent like this, then it was changed, and it did not protect you.",
    ]),
    button("Yes, check with this seed", () => checkWithSeed(seed)),
  ]);
}

/**
 * @param {Verdict["level"]} level
 * @param {{code: string, message: string}} failure
 * @param {Findings} found
 * @param {Occasion} occasion
 */
function failureReport(level, failure, found, occasion) {
  const mistake = level === "unreadable" && !found.document && describeMistake(occasion.text);
  const words = mistake ? { level, headline: "This cannot be checked", summary: mistake } : undefined;
  const top = banner(words || failureHeadline(level, failure), failure.code);
  if (ABOUT_OWN_CODES.test(failure.code)) openCodes();
  if (found.nearSeed) return [top, nearSeedPanel(found.nearSeed.seed, occasion)];
  if (level !== "failed" && failure.code !== "wrong_play") return [top];
  return [top, advicePanel(found, occasion.text), fold("The checks", [stepList(found)], { class: "panel" })];
}

/** @type {(occasion: Occasion) => boolean} */
const heldFromLink = ({ linked }) => linked.commitment || linked.seedCommitment;

/**
 * Whether the player gave a commitment that fixes a hand record's order. One in the record's own link does not count,
 * since that link was written after the cards were dealt.
 * @param {Findings} found
 * @param {Occasion} occasion
 */
function playerTiedRecord({ matched, shoe }, { held, linked }) {
  const keptCommitment = held.commitment !== undefined && !linked.commitment;
  const keptSeedCommitment = held.seedCommitment !== undefined && !linked.seedCommitment;
  // Under protocol 2 the seed commitment binds the players' seeds, and so the order.
  if (shoe?.protocol === 2) return keptCommitment || keptSeedCommitment;
  return keptCommitment && matched === "commitment";
}

/**
 * @param {import("./headline.js").Headline} words
 * @param {Findings} found
 * @param {Occasion} occasion
 */
function passBanner(words, { hand, history, signer }, occasion) {
  const { level, wants } = words;
  const caveats = [];
  if (hand) caveats.push(RULES_CAVEAT);
  if (hand?.outcome === "ended" && history && logsPlay(history)) caveats.push(NO_BETS_CAVEAT);
  if (signer?.throughRestore) caveats.push(RESTORE_CAVEAT);
  const isUntiedRecord = level === "verified" && wants !== undefined;
  if (isUntiedRecord) caveats.push(UNTIED_CAVEAT);
  if (heldFromLink(occasion)) caveats.push(isUntiedRecord ? "This one came in the link." : LINK_CAVEAT);
  const node = banner(words);
  if (caveats.length > 0) node.append(hint(caveats.join(" ")));
  if (level !== "verified" && wants) node.append(button(FIELD_BUTTONS[wants], () => openCodes(wants)));
  return node;
}

/**
 * @param {Findings} found
 * @param {Occasion} occasion
 * @returns {{top: HTMLElement[], cards: HTMLElement[], folds: HTMLElement[]}}
 */
export function report(found, occasion) {
  const verdict = judge(found, occasion.held);
  const { document: evidence, shoe, failure, history, swaps, hand } = found;
  if (failure) return { top: failureReport(verdict.level, failure, found, occasion), cards: [], folds: [] };
  if (!evidence || !shoe) throw new Error("checks that passed have read a document");

  const selection = selectCards(found, occasion.focus);
  const hasPlay = evidence.type === "hand" && evidence.salt !== undefined;
  const isTied = hand ? playerTiedRecord(found, occasion) : verdict.level === "verified";
  const words = passHeadline(found, selection, { isTied, hasPlay });
  const top = passBanner(words, found, occasion);
  let cards = seatsPanels(found, selection);
  if (hasPlay && hand && history && selection.missing !== "round") {
    const timeline = timelinePanel(hand, selection, history.entries[0].time);
    // A shoe that was not held has no draws, so its cards have no place in the timeline.
    cards = history.terms.hold ? [timeline] : [...cards, timeline];
  } else if (selection.missing && selection.cards.length > 0) {
    top.append(button("Show the other cards", occasion.checkWithoutFocus));
  }

  if (heldFromLink(occasion)) verdict.unproved.unshift(`That the commitment is older than the play. ${LINK_CAVEAT}`);
  const folds = [claimsFold(verdict)];
  if (evidence.type === "reveal" && swaps) folds.push(replayFold(evidence.pack.labels, swaps));
  if (history) folds.push(historyFold(history));
  folds.push(factsFold(shoe, found, occasion.held.clientSeed));
  folds.push(fold("The checks", [stepList(found)], { class: "panel" }));
  return { top: [top], cards, folds };
}
