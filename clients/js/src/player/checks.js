// What a player's own device checks during a hand. Each check reports the first thing wrong, in the
// protocol's order.

import { expect, positionsIn, refusePromise, textOf } from "../arguments.js";
import { fromBase64, sameBytes, sameHashes, utf8 } from "../checks/bytes.js";
import { checkProvedCards } from "../checks/cards.js";
import { readDocument } from "../checks/documents.js";
import { hashClientSeed } from "../checks/formulas.js";
import { positionsOf, wasRestored } from "../checks/history.js";
import { samePack, samePackName } from "../checks/pack.js";
import { checkReceipt } from "../checks/receipt.js";
import { inspect } from "../checks/verify.js";
import { demand } from "../errors.js";
import { openMessage } from "./hpke.js";

/** @typedef {import("../../types/documents").Evidence} Evidence */
/** @typedef {import("../../types/checks").CalledDraw} CalledDraw */
/** @typedef {import("../checks/history.js").ShoeHistory} ShoeHistory */
/**
 * @typedef {object} Holdings what a player has before there is a shoe
 * @property {string} seat the `to` of the player's draws
 * @property {import("../checks/pack.js").Pack} pack the one that the game's rules call for
 * @property {1 | 2} protocol
 * @property {string} logKey
 * @property {string} clientSeed
 * @property {import("./hpke.js").KeyPair} keys
 */
/**
 * All that a player held before disclosing the seed.
 * @typedef {Holdings & {id: string, seedCommitment: Uint8Array, seedHashes: Uint8Array[]}} Hand
 */

/**
 * @param {Hand} hand
 * @param {{id: string, seedCommitment: Uint8Array}} shoe
 * @param {Uint8Array[]} seedHashes
 */
function requireOwnShoe(hand, { id, seedCommitment }, seedHashes) {
  const isSame = sameBytes(seedCommitment, hand.seedCommitment);
  demand(isSame, "held_seed_commitment", "The seed commitment is not the one you held before disclosing your seed.");
  const own = hashClientSeed(hand.clientSeed);
  demand(seedHashes.some((hash) => sameBytes(hash, own)), "held_client_seed", "Your seed is not among this shoe's.");
  demand(id === hand.id, "wrong_shoe", "The evidence is for another shoe than this hand's.");
}

/** @type {(isSame: boolean) => void} */
const requireOwnPack = (isSame) => demand(isSame, "wrong_pack", "The shoe is not of the pack that the game calls for.");

/** @param {unknown} given */
function expectedPositions(given) {
  const positions = positionsIn(given, "`positions`");
  expect(positions.length > 0, "`positions` is empty, and a proof has at least one card.");
  return positions;
}

/**
 * @param {Hand} hand
 * @param {Evidence} evidence
 * @param {number[]} expected
 */
export function checkCards(hand, evidence, expected) {
  const positions = expectedPositions(expected);
  const proof = readDocument(textOf(evidence));
  demand(proof.type === "card_proof" && proof.protocol === 2, "wrong_document", "This is no protocol 2 card proof.");
  checkProvedCards({ steps: [], cards: [] }, proof);
  requireOwnShoe(hand, proof, proof.clientSeeds.map(hashClientSeed));
  requireOwnPack(samePack(proof.pack, hand.pack));
  const proved = proof.cards.map(({ position }) => position);
  demand(
    proved.join() === positions.join(),
    "wrong_positions",
    `The cards are from positions ${proved.join(", ")}, where the game calls for ${positions.join(", ")}.`,
  );
  return proof.cards.map(({ card }) => card);
}

/**
 * @param {Hand} hand
 * @param {string} encrypted
 * @param {number[]} expected
 */
export async function openDraw(hand, encrypted, expected) {
  refusePromise(encrypted, "`encrypted`");
  // A null may be what the game server sent, whereas a forgotten `await` gives undefined.
  const couldBeSent = typeof encrypted === "string" || encrypted === null;
  expect(couldBeSent, "Pass the draw's `encrypted`, which is text. Is an `await` missing?");
  const positions = expectedPositions(expected);
  const message = fromBase64(encrypted ?? "");
  const info = utf8(`croupier/draw/${hand.id}/${positions[0]}`);
  const plaintext = message && (await openMessage(hand.keys, message, info));
  demand(plaintext, "undecryptable", "The draw was altered, or not encrypted to your key for this shoe and position.");
  // Anyone can encrypt to a public key, so the plaintext counts for nothing until it is checked.
  const proof = textOf(plaintext);
  return { cards: checkCards(hand, proof, positions), proof };
}

/**
 * @param {Hand} hand
 * @param {Evidence} evidence
 */
export function checkReveal(hand, evidence) {
  const { failure, document: reveal } = inspect(textOf(evidence), { logKey: hand.logKey });
  if (failure) throw failure;
  demand(reveal?.type === "reveal" && reveal.dealt, "wrong_document", "This is not a shuffled shoe's reveal.");
  const used = reveal.dealt.clientSeeds.map(hashClientSeed);
  requireOwnShoe(hand, reveal, used);
  requireOwnPack(samePack(reveal.pack, hand.pack));
  // Under protocol 1, only the receipt held before disclosure shows that nobody changed the list afterwards.
  demand(sameHashes(used, hand.seedHashes), "client_seeds", "The seeds are not those fixed before you gave yours.");
  return reveal.dealt.cards;
}

/**
 * @param {Holdings} holdings
 * @param {Evidence} evidence
 */
export function signedHistory({ logKey }, evidence) {
  const receipt = readDocument(textOf(evidence));
  demand(receipt.type === "receipt", "wrong_document", "This is not a receipt.");
  /** @type {import("../checks/verify.js").Findings} */
  const found = { steps: [], cards: [] };
  const history = checkReceipt(found, receipt, { logKey });
  if (!found.signer) throw new Error("a receipt that passed under a key has a signer");
  return { ...history, signer: found.signer };
}

/**
 * @param {Hand} hand
 * @param {ShoeHistory} history
 */
export function requireOwnTerms(hand, { terms, entries }) {
  requireOwnShoe(hand, { id: entries[0].id, seedCommitment: terms.seedCommitment }, terms.clientSeedHashes || []);
  requireOwnPack(samePackName(terms.pack, hand.pack) && terms.size === hand.pack.labels.length);
}

/**
 * Matches each logged draw with the one called for.
 * @param {Hand} hand
 * @param {Evidence} receipt
 * @param {CalledDraw[]} called
 */
function matchedHistory(hand, receipt, called) {
  const history = signedHistory(hand, receipt);
  requireOwnTerms(hand, history);
  history.draws.forEach(({ position, count, to, burn, encryptTo }, at) => {
    const draw = `The draw at position ${position}`;
    const wanted = called[at];
    demand(wanted, "extra_draw", `${draw} is beyond those that the game calls for so far.`);
    const isCalledFor = count === wanted.count && to === (wanted.to ?? undefined) && burn === Boolean(wanted.burn);
    demand(isCalledFor && (wanted.encrypted || !encryptTo), "wrong_draw", `${draw} is not the one called for.`);
    if (!wanted.encrypted) return;
    demand(encryptTo, "not_encrypted", `${draw} was made in the clear, so the game server saw its cards.`);
    const hasRightKey = to !== hand.seat || sameBytes(encryptTo, hand.keys.publicKey);
    demand(hasRightKey, "wrong_key", `${draw} is yours, but was encrypted to a key that is not.`);
  });
  return history;
}

/** @type {(history: ShoeHistory) => number[]} */
const shownPositions = ({ entries }) => entries.flatMap((entry) => (entry.event === "shown" ? entry.positions : []));

/**
 * A receipt from before some draw says nothing of what happened since.
 * @param {ShoeHistory} history
 * @param {CalledDraw[]} called
 */
function requireEveryDraw({ draws, dealt }, called) {
  demand(draws.length === called.length, "missing_draw", `The receipt lacks the game's draw at position ${dealt}.`);
}

/**
 * @param {Hand} hand
 * @param {Evidence} receipt
 * @param {CalledDraw[]} called
 */
export function checkAfterLastBet(hand, receipt, called) {
  const history = matchedHistory(hand, receipt, called);
  const isNoneShown = shownPositions(history).length === 0;
  demand(isNoneShown, "shown_early", "Encrypted cards were shown to the game server before the betting was over.");
  const isLive = history.state === "open" || history.state === "awaiting_seeds";
  demand(isLive, "ended_early", "The shoe ended before the betting was over, which lets an auditor read it.");
  requireEveryDraw(history, called);
}

/**
 * @param {Hand} hand
 * @param {Evidence} receipt
 * @param {CalledDraw[]} called
 * @param {number[]} showed
 */
export function checkAfterHand(hand, receipt, called, showed) {
  const history = matchedHistory(hand, receipt, called);
  demand(!wasRestored(history), "restored", "The shoe was ended by a restore from backup, so entries may be lost.");
  demand(history.state === "closed", "not_closed", "The shoe is not closed, so cards can still be drawn or shown.");
  const own = history.draws.filter(({ to }) => to === hand.seat).flatMap(positionsOf);
  const exposed = shownPositions(history).find((position) => own.includes(position) && !showed.includes(position));
  demand(
    exposed === undefined,
    "shown_without_consent",
    `Your card at position ${exposed} was shown to the game server although you did not show it.`,
  );
  requireEveryDraw(history, called);
}
