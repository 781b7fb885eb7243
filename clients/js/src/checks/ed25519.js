// Ed25519 verification (RFC 8032). Every input is public, so nothing here needs to take constant time.

import { concat } from "./bytes.js";
import { sha512 } from "./sha2.js";

/** @typedef {{x: bigint, y: bigint, z: bigint}} Point the curve point (x/z, y/z) */

const FIELD = (1n << 255n) - 19n;
const GROUP_ORDER = (1n << 252n) + 27742317777372353535851937790883648493n;

/** @param {bigint} value */
function reduced(value) {
  const rest = value % FIELD;
  return rest < 0n ? rest + FIELD : rest;
}

/**
 * @param {bigint} base
 * @param {bigint} exponent
 */
function power(base, exponent) {
  let result = 1n;
  for (const bit of exponent.toString(2)) result = reduced(result * result * (bit === "1" ? base : 1n));
  return result;
}

/** @type {(top: bigint, bottom: bigint) => bigint} */
const quotient = (top, bottom) => reduced(top * power(bottom, FIELD - 2n));

const CURVE_D = quotient(-121665n, 121666n);
const ROOT_OF_MINUS_ONE = power(2n, (FIELD - 1n) / 4n);
const NEUTRAL = { x: 0n, y: 1n, z: 1n };

/**
 * The curve's addition law is complete, so it doubles a point too.
 * @param {Point} p
 * @param {Point} q
 * @returns {Point}
 */
function addPoints(p, q) {
  const zz = reduced(p.z * q.z);
  const xx = reduced(p.x * q.x);
  const yy = reduced(p.y * q.y);
  const twist = CURVE_D * xx * yy;
  const underX = reduced(zz * zz + twist);
  const underY = reduced(zz * zz - twist);
  return {
    x: reduced(zz * (p.x * q.y + p.y * q.x) * underY),
    y: reduced(zz * (yy + xx) * underX),
    z: reduced(underX * underY),
  };
}

/**
 * @param {bigint} scalar
 * @param {Point} point
 */
function multiple(scalar, point) {
  let sum = NEUTRAL;
  for (const bit of scalar.toString(2)) {
    sum = addPoints(sum, sum);
    if (bit === "1") sum = addPoints(sum, point);
  }
  return sum;
}

/** @type {(p: Point, q: Point) => boolean} */
const samePoint = (p, q) => reduced(p.x * q.z - q.x * p.z) === 0n && reduced(p.y * q.z - q.y * p.z) === 0n;

/**
 * One of the two x that make a point with this y, if there are any.
 * @param {bigint} y
 */
function xFor(y) {
  const square = quotient(y * y - 1n, CURVE_D * y * y + 1n);
  const guess = power(square, (FIELD + 3n) / 8n);
  return [guess, reduced(guess * ROOT_OF_MINUS_ONE)].find((root) => reduced(root * root) === square);
}

/**
 * Refuses a second spelling of a point, and the eight points of small order, under which anyone can sign.
 * @param {bigint} encoded y, with the parity of x in bit 255
 * @returns {Point | undefined}
 */
function decodePoint(encoded) {
  const y = BigInt.asUintN(255, encoded);
  const x = xFor(y);
  if (y >= FIELD || x === undefined) return undefined;
  const point = { x: (x & 1n) === encoded >> 255n ? x : reduced(-x), y, z: 1n };
  return samePoint(multiple(8n, point), NEUTRAL) ? undefined : point;
}

const BASE_POINT = /** @type {Point} */ (decodePoint(quotient(4n, 5n)));

/** @type {(bytes: Uint8Array) => bigint} */
const littleEndian = (bytes) => bytes.reduceRight((value, byte) => (value << 8n) | BigInt(byte), 0n);

/** @type {(publicKey: Uint8Array) => boolean} */
export const isOnTheCurve = (publicKey) => xFor(BigInt.asUintN(255, littleEndian(publicKey))) !== undefined;

/**
 * @param {Uint8Array} publicKey 32 bytes
 * @param {Uint8Array} message
 * @param {Uint8Array} signature
 */
export function verifiesEd25519(publicKey, message, signature) {
  if (signature.length !== 64) return false;
  const signer = decodePoint(littleEndian(publicKey));
  const nonce = decodePoint(littleEndian(signature.subarray(0, 32)));
  const response = littleEndian(signature.subarray(32));
  if (!signer || !nonce || response >= GROUP_ORDER) return false;
  const challenge = littleEndian(sha512(concat([signature.subarray(0, 32), publicKey, message]))) % GROUP_ORDER;
  return samePoint(multiple(response, BASE_POINT), addPoints(nonce, multiple(challenge, signer)));
}
