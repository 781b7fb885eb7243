// SHA-256 and SHA-512 (FIPS 180-4). Browsers withhold `crypto.subtle` from plain-http pages, so it is never used.

/** @param {number} count */
function firstPrimes(count) {
  /** @type {number[]} */
  const primes = [];
  for (let candidate = 2; primes.length < count; candidate++) {
    if (primes.every((prime) => candidate % prime !== 0)) primes.push(candidate);
  }
  return primes;
}

/**
 * The first 64 bits after the point of a square or cube root: the standard's definition of its constants.
 * @param {number} prime
 * @param {bigint} degree
 */
function rootFraction(prime, degree) {
  const scaled = BigInt(prime) << (64n * degree);
  let root = 0n;
  for (let bit = 1n << 68n; bit > 0n; bit >>= 1n) {
    if ((root | bit) ** degree <= scaled) root |= bit;
  }
  return BigInt.asUintN(64, root);
}

const START_512 = firstPrimes(8).map((prime) => rootFraction(prime, 2n));
const ROUNDS_512 = firstPrimes(80).map((prime) => rootFraction(prime, 3n));
const START_256 = Int32Array.from(START_512, (word) => Number(word >> 32n));
const ROUNDS_256 = Int32Array.from(ROUNDS_512.slice(0, 64), (word) => Number(word >> 32n));

/**
 * @param {Uint8Array} message
 * @param {number} blockBytes
 */
function padded(message, blockBytes) {
  const bytes = new Uint8Array(Math.ceil((message.length + 1 + blockBytes / 8) / blockBytes) * blockBytes);
  bytes.set(message);
  bytes[message.length] = 0x80;
  const view = new DataView(bytes.buffer);
  view.setBigUint64(bytes.length - 8, BigInt(message.length * 8));
  return view;
}

/** @type {(word: number, by: number) => number} */
const right32 = (word, by) => (word >>> by) | (word << (32 - by));

/** @param {Uint8Array} message */
export function sha256(message) {
  const input = padded(message, 64);
  const state = START_256.slice();
  const w = new Int32Array(64);
  for (let offset = 0; offset < input.byteLength; offset += 64) {
    for (let t = 0; t < 16; t++) w[t] = input.getInt32(offset + 4 * t);
    for (let t = 16; t < 64; t++) {
      const early = right32(w[t - 15], 7) ^ right32(w[t - 15], 18) ^ (w[t - 15] >>> 3);
      const late = right32(w[t - 2], 17) ^ right32(w[t - 2], 19) ^ (w[t - 2] >>> 10);
      w[t] = w[t - 16] + early + w[t - 7] + late;
    }
    let [a, b, c, d, e, f, g, h] = state;
    for (let t = 0; t < 64; t++) {
      const t1 = h + (right32(e, 6) ^ right32(e, 11) ^ right32(e, 25)) + ((e & f) ^ (~e & g)) + ROUNDS_256[t] + w[t];
      const t2 = (right32(a, 2) ^ right32(a, 13) ^ right32(a, 22)) + ((a & b) ^ (a & c) ^ (b & c));
      [a, b, c, d, e, f, g, h] = [(t1 + t2) | 0, a, b, c, (d + t1) | 0, e, f, g];
    }
    [a, b, c, d, e, f, g, h].forEach((word, at) => (state[at] += word));
  }
  const digest = new DataView(new ArrayBuffer(32));
  state.forEach((word, at) => digest.setInt32(4 * at, word));
  return new Uint8Array(digest.buffer);
}

/** @type {(word: bigint) => bigint} */
const low64 = (word) => BigInt.asUintN(64, word);

/** @type {(word: bigint, by: bigint) => bigint} */
const right64 = (word, by) => low64((word >> by) | (word << (64n - by)));

/**
 * On BigInt, which is slow but plain: it hashes one checkpoint a verdict.
 * @param {Uint8Array} message
 */
export function sha512(message) {
  const input = padded(message, 128);
  let state = START_512;
  for (let offset = 0; offset < input.byteLength; offset += 128) {
    const w = Array.from({ length: 16 }, (_, t) => input.getBigUint64(offset + 8 * t));
    for (let t = 16; t < 80; t++) {
      const early = right64(w[t - 15], 1n) ^ right64(w[t - 15], 8n) ^ (w[t - 15] >> 7n);
      const late = right64(w[t - 2], 19n) ^ right64(w[t - 2], 61n) ^ (w[t - 2] >> 6n);
      w.push(low64(w[t - 16] + early + w[t - 7] + late));
    }
    const mixed = ROUNDS_512.reduce(([a, b, c, d, e, f, g, h], constant, t) => {
      const t1 = h + (right64(e, 14n) ^ right64(e, 18n) ^ right64(e, 41n)) + ((e & f) ^ (~e & g)) + constant + w[t];
      const t2 = (right64(a, 28n) ^ right64(a, 34n) ^ right64(a, 39n)) + ((a & b) ^ (a & c) ^ (b & c));
      return [low64(t1 + t2), a, b, c, low64(d + t1), e, f, g];
    }, state);
    state = state.map((word, at) => low64(word + mixed[at]));
  }
  const digest = new DataView(new ArrayBuffer(64));
  state.forEach((word, at) => digest.setBigUint64(8 * at, word));
  return new Uint8Array(digest.buffer);
}
