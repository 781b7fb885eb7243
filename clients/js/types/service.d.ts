// The dealer's side. Requests and answers keep the member names of the HTTP API.

import type { CardProof, Deck, Pack, Receipt, Reveal } from "./documents.js";

export interface ConnectionOptions {
  /** How often a request is sent before `Unavailable` is thrown. 10 by default. */
  attempts?: number;
  /** How long one attempt may take. 10,000 by default. */
  timeoutMs?: number;
  /** The longest pause between attempts. A longer `Retry-After` ends them. 10,000 by default. */
  maxPauseMs?: number;
  /**
   * How long a call may take, with all its attempts and pauses. Each page of a listing is a call. It is 30,000 by
   * default, unless you set one of the other bounds, which then limit the call by themselves.
   */
  deadlineMs?: number;
  /**
   * Starts each reference that the client makes for a shoe, as an endorsed log may require. It has at most 84 bytes. A
   * reference that you give is sent as it is.
   */
  referencePrefix?: string;
}

export interface NewShoe {
  deck?: Deck;
  /** The labels of a custom deck. */
  cards?: string[];
  decks?: number;
  jokers?: number;
  /** The service keeps the cards, and you draw them. */
  hold?: boolean;
  /** Protocol 2 needs `client_seed_hashes`. */
  protocol?: 1 | 2;
  await_client_seeds?: boolean;
  client_seed_hashes?: string[];
  /** Your name for the round, which is public. A random one is made if you give none. */
  reference?: string;
  /** `auditors` keeps unseen cards from players for good. */
  reveal?: "public" | "auditors";
  cut_card?: number;
  ttl_seconds?: number;
}

export type ShoeState = "awaiting_seeds" | "open" | "expired" | "closed";

export interface Shoe {
  id: string;
  state: ShoeState;
  pack: Pack;
  size: number;
  dealt: number;
  remaining: number;
  seed_commitment: string;
  /** Present once shuffled. */
  commitment?: string;
  created_at: string;
  expires_at: string;
  log_index: number;
  hold: boolean;
  /** Absent under protocol 1. */
  protocol?: 2;
  await_client_seeds: boolean;
  client_seed_hashes?: string[];
  client_seeds?: string[];
  reference?: string;
  reveal: "public" | "auditors";
  cut_card?: number;
  ttl_seconds: number;
  /** Of a held shoe. */
  draws?: Draw[];
  /** Of a shuffled shoe that is not held. */
  cards?: string[];
}

export interface NewDraw {
  count?: number;
  /** A seat or pile, which is public. */
  to?: string;
  burn?: boolean;
  /** Your name for the draw, which is public. A random one is made if you give none. */
  reference?: string;
  /** Adds the draw's card proof to the answer. */
  proof?: boolean;
  /** A player's `publicKey`. The answer then has `encrypted` in place of `cards` and `proof`. */
  encrypt_to?: string;
  /** The `hash` of the hand's `Play`, which the log keeps. A retry must have the same. */
  play?: string;
  /** Where the game expects the draw to start. If the shoe is elsewhere, nothing is dealt: `wrong_position`. */
  position?: number;
}

export interface Draw {
  /** Of the first card. */
  position: number;
  count: number;
  /** Absent when burnt or encrypted. */
  cards?: string[];
  proof?: CardProof;
  /** For `Player.openDraw`. */
  encrypted?: string;
  encrypt_to?: string;
  burn: boolean;
  to?: string;
  reference?: string;
  remaining: number;
  cut_card_reached: boolean;
  log_index: number;
}

/** Some dealt cards: those at `positions`, or all that went `to` a seat. */
export type WhichCards = { positions: number[]; to?: undefined } | { to: string; positions?: undefined };

export interface DamageOptions {
  /** Gets the id of each shoe that the service cannot read. Without it, one throws `integrity_failure`. */
  onDamaged?: (id: string) => void;
}

export interface ShoeFilter extends DamageOptions {
  state?: ShoeState;
  reference?: string;
  /** The size of each page fetched. */
  limit?: number;
}

export interface LogRange {
  from?: number;
  /** By default, the log's size when the first page is fetched. */
  to?: number;
  /** The size of each page fetched. */
  limit?: number;
}

/** A Croupier service. Every call is retried while its outcome is unknown, and throws a `RequestError` if it fails. */
export class Croupier {
  /** A player needs no token for `receipt`, `reveal`, `reveals`, `logKey` and `retiredKeys`. */
  constructor(url: string | URL, token?: string, options?: ConnectionOptions);

  createShoe(request?: NewShoe): Promise<Shoe>;
  shoe(id: string): Promise<Shoe>;
  /** This dealer's shoes, oldest first, across all pages. */
  shoes(filter?: ShoeFilter): AsyncGenerator<Shoe, void, undefined>;
  findShoe(reference: string): Promise<Shoe | undefined>;
  /** The shoes that are awaiting seeds or open, with their draws: what a game server needs after a crash. */
  liveShoes(options?: DamageOptions): Promise<Shoe[]>;
  shuffle(id: string, clientSeeds: string[]): Promise<Shoe>;
  draw(id: string, request?: NewDraw): Promise<Draw>;
  /** 1 to 64 draws that happen together or not at all. Give each a reference, or none of them. */
  draws(id: string, requests: NewDraw[]): Promise<Draw[]>;
  proof(id: string, cards: WhichCards): Promise<CardProof>;
  /** Turns encrypted cards face up, which is logged, and gives their proof. */
  show(id: string, cards: WhichCards & { play?: string }): Promise<CardProof>;
  /** A hand that logs its play is void if it is closed without `play`, or had expired. Read the receipt, then pay. */
  closeShoe(id: string, request?: { play?: string }): Promise<Shoe>;

  receipt(id: string): Promise<Receipt>;
  reveal(id: string): Promise<Reveal>;
  /** The reveals that you may read, in log order, across all pages. */
  reveals(range?: LogRange): AsyncGenerator<Reveal, void, undefined>;
  /** Fetch it once and ship it with your app. A key fetched beside the evidence proves nothing. */
  logKey(): Promise<string>;
  /** The keys that the log had before it was restored from a backup. */
  retiredKeys(): Promise<string[]>;
}
