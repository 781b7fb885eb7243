// Runs the checks that apply to a document, in order, and stops at the first that fails.

import { fromHex, sameBytes, toHex, utf8 } from "./bytes.js";
import { checkSignature, readCheckpoint, readLogKey } from "./checkpoint.js";
import { readDocument } from "./documents.js";
import { Failure, demand } from "./failure.js";
import { readEntry, replayHistory } from "./history.js";
import { climb, leafHash } from "./merkle.js";
import { commitToDeck, commitToSeed, hashClientSeed, mixSeeds, sealCard, shuffleShoe } from "./shuffle.js";

/** @typedef {import("./documents.js").Reveal} Reveal */
/** @typedef {import("./history.js").ShoeHistory} ShoeHistory */
/**
 * @typedef {object} Held what the player brings besides the document; empty text means not given
 * @property {string} id the shoe that was asked for
 * @property {string} commitment
 * @property {string} clientSeed
 * @property {string} logKey entered by the player, which overrides the pinned keys and makes a receipt obligatory
 * @property {string[]} pinnedKeys the log's key, then its retired ones
 */
/**
 * @typedef {object} Findings
 * @property {string[]} steps the checks begun; with a `failure`, the last of them failed
 * @property {Failure} [failure]
 * @property {ReturnType<typeof readDocument>} [document] absent if the input could not be read
 * @property {import("./shuffle.js").Swap[]} [swaps]
 * @property {ShoeHistory} [history]
 * @property {{name: string, source: "entered" | "pinned" | "retired"}} [signer]
 * @property {"commitment" | "seed_commitment"} [matched] what the held commitment turned out to be
 * @property {boolean} [ownSeedFound]
 */

/**
 * @param {Findings} found
 * @param {import("./checkpoint.js").Checkpoint} checkpoint
 * @param {Held} held
 */
function checkSigner(found, checkpoint, held) {
  const keys = (held.logKey ? [held.logKey] : held.pinnedKeys).map(readLogKey);
  if (keys.length === 0) return;
  found.steps.push("The log's key signed the checkpoint");
  const key = keys.find(({ name }) => name === checkpoint.origin) || keys[0];
  checkSignature(checkpoint, key);
  const pinned = key === keys[0] ? "pinned" : "retired";
  found.signer = { name: key.name, source: held.logKey ? "entered" : pinned };
}

/**
 * @param {Findings} found
 * @param {import("./documents.js").Receipt} receipt
 * @param {Held} held
 */
function checkReceipt(found, receipt, held) {
  found.steps.push("The receipt holds a checkpoint of the log");
  const checkpoint = readCheckpoint(receipt.checkpoint);
  checkSigner(found, checkpoint, held);
  found.steps.push("Each entry is well formed, and in the log under that checkpoint");
  const entries = receipt.entries.map(({ text, index, path }, at) => {
    const root = climb(leafHash(utf8(text)), index, checkpoint.size, path);
    demand(sameBytes(root, checkpoint.root), "inclusion", `Entry ${at} is not in the log that the checkpoint seals.`);
    return readEntry(text, at);
  });
  found.steps.push("The entries are a history that the rules allow");
  found.history = replayHistory(receipt, entries);
  return found.history;
}

/**
 * @param {Reveal} reveal
 * @param {ShoeHistory} history
 */
function checkAgreement({ id, pack, seedCommitment, dealt }, { terms, state, commitment, entries }) {
  /** @type {(condition: boolean, subject: string) => void} */
  const agree = (condition, subject) => {
    demand(condition, "receipt_mismatch", `The reveal and the log disagree on ${subject}.`);
  };
  agree(entries[0].id === id, "which shoe this is");
  agree(state === "closed" || state === "expired", "whether the shoe has ended");
  const { deck, decks, jokers } = terms.pack;
  agree(pack.deck === deck && pack.decks === decks && pack.jokers === jokers, "the pack");
  agree(pack.labels.length === terms.size, "the number of cards");
  agree(sameBytes(seedCommitment, terms.seedCommitment), "the seed commitment");
  agree(Boolean(dealt) === Boolean(commitment), "whether the shoe was shuffled");
  if (!dealt) return;
  agree(sameBytes(dealt.commitment, commitment), "the commitment");
  agree(!terms.commitment || dealt.clientSeeds.length === 0, "whether client seeds were taken");
  if (terms.clientSeedHashes) {
    const used = dealt.clientSeeds.map(hashClientSeed);
    agree(used.map(toHex).join() === terms.clientSeedHashes.map(toHex).join(), "which client seeds were promised");
  }
}

/**
 * @param {Findings} found
 * @param {Held} held
 * @param {{commitment?: Uint8Array, seedCommitment?: Uint8Array}} vouchedFor
 * @param {string} reason given for a mismatch
 */
function checkHeldCommitment(found, held, vouchedFor, reason = "Its commitment is not the one you were given.") {
  if (!held.commitment) return;
  found.steps.push("It matches the commitment you were given");
  const kept = fromHex(held.commitment);
  if (sameBytes(kept, vouchedFor.commitment)) found.matched = "commitment";
  if (sameBytes(kept, vouchedFor.seedCommitment)) found.matched = "seed_commitment";
  demand(found.matched, "held_commitment", reason);
}

/**
 * @param {Findings} found
 * @param {string} reason
 */
function failForNoReceipt(found, reason) {
  found.steps.push("There is a receipt to check with your log key");
  throw new Failure("no_receipt", reason);
}

/**
 * @param {Findings} found
 * @param {Reveal} reveal
 * @param {Held} held
 */
function checkReveal(found, reveal, held) {
  const { id, pack, seed, seedCommitment, dealt } = reveal;
  found.steps.push("The seed and the pack give the seed commitment");
  demand(
    sameBytes(commitToSeed(id, pack.labels, seed), seedCommitment),
    "seed_commitment",
    "The seed, the pack or the id is not the one that the seed commitment sealed.",
  );
  if (dealt) {
    const shoe = shuffleShoe(id, pack.labels, seed, mixSeeds(seedCommitment, dealt.clientSeeds));
    found.steps.push("Shuffling again gives the commitment");
    demand(sameBytes(shoe.commitment, dealt.commitment), "commitment", "These seeds give another commitment.");
    found.steps.push("Shuffling again gives the same cards");
    const [listed, size] = [dealt.cards.length, shoe.cards.length];
    demand(listed === size, "cards", `The file lists ${listed} cards, but the pack has ${size}.`);
    const at = shoe.cards.findIndex((label, position) => label !== dealt.cards[position]);
    demand(at < 0, "cards", `The seeds put “${shoe.cards[at]}” at position ${at}; the file has another card.`);
    found.swaps = shoe.swaps;
  }
  checkHeldCommitment(found, held, { seedCommitment, commitment: dealt && dealt.commitment });
  if (reveal.receipt) {
    const history = checkReceipt(found, reveal.receipt, held);
    found.steps.push("The log agrees with the reveal");
    checkAgreement(reveal, history);
  } else if (held.logKey) {
    failForNoReceipt(found, "You entered a log key, but this reveal has no receipt.");
  }
}

/**
 * @param {Findings} found
 * @param {import("./documents.js").CardProof} proof
 * @param {Held} held
 */
function checkCardProof(found, { id, size, seedCommitment, clientSeeds, commitment, cards }, held) {
  found.steps.push("Each card leads to the commitment");
  const mix = mixSeeds(seedCommitment, clientSeeds);
  for (const { position, label, salt, path } of cards) {
    const root = climb(sealCard(salt, position, label), position, size, path);
    demand(
      root && sameBytes(commitToDeck(id, mix, size, root), commitment),
      "card_path",
      `The commitment does not seal “${label}” at position ${position}.`,
    );
  }
  const reason = sameBytes(fromHex(held.commitment), seedCommitment)
    ? "You entered the seed commitment, under which anyone can forge a card proof. Enter the commitment instead."
    : undefined;
  checkHeldCommitment(found, held, { commitment }, reason);
  if (held.logKey && !held.commitment) {
    failForNoReceipt(found, "A card proof has no receipt, so a log key cannot vouch for it. Enter your commitment.");
  }
}

/**
 * @param {Findings} found
 * @param {string[] | undefined} clientSeeds
 * @param {string} own
 */
function checkOwnSeed(found, clientSeeds, own) {
  const promised = found.history && found.history.terms.clientSeedHashes;
  const hashes = clientSeeds ? clientSeeds.map(hashClientSeed) : promised;
  if (!hashes) return;
  found.steps.push("Your seed is among the client seeds");
  const ownHash = hashClientSeed(own);
  const near = (clientSeeds || []).some((seed) => seed.trim().toLowerCase() === own.trim().toLowerCase());
  demand(
    hashes.some((hash) => sameBytes(hash, ownHash)),
    "client_seed",
    `Your seed is not among this shoe's client seeds.${near ? " One differs only in spaces or capitals." : ""}`,
  );
  found.ownSeedFound = true;
}

/**
 * @param {Findings} found
 * @param {string} text
 * @param {Held} held
 */
function runChecks(found, text, held) {
  const kept = fromHex(held.commitment);
  demand(kept && [0, 32].includes(kept.length), "bad_commitment", "The commitment you entered must be 64 hex digits.");
  if (held.logKey) readLogKey(held.logKey);
  const document = readDocument(text);
  found.document = document;

  let clientSeeds;
  if (document.type === "reveal") {
    checkReveal(found, document, held);
    clientSeeds = document.dealt && document.dealt.clientSeeds;
  } else if (document.type === "card_proof") {
    checkCardProof(found, document, held);
    clientSeeds = document.clientSeeds;
  } else {
    const { commitment, terms } = checkReceipt(found, document, held);
    checkHeldCommitment(found, held, { commitment, seedCommitment: terms.seedCommitment });
  }
  if (held.id) {
    found.steps.push("It is the shoe you asked for");
    demand(document.id === held.id, "wrong_shoe", "The service answered with another shoe.");
  }
  if (held.clientSeed) checkOwnSeed(found, clientSeeds, held.clientSeed);
}

/**
 * @param {string} text
 * @param {Held} held
 */
export function verify(text, held) {
  /** @type {Findings} */
  const found = { steps: [] };
  try {
    runChecks(found, text, held);
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    found.failure = error;
  }
  return found;
}
