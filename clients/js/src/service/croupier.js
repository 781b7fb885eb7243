// The service's routes. Whatever deals a card goes out under a reference, so a retry cannot deal it twice.

import { bytes32Of, expect, expectObject, jsonOf, listOf, refusePromise } from "../arguments.js";
import { randomHex, utf8 } from "../checks/bytes.js";
import { Refused } from "../errors.js";
import { Play } from "../play.js";
import { areDraws, hasList, isDocument, isDraw, isProof, isShoe, isShoeNamed } from "./answers.js";
import { isShoePage, isShuffled } from "./answers.js";
import { Connection } from "./connection.js";

/** @typedef {import("../../types/service").Croupier} Declared */
/** @typedef {import("../../types/service").Shoe} Shoe */

/** @param {string} id */
function shoePath(id) {
  expect(/^[0-9a-f-]{36}$/i.test(id), "A shoe is named by its `id`, which is a UUID. Is an `await` missing?");
  return `decks/${id}`;
}

/** @type {(request: {reference?: string | null}) => boolean} */
const hasReference = ({ reference }) => reference !== undefined && reference !== null;

/** The service takes a reference of 128 bytes, and one that is made here has 44 after its prefix. */
const MAX_PREFIX_BYTES = 84;

/** The time comes first, because the service stores references that sort together at less cost. */
const newReference = () => Date.now().toString(16).padStart(12, "0") + randomHex().slice(0, 32);

/**
 * A copy, so that the answer is compared with what was sent even if the caller changes the request meanwhile.
 * @template {object} Request
 * @param {Request} request
 * @returns {Request}
 */
function copyOf(request) {
  expectObject(request, "A request");
  // JSON would drop a `play` that is undefined, and a hand that is logged without it can never be verified.
  const { play } = /** @type {{play?: unknown}} */ (request);
  if ("play" in request && play !== null) bytes32Of(play, "`play`, which is the `hash` of a Play,");
  return JSON.parse(jsonOf({ ...request }, "The request"));
}

/**
 * @template {{reference?: string}} Request
 * @param {Request} request
 * @param {string} prefix for a reference that has to be made
 */
function withReference(request, prefix = "") {
  expectObject(request, "A request");
  refusePromise(request.reference, "`reference`");
  const reference = hasReference(request) ? String(request.reference) : prefix + newReference();
  return copyOf({ ...request, reference });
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
  #referencePrefix;

  /**
   * @param {string | URL} url
   * @param {string} [token]
   * @param {import("../../types/service").ConnectionOptions} options
   */
  constructor(url, token, options = {}) {
    this.#connection = new Connection(url, token, options);
    const { referencePrefix = "" } = options;
    const fits = typeof referencePrefix === "string" && utf8(referencePrefix).length <= MAX_PREFIX_BYTES;
    expect(fits, `referencePrefix is text of at most ${MAX_PREFIX_BYTES} bytes. Under a longer one, give references.`);
    this.#referencePrefix = referencePrefix;
  }

  /** @type {Declared["createShoe"]} */
  async createShoe(request = {}) {
    const body = withReference(request, this.#referencePrefix);
    return this.#connection.json("decks", { body, references: [body.reference], fits: isShoeNamed(body.reference) });
  }

  /** @type {Declared["shoe"]} */
  async shoe(id) {
    return this.#connection.json(shoePath(id), { fits: isShoe(id) });
  }

  /**
   * @param {import("../../types/service").ShoeFilter} filter
   * @returns {ReturnType<Declared["shoes"]>}
   */
  async *shoes({ onDamaged = refuseDamaged, ...filter } = {}) {
    const fits = isShoePage(filter.reference);
    let from;
    do {
      /** @type {{shoes: Shoe[], damaged?: string[], next?: number}} */
      const page = await this.#connection.json("decks", { query: { ...filter, from }, fits });
      for (const id of page.damaged ?? []) onDamaged(id);
      yield* page.shoes;
      from = page.next;
    } while (from !== undefined);
  }

  /** @type {Declared["findShoe"]} */
  async findShoe(reference) {
    refusePromise(reference, "The reference");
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
    const body = copyOf({ client_seeds: clientSeeds });
    return this.#connection.json(`${shoePath(id)}/shuffle`, { body, fits: isShuffled(id, body.client_seeds) });
  }

  /** @type {Declared["draw"]} */
  async draw(id, request = {}) {
    const body = withReference(request);
    const call = { body, references: [body.reference], fits: isDraw(id, body) };
    return this.#connection.json(`${shoePath(id)}/draw`, call);
  }

  /** @type {Declared["draws"]} */
  async draws(id, given) {
    const requests = listOf(given, "The draws");
    // Filling the gaps would hide the mistake until a replay after a crash, which could then never succeed.
    if (requests.some(hasReference) && !requests.every(hasReference)) {
      throw new TypeError("Either every draw of a request has a reference, or none has.");
    }
    const draws = requests.map((request) => withReference(request));
    const references = draws.map(({ reference }) => reference);
    const call = { body: { draws }, references, fits: areDraws(id, draws) };
    return (await this.#connection.json(`${shoePath(id)}/draws`, call)).draws;
  }

  /** @type {Declared["proof"]} */
  async proof(id, cards) {
    const { positions, to } = copyOf(cards);
    const query = { positions: positions?.join(), to };
    return this.#connection.json(`${shoePath(id)}/proof`, { query, fits: isProof(id, positions) });
  }

  /** @type {Declared["show"]} */
  async show(id, cards) {
    const body = copyOf(cards);
    return this.#connection.json(`${shoePath(id)}/show`, { body, fits: isProof(id, body.positions) });
  }

  /** @type {Declared["closeShoe"]} */
  async closeShoe(id, request = {}) {
    // Taken for no `play`, either of these would void the hand.
    expect(typeof request !== "string" && !(request instanceof Play), "Close a hand with `{ play: play.hash }`.");
    // `map` and `forEach` pass an index here.
    const body = typeof request === "number" ? {} : copyOf(request);
    return this.#connection.json(`${shoePath(id)}/close`, { body, fits: isShoe(id, "closed") });
  }

  /** @type {Declared["receipt"]} */
  async receipt(id) {
    return this.#connection.json(`${shoePath(id)}/receipt`, { fits: isDocument(id, "receipt") });
  }

  /** @type {Declared["reveal"]} */
  async reveal(id) {
    return this.#connection.json(`${shoePath(id)}/reveal`, { fits: isDocument(id, "reveal") });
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
      const query = { from: next, to: end, limit };
      /** @type {{reveals: import("../../types/documents").Reveal[], log_size: number, next: number}} */
      const page = await this.#connection.json("reveals", { query, fits: hasList("reveals") });
      yield* page.reveals;
      if (end === undefined || end > page.log_size) end = page.log_size;
      next = page.next;
    }
  }

  async logKey() {
    return this.#connection.line("log/key", /^[^+]+\+[0-9a-f]{8}\+\S{44}$/);
  }

  /** @type {Declared["retiredKeys"]} */
  async retiredKeys() {
    /** @type {{retired: {key: string}[]}} */
    const { retired } = await this.#connection.json("log/retired", { fits: hasList("retired") });
    return retired.map(({ key }) => key);
  }
}
