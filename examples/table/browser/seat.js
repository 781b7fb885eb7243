// The player's side of one hand, with every check. It talks only to the game server, and believes nothing that it says.

import { Play, Player, handRecord } from "croupier-client";
import { BOT, BrokenRule, Game, OPENING, SHOWDOWN, STREETS, YOU, choiceLine } from "./rules.js";

/** @typedef {import("./rules.js").Move} Move */
/** @typedef {import("croupier-client").CardProof} CardProof */
/**
 * @typedef {object} Table what the game server says of a hand
 * @property {readonly string[]} lines
 * @property {string} [encrypted] the player's cards
 * @property {Record<string, CardProof>} proofs under each street's name, and `showdown`
 * @property {import("croupier-client").Receipt} [receipt] once the shoe has ended
 */
/**
 * @typedef {object} Kept what the app stores of a hand. It is a secret, because `player` is
 * @property {string} reference
 * @property {string} ticket
 * @property {import("croupier-client").SavedPlayer} player
 * @property {string} seed
 * @property {string} seedCommitment
 * @property {string} salt
 * @property {string[]} lines those that the app has accepted
 * @property {{turn: number, move: Move}} [choice] the player's latest. A turn is named by the number of lines before it
 */
/**
 * @typedef {object} Device
 * @property {(request: string, body: object) => Promise<any>} ask sends a request to the game server
 * @property {(kept: Kept) => void} store
 */

/** The game server has not given all that is due. That accuses nobody, but the hand is not verified. */
export class Incomplete extends Error {}

export class Seat {
  #device;
  #kept;
  #player;
  /** Each came from one of the player's checks. */
  cards = { you: /** @type {string[]} */ ([]), bot: /** @type {string[]} */ ([]), board: /** @type {string[]} */ ([]) };
  /** @type {import("croupier-client").HandRecord | undefined} set once the shoe has ended, even if a check fails */
  record;
  /** @type {import("croupier-client").PlayResult | undefined} set once the hand has passed every check */
  result;

  /**
   * Takes up a stored hand.
   * @param {Device} device
   * @param {Kept} kept
   */
  constructor(device, kept) {
    this.#device = device;
    this.#kept = kept;
    this.#player = Player.resume(kept.player);
    this.game = new Game(kept.lines);
    this.reference = kept.reference;
    this.seedCommitment = kept.seedCommitment;
  }

  /**
   * Starts a hand. The seed is not sent until `update`, and by then the hand is stored.
   * @param {Device} device
   * @param {string} logKey
   * @param {string} reference the app's own name for the hand, which it has never used before
   */
  static async take(device, logKey, reference) {
    const player = await Player.create({ seat: YOU.seat, logKey });
    const { seedHash, publicKey } = player;
    const { ticket, receipt, salt, lines } = await device.ask("start", { reference, seedHash, publicKey });
    // The salt and the opening lines are held before the seed is disclosed.
    const play = new Play({ salt, lines });
    const hasOpening = JSON.stringify(play.lines) === JSON.stringify(OPENING);
    if (!hasOpening) throw new BrokenRule("The hand opens with other terms than this table's.");
    const seed = player.discloseSeed(receipt, { reference });
    const { seed_commitment: seedCommitment } = JSON.parse(receipt.entries[0].entry);
    const kept = { reference, ticket, player: player.save(), seed, seedCommitment, ...play.toJSON() };
    device.store(kept);
    return new Seat(device, kept);
  }

  /** The moves open to the player, which are none if it has already chosen for this turn. */
  get moves() {
    const { turn } = this.game;
    return turn?.seat === YOU.seat && !this.#chosenMove ? turn.moves : [];
  }

  get #chosenMove() {
    const { choice } = this.#kept;
    return choice?.turn === this.game.lines.length ? choice.move : undefined;
  }

  /**
   * Stores the player's one choice for this turn, which `update` then sends. A server that could ask twice would pick
   * the answer that fits a card it had already drawn.
   * @param {Move} move
   */
  choose(move) {
    if (!this.moves.includes(move)) throw new Error("That move is not open to you.");
    this.#keep({ choice: { turn: this.game.lines.length, move } });
  }

  /**
   * Sends the seed and the latest choice, and checks the answer. It is safe to repeat, at any time. If it returns, the
   * hand either has a `result` or `moves`.
   */
  async update() {
    const { ticket, seed, choice } = this.#kept;
    /** @type {Table} */
    const table = await this.#device.ask("play", { ticket, seed, choice });
    this.#acceptLines(table.lines);
    const proofs = await this.#checkCards(table);
    if (table.receipt) {
      this.#settle(table.receipt, proofs);
      return;
    }
    if (this.moves.length === 0) throw new Incomplete("The game server has not carried the hand on.");
    this.#requireDueCards();
  }

  /** @param {Partial<Kept>} changes */
  #keep(changes) {
    const kept = { ...this.#kept, ...changes };
    this.#device.store(kept);
    this.#kept = kept;
  }

  /**
   * New lines must extend those already seen and obey the rules, and the player's own must be its choice or a marked
   * default.
   * @param {readonly string[]} given
   */
  #acceptLines(given) {
    const { game } = this;
    const { lines } = new Play({ salt: this.#kept.salt, lines: given });
    const changed = game.lines.find((line, at) => at < lines.length && lines[at] !== line);
    if (changed) throw new BrokenRule(`The game changed the line “${changed}” after you saw it.`);
    for (const line of lines.slice(game.lines.length)) {
      const move = game.turn?.moves.find((candidate) => line === choiceLine(YOU.seat, candidate));
      const isForged = move !== undefined && move !== this.#chosenMove;
      if (isForged) throw new BrokenRule(`The game says “${line}”, which you did not choose.`);
      game.add(line);
      this.#keep({ lines: [...game.lines] });
    }
  }

  /**
   * Checks the cards that are due and have come, and gives their proofs.
   * @param {Table} table
   */
  async #checkCards({ encrypted, proofs: given }) {
    const player = this.#player;
    const proofs = [];
    if (encrypted) {
      const own = await player.openDrawProof(encrypted, YOU.positions);
      this.cards.you = own.cards.map(({ card }) => card);
      proofs.push(own);
    }
    const board = [];
    for (const { name, positions } of STREETS.slice(0, this.game.streets)) {
      if (!given[name]) break;
      board.push(...player.checkCards(given[name], positions));
      proofs.push(given[name]);
    }
    this.cards.board = board;
    if (this.game.isShowdown && given.showdown) {
      this.cards.bot = player.checkCards(given.showdown, SHOWDOWN).slice(YOU.positions.length);
      proofs.push(given.showdown);
    }
    return proofs;
  }

  #requireDueCards() {
    const { streets, isShowdown } = this.game;
    const board = STREETS.slice(0, streets).flatMap(({ positions }) => positions);
    const due = [...YOU.positions, ...board, ...(isShowdown ? BOT.positions : [])];
    const held = Object.values(this.cards).flat();
    if (held.length < due.length) throw new Incomplete("The game server has not sent every card that is due.");
  }

  /**
   * Whether the rules may show the player's cards after the accepted lines. Where lines are missing, the player's later
   * turns take their defaults, and the default against a bet is to fold.
   */
  get #mayBeShown() {
    const { isShowdown, turn } = this.game;
    if (!turn) return isShowdown;
    return turn.seat !== YOU.seat || (this.#chosenMove ?? turn.defaultMove) !== "fold";
  }

  /**
   * The one check after the hand. The steps come from the rules and the accepted lines, never from the game server.
   * @param {import("croupier-client").Receipt} receipt
   * @param {CardProof[]} proofs
   */
  #settle(receipt, proofs) {
    const { game } = this;
    const { salt } = this.#kept;
    this.record = handRecord({ receipt, play: { salt, lines: game.lines }, proofs });
    const result = this.#player.checkPlay(receipt, salt, game.steps, this.#mayBeShown ? YOU.positions : []);
    if (result.outcome === "finished") {
      if (game.ending === "call-off") throw new BrokenRule("The game called the hand off, but logged it as finished.");
      this.#requireDueCards();
      const due = game.payoutLine(this.cards);
      const paid = game.lines[game.lines.length - 1];
      if (paid !== due) throw new BrokenRule(`The rules call for “${due}”, and the game says “${paid}”.`);
    }
    this.result = result;
  }
}
