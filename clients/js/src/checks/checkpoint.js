// The log's key and its signed checkpoints: C2SP signed-note and tlog-checkpoint.

import { concat, fromBase64, fromHex, sameBytes, utf8 } from "./bytes.js";
import { verifiesEd25519 } from "./ed25519.js";
import { demand } from "../errors.js";
import { sha256 } from "./sha2.js";

/** @typedef {ReturnType<typeof readLogKey>} LogKey */
/** @typedef {ReturnType<typeof readCheckpoint>} Checkpoint */

/** These two bound the slow arithmetic that a hostile note can ask for. */
const MAX_SIGNATURES = 100;
const MAX_NOTE_BYTES = 128 * 1024;

/** A key's name has no white space, control character or plus sign. */
const LOG_KEY = /^([^\p{White_Space}\p{Cc}+]+)\+([0-9a-fA-F]{8})\+(\S+)$/u;
const SIGNATURE_LINE = /^— ([^\p{White_Space}\p{Cc}+]+) (\S+)$/u;

/** @param {string} text `name+key id+base64(0x01 ‖ public key)` */
export function readLogKey(text) {
  const [, name = "", id = "", encoded = ""] = LOG_KEY.exec(text.trim()) || [];
  const typed = fromBase64(encoded);
  demand(typed && typed.length === 33 && typed[0] === 1, "bad_log_key", "A log key looks like name+1a2b3c4d+AbC…");
  const keyId = sha256(concat([utf8(`${name}\n`), typed])).subarray(0, 4);
  demand(sameBytes(keyId, fromHex(id)), "bad_log_key", "The log key's three parts do not belong together.");
  return { name, keyId, publicKey: typed.subarray(1) };
}

/** @param {string} line */
function readSignatureLine(line) {
  const [, name = "", encoded = ""] = SIGNATURE_LINE.exec(line) || [];
  const bytes = fromBase64(encoded);
  demand(bytes && bytes.length > 4, "checkpoint", "A signature line of the checkpoint is broken.");
  return { name, keyId: bytes.subarray(0, 4), signature: bytes.subarray(4) };
}

/** @param {string} note */
export function readCheckpoint(note) {
  const gap = note.lastIndexOf("\n\n");
  const signatureLines = note.slice(gap + 2, -1).split("\n");
  const bounded = utf8(note).length <= MAX_NOTE_BYTES && signatureLines.length <= MAX_SIGNATURES;
  const printable = !/[^\n\u0020-\uffff]/.test(note);
  demand(gap > 0 && note.endsWith("\n") && bounded && printable, "checkpoint", "The checkpoint is no signed note.");

  const lines = note.slice(0, gap).split("\n");
  const [origin, digits = "", encodedRoot = ""] = lines;
  const size = /^(0|[1-9][0-9]*)$/.test(digits) ? Number(digits) : NaN;
  const root = fromBase64(encodedRoot);
  demand(
    !lines.includes("") && Number.isSafeInteger(size) && root && root.length === 32,
    "checkpoint",
    "The checkpoint does not give the log's name, size and root hash.",
  );
  return { origin, size, root, signed: note.slice(0, gap + 1), signatures: signatureLines.map(readSignatureLine) };
}

/**
 * Signatures by other keys, such as a witness's, are ignored.
 * @param {Checkpoint} checkpoint
 * @param {LogKey} key
 */
export function checkSignature({ origin, signed, signatures }, key) {
  const own = signatures.filter(({ name, keyId }) => name === key.name && sameBytes(keyId, key.keyId));
  demand(
    origin === key.name,
    "signature",
    `The receipt comes from the log “${origin}”, but the key is for “${key.name}”. If it is another operator's, ` +
      "enter that operator's key. A restore from backup also gives a log a new name and key: for an older shoe, " +
      "use the key that the service lists at /log/retired.",
  );
  demand(own.length > 0, "signature", "The checkpoint is not signed with this log key.");
  demand(
    own.every(({ signature }) => verifiesEd25519(key.publicKey, utf8(signed), signature)),
    "signature",
    "The checkpoint's signature is wrong: it was altered or forged.",
  );
}
