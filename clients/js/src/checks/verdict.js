// Findings in a player's words. Nothing here may claim more than the protocol's table of what each check proves.

/** @typedef {import("./verify.js").Findings} Findings */
/**
 * @typedef {object} Verdict
 * @property {"verified" | "partial" | "failed" | "unreadable"} level
 * @property {string} headline
 * @property {string} summary
 * @property {string[]} proved
 * @property {string[]} unproved
 */

const ASK_FOR_COMMITMENT = "Enter the commitment you were given before play to tie it to your game.";
const NOT_TIED = "That this is the shoe you played. A file that agrees with itself can be made at any time.";

/**
 * @param {Verdict["level"]} level
 * @param {string} headline
 * @param {string} summary
 * @returns {Verdict}
 */
function newVerdict(level, headline, summary) {
  return { level, headline, summary, proved: [], unproved: [] };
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
    proved.push(`The log “${signer.name}” signed this shoe's entries, with none missing before the last.`);
    unproved.push("That no later entry exists, that the logged times are true, or that everyone sees the same log.");
    if (signer.source === "retired") {
      unproved.push("That today's log holds these entries: their key was retired when the log was restored.");
    }
  }
}

/**
 * Whether the player's seed took the choice of order from the house: it is alone, or in a list fixed beforehand.
 * @param {Findings} found
 * @param {string[]} clientSeeds
 */
function ownSeedDecides({ ownSeedFound, matched, history, signer }, clientSeeds) {
  const listFixed = signer && history && history.terms.clientSeedHashes;
  return Boolean(ownSeedFound && matched && (clientSeeds.length === 1 || listFixed));
}

/**
 * @param {Findings} found
 * @param {boolean} decides
 */
function openRevealVerdict({ matched }, decides) {
  if (!matched) {
    const verdict = newVerdict("partial", "The shuffle adds up", ASK_FOR_COMMITMENT);
    verdict.proved.push("These seeds shuffle the named pack into exactly these cards.");
    verdict.unproved.push(NOT_TIED);
    return verdict;
  }
  if (matched === "commitment" || decides) {
    const verdict = newVerdict("verified", "Verified", "This is the shoe you were promised, card for card.");
    verdict.proved.push("The shoe was the pack named below, in the order its seeds give.");
    if (matched === "commitment") verdict.proved.push("No card was changed or moved after you got the commitment.");
    return verdict;
  }
  const verdict = newVerdict("partial", "The house's seed matches", "Check that you recognise the client seeds below.");
  verdict.proved.push("The house's seed and the pack were fixed when you got the seed commitment.");
  verdict.unproved.push("That these client seeds were the ones used. Other client seeds would match it just as well.");
  return verdict;
}

/**
 * @param {Findings} found
 * @param {import("./documents.js").Reveal} reveal
 */
function revealVerdict(found, { dealt, pack }) {
  if (!dealt) {
    const verdict = newVerdict("partial", "This shoe was never dealt", "By this file, it ended before its shuffle.");
    verdict.proved.push(`The seed and the pack give ${found.matched ? "your" : "the file's"} seed commitment.`);
    verdict.unproved.push("Anything about cards. If you played from this shoe, this file does not account for it.");
    return verdict;
  }
  const decides = ownSeedDecides(found, dealt.clientSeeds);
  const verdict = openRevealVerdict(found, decides);
  const { proved, unproved } = verdict;
  if (decides) {
    const fixed = dealt.clientSeeds.length === 1 ? "" : " and the list of seed hashes";
    proved.push(
      "The house could not choose the order, provided your seed was fresh and unpredictable, and you disclosed it " +
        `only after you held the seed commitment shown below${fixed}.`,
    );
    unproved.push("That the house abandoned no round after seeing its order, or that no insider looked at the cards.");
  } else {
    if (found.ownSeedFound) proved.push("Your seed is one of those that give this order.");
    unproved.push("That the house did not try many seeds, or open many shoes and pick one.");
    if (found.ownSeedFound && found.matched) {
      unproved.push("That your seed protected you. With no signed list of seed hashes, whoever acts last can steer.");
    }
  }
  if (pack.deck === "custom") unproved.push("That this custom pack was the right one for the game.");
  unproved.push("That the game showed you these cards. Compare them with the hand you saw.");
  return verdict;
}

/** @param {Findings} found */
function cardProofVerdict({ matched }) {
  const verdict = matched
    ? newVerdict("verified", "Cards verified", "These cards were in place when you got the commitment.")
    : newVerdict("partial", "The proof adds up", ASK_FOR_COMMITMENT);
  verdict.proved.push(`Each card below stands at its position under ${matched ? "your" : "the file's"} commitment.`);
  if (!matched) verdict.unproved.push(NOT_TIED);
  verdict.unproved.push("That the pack was complete, the shuffle fair or your seed used. Only a reveal shows that.");
  return verdict;
}

/** @param {Findings} found */
function receiptVerdict({ signer, matched, ownSeedFound }) {
  const verdict = signer
    ? newVerdict(matched ? "verified" : "partial", "The receipt is signed", "It shows what was logged, but no cards.")
    : newVerdict("partial", "The receipt adds up", "Enter the operator's log key to check who signed it.");
  if (matched) verdict.proved.push("The entries carry the commitment you were given.");
  else verdict.unproved.push(`That this is the shoe you played. ${ASK_FOR_COMMITMENT}`);
  if (ownSeedFound) verdict.proved.push("The hash of your seed is in the list that the shoe was committed with.");
  verdict.unproved.push("Anything about the cards or the shuffle. That takes a reveal or a card proof.");
  return verdict;
}

/**
 * @param {Findings} found
 * @param {import("./verify.js").Held} held
 * @returns {Verdict}
 */
export function judge(found, held) {
  const { document, failure } = found;
  const reason = failure ? failure.message : "";
  if (!document) return newVerdict("unreadable", "This could not be read", reason);
  if (failure) return newVerdict("failed", "Check failed", reason);

  if (document.type === "card_proof") {
    const verdict = cardProofVerdict(found);
    if (held.logKey) verdict.unproved.push("Anything about the log: a card proof has no receipt to check your key on.");
    return verdict;
  }
  const verdict = document.type === "reveal" ? revealVerdict(found, document) : receiptVerdict(found);
  if (held.clientSeed && !found.ownSeedFound) verdict.unproved.push("That your seed was used: this file lists none.");
  addLogClaims(verdict, found);
  return verdict;
}
