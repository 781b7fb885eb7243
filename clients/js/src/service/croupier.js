// The service's routes. Whatever deals a card goes out under a reference, so a retry cannot deal it twice.

import { randomHex } from "../checks/bytes.js";
import { Refused } from "../errors.js";
import { Connection } from "./connection.js";

/** @typedef {import("../../types/service").Croupier} Declared */
/** @typedef {import("../../types/service").Shoe} Shoe */

/** @param {string} id */
function shoePath(id) {
  if (!/^[0-9a-f-]{36}$/i.test(id)) throw new TypeError("A shoe is named by its `id`, which is a UUID.");
  return `decks/${id}`;
}

/** @type {(request: {reference?: string | null}) => boolean} */
const hasReference = ({ reference }) => reference !== undefined && reference !== null;

/** The time comes first, because the service stores references that sort together at less cost. */
const newReference = () => Date.now().toString(16).padStart(12, "0") + randomHex().slice(0, 32);

/**
 * @template {{reference?: string}} Request
 * @param {Request} request
 */
function withReference(request) {
  return { ...request, reference: hasReference(request) ? String(request.reference) : newReference() };
}

/**
 * A listing that passed over a damaged shoe would drop a table from a recovery without a word.
 * @param {string} id
 */
function refuseDamaged(id) {
  throw new Refused({ code: "integrity_failure", detail: `The stored shoe ${id} is damaged. Tell the operator.` }, []);
}

export class Croupier {
  #connection;

  /**
   * @param {string | URL} url
   * @param {string} [token]
   * @param {import("../../types/service").ConnectionOptions} options
   */
  constructor(url, token, options = {}) {
    this.#connection = new Connection(url, token, options);
  }

  /** @type {Declared["createShoe"]} */
  async createShoe(request = {}) {
    const body = withReference(request);
    return this.#connection.json("decks", { body, references: [body.reference] });
  }

  /** @type {Declared["shoe"]} */
  async shoe(id) {
    return this.#connection.json(shoePath(id));
  }

  /**
   * @param {import("../../types/service").ShoeFilter} filter
   * @returns {ReturnType<Declared["shoes"]>}
   */
  async *shoes({ onDamaged = refuseDamaged, ...filter } = {}) {
    let from;
    do {
      /** @type {{shoes: Shoe[], damaged?: string[], next?: number}} */
      const page = await this.#connection.json("decks", { query: { ...filter, from } });
      for (const id of page.damaged ?? []) onDamaged(id);
      yield* page.shoes;
      from = page.next;
    } while (from !== undefined);
  }

  /** @type {Declared["findShoe"]} */
  async findShoe(reference) {
    // With no reference the listing would not be filtered, and would give some other shoe.
    if (!hasReference({ reference })) throw new TypeError("findShoe needs the shoe's reference.");
    for await (const shoe of this.shoes({ reference })) return shoe;
    return undefined;
  }

  /** @type {Declared["liveShoes"]} */
  async liveShoes(options) {
    const live = new Map();
    // In this order, a shoe shuffled between the two listings is seen twice and not missed.
    for (const state of /** @type {const} */ (["awaiting_seeds", "open"])) {
      for await (const shoe of this.shoes({ ...options, state })) live.set(shoe.id, shoe);
    }
    return [...live.values()];
  }

  /** @type {Declared["shuffle"]} */
  async shuffle(id, clientSeeds) {
    return this.#connection.json(`${shoePath(id)}/shuffle`, { body: { client_seeds: clientSeeds } });
  }

  /** @type {Declared["draw"]} */
  async draw(id, request = {}) {
    const body = withReference(request);
    return this.#connection.json(`${shoePath(id)}/draw`, { body, references: [body.reference] });
  }

  /** @type {Declared["draws"]} */
  async draws(id, requests) {
    // Filling the gaps would hide the mistake until a replay after a crash, which could then never succeed.
    if (requests.some(hasReference) && !requests.every(hasReference)) {
      throw new TypeError("Either every draw of a request has a reference, or none has.");
    }
    const draws = requests.map(withReference);
    const references = draws.map(({ reference }) => reference);
    return (await this.#connection.json(`${shoePath(id)}/draws`, { body: { draws }, references })).draws;
  }

  /** @type {Declared["proof"]} */
  async proof(id, { positions, to }) {
    return this.#connection.json(`${shoePath(id)}/proof`, { query: { positions: positions?.join(), to } });
  }

  /** @type {Declared["show"]} */
  async show(id, cards) {
    return this.#connection.json(`${shoePath(id)}/show`, { body: cards });
  }

  /** @type {Declared["closeShoe"]} */
  async closeShoe(id) {
    return this.#connection.json(`${shoePath(id)}/close`, { body: {} });
  }

  /** @type {Declared["receipt"]} */
  async receipt(id) {
    return this.#connection.json(`${shoePath(id)}/receipt`);
  }

  /** @type {Declared["reveal"]} */
  async reveal(id) {
    return this.#connection.json(`${shoePath(id)}/reveal`);
  }

  /**
   * @param {import("../../types/service").LogRange} range
   * @returns {ReturnType<Declared["reveals"]>}
   */
  async *reveals({ from = 0, to, limit } = {}) {
    // The first page fixes the end, or a busy log would be followed for ever.
    let end = to;
    let next = from;
    while (end === undefined || next < end) {
      const page = await this.#connection.json("reveals", { query: { from: next, to: end, limit } });
      yield* page.reveals;
      if (end === undefined || end > page.log_size) end = page.log_size;
      next = page.next;
    }
  }

  async logKey() {
    return (await this.#connection.text("log/key")).trim();
  }

  /** @type {Declared["retiredKeys"]} */
  async retiredKeys() {
    /** @type {{retired: {key: string}[]}} */
    const { retired } = await this.#connection.json("log/retired");
    return retired.map(({ key }) => key);
  }
}
