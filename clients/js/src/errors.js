// The errors that this package throws on purpose. Each has a `code` to branch on; its message is for people.

export class CroupierError extends Error {
  /**
   * @param {string} code
   * @param {string} message
   */
  constructor(code, message) {
    super(message);
    this.name = new.target.name;
    this.code = code;
  }
}

/** @typedef {{code: string, detail: string, status?: number, cause?: unknown}} Problem */

/** A request did not succeed. */
export class RequestError extends CroupierError {
  /**
   * @param {Problem} problem
   * @param {string[]} references those that the request was sent under
   */
  constructor({ code, detail, status, cause }, references) {
    super(code, detail);
    this.status = status;
    this.cause = cause;
    this.references = references;
  }
}

/** The service answered with an error that waiting will not cure. */
export class Refused extends RequestError {}

/** A 409: the request does not fit the shoe as it stands, or its reference names another request. */
export class Conflict extends Refused {}

/** No usable answer came, so the request may or may not have happened. */
export class Unavailable extends RequestError {}

/** Evidence did not pass a check. The codes are the protocol's, shared with `croupier verify`. */
export class VerificationError extends CroupierError {}

/** The input could not be checked, which says nothing about the house. */
export class Unreadable extends VerificationError {}

const UNREADABLE_CODES = [
  "too_large", "too_deep", "not_json", "repeated_member", "unsupported", "bad_member", "bad_commitment", "bad_log_key",
  "wrong_log",
];

/**
 * @param {string} code
 * @param {string} message what is wrong, for a player to read
 */
export function failureOf(code, message) {
  return UNREADABLE_CODES.includes(code) ? new Unreadable(code, message) : new VerificationError(code, message);
}

/**
 * @param {unknown} condition
 * @param {string} code
 * @param {string} message
 * @returns {asserts condition}
 */
export function demand(condition, code, message) {
  if (!condition) throw failureOf(code, message);
}
