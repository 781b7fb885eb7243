// Keys, the notes that they sign, and the log's checkpoints: C2SP signed-note and tlog-checkpoint.

import { concat, fromBase64, sameBytes, toHex, utf8 } from "./bytes.js";
import { verifiesEd25519 } from "./ed25519.js";
import { demand } from "../errors.js";
import { sha256 } from "./sha2.js";

/** @typedef {ReturnType<typeof readLogKey>} LogKey */
/** @typedef {NonNullable<ReturnType<typeof parseNote>>} Note */
/** @typedef {ReturnType<typeof readCheckpoint>} Checkpoint */

/** These two bound the slow arithmetic that a hostile note can ask for. */
const MAX_SIGNATURES = 100;
const MAX_NOTE_BYTES = 128 * 1024;

/** A key's name has no white space, control character or plus sign. */
const LOG_KEY = /^([^\p{White_Space}\p{Cc}+]+)\+([0-9a-fA-F]{8})\+(\S+)$/u;
const SIGNATURE_LINE = /^— ([^\p{White_Space}\p{Cc}+]+) (\S+)$/u;

/**
 * The verifier key of a log or of a root. Its `text` is its one spelling.
 * @param {string} text `name+key id+base64(0x01 ‖ public key)`
 */
export function readLogKey(text) {
  const [, name = "", id = "", encoded = ""] = LOG_KEY.exec(text.trim()) || [];
  const typed = fromBase64(encoded);
  demand(typed && typed.length === 33 && typed[0] === 1, "bad_log_key", "A log key looks like name+1a2b3c4d+AbC…");
  const keyId = sha256(concat([utf8(`${name}\n`), typed])).subarray(0, 4);
  demand(toHex(keyId) === id.toLowerCase(), "bad_log_key", "The log key's three parts do not belong together.");
  return { name, keyId, publicKey: typed.subarray(1), text: `${name}+${toHex(keyId)}+${encoded}` };
}

/** @param {string} line */
function parseSignatureLine(line) {
  const [, name = "", encoded = ""] = SIGNATURE_LINE.exec(line) || [];
  const bytes = fromBase64(encoded);
  return bytes && bytes.length > 4 ? { name, keyId: bytes.subarray(0, 4), signature: bytes.subarray(4) } : undefined;
}

/**
 * A note as it reads, whoever signed it, or nothing if the text is no note.
 * @param {string} text
 */
export function parseNote(text) {
  const gap = text.lastIndexOf("\n\n");
  const signatureLines = text.slice(gap + 2, -1).split("\n");
  const bounded = utf8(text).length <= MAX_NOTE_BYTES && signatureLines.length <= MAX_SIGNATURES;
  const printable = !/[^\n\u0020-\uffff]/.test(text);
  if (gap <= 0 || !text.endsWith("\n") || !bounded || !printable) return undefined;
  const signatures = signatureLines.flatMap((line) => parseSignatureLine(line) ?? []);
  if (signatures.length < signatureLines.length) return undefined;
  return { lines: text.slice(0, gap).split("\n"), signed: text.slice(0, gap + 1), signatures };
}

/**
 * A log's size and root hash, or nothing if either is malformed.
 * @param {string} digits
 * @param {string} encodedRoot
 */
export function parseTreeHead(digits, encodedRoot) {
  const size = /^(0|[1-9][0-9]*)$/.test(digits) ? Number(digits) : NaN;
  const root = fromBase64(encodedRoot);
  return Number.isSafeInteger(size) && root && root.length === 32 ? { size, root } : undefined;
}

/** @param {string} text */
export function readCheckpoint(text) {
  const note = parseNote(text);
  demand(note, "checkpoint", "The checkpoint is no signed note.");
  const [origin, digits = "", encodedRoot = ""] = note.lines;
  const head = parseTreeHead(digits, encodedRoot);
  const isWhole = head && !note.lines.includes("");
  demand(isWhole, "checkpoint", "The checkpoint does not give the log's name, size and root hash.");
  return { origin, ...head, note };
}

/**
 * Signatures by other keys, such as a witness's, are ignored.
 * @param {Note} note
 * @param {LogKey} key
 */
export function isSignedBy({ signed, signatures }, key) {
  const own = signatures.filter(({ name, keyId }) => name === key.name && sameBytes(keyId, key.keyId));
  return own.length > 0 && own.every(({ signature }) => verifiesEd25519(key.publicKey, utf8(signed), signature));
}
