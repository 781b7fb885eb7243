// Runs the checks that apply to a document, in order, and stops at the first that fails.

import { VerificationError, demand, failureOf } from "../errors.js";
import { fromHex, sameBytes } from "./bytes.js";
import { checkProvedCards, checkRevealedCards } from "./cards.js";
import { readLogKey } from "./checkpoint.js";
import { readDocument } from "./documents.js";
import { hashClientSeed } from "./formulas.js";
import { checkHandRecord } from "./hand.js";
import { findNearSeed, isNearMiss } from "./near_seed.js";
import { checkAgreement, checkReceipt } from "./receipt.js";

/**
 * @typedef {object} Held what the player brings besides the document
 * @property {string} [id] the shoe that was asked for
 * @property {string} [commitment]
 * @property {string} [seedCommitment]
 * @property {string} [clientSeed]
 * @property {string} [logKey] a log's or a root. It overrides the pinned keys, and makes a receipt obligatory
 * @property {string[]} [pinnedKeys] the log's key, then its retired ones
 */
/**
 * @typedef {"seed_commitment" | "client_seeds" | "commitment" | "cards" | "card_path" | "held_commitment"
 *   | "held_seed_commitment" | "own_seed" | "has_receipt" | "checkpoint" | "signature" | "entries" | "history"
 *   | "prefix" | "agreement" | "asked_shoe" | "play" | "proofs"} Step
 */
/**
 * @typedef {object} ShoeFacts what a document says of its shoe, whichever kind it is
 * @property {string} id
 * @property {import("./documents.js").Protocol} protocol
 * @property {import("./pack.js").PackName | undefined} pack absent from a protocol 1 card proof
 * @property {number} size
 * @property {Uint8Array} seedCommitment
 * @property {Uint8Array} [commitment] absent until the shoe is shuffled
 * @property {string[]} [clientSeeds]
 * @property {Uint8Array[]} [clientSeedHashes]
 */
/**
 * @typedef {object} Findings
 * @property {Step[]} steps the checks begun; with a `failure`, the last of them failed
 * @property {VerificationError} [failure]
 * @property {ReturnType<typeof readDocument>} [document] absent if the input could not be read
 * @property {ShoeFacts} [shoe]
 * @property {{position: number, card: string}[]} cards those that the document shows
 * @property {import("./formulas.js").Swap[]} [swaps]
 * @property {import("./history.js").ShoeHistory} [history]
 * @property {import("./hand.js").HandFindings} [hand] set for a hand record
 * @property {import("./endorsements.js").Endorsed & {source: "entered" | "pinned" | "retired"}} [signer]
 * @property {"commitment" | "seed_commitment"} [matched] the stronger of the commitments that were held
 * @property {boolean} [ownSeedFound]
 * @property {boolean} [isMixUp] the failure may well come from what the player entered or kept, so it accuses nobody
 * @property {import("./near_seed.js").NearSeed} [nearSeed] set when the player's seed was only just missed
 */

/**
 * @param {string | undefined} text
 * @param {string} name
 */
function readHeldHash(text, name) {
  if (text === undefined) return undefined;
  const hash = fromHex(text);
  demand(hash && hash.length === 32, "bad_commitment", `The ${name} you entered must be 64 hex digits.`);
  return hash;
}

/**
 * @param {Findings} found
 * @param {string} code
 * @param {string} message
 */
function mixUp(found, code, message) {
  found.isMixUp = true;
  return failureOf(code, message);
}

/**
 * What a document says of the shoe's client seeds, if anything.
 * @param {Findings} found
 * @returns {import("./near_seed.js").ListedSeeds | undefined}
 */
function listedSeeds({ shoe, history }) {
  if (shoe?.clientSeeds) return { seeds: shoe.clientSeeds, hashes: shoe.clientSeeds.map(hashClientSeed) };
  // An order that was fixed at once has the empty list, in which no seed is found.
  const hashes = shoe?.clientSeedHashes || history?.terms.clientSeedHashes || (history?.terms.commitment && []);
  return hashes && { hashes };
}

/**
 * Only the exact bytes match: a house free to respell a seed could try spellings until it liked the order.
 * @param {Findings} found
 * @param {string} own
 */
function checkOwnSeed(found, own) {
  const listed = listedSeeds(found);
  if (!listed) return;
  found.steps.push("own_seed");
  const ownHash = hashClientSeed(own);
  found.ownSeedFound = listed.hashes.some((hash) => sameBytes(hash, ownHash));
  if (found.ownSeedFound) return;
  const code = isNearMiss(own, listed) ? "near_miss" : "held_client_seed";
  found.nearSeed = findNearSeed(own, listed);
  if (!found.nearSeed) throw failureOf(code, "Your seed is not among this shoe's client seeds.");
  throw mixUp(found, code, `Your seed differs from one of this shoe's only in ${found.nearSeed.difference}.`);
}

/**
 * @param {Findings} found
 * @param {ShoeFacts} shoe
 * @param {Held} held
 */
function checkHeldCommitments(found, shoe, held) {
  found.shoe = shoe;
  const commitment = readHeldHash(held.commitment, "commitment");
  if (commitment) {
    found.steps.push("held_commitment");
    if (sameBytes(commitment, shoe.seedCommitment)) found.matched = "seed_commitment";
    if (sameBytes(commitment, shoe.commitment)) found.matched = "commitment";
    demand(found.matched, "held_commitment", "These are not the cards that the game promised before your bet.");
  }
  const seedCommitment = readHeldHash(held.seedCommitment, "seed commitment");
  if (seedCommitment) {
    found.steps.push("held_seed_commitment");
    if (sameBytes(seedCommitment, shoe.commitment)) {
      throw mixUp(found, "held_seed_commitment", "You entered this shoe's commitment as its seed commitment.");
    }
    const isSame = sameBytes(seedCommitment, shoe.seedCommitment);
    demand(isSame, "held_seed_commitment", "This is not the shoe that the game promised before it took your seed.");
    found.matched ||= "seed_commitment";
  }
}

/**
 * @param {Findings} found
 * @param {string} reason
 */
function failForNoReceipt(found, reason) {
  found.steps.push("has_receipt");
  throw failureOf("no_receipt", reason);
}

/**
 * @param {Findings} found
 * @param {import("./documents.js").Reveal} reveal
 * @param {Held} held
 */
function checkReveal(found, reveal, held) {
  checkRevealedCards(found, reveal);
  checkHeldCommitments(found, { ...reveal, ...reveal.dealt, size: reveal.pack.labels.length }, held);
  if (reveal.receipt) checkAgreement(found, reveal, checkReceipt(found, reveal.receipt, held));
  else if (held.logKey) failForNoReceipt(found, "You entered a log key, but this reveal has no receipt.");
}

/**
 * @param {Findings} found
 * @param {import("./documents.js").CardProofV1 | import("./documents.js").CardProofV2} proof
 * @param {Held} held
 */
function checkCardProof(found, proof, held) {
  checkProvedCards(found, proof);
  checkHeldCommitments(found, proof, held);
  if (proof.protocol === 1 && found.matched === "seed_commitment") {
    const reason = "Anyone can forge a protocol 1 card proof under the seed commitment. Enter the commitment too.";
    throw mixUp(found, "held_commitment", reason);
  }
  if (held.logKey && !found.matched) {
    failForNoReceipt(found, "A card proof has no receipt, so a log key cannot vouch for it. Enter your commitment.");
  }
}

/**
 * @param {Findings} found
 * @param {string} text
 * @param {Held} held
 */
function runChecks(found, text, held) {
  // A mistyped field is reported before anything that could be taken for an accusation.
  readHeldHash(held.commitment, "commitment");
  readHeldHash(held.seedCommitment, "seed commitment");
  if (held.logKey !== undefined) readLogKey(held.logKey);
  const document = readDocument(text);
  found.document = document;

  if (document.type === "reveal") {
    checkReveal(found, document, held);
  } else if (document.type === "card_proof") {
    checkCardProof(found, document, held);
  } else {
    const receipt = document.type === "hand" ? document.receipt : document;
    const { commitment, terms } = checkReceipt(found, receipt, held);
    checkHeldCommitments(found, { ...terms, id: document.id, commitment }, held);
  }
  if (held.id !== undefined) {
    found.steps.push("asked_shoe");
    demand(document.id === held.id, "wrong_shoe", "It is about another shoe than the one asked for.");
  }
  if (held.clientSeed !== undefined) checkOwnSeed(found, held.clientSeed);
  if (document.type !== "hand" || !found.history) return;
  checkHandRecord(found, document, found.history);
  // A protocol 1 receipt may have no hashes of the seeds. Only the proofs then list them.
  if (held.clientSeed !== undefined && document.proofs.length > 0) {
    found.steps = found.steps.filter((step) => step !== "own_seed");
    checkOwnSeed(found, held.clientSeed);
  }
}

/**
 * Everything that the checks find, with any failure among it and not thrown.
 * @param {string} text
 * @param {Held} held
 */
export function inspect(text, held) {
  /** @type {Findings} */
  const found = { steps: [], cards: [] };
  try {
    runChecks(found, text, held);
  } catch (error) {
    if (!(error instanceof VerificationError)) throw error;
    found.failure = error;
  }
  return found;
}
