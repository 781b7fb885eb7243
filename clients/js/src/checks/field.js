// Typed reading of parsed JSON. Each refusal names the member at fault.

import { fromHex, utf8 } from "./bytes.js";
import { failureOf } from "../errors.js";

/** The most that the protocol's two-byte length prefix can describe. */
export const MAX_HASHED_BYTES = 0xffff;

const RFC_3339 = /^(\d{4}-\d\d-\d\d)T(\d\d:\d\d):(\d\d)(?:\.\d{1,9})?(Z|[+-](?:[01]\d|2[0-3]):[0-5]\d)$/;
const START_OF_9999 = Date.UTC(9999, 0);

/**
 * The whole second that a text names, in milliseconds since 1970, or NaN. A leap second counts as the one before it.
 * @param {string} text
 */
function instantOf(text) {
  const [, date, minute, second, zone] = RFC_3339.exec(text.replace("t", "T").replace("z", "Z")) || [];
  const local = `${date}T${minute}:${second === "60" ? "59" : second}`;
  // `Date` takes 30 February for a day in March, and 24:00 for midnight, so its reading is written back and compared.
  const exists = new Date(`${local}Z`).toJSON()?.startsWith(local);
  return exists ? Date.parse(local + zone) : NaN;
}

export class Field {
  /**
   * @param {unknown} value
   * @param {string} path where it stands, such as `cards[2].salt`; empty for the whole document
   */
  constructor(value, path = "") {
    this.value = value;
    this.path = path;
  }

  /** `null` means absent. */
  get present() {
    return this.value !== undefined && this.value !== null;
  }

  /** For a list that may be left out, which generated clients then write as `[]`. */
  get filled() {
    return this.present && !(Array.isArray(this.value) && this.value.length === 0);
  }

  /** @param {string} wanted */
  mustBe(wanted) {
    const subject = this.path ? `“${this.path}”` : "The document";
    return failureOf("bad_member", `${subject} ${this.present ? "must" : "is missing. It must"} be ${wanted}.`);
  }

  /** @param {string} name */
  member(name) {
    if (!(this.value instanceof Map)) throw this.mustBe("a JSON object");
    return new Field(this.value.get(name), this.path ? `${this.path}.${name}` : name);
  }

  /**
   * @template T
   * @param {string} name
   * @param {(field: Field) => T} read
   */
  optional(name, read) {
    const field = this.member(name);
    return field.present ? read(field) : undefined;
  }

  list(least = 0, most = Infinity) {
    if (!Array.isArray(this.value)) throw this.mustBe("a list");
    if (this.value.length < least) throw this.mustBe(`a list of ${least} or more`);
    if (this.value.length > most) throw this.mustBe(`a list of at most ${most}`);
    return this.value.map((item, at) => new Field(item, `${this.path}[${at}]`));
  }

  text(leastBytes = 0, mostBytes = Infinity) {
    if (typeof this.value !== "string") throw this.mustBe("text");
    const bytes = utf8(this.value).length;
    if (bytes < leastBytes || bytes > mostBytes) throw this.mustBe(`${leastBytes} to ${mostBytes} bytes long`);
    return this.value;
  }

  /** An id, a client's name, a seat or a reference. */
  name() {
    return this.text(1, MAX_HASHED_BYTES);
  }

  time() {
    const instant = instantOf(this.text());
    if (instant >= 0 && instant < START_OF_9999) return new Date(instant);
    throw this.mustBe("an RFC 3339 time from 1970 to 9998");
  }

  /**
   * @template {string} T
   * @param {T[]} choices
   */
  oneOf(choices) {
    const choice = choices.find((candidate) => candidate === this.value);
    if (choice === undefined) throw this.mustBe(`one of ${choices.join(", ")}`);
    return choice;
  }

  integer(least = 0, most = Number.MAX_SAFE_INTEGER) {
    const value = this.value;
    if (typeof value === "number" && Number.isInteger(value) && value >= least && value <= most) return value;
    throw this.mustBe(least === most ? `${least}` : `a whole number from ${least} to ${most}`);
  }

  flag() {
    if (typeof this.value !== "boolean") throw this.mustBe("true or false");
    return this.value;
  }

  /** @param {number} length in bytes */
  hex(length) {
    const bytes = typeof this.value === "string" && this.value.length === 2 * length && fromHex(this.value);
    if (!bytes) throw this.mustBe(`${2 * length} hex digits`);
    return bytes;
  }

  hash() {
    return this.hex(32);
  }

  hashes(least = 0, most = Infinity) {
    return this.list(least, most).map((item) => item.hash());
  }
}
