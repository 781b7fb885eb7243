// The ChaCha20 keystream of RFC 8439, with a zero nonce, from block 0.

import { concat, utf8 } from "./bytes.js";

/** Four columns, then four diagonals. */
const DOUBLE_ROUND = [
  [0, 4, 8, 12], [1, 5, 9, 13], [2, 6, 10, 14], [3, 7, 11, 15],
  [0, 5, 10, 15], [1, 6, 11, 12], [2, 7, 8, 13], [3, 4, 9, 14],
];

/** @param {Uint32Array} input */
function chachaBlock(input) {
  const x = input.slice();
  /** @type {(sum: number, addend: number, rotated: number, by: number) => void} */
  const addXorRotate = (sum, addend, rotated, by) => {
    x[sum] += x[addend];
    const word = x[rotated] ^ x[sum];
    x[rotated] = (word << by) | (word >>> (32 - by));
  };
  for (let round = 0; round < 20; round += 2) {
    for (const [a, b, c, d] of DOUBLE_ROUND) {
      addXorRotate(a, b, d, 16);
      addXorRotate(c, d, b, 12);
      addXorRotate(a, b, d, 8);
      addXorRotate(c, d, b, 7);
    }
  }
  return x.map((word, at) => word + input[at]);
}

export class Keystream {
  /** @param {Uint8Array} key 32 bytes */
  constructor(key) {
    const start = new DataView(concat([utf8("expand 32-byte k"), key, new Uint8Array(16)]).buffer);
    this.input = new Uint32Array(16).map((_, at) => start.getUint32(4 * at, true));
    this.block = new Uint32Array(0);
    this.used = 0;
  }

  /** The next four bytes, little-endian. */
  word() {
    if (this.used === this.block.length) {
      this.block = chachaBlock(this.input);
      this.input[12] += 1;
      this.used = 0;
    }
    return this.block[this.used++];
  }

  /** @param {number} count a multiple of four */
  bytes(count) {
    const view = new DataView(new ArrayBuffer(count));
    for (let at = 0; at < count; at += 4) view.setUint32(at, this.word(), true);
    return new Uint8Array(view.buffer);
  }
}
