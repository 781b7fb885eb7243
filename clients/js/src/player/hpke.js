// Opening a message of RFC 9180 in base mode, with DHKEM(X25519, HKDF-SHA256), HKDF-SHA256 and AES-128-GCM.
// Secrets pass through here, so every primitive is WebCrypto's. This file only joins them as the RFC says.

import { concat, u16, utf8 } from "../checks/bytes.js";

/** @typedef {{privateKey: CryptoKey, publicKey: Uint8Array}} KeyPair */

const X25519 = { name: "X25519" };
const KEY_BYTES = 32;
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

/**
 * @param {KeyPair} keys
 * @param {Uint8Array} encapsulated
 */
async function decapsulate({ privateKey, publicKey }, encapsulated) {
  const sender = await crypto.subtle.importKey("raw", encapsulated, X25519, false, []);
  // This throws on the all-zero result of a small-order point, which the RFC says to refuse.
  const agreed = await crypto.subtle.deriveBits({ ...X25519, public: sender }, privateKey, 8 * KEY_BYTES);
  const extracted = await labeledExtract(KEM_SUITE, NOTHING, "eae_prk", new Uint8Array(agreed));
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

/**
 * The private key cannot be exported, so no script can copy it out.
 * @returns {Promise<KeyPair>}
 */
export async function newKeyPair() {
  if (!crypto.subtle) throw new TypeError("A browser offers WebCrypto only to pages on https:// or on localhost.");
  const pair = /** @type {CryptoKeyPair} */ (await crypto.subtle.generateKey(X25519, false, ["deriveBits"]));
  const publicKey = new Uint8Array(await crypto.subtle.exportKey("raw", pair.publicKey));
  return { privateKey: pair.privateKey, publicKey };
}

/**
 * The plaintext, or nothing if the message was altered or is for another key or `info`.
 * @param {KeyPair} keys
 * @param {Uint8Array} message the encapsulated key, then the ciphertext
 * @param {Uint8Array} info
 */
export async function openMessage(keys, message, info) {
  try {
    const { key, nonce } = await keySchedule(await decapsulate(keys, message.subarray(0, KEY_BYTES)), info);
    const ciphertext = message.subarray(KEY_BYTES);
    return new Uint8Array(await crypto.subtle.decrypt({ name: "AES-GCM", iv: nonce }, key, ciphertext));
  } catch (error) {
    if (error instanceof DOMException && ["OperationError", "DataError"].includes(error.name)) return undefined;
    throw error;
  }
}
