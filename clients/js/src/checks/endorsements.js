// The notes that lead from the key that a verifier holds to the key that signed a checkpoint.

import { Unreadable, demand, failureOf } from "../errors.js";
import { sameBytes, utf8 } from "./bytes.js";
import { isSignedBy, parseNote, parseTreeHead, readLogKey } from "./checkpoint.js";
import { isOnTheCurve } from "./ed25519.js";
import { parseJson } from "./json.js";

/** @typedef {import("./checkpoint.js").LogKey} LogKey */
/**
 * @typedef {object} Endorsed the log that signed a receipt, and how the held key leads to it
 * @property {LogKey} key
 * @property {string} [root] the name of the root that endorsed it, if the held key is that root
 * @property {string} prefix what its shoes' references must start with
 * @property {boolean} throughRestore
 */

const ENDORSEMENT_HEADING = "croupier/endorsement/v1";
const RESTORED_HEADING = "croupier/restored/v1";
const ROOT_NAME_START = "croupier-root/";
const MAX_ENDORSEMENTS = 16;
const MAX_PREFIX_BYTES = 128;

/**
 * What a reader of other input makes of a note's line, or nothing if it refuses the line.
 * @template T
 * @param {(line: string) => T} read
 * @param {string} line
 */
function unlessUnreadable(read, line) {
  try {
    return read(line);
  } catch (error) {
    if (error instanceof Unreadable) return undefined;
    throw error;
  }
}

/** @param {string} line */
function parseKeyLine(line) {
  const key = unlessUnreadable(readLogKey, line);
  return key && key.text === line && isOnTheCurve(key.publicKey) ? key : undefined;
}

/** @param {string} line */
function parsePrefixLine(line) {
  if (!line.startsWith('prefix "') || !line.endsWith('"')) return undefined;
  const prefix = unlessUnreadable(parseJson, line.slice("prefix ".length));
  return typeof prefix === "string" && utf8(prefix).length <= MAX_PREFIX_BYTES ? prefix : undefined;
}

/** @param {string} line */
function isRestorePoint(line) {
  const words = line.split(" ");
  return words.length === 2 && parseTreeHead(words[0], words[1]) !== undefined;
}

/**
 * @param {unknown} text
 * @param {number} at its place in the list
 */
function readEndorsement(text, at) {
  /** @type {(condition: unknown, fault: string) => asserts condition} */
  const need = (condition, fault) => {
    demand(condition, "signature", `Endorsement ${at + 1} of the receipt does not count: ${fault}.`);
  };
  const note = typeof text === "string" ? parseNote(text) : undefined;
  need(note && note.lines.length === 4, "it is not a signed note of four lines");
  const [heading, byLine, toLine, lastLine] = note.lines;
  need(heading === ENDORSEMENT_HEADING || heading === RESTORED_HEADING, "it is of an unknown kind");
  const by = parseKeyLine(byLine);
  const to = parseKeyLine(toLine);
  need(by && to, "a key in it is broken");
  need(isSignedBy(note, by), "its signature is missing or wrong");
  if (heading === RESTORED_HEADING) {
    // Otherwise a log's key, which is kept online, could endorse a stranger.
    need(sameBytes(by.publicKey, to.publicKey) && by.name !== to.name, "a restore keeps the key and changes its name");
    need(isRestorePoint(lastLine), "it does not say where the restored log goes on from");
    return { by, to, isRestore: true, prefix: "" };
  }
  need(by.name.startsWith(ROOT_NAME_START), "only a root key can endorse a log");
  need(at === 0, "only the first can be a root's");
  const prefix = parsePrefixLine(lastLine);
  need(prefix !== undefined, "its prefix is broken");
  return { by, to, isRestore: false, prefix };
}

/**
 * Finds the key that must have signed a checkpoint of `origin`.
 * @param {LogKey} held
 * @param {string} origin
 * @param {unknown} member the receipt's `endorsements`, still unread
 * @returns {Endorsed}
 */
export function followEndorsements(held, origin, member) {
  /** @type {Endorsed} */
  let reached = { key: held, prefix: "", throughRestore: false };
  if (held.name === origin) return reached;
  const texts = member ?? [];
  const isList = Array.isArray(texts) && texts.length <= MAX_ENDORSEMENTS;
  demand(isList, "signature", `The receipt's endorsements are not a list of at most ${MAX_ENDORSEMENTS} notes.`);
  const notes = texts.map(readEndorsement);
  const start = notes.findIndex(({ by }) => by.text === held.text);
  for (const { by, to, isRestore, prefix } of start < 0 ? [] : notes.slice(start)) {
    if (by.text !== reached.key.text) break;
    if (isRestore) reached = { ...reached, key: to, throughRestore: true };
    else reached = { key: to, root: by.name, prefix, throughRestore: false };
    if (to.name === origin) return reached;
  }
  throw failureOf("signature", describeOtherLog(held, origin));
}

/**
 * @param {LogKey} held
 * @param {string} origin
 */
function describeOtherLog({ name }, origin) {
  if (name.startsWith(ROOT_NAME_START)) {
    return `The receipt comes from the log “${origin}”, and does not show that the root key “${name}” vouches for ` +
      "that log. It may be another operator's, or older than the root key. Check it with that log's own key.";
  }
  return `The receipt comes from the log “${origin}”, but the key is for “${name}”. If it is another operator's, ` +
    "enter that operator's key. If the house has several logs, enter its root key. A restore from backup also gives " +
    "a log a new name and key: for an older shoe, use the key that the service lists at /log/retired.";
}

/**
 * @param {Endorsed} endorsed
 * @param {string | undefined} reference the shoe's
 */
export function checkPrefix({ key, prefix }, reference) {
  const found = reference === undefined ? "this shoe has none" : `this shoe's is “${reference.slice(0, 256)}”`;
  demand(
    (reference ?? "").startsWith(prefix),
    "wrong_log",
    `The root key vouches for the log “${key.name}” only where a reference starts with “${prefix}”, and ${found}. ` +
      "This accuses nobody: a shoe from before the endorsement needs the log's own key.",
  );
}
