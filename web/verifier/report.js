// A verdict and its evidence, on the page. Cards and history are shown only from a document that passed.

import { judge } from "../../clients/js/src/checks/verdict.js";
import { button, element, fold, hint, literal, panel, visible } from "../shared/dom.js";
import { factsFold, historyFold } from "./facts.js";
import { describeMistake } from "./mistakes.js";
import { replayFold } from "./replay.js";
import { seatsPanels } from "./seats.js";
import { advicePanel, stepList } from "./steps.js";

/** @typedef {import("../../clients/js/src/checks/verify.js").Findings} Findings */
/** @typedef {import("../../clients/js/src/checks/verdict.js").Verdict} Verdict */
/**
 * @typedef {object} Occasion
 * @property {string} text the evidence
 * @property {import("../../clients/js/src/checks/verify.js").Held} held
 * @property {boolean} heldFromLink whether a commitment came in a link and not from the player
 * @property {import("./seats.js").Focus} focus
 * @property {(seed: string) => void} checkWithSeed
 */

const LINK_CAVEAT = "The commitment came in the link, so this counts only if you had it before you played.";

/**
 * @param {Pick<Verdict, "level" | "headline" | "summary">} verdict
 * @param {string} [code]
 */
export function banner({ level, headline, summary }, code) {
  const node = element("section", { id: "verdict", class: "verdict", "data-level": level, tabindex: "-1" }, [
    element("h2", {}, [headline]),
    element("p", {}, [visible(summary)]),
  ]);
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
 * @param {Verdict} verdict
 * @param {Findings} found
 * @param {Occasion} occasion
 */
function failureReport(verdict, found, occasion) {
  const mistake = verdict.level === "unreadable" && !found.document && describeMistake(occasion.text);
  const shown = mistake ? { ...verdict, headline: "This is not evidence", summary: mistake } : verdict;
  const top = banner(shown, found.failure && found.failure.code);
  if (found.nearSeed) return [top, nearSeedPanel(found.nearSeed.seed, occasion)];
  if (verdict.level !== "failed") return [top];
  return [top, advicePanel(found, occasion.text), panel("The checks", [stepList(found)])];
}

/**
 * @param {Findings} found
 * @param {Occasion} occasion
 * @returns {{top: HTMLElement[], folds: HTMLElement[]}}
 */
export function report(found, occasion) {
  const verdict = judge(found, occasion.held);
  const { document: evidence, shoe, failure, history, swaps } = found;
  if (failure || !evidence || !shoe) return { top: failureReport(verdict, found, occasion), folds: [] };

  const top = banner(verdict);
  if (occasion.heldFromLink) {
    top.append(hint(LINK_CAVEAT));
    verdict.unproved.unshift(`That the commitment is older than the play. ${LINK_CAVEAT}`);
  }
  const folds = [claimsFold(verdict)];
  if (evidence.type === "reveal" && swaps) folds.push(replayFold(evidence.pack.labels, swaps));
  if (history) folds.push(historyFold(history));
  folds.push(factsFold(shoe, found, occasion.held.clientSeed));
  folds.push(fold("The checks", [stepList(found)], { class: "panel" }));
  return { top: [top, ...seatsPanels(found, occasion.focus)], folds };
}
