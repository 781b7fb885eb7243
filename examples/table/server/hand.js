// The dealer's side of one hand against a bot. Each line is stored before it is announced or used, and every request
// to Croupier can be repeated, so a hand carries on from its stored state after a crash at any point.

import { Conflict, Play, Player, Refused, seedHash } from "croupier-client";
import { bestHand } from "../browser/ranking.js";
import { BOT, Game, OPENING, SEED_WITHHELD, SHOWDOWN, STREETS, YOU } from "../browser/rules.js";
import { callOffLine, choiceLine, defaultLine } from "../browser/rules.js";

/**
 * @typedef {object} State
 * @property {string} ticket what lets a browser play the hand. The shoe's id cannot, since it is in the public log
 * @property {string} id the shoe's
 * @property {{seedHash: string, publicKey: string, seed?: string}} player
 * @property {{saved: import("croupier-client").SavedPlayer, seed: string, cards: string[]}} bot
 * @property {import("croupier-client").SavedPlay} play
 * @property {number} dealt how many cards have been drawn and stored here
 * @property {string} [encrypted] the player's cards, which the server cannot read
 * @property {Record<string, import("croupier-client").CardProof>} proofs
 * @property {import("croupier-client").Receipt} [receipt] the final one
 */
/**
 * @typedef {object} House
 * @property {import("croupier-client").Croupier} croupier
 * @property {string} logKey
 * @property {{write(state: State): void}} store
 */

const HAND_SECONDS = 3600;
const TURN_MS = 120000;
const MAX_WAITING_REQUESTS = 4;

/** The request does not fit the hand as it stands. */
export class BadMove extends Error {}

/** The request may succeed later. */
export class Busy extends Error {}

/** @type {(proof: import("croupier-client").CardProof | undefined) => string[]} */
const cardsOf = (proof) => (proof ? proof.cards.map(({ card }) => card) : []);

/**
 * The bot bets with a pair or better, and calls unless it has missed the river.
 * @param {Game} game
 * @param {string[]} cards its own and the board
 * @returns {import("../browser/rules.js").Move}
 */
function botMove({ turn, streets }, cards) {
  const hasHand = bestHand(cards).name !== "high card";
  if (turn?.moves.includes("bet")) return hasHand ? "bet" : "check";
  return hasHand || streets < STREETS.length ? "call" : "fold";
}

export class Hand {
  #house;
  #state;
  /** When the player's turn began. It is not stored, so that a restart costs the player no time. */
  #waitingSince = Date.now();
  /** @type {Promise<unknown>} */
  #queue = Promise.resolve();
  #queued = 0;

  /**
   * @param {House} house
   * @param {State} state
   */
  constructor(house, state) {
    this.#house = house;
    this.#state = state;
  }

  /**
   * @param {House} house
   * @param {{reference: string, seedHash: string, publicKey: string}} request
   */
  static async start(house, { reference, seedHash: playerSeedHash, publicKey }) {
    // Without a key the draw would be made in the clear.
    if (!/^[0-9a-f]{64}$/.test(publicKey)) throw new BadMove("`publicKey` must be 64 hex digits.");
    // It is published in the log for ever.
    if (!/^[0-9a-f-]{36}\/hand-\d{1,9}$/.test(reference)) throw new BadMove("`reference` must be TABLE/hand-NUMBER.");
    const { croupier, logKey, store } = house;
    const bot = await Player.create({ seat: BOT.seat, logKey });
    const { id } = await croupier.createShoe({
      protocol: 2,
      hold: true,
      reveal: "auditors",
      client_seed_hashes: [playerSeedHash, bot.seedHash],
      reference,
      ttl_seconds: HAND_SECONDS,
    });
    const receipt = await croupier.receipt(id);
    const botSeed = bot.discloseSeed(receipt, { reference });
    const play = new Play();
    for (const line of OPENING) play.add(line);
    const state = {
      ticket: crypto.randomUUID(),
      id,
      player: { seedHash: playerSeedHash, publicKey },
      bot: { saved: bot.save(), seed: botSeed, cards: [] },
      play: play.toJSON(),
      dealt: 0,
      proofs: {},
    };
    store.write(state);
    return { hand: new Hand(house, state), answer: { ticket: state.ticket, receipt, ...state.play } };
  }

  get hasEnded() {
    return this.#state.receipt !== undefined;
  }

  /**
   * Takes the player's seed and choice, if they are due, and plays on until it is the player's turn or the hand ends.
   * @param {{seed: unknown, choice?: {turn: number, move: import("../browser/rules.js").Move}}} request
   * @returns {Promise<import("../browser/seat.js").Table>}
   */
  play({ seed, choice }) {
    return this.#inTurn(async () => {
      const { player } = this.#state;
      if (typeof seed !== "string" || seedHash(seed) !== player.seedHash) throw new BadMove("That is not your seed.");
      if (!player.seed) this.#keep({ player: { ...player, seed } });
      const { turn, lines } = await this.#advance();
      if (turn && choice?.turn === lines.length) {
        if (!turn.moves.includes(choice.move)) throw new BadMove("That move is not open to you.");
        this.#addLine(choiceLine(YOU.seat, choice.move));
        await this.#advance();
      }
      const { encrypted, proofs, receipt } = this.#state;
      return { lines: this.#play.lines, encrypted, proofs, receipt };
    });
  }

  /**
   * Plays the default for a player who has let its time run out.
   * @param {number} now
   */
  async enforceClock(now) {
    const isOverdue = () => now - this.#waitingSince >= TURN_MS;
    if (this.hasEnded || this.#queued > 0 || !isOverdue()) return;
    await this.#inTurn(async () => {
      const { turn } = await this.#advance();
      // If cards were only dealt just now, the player's time has started again.
      if (!turn || !isOverdue()) return;
      this.#addLine(this.#state.player.seed ? defaultLine(turn) : SEED_WITHHELD);
      await this.#advance();
    });
  }

  /**
   * Runs `work` once all earlier work on this hand is done.
   * @template T
   * @param {() => Promise<T>} work
   */
  async #inTurn(work) {
    if (this.#queued >= MAX_WAITING_REQUESTS) throw new Busy("This hand is busy with earlier requests.");
    this.#queued += 1;
    const done = this.#queue.then(work).finally(() => (this.#queued -= 1));
    this.#queue = done.catch(() => {});
    return done;
  }

  get #play() {
    return new Play(this.#state.play);
  }

  /** @param {Partial<State>} changes */
  #keep(changes) {
    const state = { ...this.#state, ...changes };
    this.#house.store.write(state);
    this.#state = state;
    this.#waitingSince = Date.now();
  }

  /** @param {string} line */
  #addLine(line) {
    const play = this.#play;
    play.add(line);
    this.#keep({ play: play.toJSON() });
  }

  /** Does all that is due without the player. No line is added while a draw or show is still owed. */
  async #advance() {
    for (;;) {
      const game = new Game(this.#play.lines);
      if (game.ending) {
        await this.#close(game);
        return game;
      }
      if (!this.#state.player.seed) return game;
      try {
        await this.#draw(game);
        await this.#show(game);
      } catch (error) {
        // After any other failure the cards may yet come, so the same request is made again later.
        const isFinal = error instanceof Conflict || (error instanceof Refused && error.status === 400);
        if (!isFinal) throw error;
        this.#addLine(callOffLine(`the dealer answered ${error.code}`));
        continue;
      }
      if (game.turn?.seat === YOU.seat) return game;
      this.#addLine(this.#houseLine(game));
    }
  }

  /**
   * The bot's choice, or the payout.
   * @param {Game} game
   */
  #houseLine(game) {
    const { bot, proofs } = this.#state;
    const board = STREETS.flatMap(({ name }) => cardsOf(proofs[name]));
    if (game.turn) return choiceLine(BOT.seat, botMove(game, [...bot.cards, ...board]));
    return game.payoutLine({ you: cardsOf(proofs.showdown).slice(0, YOU.positions.length), bot: bot.cards, board });
  }

  /**
   * Makes the draws that the rules call for and that have not been made, in one request.
   * @param {Game} game
   */
  async #draw({ steps }) {
    const { croupier } = this.#house;
    const { id, player, bot, dealt, proofs } = this.#state;
    const botPlayer = Player.resume(bot.saved);
    const play = this.#play.hash;
    /** @type {import("croupier-client").NewDraw[]} */
    const requests = [];
    let position = 0;
    for (const { count, to, burn, encrypted } of steps.flatMap((step) => ("draw" in step ? [step.draw] : []))) {
      const key = to === YOU.seat ? player.publicKey : botPlayer.publicKey;
      const form = encrypted ? { encrypt_to: key } : { proof: !burn };
      // The reference comes from the game's state, so a request that is repeated gets the same cards.
      if (position >= dealt) requests.push({ count, to, burn, position, play, reference: `at-${position}`, ...form });
      position += count;
    }
    if (requests.length === 0) return;
    if (dealt === 0) await croupier.shuffle(id, [String(player.seed), bot.seed]);
    /** @type {Partial<State> & Pick<State, "proofs">} */
    const changes = { dealt: position, proofs: { ...proofs } };
    for (const { to = "", encrypted = "", proof } of await croupier.draws(id, requests)) {
      if (to === YOU.seat) changes.encrypted = encrypted;
      if (to === BOT.seat) changes.bot = { ...bot, cards: await botPlayer.openDraw(encrypted, BOT.positions) };
      if (proof) changes.proofs[to] = proof;
    }
    this.#keep(changes);
  }

  /**
   * After a fold, both players' cards stay secret.
   * @param {Game} game
   */
  async #show({ isShowdown }) {
    const { id, proofs } = this.#state;
    if (!isShowdown || proofs.showdown) return;
    const showdown = await this.#house.croupier.show(id, { positions: SHOWDOWN, play: this.#play.hash });
    this.#keep({ proofs: { ...proofs, showdown } });
  }

  /**
   * A game with money would pay here, and only if the receipt has no `expired` entry: such a hand is void.
   * @param {Game} game
   */
  async #close({ ending }) {
    if (this.hasEnded) return;
    const { croupier } = this.#house;
    const { id } = this.#state;
    // A close with no `play` is what marks a hand as called off.
    await croupier.closeShoe(id, ending === "payout" ? { play: this.#play.hash } : {});
    this.#keep({ receipt: await croupier.receipt(id) });
  }
}
