// One request to the service, repeated until its answer is final. Callers send only what is safe to repeat.

import { expect, jsonOf } from "../arguments.js";
import { concat, randomHex } from "../checks/bytes.js";
import { Conflict, Refused, Unavailable } from "../errors.js";

/** @typedef {import("../errors.js").Problem} Problem */
/** @typedef {{text: string, status: number} | {problem: Problem, passing: boolean, leastPauseMs: number}} Outcome */
/**
 * @typedef {object} Call
 * @property {Record<string, string | number | undefined>} [query]
 * @property {object} [body] makes it a POST
 * @property {string[]} [references] those in the body, for an error to carry
 * @property {import("./answers.js").Fits} [fits] whether an answer is for this request
 */

/** The service's own 408, 429 and 503, and a proxy's 502 and 504. Every other status is final. */
const PASSING_STATUSES = [408, 429, 502, 503, 504];
const FIRST_PAUSE_MS = 200;
const DEFAULT_DEADLINE_MS = 30000;
/** The form of this package's `X-Request-Id`, which the service echoes. A proxy may put its own in that place. */
const OWN_REQUEST_ID = /^client-[0-9a-f]{32}$/;
const PROBLEM_CODE = /^[a-z0-9_]{1,64}$/;
/** Twice the largest document that a verifier reads. */
const MAX_ANSWER_BYTES = 32 * 1024 * 1024;

/** @type {(status: number) => Problem} */
const unexpected = (status) => ({
  code: "unexpected_answer",
  detail: `An answer with status ${status} is not one of Croupier's. Check the URL, and any proxy.`,
  status,
});

/** @type {(status: number) => Problem} */
const misdirected = (status) => ({
  code: "unexpected_answer",
  detail: "The answer is not for the request that was sent, so it was dropped. Check the URL, and any proxy.",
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
 * @param {string | null} requestId
 * @returns {Promise<Outcome>}
 */
async function outcomeOf(response, requestId) {
  const { ok, status, headers } = response;
  const echoed = headers.get("X-Request-Id") ?? "";
  if (OWN_REQUEST_ID.test(echoed) && echoed !== requestId) {
    return { problem: misdirected(status), passing: false, leastPauseMs: 0 };
  }
  const text = await readBounded(response);
  if (ok && text !== undefined) return { text, status };
  const { code, detail } = objectIn(text || "") || {};
  const isCroupiers = typeof code === "string" && PROBLEM_CODE.test(code) && typeof detail === "string";
  return {
    problem: isCroupiers ? { code, detail, status } : unexpected(status),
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

/**
 * The address under which the service's routes stand.
 * @param {string | URL} url
 */
export function serviceUrl(url) {
  const base = new URL(String(url).replace(/\/*$/, "/"));
  const isPlain = ["http:", "https:"].includes(base.protocol) && !base.username && !base.password;
  expect(isPlain, "The service's URL starts with http:// or https://, and has no user or password.");
  return base;
}

/** @param {import("../../types/service").ConnectionOptions} options */
function boundsOf(options) {
  const { attempts = 10, timeoutMs = 10000, maxPauseMs = 10000, deadlineMs } = options;
  const bounds = [attempts, timeoutMs, maxPauseMs, deadlineMs ?? DEFAULT_DEADLINE_MS];
  const areValid = bounds.every((bound) => Number.isInteger(bound) && bound > 0 && bound < 2 ** 31);
  expect(areValid, "attempts, timeoutMs, maxPauseMs and deadlineMs are whole numbers from 1 to 2,147,483,647.");
  // A caller who chose the other bounds has said how long to wait, and a default must not cut that short.
  const hasOwnBounds = [options.attempts, options.timeoutMs, options.maxPauseMs].some((bound) => bound !== undefined);
  return { attempts, timeoutMs, maxPauseMs, deadlineMs: deadlineMs ?? (hasOwnBounds ? Infinity : DEFAULT_DEADLINE_MS) };
}

export class Connection {
  /** Private, so that printing a client does not print its token. */
  #headers;

  /**
   * @param {string | URL} url
   * @param {string | undefined} token
   * @param {import("../../types/service").ConnectionOptions} options
   */
  constructor(url, token, options) {
    this.base = serviceUrl(url);
    this.bounds = boundsOf(options);
    this.#headers = headersFor(token);
  }

  /**
   * @param {URL} url
   * @param {string | undefined} body
   * @param {number} timeoutMs
   * @returns {Promise<Outcome>}
   */
  async attempt(url, body, timeoutMs) {
    const abort = new AbortController();
    const timer = setTimeout(() => abort.abort(), timeoutMs);
    const method = body === undefined ? "GET" : "POST";
    const headers = new Headers(this.#headers);
    // A draw's answer does not name its shoe, so only this tells apart two tables that use the same references.
    if (method === "POST") headers.set("X-Request-Id", `client-${randomHex()}`);
    try {
      // Following a redirect would turn a POST into a GET, or send the players' seeds somewhere else.
      const response = await fetch(url, { method, body, headers, redirect: "manual", signal: abort.signal });
      return await outcomeOf(response, headers.get("X-Request-Id"));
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
  async send(path, { query = {}, body, references = [] } = {}) {
    const url = new URL(path, this.base);
    for (const [name, value] of Object.entries(query)) {
      if (value !== undefined) url.searchParams.set(name, String(value));
    }
    // Written once, so that every attempt is the same request even if the caller changes the object meanwhile.
    const written = body && jsonOf(body, "The request");
    const { attempts, timeoutMs, maxPauseMs, deadlineMs } = this.bounds;
    const deadline = performance.now() + deadlineMs;
    for (let made = 1; ; made++) {
      const outcome = await this.attempt(url, written, Math.min(timeoutMs, deadline - performance.now()));
      if ("text" in outcome) return outcome;
      const { problem, passing, leastPauseMs } = outcome;
      if (!passing) throw finalError(problem, references);
      if (made === attempts || leastPauseMs > maxPauseMs) throw new Unavailable(problem, references);
      // Random, so that tables cut off together do not all come back together.
      const backOffMs = Math.min(FIRST_PAUSE_MS * 2 ** (made - 1), maxPauseMs - leastPauseMs);
      const pauseMs = leastPauseMs + backOffMs * (0.5 + Math.random() / 2);
      if (performance.now() + pauseMs >= deadline) throw new Unavailable(problem, references);
      await new Promise((resolve) => setTimeout(resolve, pauseMs));
    }
  }

  /**
   * @param {string} path
   * @param {Call} call
   */
  async json(path, call = {}) {
    const { text, status } = await this.send(path, call);
    const answer = objectIn(text);
    if (!answer) throw new Unavailable(unexpected(status), call.references || []);
    if (call.fits && !call.fits(answer)) throw new Unavailable(misdirected(status), call.references || []);
    return answer;
  }

  /**
   * @param {string} path
   * @param {RegExp} form of the answer, which is one line of text
   */
  async line(path, form) {
    const { text, status } = await this.send(path);
    if (!form.test(text.trim())) throw new Unavailable(unexpected(status), []);
    return text.trim();
  }
}
