// A hand's salt and lines, for the game server and a player's app alike.

import { bytes32Of, expect, expectObject, listOf, refusePromise } from "./arguments.js";
import { toHex, utf8 } from "./checks/bytes.js";
import { MAX_PLAY_LINES, MAX_PLAY_LINE_BYTES, PLAY_SALT_BYTES, firstPlayHash, nextPlayHash } from "./checks/play.js";

export class Play {
  #salt;
  #hash;
  /** @type {string[]} */
  #lines = [];

  /** @param {[] | [import("../types/play").SavedPlay]} given */
  constructor(...given) {
    // Counted, so that a saved play which turns out to be undefined is not replaced by a new salt.
    const [saved] = given.length === 0 ? [{ salt: newSalt() }] : given;
    expectObject(saved, "A play");
    this.#salt = bytes32Of(saved.salt, "A play's salt");
    this.#hash = firstPlayHash(this.#salt);
    for (const line of listOf(saved.lines ?? [], "A play's lines")) this.add(line);
  }

  get salt() {
    return toHex(this.#salt);
  }

  get lines() {
    return Object.freeze([...this.#lines]);
  }

  get hash() {
    return toHex(this.#hash);
  }

  /** @param {string} line */
  add(line) {
    refusePromise(line, "A line");
    // Half a surrogate pair has no UTF-8 form, so no hand record could hold it.
    const isText = typeof line === "string" && !/\p{Surrogate}/u.test(line);
    expect(isText && line !== "" && utf8(line).length <= MAX_PLAY_LINE_BYTES, "A line is text of 1 to 1,024 bytes.");
    expect(this.#lines.length < MAX_PLAY_LINES, "A hand has at most 8,192 lines.");
    this.#hash = nextPlayHash(this.#salt, this.#hash, line);
    this.#lines.push(line);
    return this.hash;
  }

  toJSON() {
    return { salt: this.salt, lines: [...this.#lines] };
  }
}

function newSalt() {
  return toHex(crypto.getRandomValues(new Uint8Array(PLAY_SALT_BYTES)));
}
