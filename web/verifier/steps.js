// The checks in words, as passed and as failed, and what a player can do when one fails.

import { button, element, panel } from "../shared/dom.js";
import { saveEvidence } from "./save.js";

/** @typedef {import("../../clients/js/src/checks/verify.js").Findings} Findings */
/** @typedef {import("../../clients/js/src/checks/verify.js").Step} Step */

const GET_A_FRESH_COPY = "Get a fresh copy of the evidence and check that. A file that was edited fails like this too.";
const CHECK_THE_ROUND = "Make sure that what you entered is from this round. A value from another fails like this.";

/** @type {Record<Step, {passed: string, failed: string, advice?: string}>} */
const STEP_WORDS = {
  seed_commitment: {
    passed: "The house's seed and the pack give the seed commitment",
    failed: "The house's seed and the pack do not give the seed commitment",
  },
  client_seeds: {
    passed: "The client seeds are the ones that were promised",
    failed: "The client seeds are not the ones that were promised",
  },
  commitment: { passed: "The seeds give the commitment", failed: "The seeds do not give the commitment" },
  cards: { passed: "Shuffling again gives the same cards", failed: "Shuffling again gives other cards" },
  card_path: { passed: "The commitment seals each card", failed: "The commitment does not seal one of the cards" },
  held_commitment: {
    passed: "It matches the commitment you were given",
    failed: "It does not match the commitment you were given",
    advice: CHECK_THE_ROUND,
  },
  held_seed_commitment: {
    passed: "It matches the seed commitment you were given",
    failed: "It does not match the seed commitment you were given",
    advice: CHECK_THE_ROUND,
  },
  own_seed: {
    passed: "Your seed is among the client seeds",
    failed: "Your seed is not among the client seeds",
    advice: CHECK_THE_ROUND,
  },
  has_receipt: {
    passed: "There is a receipt to check with your log key",
    failed: "There is no receipt to check with your log key",
    advice: "Ask the game for the shoe's receipt, or clear the log key to check this file without it.",
  },
  checkpoint: { passed: "The receipt holds a checkpoint of the log", failed: "The receipt's checkpoint is broken" },
  signature: {
    passed: "The log's key signed the checkpoint",
    failed: "The log's key did not sign the checkpoint",
    advice: "Make sure that the log key is that of the house you played with, and the one it had at the time.",
  },
  entries: {
    passed: "Each entry is well formed, and in the log under that checkpoint",
    failed: "An entry is malformed, or is not in the log under that checkpoint",
  },
  history: {
    passed: "The entries are a history that the rules allow",
    failed: "The entries are a history that the rules forbid",
  },
  prefix: {
    passed: "The root key vouches for this log in rounds such as this one",
    failed: "The root key does not vouch for this log in this round",
  },
  agreement: { passed: "The log agrees with the reveal", failed: "The log disagrees with the reveal" },
  play: { passed: "The log agrees with the moves", failed: "The log disagrees with the moves" },
  proofs: {
    passed: "Each card is proved, and the log has dealt it",
    failed: "A card is not proved, or the log has not dealt it",
  },
  asked_shoe: { passed: "It is the shoe you asked for", failed: "It is not the shoe you asked for" },
};

/** @param {Findings} found */
export function stepList({ steps, failure }) {
  const items = steps.map((step, at) => {
    const isFailure = failure && at === steps.length - 1;
    const { passed, failed } = STEP_WORDS[step];
    return element("li", isFailure ? { class: "failed" } : {}, [isFailure ? failed : passed]);
  });
  return element("ol", { id: "steps", class: "marks" }, items);
}

/**
 * @param {Findings} found
 * @param {string} text the evidence that failed
 */
export function advicePanel({ steps }, text) {
  const advice = [
    STEP_WORDS[steps[steps.length - 1]].advice || GET_A_FRESH_COPY,
    "If it still fails, save the evidence. Keep it with whatever the game gave you before play, and a screenshot.",
    "Send copies to the game's support and ask them to explain. If they cannot, stop playing there, and send the " +
      "same to the regulator named on the game's site. Anyone can repeat this check.",
  ];
  const list = element("ol", { id: "advice" }, advice.map((step) => element("li", {}, [step])));
  return panel("What to do next", [list, button("Save the evidence", () => saveEvidence(text))]);
}
