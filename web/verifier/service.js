// Requests to the service that sent this page. A saved copy makes none.

import { VerificationError } from "../../clients/js/src/errors.js";
import { Field } from "../../clients/js/src/checks/field.js";
import { decodeFile, parseJson } from "../../clients/js/src/checks/json.js";

const REQUEST_TIMEOUT_MS = 15000;

/** The service gave no document. That says nothing about the shoe, so it is never shown as a failed check. */
export class Unanswered extends Error {
  /**
   * @param {string} message
   * @param {number} status 0 without an answer
   */
  constructor(message, status = 0) {
    super(message);
    this.status = status;
  }
}

/** @param {string} path relative, so that the service can stand under a proxy's prefix */
async function ask(path) {
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), REQUEST_TIMEOUT_MS);
  try {
    const response = await fetch(path, { cache: "no-store", signal: abort.signal });
    if (response.ok) return decodeFile(new Uint8Array(await response.arrayBuffer()));
    const reason = response.status === 404 ? "knows no shoe with that id" : `answered with status ${response.status}`;
    throw new Unanswered(`The service ${reason}.`, response.status);
  } catch (error) {
    if (error instanceof Unanswered || error instanceof VerificationError) throw error;
    throw new Unanswered("The service could not be reached. Try again, or paste the file that your game gave you.");
  } finally {
    clearTimeout(timer);
  }
}

/**
 * A shoe's reveal, or its receipt and the reason if the public may not see the reveal.
 * @param {string} id
 */
export async function fetchShoe(id) {
  const shoe = `decks/${encodeURIComponent(id)}`;
  try {
    return { text: await ask(`${shoe}/reveal`), notice: "" };
  } catch (error) {
    if (!(error instanceof Unanswered && [401, 403, 409].includes(error.status))) throw error;
    const reason = error.status === 409 ? "has not revealed this shoe yet" : "reveals this shoe only to auditors";
    return { text: await ask(`${shoe}/receipt`), notice: `The service ${reason}, so this is its receipt.` };
  }
}

/** The keys this log had before it was restored from a backup. */
export async function fetchRetiredKeys() {
  const answer = new Field(parseJson(await ask("log/retired")));
  return answer.member("retired").list().map((item) => item.member("key").text());
}
