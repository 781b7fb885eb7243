// Findings in a player's words. Nothing here may claim more than the protocol's table of what each check proves.

import { Unreadable } from "../errors.js";
import { fromHex, sameBytes } from "./bytes.js";
import { describePack } from "./pack.js";

/** @typedef {import("./verify.js").Findings} Findings */
/** @typedef {import("./verify.js").Held} Held */
/** @typedef {import("./verify.js").ShoeFacts} ShoeFacts */
/**
 * @typedef {object} Verdict
 * @property {"verified" | "partial" | "no_match" | "failed" | "unreadable" | "upgrade"} level
 * @property {string[]} proved
 * @property {string[]} unproved
 */

const ASK_FOR_COMMITMENT = "Enter the commitment you were given before play to tie it to your game.";
const NOT_TIED = "That this is the shoe you played. A file that agrees with itself can be made at any time.";

/**
 * @param {Verdict["level"]} level
 * @returns {Verdict}
 */
function newVerdict(level) {
  return { level, proved: [], unproved: [] };
}

/**
 * Whether the player's seed took the choice of order from the house. The commitment cannot show this, because the house
 * may have picked the shoe among many after taking the seed. Nor can a protocol 1 shoe with several seeds, whose seed
 * commitment does not bind their list.
 * @param {Findings} found
 * @param {Held} held
 */
export function provesOrder({ failure, document, shoe, ownSeedFound }, held) {
  if (failure || !document || !shoe || !shoe.clientSeeds) return false;
  if (!ownSeedFound || held.seedCommitment === undefined) return false;
  return shoe.protocol === 2 || (document.type === "reveal" && shoe.clientSeeds.length === 1);
}

/**
 * What a document that passed was matched against.
 * @param {Findings} found
 * @param {Held} held
 * @returns {("commitment" | "seed_commitment" | "log_key")[]}
 */
export function anchorsOf({ document, shoe, signer, matched, cards }, held) {
  // Unsigned entries can quote any commitment, so without a signature only a card proof can tie them to one.
  const isProofTied = cards.length > 0 && (shoe?.protocol === 2 || matched === "commitment");
  if (!signer && (document?.type === "receipt" || (document?.type === "hand" && !isProofTied))) return [];
  const heldHashes = [held.commitment, held.seedCommitment].map((text) => fromHex(text ?? ""));
  /** @type {ReturnType<typeof anchorsOf>} */
  const anchors = [];
  if (matched === "commitment") anchors.push("commitment");
  if (heldHashes.some((hash) => sameBytes(hash, shoe?.seedCommitment))) anchors.push("seed_commitment");
  if (signer) anchors.push("log_key");
  return anchors;
}

/**
 * @param {Verdict} verdict
 * @param {Findings} found
 */
function addLogClaims({ proved, unproved }, { history, signer }) {
  if (!history) {
    unproved.push("That the shoe is in the operator's log: the file has no receipt.");
  } else if (!signer) {
    unproved.push("That the operator signed the receipt: there is no log key to check it with.");
  } else {
    proved.push(`The log “${signer.key.name}” signed this shoe's entries, with none missing before the last.`);
    unproved.push("That no later entry exists, that the logged times are true, or that everyone sees the same log.");
    if (signer.source === "retired") {
      unproved.push("That today's log holds these entries: their key was retired when the log was restored.");
    }
    if (signer.root !== undefined) {
      const scope = signer.prefix === "" ? "" : `, for references that start with “${signer.prefix}”`;
      proved.push(`The root key “${signer.root}” vouches for that log${scope}.`);
    }
    if (signer.throughRestore) {
      unproved.push(
        "That this reference names no other shoe. The log was restored from a backup, which frees the references " +
          "that were used after the backup.",
      );
    }
  }
}

/**
 * Who could choose the order, for a shuffled reveal or a protocol 2 card proof.
 * @param {Verdict} verdict
 * @param {Findings} found
 * @param {ShoeFacts} shoe
 * @param {Held} held
 */
function addOrderClaims({ proved, unproved }, found, { protocol, pack, clientSeeds = [] }, held) {
  if (provesOrder(found, held)) {
    proved.push(
      "The house could not choose the order, provided your seed was unpredictable (128 random bits) and never used " +
        "before, and you disclosed it only after you held the seed commitment.",
    );
    unproved.push("That the house abandoned no round after seeing its order, or that no insider looked at the cards.");
  } else {
    if (found.ownSeedFound) proved.push("Your seed is one of those that give this order.");
    unproved.push("That the house did not try many seeds, or open many shoes and pick one.");
    if (protocol === 1 && clientSeeds.length > 1) {
      unproved.push(
        "That a player's seed protected you. Whoever edits the list of seeds last can steer, unless you held a " +
          "receipt with their hashes before you disclosed yours, and no later file can show that you did.",
      );
    } else if (clientSeeds.length > 0) {
      unproved.push("That your seed protected you. That takes your seed and the seed commitment you held before it.");
    }
  }
  const which = pack && pack.deck === "custom" ? "this custom pack" : "this pack";
  unproved.push(`That ${which}, and who got which position, were right for the game. Its rules must fix both first.`);
}

/**
 * @param {Findings} found
 * @param {Held} held
 * @param {ShoeFacts} shoe
 */
function isTied(found, held, shoe) {
  // Under protocol 2 the seed commitment binds the client seeds, and so the order.
  return found.matched === "commitment" || (found.matched && shoe.protocol === 2) || provesOrder(found, held);
}

/**
 * @param {Findings} found
 * @param {import("./documents.js").Reveal} reveal
 * @param {ShoeFacts} shoe
 * @param {Held} held
 */
function shuffledVerdict(found, { pack }, shoe, held) {
  const packName = describePack(pack, shoe.size);
  let verdict;
  if (!found.matched) {
    verdict = newVerdict("partial");
    verdict.proved.push(`These seeds shuffle the pack (${packName}) into exactly these cards.`);
    verdict.unproved.push(NOT_TIED);
  } else if (isTied(found, held, shoe)) {
    verdict = newVerdict("verified");
    verdict.proved.push(`The shoe was the whole pack (${packName}), in the order its seeds give.`);
    if (found.matched === "commitment") verdict.proved.push("No card changed or moved after you got the commitment.");
  } else {
    verdict = newVerdict("partial");
    verdict.proved.push(`The house's seed and the pack (${packName}) were fixed when you got the seed commitment.`);
    verdict.unproved.push("That these client seeds were the ones used. Others would match it just as well.");
  }
  addOrderClaims(verdict, found, shoe, held);
  verdict.unproved.push("That the game showed you these cards. Compare them with the hand you saw.");
  return verdict;
}

/** @param {Findings} found */
function unshuffledVerdict({ matched }) {
  const verdict = newVerdict("partial");
  verdict.proved.push(`The seed and the pack give ${matched ? "your" : "the file's"} seed commitment.`);
  verdict.unproved.push("Anything about cards. If you played from this shoe, this file does not account for it.");
  return verdict;
}

/**
 * @param {Findings} found
 * @param {ShoeFacts} shoe
 * @param {Held} held
 */
function cardProofVerdict(found, shoe, held) {
  const { matched, cards } = found;
  const verdict = newVerdict(matched ? "verified" : "partial");
  const positions = `position${cards.length === 1 ? "" : "s"} ${cards.map(({ position }) => position).join(", ")}`;
  verdict.proved.push(`These cards stand at ${positions} under ${matched ? "your" : "the file's"} commitment.`);
  if (!matched) verdict.unproved.push(NOT_TIED);
  if (shoe.pack) {
    const packName = describePack(shoe.pack, shoe.size);
    verdict.proved.push(`They come from the pack (${packName}), and no proof can put one of them at another position.`);
    addOrderClaims(verdict, found, shoe, held);
    verdict.unproved.push("That the house will prove the other cards. It knows them all, and can refuse.");
  } else {
    verdict.unproved.push("That the pack was complete, the shuffle fair or your seed used. Only a reveal shows that.");
  }
  if (held.logKey) verdict.unproved.push("Anything about the log: a card proof has no receipt to check your key on.");
  return verdict;
}

/** @param {Findings} found */
function receiptVerdict({ signer, matched, ownSeedFound }) {
  const verdict = newVerdict(signer && matched ? "verified" : "partial");
  if (matched) verdict.proved.push("The entries carry the commitment you were given.");
  else verdict.unproved.push(`That this is the shoe you played. ${ASK_FOR_COMMITMENT}`);
  if (ownSeedFound) verdict.proved.push("The hash of your seed is in the list that the shoe was committed with.");
  verdict.unproved.push("Anything about the cards or the shuffle. That takes a reveal or a card proof.");
  return verdict;
}

/**
 * @param {Verdict} verdict
 * @param {Findings} found
 * @param {import("./hand.js").HandFindings} hand
 */
function addPlayClaims({ proved, unproved }, { signer }, { outcome, timeline }) {
  const lines = timeline.flatMap((moment) => ("line" in moment ? [moment] : []));
  if (signer && lines.some(({ covered }) => covered)) {
    proved.push("The game had fixed each logged move before it took the cards that follow that move.");
  }
  if (lines.some(({ covered }) => !covered)) unproved.push("The last moves, which no entry of the log covers.");
  if (!signer) unproved.push("The order of events, or how the hand ended. Only the log's signature vouches for those.");
  if (timeline.some((moment) => "entry" in moment && moment.lacksPlay && moment.positions.length > 0)) {
    unproved.push("That nobody saw a card early: some cards left the dealer with no play logged.");
  }
  if (outcome === "open") unproved.push("How the shoe ends: it was still open when this record was made.");
  unproved.push(
    lines.length > 0
      ? "That the moves are those made at the table. The game's rules were not checked: read the order and judge it."
      : "Anything about bets or payouts: the record has no moves, and the game's rules were not checked.",
  );
}

/**
 * @param {Findings} found
 * @param {ShoeFacts} shoe
 * @param {Held} held
 */
function handVerdict(found, shoe, held) {
  const { hand, cards, signer } = found;
  if (!hand) throw new Error("a hand record that passed has a timeline");
  const isTiedToGame = anchorsOf(found, held).some((anchor) => anchor !== "log_key");
  const verdict = newVerdict(isTiedToGame ? "verified" : "partial");
  if (cards.length === 0) {
    verdict.unproved.push("Anything about the cards or the shuffle: the record has no card proof.");
  } else {
    verdict.proved.push(`Each card shown stands at its position under the ${signer ? "log" : "file"}'s commitment.`);
    if (shoe.protocol === 2) addOrderClaims(verdict, found, shoe, held);
    else verdict.unproved.push("That the pack was whole, the shuffle fair or your seed used. That takes a reveal.");
  }
  if (isTiedToGame) verdict.proved.push("This is the shoe whose commitment you were given.");
  else verdict.unproved.push(`That this is the hand you played. ${ASK_FOR_COMMITMENT}`);
  addPlayClaims(verdict, found, hand);
  return verdict;
}

/**
 * @param {import("../errors.js").VerificationError} failure
 * @param {Findings} found
 */
function failureVerdict(failure, { isMixUp }) {
  if (failure.code === "unsupported") return newVerdict("upgrade");
  if (failure.code === "wrong_log") return newVerdict("no_match");
  if (failure instanceof Unreadable) return newVerdict("unreadable");
  return newVerdict(isMixUp ? "no_match" : "failed");
}

/**
 * @param {Findings} found
 * @param {Held} held
 * @returns {Verdict}
 */
export function judge(found, held) {
  const { document, shoe, failure } = found;
  if (failure) return failureVerdict(failure, found);
  if (!document || !shoe) throw new Error("checks that passed have read a document");
  if (document.type === "card_proof") return cardProofVerdict(found, shoe, held);

  let verdict;
  if (document.type === "receipt") verdict = receiptVerdict(found);
  else if (document.type === "hand") verdict = handVerdict(found, shoe, held);
  else verdict = document.dealt ? shuffledVerdict(found, document, shoe, held) : unshuffledVerdict(found);
  if (held.clientSeed !== undefined && !found.ownSeedFound) {
    verdict.unproved.push("That your seed was used: this file lists none.");
  }
  addLogClaims(verdict, found);
  return verdict;
}
