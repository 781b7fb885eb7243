// Links to a shoe or to a hand, whether the player arrived by one or pasted it.

/** @typedef {{host: string, pathname: string, search: string, hash: string}} Address */
/**
 * @typedef {object} Link empty text means not given
 * @property {string} id of a shoe to fetch
 * @property {string} record a hand record that the link carries, as JSON
 * @property {string} shoe the id that the link is about, in either of those ways
 * @property {string} commitment
 * @property {string} seedCommitment
 * @property {string} seat
 * @property {string} round
 * @property {"cut_short" | "too_long"} [fault] why the link cannot be followed
 */

export const SHOE_ID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;
const WHOLE_HASH = /^[0-9a-f]{64}$/i;
/** Firefox opens no longer address than this. */
const MAX_LINKED_CHARACTERS = 1024 * 1024;

/** @type {(text: string) => string} */
export const withoutSpaces = (text) => text.replace(/\s/g, "");

/**
 * No part of a record is JSON by itself, so a link that was cut anywhere fails here, before any check can blame the
 * house for it.
 * @param {string} encoded base64url, perhaps wrapped by a mail program or followed by a sentence's full stop
 * @returns {Pick<Link, "record" | "shoe" | "fault">}
 */
function unpackRecord(encoded) {
  if (encoded.length > MAX_LINKED_CHARACTERS) return { record: "", shoe: "", fault: "too_long" };
  const [digits] = withoutSpaces(encoded).split(/[^\w-]/, 1);
  try {
    const binary = atob(digits.replace(/-/g, "+").replace(/_/g, "/"));
    const bytes = Uint8Array.from(binary, (character) => character.charCodeAt(0));
    const record = new TextDecoder("utf-8", { fatal: true }).decode(bytes);
    return { record, shoe: String(JSON.parse(record).receipt?.id) };
  } catch {
    return { record: "", shoe: "", fault: "cut_short" };
  }
}

/**
 * A link never gives the player's own seed, since only the player can say which seed is theirs. Nor does it give a log
 * key, since whoever wrote the link could then sign any cards with a key of their own.
 * @param {Omit<Address, "host">} address
 * @returns {Link}
 */
export function readLink({ hash, search, pathname }) {
  const fragment = new URLSearchParams(hash.slice(1));
  const query = new URLSearchParams(search);
  /** @type {(name: string) => string} */
  const given = (name) => fragment.get(name) || query.get(name) || "";
  const extras = {
    commitment: withoutSpaces(given("commitment")),
    seedCommitment: withoutSpaces(given("seed_commitment")),
    seat: given("seat"),
    round: given("round"),
  };
  const hasCutHash = [extras.commitment, extras.seedCommitment].some((value) => value && !WHOLE_HASH.test(value));

  // A record is read from the fragment alone, which a browser never sends. Beside an id, `hand` is the game's own.
  const encoded = given("id") ? null : fragment.get("hand");
  if (encoded !== null) {
    return { ...extras, id: "", fault: hasCutHash ? "cut_short" : undefined, ...unpackRecord(encoded) };
  }
  const [, idInPath = ""] = /\/decks\/([^/]+)/.exec(pathname) || [];
  const id = withoutSpaces(given("id") || idInPath).toLowerCase();
  const isCut = hasCutHash || (id !== "" && !SHOE_ID.test(id));
  return { ...extras, id, record: "", shoe: id, fault: isCut ? "cut_short" : undefined };
}

/**
 * Where the service that an address belongs to stands. A house with several logs has each under a path of its own.
 * @param {Address} address
 */
export function serviceOf({ host, pathname }) {
  return host + pathname.replace(/\/decks\/.*/, "").replace(/\/+$/, "");
}

/**
 * The address that this text is, if it is one. A phone's address bar shows it without `https://`.
 * @param {string} text
 * @returns {Address | undefined}
 */
export function pastedAddress(text) {
  const isBare = location.host !== "" && text.startsWith(`${location.host}/`);
  if (!isBare && !/^(https?|file):\/\//i.test(text)) return undefined;
  try {
    // The fragment is set aside, or Firefox would take a link that is too long for no address at all.
    const [beforeFragment] = text.split("#", 1);
    const { host, pathname, search } = new URL(isBare ? `${location.protocol}//${beforeFragment}` : beforeFragment);
    return { host, pathname, search, hash: text.slice(beforeFragment.length) };
  } catch {
    return undefined;
  }
}
