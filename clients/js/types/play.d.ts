// The play of a hand: its lines, the steps that a player checks, and the record that anyone can check.

import type { CalledDraw } from "./checks.js";
import type { CardProof, Evidence, HandRecord, Receipt } from "./documents.js";

export interface SavedPlay {
  /** 64 hex digits. Keep it among those at the table: with it, the public log tells the bets. */
  salt: string;
  lines?: readonly string[];
}

/** A hand's salt and lines, and their hash. `JSON.stringify` gives what the constructor takes. */
export class Play {
  /** Starts a hand with a fresh salt, as the game server does. */
  constructor();
  /** Takes up a hand from its salt and lines, as a player's app does, or a game server after a restart. */
  constructor(saved: SavedPlay);
  readonly salt: string;
  readonly lines: readonly string[];
  /** For the `play` of a draw, show or close. */
  readonly hash: string;
  /** Appends a line of 1 to 1,024 bytes, and gives the new hash. A hand has at most 8,192. */
  add(line: string): string;
  toJSON(): { salt: string; lines: string[] };
}

/** One step of a hand. An app works these out from the game's rules and the lines, and never asks the game server. */
export type Step = { line: string } | { draw: CalledDraw } | { show: number[] } | { end: true };

export interface PlayResult {
  /** Expect `finished` after a payout and `void` after a call-off. The game should refund a void hand. */
  outcome: "finished" | "void";
  /** Whether any card had been drawn. If so, the house may have seen the result before it voided the hand. */
  cardsDrawn: boolean;
  /** Whether a restore from backup ended the shoe. Its receipt may then have lost draws. */
  restored: boolean;
  /** The dealer's name in the log. */
  client: string;
  /** The dealer's name for the hand. Compare it with the one that your app worked out. */
  reference: string | null;
  /** The origin of the log that signed the receipt. */
  log: string;
  /** Whether the player's key led to that log by way of a restore, which frees references used after the backup. */
  throughRestore: boolean;
}

/** What a record is made of. A record has this shape too, so an app can add its own proofs to the game server's. */
export interface HandParts {
  receipt: Evidence<Receipt>;
  /** Leave it out for a round's cards alone, as in baccarat. */
  play?: SavedPlay;
  proofs?: Evidence<CardProof>[];
  /** In place of `play`. */
  salt?: string;
  lines?: readonly string[];
}

/** Puts a hand in one document, which `verify` and the service's page check. It does not check the hand itself. */
export function handRecord(parts: HandParts): HandRecord;

export interface LinkOptions {
  /** What the player held before play. */
  commitment?: string;
  seedCommitment?: string;
  /** The seat whose cards the page puts first. */
  seat?: string;
}

/**
 * A link that opens the hand on the page of the service at `url`. The record is in the fragment, which browsers do not
 * upload, and whoever has the link can read every card in it. A link over 1 MiB is a `RangeError`.
 */
export function handLink(url: string | URL, hand: HandParts, options?: LinkOptions): string;

/** One line of a hand's timeline. */
export interface TimelineLine {
  line: string;
  /** Whether some entry's `play` fixed it. If not, it is only the record's word. */
  covered: boolean;
}

/** One log entry of a hand's timeline. It stands after the lines that it covers. */
export interface TimelineEntry {
  seq: number;
  event: "committed" | "shuffled" | "drawn" | "shown" | "expired" | "closed";
  /** Those that it drew or showed. */
  positions: number[];
  /** Those of its positions that the record proves. */
  cards: { position: number; card: string }[];
  to: string | null;
  burn: boolean;
  encrypted: boolean;
  /** A draw, show or close without one has no known place among the lines. */
  hasPlay: boolean;
}
