// Files as people save them, and JSON read strictly. `JSON.parse` keeps the last of two members with one name,
// which would let a file show one thing to the eye and another to the check.

import { utf8 } from "./bytes.js";
import { demand, failureOf } from "../errors.js";

export const MAX_DOCUMENT_BYTES = 16 * 1024 * 1024;
const MAX_DEPTH = 16;

/** @param {number} bytes */
function demandSmall(bytes) {
  demand(bytes <= MAX_DOCUMENT_BYTES, "too_large", "It is over 16 MiB, which is larger than any real document.");
}

/**
 * UTF-8, or UTF-16 either way round. JSON opens with an ASCII character, so its zero byte gives the order away.
 * @param {Uint8Array} bytes
 */
export function decodeFile(bytes) {
  demandSmall(bytes.length);
  const [first, second] = bytes;
  let encoding = "utf-8";
  if ((first === 0xff && second === 0xfe) || second === 0) encoding = "utf-16le";
  if ((first === 0xfe && second === 0xff) || first === 0) encoding = "utf-16be";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw failureOf("not_json", "It is not a text file in UTF-8 or UTF-16.");
  }
}

const JSON_SPACE = /[ \t\r\n]*/y;
const JSON_SCALAR = /true|false|null|-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)?/y;

class JsonReader {
  /** @param {string} text */
  constructor(text) {
    this.text = text;
    this.at = 0;
  }

  /** @param {string} problem */
  refusal(problem) {
    const line = this.text.slice(0, this.at).split("\n").length;
    const cause = this.at < this.text.length ? `${problem} on line ${line}.` : "it stops short. Was all of it copied?";
    return failureOf("not_json", `It is not valid JSON: ${cause}`);
  }

  /** @param {RegExp} pattern a sticky one */
  match(pattern) {
    pattern.lastIndex = this.at;
    const [found] = pattern.exec(this.text) || [""];
    this.at += found.length;
    return found;
  }

  /** @param {string} character */
  skip(character) {
    this.match(JSON_SPACE);
    const present = this.text[this.at] === character;
    if (present) this.at += 1;
    return present;
  }

  /** @param {string} character */
  expect(character) {
    if (!this.skip(character)) throw this.refusal(`${character} was expected`);
  }

  /**
   * @param {number} depth how many lists and objects enclose the value
   * @returns {unknown} with each object as a Map
   */
  value(depth) {
    if (this.skip("{")) return this.object(depth + 1);
    if (this.skip("[")) return this.items("]", depth + 1, () => this.value(depth + 1));
    if (this.skip('"')) return this.restOfString();
    const scalar = this.match(JSON_SCALAR);
    if (!scalar) throw this.refusal("a value was expected");
    const parsed = JSON.parse(scalar);
    if (parsed === Infinity || parsed === -Infinity) throw this.refusal("a number is too large");
    return parsed;
  }

  /**
   * @param {string} closer
   * @param {number} depth
   * @param {() => unknown} readItem
   */
  items(closer, depth, readItem) {
    demand(depth <= MAX_DEPTH, "too_deep", `It is nested more than ${MAX_DEPTH} levels deep.`);
    if (this.skip(closer)) return [];
    const items = [readItem()];
    while (this.skip(",")) items.push(readItem());
    this.expect(closer);
    return items;
  }

  /** @param {number} depth */
  object(depth) {
    /** @type {Map<string, unknown>} */
    const members = new Map();
    this.items("}", depth, () => {
      this.expect('"');
      const name = this.restOfString();
      demand(!members.has(name), "repeated_member", `The member “${name.slice(0, 64)}” appears twice.`);
      this.expect(":");
      members.set(name, this.value(depth));
    });
    return members;
  }

  restOfString() {
    const start = this.at - 1;
    while (this.at < this.text.length && this.text[this.at] !== '"') this.at += this.text[this.at] === "\\" ? 2 : 1;
    try {
      const text = /** @type {string} */ (JSON.parse(this.text.slice(start, this.at + 1)));
      // Half a surrogate pair has no UTF-8 form, and would be hashed as U+FFFD.
      if (!/\p{Surrogate}/u.test(text)) {
        this.at += 1;
        return text;
      }
    } catch {
      // Refused below.
    }
    throw this.refusal("a string is broken");
  }
}

/** @param {string} text */
export function parseJson(text) {
  demandSmall(utf8(text).length);
  const reader = new JsonReader(text);
  const value = reader.value(0);
  reader.match(JSON_SPACE);
  if (reader.at < text.length) throw reader.refusal("more text follows the document");
  return value;
}
