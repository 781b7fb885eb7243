// The one kind of error that becomes a verdict. Any other exception is a fault in this page.

export class Failure extends Error {
  /**
   * @param {string} code a stable name, shared with `croupier verify`
   * @param {string} message what is wrong, for a player to read
   */
  constructor(code, message) {
    super(message);
    this.code = code;
  }
}

/**
 * @param {unknown} condition
 * @param {string} code
 * @param {string} message
 * @returns {asserts condition}
 */
export function demand(condition, code, message) {
  if (!condition) throw new Failure(code, message);
}
