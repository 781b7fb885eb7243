// The rules: which lines may come next, and which draws and shows they make due. The player's check rests on this, so
// it is part of the player's own code. The game server uses it too.

import { bestHand } from "./ranking.js";

/** @typedef {"check" | "bet" | "call" | "fold"} Move */
/** @typedef {{seat: string, moves: Move[], defaultMove: Move}} Turn */

export const YOU = { seat: "you", positions: [0, 1] };
export const BOT = { seat: "bot", positions: [2, 3] };
export const SHOWDOWN = [...YOU.positions, ...BOT.positions];

/** Each follows one burnt card. */
export const STREETS = [
  { name: "flop", positions: [5, 6, 7] },
  { name: "turn", positions: [9] },
  { name: "river", positions: [11] },
];

const ANTE = 5;
const BET = 10;

/** All that the payout depends on, but for the cards and the choices. */
export const OPENING = [
  "heads-up limit hold'em, one bet a round, both hands shown at a showdown",
  "seats: you, first to act, and bot, with 100 each",
  `ante ${ANTE}, bet ${BET}, no rake`,
];

const CALL_OFF = "called off: ";
export const SEED_WITHHELD = `${CALL_OFF}a seed was withheld`;

/** @type {(reason: string) => string} */
export const callOffLine = (reason) => CALL_OFF + reason;

/** @type {(seat: string, move: Move) => string} */
export const choiceLine = (seat, move) => `${seat}: ${move}${move === "bet" || move === "call" ? ` ${BET}` : ""}`;

/** @type {(turn: Turn) => string} */
export const defaultLine = ({ seat, defaultMove }) => `${choiceLine(seat, defaultMove)} (timed out)`;

/** @type {(seat: string) => Turn} */
const turnToOpen = (seat) => ({ seat, moves: ["check", "bet"], defaultMove: "check" });

/** @type {(seat: string) => Turn} */
const turnToAnswer = (seat) => ({ seat, moves: ["call", "fold"], defaultMove: "fold" });

/** The game server's account of the hand breaks the rules, or is not what this player saw and chose. */
export class BrokenRule extends Error {}

/** A hand, as far as its lines go. */
export class Game {
  /** @type {import("croupier-client").Step[]} for `checkPlay`, with every draw and show that is due by now */
  steps = [
    ...OPENING.map((line) => ({ line })),
    ...[YOU, BOT].map(({ seat }) => ({ draw: { count: 2, to: seat, encrypted: true } })),
  ];
  lines = [...OPENING];
  pot = 2 * ANTE;
  /** How many of `STREETS` are due. */
  streets = 0;
  /** @type {Turn | undefined} none once the betting is over */
  turn = turnToOpen(YOU.seat);
  /** @type {string | undefined} the seat that folded */
  folded;
  isShowdown = false;
  /** @type {"payout" | "call-off" | undefined} */
  ending;

  /** @param {readonly string[]} lines from the opening on */
  constructor(lines) {
    const hasOpening = OPENING.every((line, at) => lines[at] === line);
    if (!hasOpening) throw new BrokenRule("The hand opens with other terms than this table's.");
    for (const line of lines.slice(OPENING.length)) this.add(line);
  }

  /** @param {string} line */
  add(line) {
    if (this.ending) throw new BrokenRule("A line follows the end of the hand.");
    if (line.startsWith(CALL_OFF)) this.#callOff(line);
    else if (this.turn) this.#choose(this.turn, line);
    else this.#payOut(line);
    this.lines.push(line);
  }

  /**
   * The line that pays the pot, once the betting is over.
   * @param {{you: string[], bot: string[], board: string[]}} cards needed only at a showdown
   */
  payoutLine({ you, bot, board }) {
    if (this.folded) return this.#payoutOf(this.folded === BOT.seat ? 1 : 0);
    const lead = bestHand([...you, ...board]).score - bestHand([...bot, ...board]).score;
    return this.#payoutOf((Math.sign(lead) + 1) / 2);
  }

  /** @param {number} share of the pot that is yours */
  #payoutOf(share) {
    return `payout: you ${share * this.pot}, bot ${(1 - share) * this.pot}`;
  }

  /** @param {string} line */
  #callOff(line) {
    if (line === SEED_WITHHELD) {
      if (this.lines.length > OPENING.length) throw new BrokenRule("A seed is said to be withheld after play began.");
      // No card is due then, so a server that dealt, looked and blamed a seed has a draw too many.
      this.steps = this.steps.filter((step) => "line" in step);
    }
    this.#end(line, "call-off");
  }

  /** @param {string} line whether it suits the cards is for the caller to check, with `payoutLine` */
  #payOut(line) {
    const isPayout = [0, 0.5, 1].some((share) => line === this.#payoutOf(share));
    if (!isPayout) throw new BrokenRule(`The pot of ${this.pot} is due, and the game says “${line}”.`);
    this.#end(line, "payout");
  }

  /**
   * @param {string} line
   * @param {"payout" | "call-off"} ending
   */
  #end(line, ending) {
    this.steps.push({ line }, { end: true });
    this.turn = undefined;
    this.ending = ending;
  }

  /**
   * @param {Turn} turn
   * @param {string} line
   */
  #choose(turn, line) {
    const chosen = turn.moves.find((move) => line === choiceLine(turn.seat, move));
    const move = line === defaultLine(turn) ? turn.defaultMove : chosen;
    if (!move) throw new BrokenRule(`The rules do not allow “${line}” here.`);
    this.steps.push({ line });
    if (move === "bet" || move === "call") this.pot += BET;
    if (move === "bet") {
      this.turn = turnToAnswer(turn.seat === YOU.seat ? BOT.seat : YOU.seat);
    } else if (move === "fold") {
      this.folded = turn.seat;
      this.turn = undefined;
    } else if (move === "check" && turn.seat === YOU.seat) {
      this.turn = turnToOpen(BOT.seat);
    } else {
      this.#endRound();
    }
  }

  #endRound() {
    if (this.streets === STREETS.length) {
      this.steps.push({ show: SHOWDOWN });
      this.isShowdown = true;
      this.turn = undefined;
      return;
    }
    const { name, positions } = STREETS[this.streets];
    this.steps.push({ draw: { count: 1, burn: true } }, { draw: { count: positions.length, to: name } });
    this.streets += 1;
    this.turn = turnToOpen(YOU.seat);
  }
}
