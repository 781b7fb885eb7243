// One player in one hand. The seed and the key are made here, and are saved only with the shoe that they serve, so
// neither can be used twice.

import { expect, expectObject, jsonOf, positionsIn, refusePromise } from "../arguments.js";
import { randomHex, sameBytes, toHex } from "../checks/bytes.js";
import { readLogKey } from "../checks/checkpoint.js";
import { Field } from "../checks/field.js";
import { parseJson } from "../checks/json.js";
import { readPack } from "../checks/pack.js";
import { CroupierError, VerificationError, demand } from "../errors.js";
import { seedHash } from "../verify.js";
import { checkPlay } from "./check_play.js";
import { checkAfterHand, checkAfterLastBet, checkCards, checkReveal, openDraw } from "./checks.js";
import { requireOwnTerms, signedHistory } from "./checks.js";
import { newKeyPair } from "./hpke.js";
import { readSaved, writeSaved } from "./saved.js";
import { readCalledDraws } from "./steps.js";

/** @typedef {import("../../types/checks").Player} Declared */
/** @typedef {import("./checks.js").Hand} Hand */

/** Known only to this file, which keeps the constructor to `create` and `resume`. */
const FROM_WITHIN = Symbol("Player");

/** @param {Partial<import("../../types/documents").Pack>} given */
function packOf(given) {
  expectObject(given, "`pack`");
  const pack = { deck: given.cards ? "custom" : "standard", decks: 1, jokers: 0, ...given };
  try {
    return readPack(new Field(parseJson(jsonOf(pack, "The pack")), "pack"));
  } catch (error) {
    throw error instanceof VerificationError ? new TypeError(error.message) : error;
  }
}

export class Player {
  #holdings;
  /** @type {Hand | undefined} set when the seed is disclosed, and never again */
  #hand;

  /**
   * @param {symbol} permit
   * @param {import("./checks.js").Holdings} holdings
   */
  constructor(permit, holdings) {
    if (permit !== FROM_WITHIN) throw new TypeError("Make a player with `await Player.create(…)`.");
    this.#holdings = holdings;
  }

  /** @type {typeof import("../../types/checks").Player.create} */
  static async create({ seat, logKey, pack = {}, protocol = 2 }) {
    if (typeof seat !== "string" || seat === "") throw new TypeError("A player needs a `seat`: the `to` of its draws.");
    refusePromise(logKey, "`logKey`");
    expect(typeof logKey === "string", "A player needs the `logKey`.");
    expect(protocol === 1 || protocol === 2, "`protocol` is the number 1 or 2.");
    readLogKey(logKey);
    const keys = await newKeyPair();
    return new Player(FROM_WITHIN, { seat, logKey, protocol, pack: packOf(pack), clientSeed: randomHex(), keys });
  }

  /** @type {typeof import("../../types/checks").Player.resume} */
  static resume(saved) {
    const hand = readSaved(saved);
    const player = new Player(FROM_WITHIN, hand);
    player.#hand = hand;
    return player;
  }

  get seedHash() {
    return seedHash(this.#holdings.clientSeed);
  }

  get publicKey() {
    return toHex(this.#holdings.keys.publicKey);
  }

  get shoeId() {
    return this.#hand?.id;
  }

  get #disclosed() {
    if (!this.#hand) throw new CroupierError("seed_not_disclosed", "This player has no shoe until `discloseSeed`.");
    return this.#hand;
  }

  /**
   * Under a misspelt seat no draw would count as this player's, and the checks on its key and its cards would all pass.
   * @param {import("./steps.js").Draw[]} draws
   */
  #includingOwn(draws) {
    const { seat } = this.#holdings;
    const seats = draws.filter(({ encrypted }) => encrypted).map(({ to }) => to);
    if (seats.length > 0 && !seats.includes(seat)) throw new TypeError(`No encrypted draw goes to the seat ${seat}.`);
    return draws;
  }

  /** @type {Declared["discloseSeed"]} */
  discloseSeed(receipt, options) {
    // A reference passed by itself would otherwise go unchecked.
    expectObject(options ?? {}, "discloseSeed's second argument");
    const reference = options?.reference;
    expect(reference === undefined || typeof reference === "string", "`reference` must be a string.");
    const history = signedHistory(this.#holdings, receipt);
    const { terms, entries: [{ id }] } = history;
    const earlier = this.#hand;
    demand(
      !earlier || (earlier.id === id && sameBytes(earlier.seedCommitment, terms.seedCommitment)),
      "seed_reused",
      "This player's seed was disclosed for another shoe. Make a new Player for every hand, even an abandoned one.",
    );
    const { seedCommitment, clientSeedHashes: seedHashes = [] } = terms;
    const hand = { ...this.#holdings, id, seedCommitment, seedHashes };
    requireOwnTerms(hand, history);
    demand(terms.protocol === hand.protocol, "wrong_protocol", `The shoe is not on protocol ${hand.protocol}.`);
    const isThisRound = reference === undefined || reference === terms.reference;
    demand(isThisRound, "wrong_shoe", "The shoe was made for another round than this one.");
    this.#hand = hand;
    return hand.clientSeed;
  }

  /** @type {Declared["openDraw"]} */
  async openDraw(encrypted, positions) {
    return (await openDraw(this.#disclosed, encrypted, positions)).cards;
  }

  /** @type {Declared["openDrawProof"]} */
  async openDrawProof(encrypted, positions) {
    return JSON.parse((await openDraw(this.#disclosed, encrypted, positions)).proof);
  }

  /** @type {Declared["checkCards"]} */
  checkCards(proof, positions) {
    return checkCards(this.#disclosed, proof, positions);
  }

  /** @type {Declared["checkPlay"]} */
  checkPlay(receipt, salt, steps, showed) {
    return checkPlay(this.#disclosed, receipt, salt, steps, showed);
  }

  /** @type {Declared["checkAfterLastBet"]} */
  checkAfterLastBet(receipt, draws) {
    checkAfterLastBet(this.#disclosed, receipt, this.#includingOwn(readCalledDraws(draws)));
  }

  /** @type {Declared["checkAfterHand"]} */
  checkAfterHand(receipt, draws, showed = []) {
    const called = this.#includingOwn(readCalledDraws(draws));
    checkAfterHand(this.#disclosed, receipt, called, positionsIn(showed, "`showed`"));
  }

  /** @type {Declared["checkReveal"]} */
  checkReveal(reveal) {
    return checkReveal(this.#disclosed, reveal);
  }

  /** @type {Declared["save"]} */
  save() {
    // Only a player that has its shoe can be saved: two copies of one without could each disclose the seed.
    return writeSaved(this.#disclosed);
  }
}
