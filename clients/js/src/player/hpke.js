// Opening a message of RFC 9180 in base mode, with DHKEM(X25519, HKDF-SHA256), HKDF-SHA256 and AES-128-GCM.
// Secrets pass through here, so every primitive is WebCrypto's. This file only joins them as the RFC says.

import { expect } from "../arguments.js";
import { concat, fromHex, sameBytes, u16, utf8 } from "../checks/bytes.js";

/**
 * The secret is bytes, so that it can be saved. A player saved by version 0.1 has only a `privateKey`.
 * @typedef {({secretKey: Uint8Array} | {privateKey: CryptoKey}) & {publicKey: Uint8Array}} KeyPair
 */

const X25519 = { name: "X25519" };
const KEY_BYTES = 32;
/** What precedes an X25519 secret in PKCS #8. */
const PKCS8_HEADING = /** @type {Uint8Array} */ (fromHex("302e020100300506032b656e04220420"));
const BASE_POINT = concat([Uint8Array.of(9), new Uint8Array(KEY_BYTES - 1)]);
const NOTHING = new Uint8Array(0);
const BASE_MODE = Uint8Array.of(0);
const KEM_SUITE = concat([utf8("KEM"), u16(0x20)]);
const HPKE_SUITE = concat([utf8("HPKE"), u16(0x20), u16(1), u16(1)]);

/**
 * @param {Uint8Array} key
 * @param {Uint8Array[]} pieces
 */
async function hmac(key, pieces) {
  // WebCrypto refuses an empty key. HMAC pads its key with zeros, so a zero byte is the same key.
  const bytes = key.length > 0 ? key : Uint8Array.of(0);
  const imported = await crypto.subtle.importKey("raw", bytes, { name: "HMAC", hash: "SHA-256" }, false, ["sign"]);
  return new Uint8Array(await crypto.subtle.sign("HMAC", imported, concat(pieces)));
}

/** @type {(suite: Uint8Array, salt: Uint8Array, label: string, material: Uint8Array) => Promise<Uint8Array>} */
const labeledExtract = (suite, salt, label, material) => hmac(salt, [utf8("HPKE-v1"), suite, utf8(label), material]);

/**
 * @param {Uint8Array} suite
 * @param {Uint8Array} secret
 * @param {string} label
 * @param {Uint8Array} context
 * @param {number} length at most 32, which is HKDF's first block
 */
async function labeledExpand(suite, secret, label, context, length) {
  const block = await hmac(secret, [u16(length), utf8("HPKE-v1"), suite, utf8(label), context, Uint8Array.of(1)]);
  return block.subarray(0, length);
}

/** @param {Uint8Array} secretKey */
function importSecret(secretKey) {
  expect(crypto.subtle, "A browser offers WebCrypto only to pages on https:// or on localhost.");
  return crypto.subtle.importKey("pkcs8", concat([PKCS8_HEADING, secretKey]), X25519, false, ["deriveBits"]);
}

/**
 * X25519. It throws on the all-zero result of a small-order point, which the RFC says to refuse.
 * @param {CryptoKey} privateKey
 * @param {Uint8Array} point
 */
async function multiply(privateKey, point) {
  const imported = await crypto.subtle.importKey("raw", point, X25519, false, []);
  return new Uint8Array(await crypto.subtle.deriveBits({ ...X25519, public: imported }, privateKey, 8 * KEY_BYTES));
}

/** @param {KeyPair} keys */
async function privateKeyOf(keys) {
  if ("privateKey" in keys) return keys.privateKey;
  const privateKey = await importSecret(keys.secretKey);
  // A damaged key would open nothing, and that would look like the house's doing.
  const isPair = sameBytes(await multiply(privateKey, BASE_POINT), keys.publicKey);
  expect(isPair, "The saved player is damaged: its `public_key` is not that of its `secret_key`.");
  return privateKey;
}

/**
 * @param {CryptoKey} privateKey
 * @param {Uint8Array} publicKey
 * @param {Uint8Array} encapsulated
 */
async function decapsulate(privateKey, publicKey, encapsulated) {
  const extracted = await labeledExtract(KEM_SUITE, NOTHING, "eae_prk", await multiply(privateKey, encapsulated));
  return labeledExpand(KEM_SUITE, extracted, "shared_secret", concat([encapsulated, publicKey]), KEY_BYTES);
}

/**
 * @param {Uint8Array} sharedSecret
 * @param {Uint8Array} info
 */
async function keySchedule(sharedSecret, info) {
  const context = concat([
    BASE_MODE,
    await labeledExtract(HPKE_SUITE, NOTHING, "psk_id_hash", NOTHING),
    await labeledExtract(HPKE_SUITE, NOTHING, "info_hash", info),
  ]);
  const secret = await labeledExtract(HPKE_SUITE, sharedSecret, "secret", NOTHING);
  const key = await labeledExpand(HPKE_SUITE, secret, "key", context, 16);
  return {
    key: await crypto.subtle.importKey("raw", key, "AES-GCM", false, ["decrypt"]),
    nonce: await labeledExpand(HPKE_SUITE, secret, "base_nonce", context, 12),
  };
}

/** @param {Uint8Array} secretKey fresh by default */
export async function newKeyPair(secretKey = crypto.getRandomValues(new Uint8Array(KEY_BYTES))) {
  return { secretKey, publicKey: await multiply(await importSecret(secretKey), BASE_POINT) };
}

/**
 * The plaintext, or nothing if the message was altered or is for another key or `info`.
 * @param {KeyPair} keys
 * @param {Uint8Array} message the encapsulated key, then the ciphertext
 * @param {Uint8Array} info
 */
export async function openMessage(keys, message, info) {
  const privateKey = await privateKeyOf(keys);
  try {
    const sharedSecret = await decapsulate(privateKey, keys.publicKey, message.subarray(0, KEY_BYTES));
    const { key, nonce } = await keySchedule(sharedSecret, info);
    const ciphertext = message.subarray(KEY_BYTES);
    return new Uint8Array(await crypto.subtle.decrypt({ name: "AES-GCM", iv: nonce }, key, ciphertext));
  } catch (error) {
    if (error instanceof DOMException && ["OperationError", "DataError"].includes(error.name)) return undefined;
    throw error;
  }
}
