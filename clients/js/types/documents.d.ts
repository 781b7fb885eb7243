// The protocol's documents, with their members as the service writes them. Hashes, seeds and salts are hex.

export type Deck = "standard" | "spanish" | "short" | "piquet" | "euchre" | "custom";

/** An unshuffled pack. */
export interface Pack {
  deck: Deck;
  decks: number;
  jokers: number;
  /** The labels of a custom deck. */
  cards?: string[];
}

/** A shoe's log entries under a signed checkpoint. */
export interface Receipt {
  v: 1;
  type: "receipt";
  id: string;
  checkpoint: string;
  entries: { index: number; entry: string; path: string[] }[];
  /** The notes that lead from a root, or from the log's key before a restore, to the checkpoint's signer. */
  endorsements?: string[];
}

/** All that is needed to recompute an ended shoe. One that was never shuffled has no seeds, commitment or cards. */
export interface Reveal {
  v: 1 | 2;
  type: "reveal";
  id: string;
  pack: Pack;
  seed: string;
  seed_commitment: string;
  /** Only under protocol 2. */
  client_seed_hashes?: string[];
  client_seeds?: string[];
  commitment?: string;
  cards?: string[];
  /** Left out by `reveals`. */
  receipt?: Receipt;
  /** Only from `reveals`: the entry that ended the shoe. */
  log_index?: number;
}

interface CardProofHeading {
  type: "card_proof";
  id: string;
  seed_commitment: string;
  client_seeds: string[];
  commitment: string;
}

export interface CardProofV1 extends CardProofHeading {
  v: 1;
  size: number;
  cards: { position: number; card: string; salt: string; path: string[] }[];
}

export interface CardProofV2 extends CardProofHeading {
  v: 2;
  pack: Pack;
  cards: {
    position: number;
    card: string;
    index: number;
    slot_salt: string;
    slot_path: string[];
    index_salt: string;
    index_path: string[];
  }[];
}

/** Proof that some cards stood at their positions. */
export type CardProof = CardProofV1 | CardProofV2;

/** One hand, or one round of a shoe that is still open, with all that is needed to check it. */
export interface HandRecord {
  v: 1;
  type: "hand";
  receipt: Receipt;
  salt?: string;
  lines?: string[];
  proofs?: CardProof[];
}

/**
 * A document as an object, as JSON text, or as a file's bytes. Pass text or bytes where you have them: `JSON.parse`
 * hides a repeated member, which the checks refuse.
 */
export type Evidence<Document = Reveal | CardProof | Receipt | HandRecord> = Document | string | Uint8Array;
