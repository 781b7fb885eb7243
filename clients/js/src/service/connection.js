// One request to the service, repeated until its answer is final. Callers send only what is safe to repeat.

import { concat } from "../checks/bytes.js";
import { Conflict, Refused, Unavailable } from "../errors.js";

/** @typedef {import("../errors.js").Problem} Problem */
/** @typedef {{text: string} | {problem: Problem, passing: boolean, leastPauseMs: number}} Outcome */
/**
 * @typedef {object} Call
 * @property {Record<string, string | number | undefined>} [query]
 * @property {object} [body] makes it a POST
 * @property {string[]} [references] those in the body, for an error to carry
 */

/** The service's own 408, 429 and 503, and a proxy's 502 and 504. Every other status is final. */
const PASSING_STATUSES = [408, 429, 502, 503, 504];
const FIRST_PAUSE_MS = 200;
/** Twice the largest document that a verifier reads. */
const MAX_ANSWER_BYTES = 32 * 1024 * 1024;

/** @type {(status: number) => Problem} */
const unexpected = (status) => ({
  code: "unexpected_answer",
  detail: `An answer with status ${status} is not one of Croupier's. Check the URL, and any proxy.`,
  status,
});

/**
 * The body, or nothing if it is too long to be the service's.
 * @param {Response} response
 */
async function readBounded({ body }) {
  if (!body) return "";
  const reader = body.getReader();
  const chunks = [];
  let length = 0;
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    chunks.push(chunk.value);
    length += chunk.value.length;
    if (length > MAX_ANSWER_BYTES) return undefined;
  }
  return new TextDecoder().decode(concat(chunks));
}

/**
 * @param {string} text
 * @returns {any} nothing unless it is a JSON object
 */
function objectIn(text) {
  try {
    const value = JSON.parse(text);
    return value instanceof Object ? value : undefined;
  } catch {
    return undefined;
  }
}

/** @param {string | null} header `Retry-After`, in seconds or as a date */
function requestedPauseMs(header) {
  if (!header) return 0;
  const pause = /^\d+$/.test(header) ? 1000 * Number(header) : Date.parse(header) - Date.now();
  return pause > 0 ? pause : 0;
}

/**
 * @param {Response} response
 * @returns {Promise<Outcome>}
 */
async function outcomeOf(response) {
  const { ok, status, headers } = response;
  const text = await readBounded(response);
  if (ok && text !== undefined) return { text };
  const { code, detail } = objectIn(text || "") || {};
  return {
    problem: typeof code === "string" ? { code, detail: String(detail), status } : unexpected(status),
    passing: PASSING_STATUSES.includes(status),
    leastPauseMs: requestedPauseMs(headers.get("Retry-After")),
  };
}

/**
 * @param {Problem} problem
 * @param {string[]} references
 */
function finalError(problem, references) {
  // Whatever stands in front of the service may have passed the request on before giving its own answer.
  if (problem.code === "unexpected_answer") return new Unavailable(problem, references);
  return problem.status === 409 ? new Conflict(problem, references) : new Refused(problem, references);
}

/** @param {string | undefined} token */
function headersFor(token) {
  const headers = new Headers();
  if (token === undefined) return headers;
  // Checked here because the platform's own complaint would quote the token.
  if (!/^[!-~]+$/.test(token.trim())) throw new TypeError("A token is one word of printable ASCII.");
  headers.set("Authorization", `Bearer ${token.trim()}`);
  return headers;
}

export class Connection {
  /** Private, so that printing a client does not print its token. */
  #headers;

  /**
   * @param {string | URL} url
   * @param {string | undefined} token
   * @param {import("../../types/service").ConnectionOptions} options
   */
  constructor(url, token, { attempts = 10, timeoutMs = 10000, maxPauseMs = 10000 }) {
    this.base = new URL(String(url).replace(/\/*$/, "/"));
    if (!["http:", "https:"].includes(this.base.protocol) || this.base.username || this.base.password) {
      throw new TypeError("The service's URL starts with http:// or https://, and has no user or password.");
    }
    if (![attempts, timeoutMs, maxPauseMs].every((bound) => Number.isInteger(bound) && bound > 0 && bound < 2 ** 31)) {
      throw new TypeError("attempts, timeoutMs and maxPauseMs are whole numbers from 1 to 2,147,483,647.");
    }
    this.bounds = { attempts, timeoutMs, maxPauseMs };
    this.#headers = headersFor(token);
  }

  /**
   * @param {URL} url
   * @param {string | undefined} body
   * @returns {Promise<Outcome>}
   */
  async attempt(url, body) {
    const abort = new AbortController();
    const timer = setTimeout(() => abort.abort(), this.bounds.timeoutMs);
    const method = body === undefined ? "GET" : "POST";
    const headers = this.#headers;
    try {
      // Following a redirect would turn a POST into a GET, or send the players' seeds somewhere else.
      return await outcomeOf(await fetch(url, { method, body, headers, redirect: "manual", signal: abort.signal }));
    } catch (cause) {
      const detail = `${this.base.origin} ${abort.signal.aborted ? "did not answer in time" : "could not be reached"}.`;
      return { problem: { code: "no_answer", detail, cause }, passing: true, leastPauseMs: 0 };
    } finally {
      clearTimeout(timer);
      // Lets go of a body that was too long to read to its end.
      abort.abort();
    }
  }

  /**
   * @param {string} path
   * @param {Call} call
   */
  async text(path, { query = {}, body, references = [] } = {}) {
    const url = new URL(path, this.base);
    for (const [name, value] of Object.entries(query)) {
      if (value !== undefined) url.searchParams.set(name, String(value));
    }
    // Written once, so that every attempt is the same request even if the caller changes the object meanwhile.
    const written = body && JSON.stringify(body);
    const { attempts, maxPauseMs } = this.bounds;
    for (let made = 1; ; made++) {
      const outcome = await this.attempt(url, written);
      if ("text" in outcome) return outcome.text;
      const { problem, passing, leastPauseMs } = outcome;
      if (!passing) throw finalError(problem, references);
      if (made === attempts || leastPauseMs > maxPauseMs) throw new Unavailable(problem, references);
      // Random, so that tables cut off together do not all come back together.
      const backOffMs = Math.min(FIRST_PAUSE_MS * 2 ** (made - 1), maxPauseMs - leastPauseMs);
      const jitterMs = backOffMs * (0.5 + Math.random() / 2);
      await new Promise((resolve) => setTimeout(resolve, leastPauseMs + jitterMs));
    }
  }

  /**
   * @param {string} path
   * @param {Call} call
   */
  async json(path, call = {}) {
    const answer = objectIn(await this.text(path, call));
    if (!answer) throw new Unavailable(unexpected(200), call.references || []);
    return answer;
  }
}
