// The player's side. Nothing here makes a request. A check that fails throws a `VerificationError`.

import type { CardProof, CardProofV2, Evidence, Pack, Receipt, Reveal } from "./documents.js";
import type { PlayResult, Step, TimelineEntry, TimelineLine } from "./play.js";

/** What the player had before being shown the document. With none of it, a document can only agree with itself. */
export interface Held {
  /** The commitment held before play. Except on a protocol 1 card proof, it may be the seed commitment. */
  commitment?: string;
  /** The seed commitment held before the player's seed was disclosed. */
  seedCommitment?: string;
  /** The player's own seed, exactly as it was sent. */
  clientSeed?: string;
  /** The log's key, or a root that endorsed the log. A reveal must then have its receipt. */
  logKey?: string;
}

/** The outcome for a document that passed every check. */
export interface Verdict {
  type: "reveal" | "card_proof" | "receipt" | "hand";
  id: string;
  protocol: 1 | 2;
  /** A protocol 1 card proof does not name its pack. */
  pack?: Omit<Pack, "cards">;
  /** All of a reveal's cards, or those that a card proof or a hand record proves. */
  cards: { position: number; card: string }[];
  clientSeeds: string[];
  /** What it was matched against. */
  anchors: ("commitment" | "seed_commitment" | "log_key")[];
  /** Whether what was held ties these cards, or this receipt, to the player's game. If not, anyone could write it. */
  tiedToGame: boolean;
  /** Whether the log key signed the receipt. */
  signed: boolean;
  /** If so, the origin of the log that signed. */
  log?: string;
  /** And whether the held key led to that log by way of a restore, which frees references used after the backup. */
  throughRestore?: boolean;
  /** Whether the house could not choose the order, on the condition that `proved` states for the player's seed. */
  orderNotChosen: boolean;
  /** Sentences for a player. They can quote a document, so show them as text. */
  proved: string[];
  notProved: string[];
  /** Of a hand record. With no salt, it is only `open` or `ended`. The game's rules are not checked. */
  outcome?: "finished" | "void" | "open" | "ended";
  /** Of a hand record: its lines and its log entries, in the order that the log fixes. */
  timeline?: (TimelineLine | TimelineEntry)[];
}

/** Checks a reveal, card proof, receipt or hand record of either protocol against what was held. */
export function verify(evidence: Evidence, held?: Held): Verdict;

/** The hash of a seed, for `client_seed_hashes`. It is tagged, so plain SHA-256 does not give it. */
export function seedHash(clientSeed: string): string;

/** One draw that a game's rules call for. A game lists them in the order of dealing. */
export interface CalledDraw {
  count: number;
  to?: string;
  burn?: boolean;
  /** Whether it is encrypted to the player in that seat. */
  encrypted?: boolean;
}

export interface PlayerOptions {
  /** The `to` of this player's draws. */
  seat: string;
  /** The log's key or a root, from somewhere other than the game server. */
  logKey: string;
  /** The pack that the game's rules call for. One standard deck by default. */
  pack?: Partial<Pack>;
  /** The protocol that the game deals under, 2 by default. Under 1, only `checkReveal` can check cards. */
  protocol?: 1 | 2;
}

/** A player's secrets as plain JSON, tied to one shoe. Whoever has it can read the player's cards. */
export interface SavedPlayer {
  /** The other members are the package's own. */
  readonly id: string;
}

/**
 * One player in one hand, with a seed and a key of its own. `positions` and `draws` must come from the
 * game's rules as the player's app knows them, never from the game server.
 */
export class Player {
  private constructor();
  /** Makes a fresh seed and key. A browser needs https:// or localhost. */
  static create(options: PlayerOptions): Promise<Player>;
  /** Carries on the hand of a player saved by this package, in any version, or by the Python one. */
  static resume(saved: SavedPlayer | string): Player;

  /** For the shoe's `client_seed_hashes`. */
  readonly seedHash: string;
  /** For a draw's `encrypt_to`. */
  readonly publicKey: string;
  /** The shoe that the seed was disclosed for. */
  readonly shoeId: string | undefined;

  /**
   * Gives the seed, once the receipt shows a signed shoe of the right pack and protocol that lists its hash, under
   * `reference` if you pass one. From then on any other shoe is refused with `seed_reused`.
   */
  discloseSeed(receipt: Evidence<Receipt>, options?: { reference?: string }): string;
  /** Decrypts a draw's `encrypted`, and checks it as `checkCards` does. */
  openDraw(encrypted: string, positions: number[]): Promise<string[]>;
  /** Does the same, and gives the card proof that was inside, for the player's own hand record. */
  openDrawProof(encrypted: string, positions: number[]): Promise<CardProofV2>;
  /** The cards of a proof, if it shows exactly `positions` of the shoe that this player's seed shuffled. */
  checkCards(proof: Evidence<CardProof>, positions: number[]): string[];
  /**
   * Once, at any time after the hand: the log has exactly the draws and shows among `steps`, each under the hash of the
   * lines before it. The game server may carry the receipt. `showed` has the player's own positions that the rules may
   * show. The codes `not_ended` and `unaccounted` accuse nobody, and leave the hand unverified.
   */
  checkPlay(receipt: Evidence<Receipt>, salt: string, steps: readonly Step[], showed: Iterable<number>): PlayResult;
  /**
   * For a game that does not log its play: the log has exactly `draws`, the player's own under the player's key, and
   * nothing was shown or ended. It rules out a look ahead only if the receipt comes from Croupier itself after the
   * round's last action by any seat, and the game must then wait for it. Prefer `checkPlay`, which needs no timing.
   */
  checkAfterLastBet(receipt: Evidence<Receipt>, draws: CalledDraw[]): void;
  /**
   * For a game that does not log its play: the shoe closed with exactly `draws`, and of the player's positions only
   * `showed` were shown. It says nothing of when a card was drawn or shown.
   */
  checkAfterHand(receipt: Evidence<Receipt>, draws: CalledDraw[], showed?: number[]): void;
  /** The whole order of an ended shoe, if this player's seed shuffled it. */
  checkReveal(reveal: Evidence<Reveal>): string[];
  /** What `resume` needs after a reload. Store it after `discloseSeed`, and before you send the seed. */
  save(): SavedPlayer;
}
