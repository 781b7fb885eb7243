// One hand of heads-up limit hold'em against a bot. The server passes the player's cards on without seeing them.

import { Player } from "croupier-client";
import { bestHand } from "../browser/ranking.js";
import { BOT, STREETS, YOU } from "../browser/rules.js";

const ANTE = 5;
const BET = 10;
const HAND_SECONDS = 3600;

/** The request does not fit the hand as it stands. */
export class BadMove extends Error {}

export class Hand {
  /** @type {"seed" | "open" | "answer" | "continue" | "nothing"} what the player's browser must send next */
  #awaiting = "seed";
  #streets = 0;
  #pot = 2 * ANTE;
  /** @type {string | undefined} */
  #folded;
  /** @type {string[]} the bot's hole cards and the board */
  #botCards = [];

  /**
   * @param {import("croupier-client").Croupier} croupier
   * @param {string} id the shoe's
   * @param {Player} bot
   * @param {string} playerKey
   */
  constructor(croupier, id, bot, playerKey) {
    this.croupier = croupier;
    this.id = id;
    this.bot = bot;
    this.playerKey = playerKey;
  }

  /**
   * @param {import("croupier-client").Croupier} croupier
   * @param {string} logKey
   * @param {{seedHash: string, publicKey: string}} player
   */
  static async start(croupier, logKey, { seedHash, publicKey }) {
    const bot = await Player.create({ seat: BOT.seat, logKey });
    const { id } = await croupier.createShoe({
      protocol: 2,
      hold: true,
      reveal: "auditors",
      client_seed_hashes: [seedHash, bot.seedHash],
      ttl_seconds: HAND_SECONDS,
    });
    return new Hand(croupier, id, bot, publicKey);
  }

  /** @param {string} said */
  #table(said) {
    const moves = { open: ["check", "bet"], answer: ["call", "fold"], seed: [], continue: [], nothing: [] };
    return { said, pot: this.#pot, folded: this.#folded, moves: moves[this.#awaiting] };
  }

  /** @param {string} expected */
  #require(expected) {
    if (this.#awaiting !== expected) throw new BadMove("That does not come next in this hand.");
  }

  /** @param {string} seed the player's */
  async deal(seed) {
    this.#require("seed");
    await this.croupier.shuffle(this.id, [seed, this.bot.discloseSeed(await this.croupier.receipt(this.id))]);
    // References come from the game's state, so a step that is repeated gets the same cards.
    const [yours, bots] = await this.croupier.draws(this.id, [
      { count: 2, to: YOU.seat, encrypt_to: this.playerKey, reference: "hole/you" },
      { count: 2, to: BOT.seat, encrypt_to: this.bot.publicKey, reference: "hole/bot" },
    ]);
    this.#botCards = await this.bot.openDraw(String(bots.encrypted), BOT.positions);
    this.#awaiting = "open";
    return { ...this.#table(`You each put in ${ANTE}.`), encrypted: yours.encrypted };
  }

  /**
   * The player acts first. The bot bets with a pair or better, and calls unless it has missed the river.
   * @param {string} move
   */
  act(move) {
    if (!this.#table("").moves.some((allowed) => allowed === move)) throw new BadMove("That move is not open to you.");
    const botHasHand = bestHand(this.#botCards).name !== "high card";
    if (move === "check" && botHasHand) {
      this.#pot += BET;
      this.#awaiting = "answer";
      return this.#table(`The bot bets ${BET}.`);
    }
    this.#awaiting = "continue";
    if (move === "check") return this.#table("You both check.");
    if (move === "fold") {
      this.#folded = YOU.seat;
      return this.#table("You fold.");
    }
    this.#pot += BET;
    if (move === "call") return this.#table("You call.");
    if (!botHasHand && this.#streets === STREETS.length) {
      this.#folded = BOT.seat;
      return this.#table("The bot folds.");
    }
    this.#pot += BET;
    return this.#table("The bot calls.");
  }

  /** Deals the next street or ends the hand. The browser asks only after checking the log, and the game must wait. */
  async continue() {
    this.#require("continue");
    if (this.#folded || this.#streets === STREETS.length) return this.#end();
    const at = this.#streets;
    const { name, positions } = STREETS[at];
    const [, { cards = [], proof }] = await this.croupier.draws(this.id, [
      { burn: true, reference: `${name}/burn` },
      { count: positions.length, to: name, proof: true, reference: name },
    ]);
    // Another request may have dealt this street meanwhile.
    if (this.#streets === at) {
      this.#botCards.push(...cards);
      this.#streets += 1;
      this.#awaiting = "open";
    }
    return { ...this.#table(`The ${name}.`), proof };
  }

  async #end() {
    // Showing is logged, and needs the shoe still open. After a fold, both players' cards stay secret.
    const positions = [...YOU.positions, ...BOT.positions];
    const proof = this.#folded ? undefined : await this.croupier.show(this.id, { positions });
    await this.croupier.closeShoe(this.id);
    this.#awaiting = "nothing";
    return { ...this.#table(""), proof };
  }
}
