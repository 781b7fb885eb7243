// A receipt's signature, paths and history, and whether a reveal bears it out.

import { demand } from "../errors.js";
import { sameBytes, sameHashes, utf8 } from "./bytes.js";
import { isSignedBy, readCheckpoint, readLogKey } from "./checkpoint.js";
import { checkPrefix, followEndorsements } from "./endorsements.js";
import { readEntry } from "./entries.js";
import { hashClientSeed } from "./formulas.js";
import { replayHistory } from "./history.js";
import { climb, leafHash } from "./merkle.js";
import { samePackName } from "./pack.js";

/** @typedef {import("./verify.js").Findings} Findings */
/** @typedef {import("./verify.js").Held} Held */

/**
 * @param {Findings} found
 * @param {import("./checkpoint.js").Checkpoint} checkpoint
 * @param {unknown} endorsements
 * @param {Held} held
 */
function checkSigner(found, { origin, note }, endorsements, { logKey, pinnedKeys = [] }) {
  const keys = (logKey === undefined ? pinnedKeys : [logKey]).map(readLogKey);
  if (keys.length === 0) return;
  found.steps.push("signature");
  const key = keys.find(({ name }) => name === origin) || keys[0];
  // Until the key is seen to lead to this log, a failure may only mean that the player has another log's key.
  found.isMixUp = true;
  const endorsed = followEndorsements(key, origin, endorsements);
  found.isMixUp = false;
  const fault = "The checkpoint is not signed with the log's key: it was altered or forged.";
  demand(isSignedBy(note, endorsed.key), "signature", fault);
  const pinned = key === keys[0] ? "pinned" : "retired";
  found.signer = { ...endorsed, source: logKey === undefined ? pinned : "entered" };
}

/**
 * @param {Findings} found
 * @param {import("./documents.js").Receipt} receipt
 * @param {Held} held
 */
export function checkReceipt(found, receipt, held) {
  found.steps.push("checkpoint");
  const checkpoint = readCheckpoint(receipt.checkpoint);
  checkSigner(found, checkpoint, receipt.endorsements, held);
  found.steps.push("entries");
  const entries = receipt.entries.map(({ text, index, path }, at) => {
    const root = climb(leafHash(utf8(text)), index, checkpoint.size, path);
    demand(sameBytes(root, checkpoint.root), "inclusion", `Entry ${at} is not in the log that the checkpoint seals.`);
    return readEntry(text, at);
  });
  found.steps.push("history");
  found.history = replayHistory(receipt, entries);
  if (found.signer?.prefix) {
    found.steps.push("prefix");
    checkPrefix(found.signer, found.history.terms.reference);
  }
  return found.history;
}

/**
 * @param {Findings} found
 * @param {import("./documents.js").Reveal} reveal
 * @param {import("./history.js").ShoeHistory} history
 */
export function checkAgreement(found, reveal, { terms, state, commitment, entries }) {
  found.steps.push("agreement");
  /** @type {(condition: boolean, subject: string) => void} */
  const agree = (condition, subject) => {
    demand(condition, "receipt_mismatch", `The reveal and the log disagree on ${subject}.`);
  };
  const { pack, dealt } = reveal;
  agree(entries[0].id === reveal.id, "which shoe this is");
  agree(state === "closed" || state === "expired", "whether the shoe has ended");
  agree(reveal.protocol === terms.protocol, "the protocol");
  agree(samePackName(pack, terms.pack), "the pack");
  agree(pack.labels.length === terms.size, "the number of cards");
  agree(sameBytes(reveal.seedCommitment, terms.seedCommitment), "the seed commitment");
  agree(Boolean(dealt) === Boolean(commitment), "whether the shoe was shuffled");
  if (dealt) {
    agree(sameBytes(dealt.commitment, commitment), "the commitment");
    agree(!terms.commitment || dealt.clientSeeds.length === 0, "whether client seeds were taken");
  }
  const used = dealt ? dealt.clientSeeds.map(hashClientSeed) : reveal.clientSeedHashes;
  if (used && terms.clientSeedHashes) agree(sameHashes(used, terms.clientSeedHashes), "the promised client seeds");
}
