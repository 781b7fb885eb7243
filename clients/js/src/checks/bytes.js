// Bytes and their text forms.

const ENCODER = new TextEncoder();

/** @param {string} text */
export function utf8(text) {
  return ENCODER.encode(text);
}

/** @param {number} value */
export function u16(value) {
  return Uint8Array.of(value >> 8, value & 0xff);
}

/** @param {Uint8Array[]} pieces */
export function concat(pieces) {
  const whole = new Uint8Array(pieces.reduce((length, piece) => length + piece.length, 0));
  let offset = 0;
  for (const piece of pieces) {
    whole.set(piece, offset);
    offset += piece.length;
  }
  return whole;
}

/**
 * An absent value equals nothing, not even another absent one.
 * @param {Uint8Array | undefined} left
 * @param {Uint8Array | undefined} right
 */
export function sameBytes(left, right) {
  if (!left || !right) return false;
  return left.length === right.length && left.every((byte, at) => byte === right[at]);
}

/** @type {(left: Uint8Array[], right: Uint8Array[]) => boolean} */
export function sameHashes(left, right) {
  return left.length === right.length && left.every((hash, at) => sameBytes(hash, right[at]));
}

/** @param {Uint8Array} bytes */
export function toHex(bytes) {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** @param {string} text in either case */
export function fromHex(text) {
  if (text.length % 2 !== 0 || /[^0-9a-fA-F]/.test(text)) return undefined;
  return new Uint8Array(text.length / 2).map((_, at) => parseInt(text.slice(2 * at, 2 * at + 2), 16));
}

/**
 * Only the canonical spelling: `atob` alone forgives spaces, missing padding and stray bits.
 * @param {string} text
 */
export function fromBase64(text) {
  try {
    const binary = atob(text);
    return btoa(binary) === text ? Uint8Array.from(binary, (character) => character.charCodeAt(0)) : undefined;
  } catch {
    return undefined;
  }
}

/** 128 random bits, which nobody guesses and no two calls repeat. */
export function randomHex() {
  return toHex(crypto.getRandomValues(new Uint8Array(16)));
}

/** @param {Uint8Array} bytes written without padding */
export function toBase64Url(bytes) {
  const binary = Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
  return btoa(binary).replace(/\+/g, "-").replace(/\//g, "_").replace(/=/g, "");
}
