// Links to a shoe, whether the player arrived by one or pasted it.

/**
 * @typedef {object} Link empty text means not given
 * @property {string} id
 * @property {string} commitment
 * @property {string} seedCommitment
 * @property {string} seat
 * @property {string} round
 */

export const SHOE_ID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

/** @type {(text: string) => string} */
export const withoutSpaces = (text) => text.replace(/\s/g, "");

/**
 * A link never carries the player's own seed: only the player can say which seed is theirs.
 * @param {{hash: string, search: string, pathname: string}} address
 * @returns {Link}
 */
export function readLink({ hash, search, pathname }) {
  const parameters = new URLSearchParams(`${hash.slice(1)}&${search.slice(1)}`);
  /** @type {(name: string) => string} */
  const given = (name) => parameters.get(name) || "";
  const [, idInPath = ""] = /\/decks\/([^/]+)/.exec(pathname) || [];
  return {
    id: withoutSpaces(given("id") || idInPath),
    commitment: withoutSpaces(given("commitment")),
    seedCommitment: withoutSpaces(given("seed_commitment")),
    seat: given("seat"),
    round: given("round"),
  };
}

/**
 * The web address that this text is, if it is one. A phone's address bar shows it without `https://`.
 * @param {string} text
 */
export function pastedAddress(text) {
  const isBare = location.host !== "" && text.startsWith(`${location.host}/`);
  if (!isBare && !/^https?:\/\//i.test(text)) return undefined;
  try {
    return new URL(isBare ? `${location.protocol}//${text}` : text);
  } catch {
    return undefined;
  }
}
