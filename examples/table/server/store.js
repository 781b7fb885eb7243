// Hands on disk, one file each. A real game would use its database.

import { mkdirSync, readFileSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";

/** @typedef {import("./hand.js").State} State */

export class Store {
  #folder;

  /** @param {string} folder private to its owner, because a hand holds the bot's key and the player's ticket */
  constructor(folder) {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    this.#folder = folder;
  }

  /** @returns {State[]} oldest first */
  readAll() {
    const names = readdirSync(this.#folder).filter((name) => name.endsWith(".json"));
    const states = names.map((name) => JSON.parse(readFileSync(`${this.#folder}/${name}`, "utf8")));
    // A shoe's id starts with the time at which it was made.
    return states.sort((left, right) => left.id.localeCompare(right.id));
  }

  /**
   * A crash leaves the earlier file or the new one, whole.
   * @param {State} state
   */
  write(state) {
    const path = `${this.#folder}/${state.ticket}`;
    writeFileSync(`${path}.new`, JSON.stringify(state), { flush: true });
    renameSync(`${path}.new`, `${path}.json`);
  }

  /** @param {string} ticket */
  remove(ticket) {
    rmSync(`${this.#folder}/${ticket}.json`);
  }
}
