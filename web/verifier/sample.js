// One whole round, told as a player would live it. The page plays the house too, so it needs no token and logs nothing.

import { randomHex, toHex } from "../../clients/js/src/checks/bytes.js";
import { Field } from "../../clients/js/src/checks/field.js";
import { seedBytes } from "../../clients/js/src/checks/formulas.js";
import { parseJson } from "../../clients/js/src/checks/json.js";
import { readPack } from "../../clients/js/src/checks/pack.js";
import { commitV1 } from "../../clients/js/src/checks/protocol1.js";
import { element, literal } from "../shared/dom.js";
import { cardRow, cardSlot } from "./cards.js";

const SAMPLE_ID = "sample";
const SAMPLE_PACK = { deck: "standard", decks: 1, jokers: 0 };

export function dealSample() {
  const { labels } = readPack(new Field(parseJson(JSON.stringify(SAMPLE_PACK))));
  const seed = crypto.getRandomValues(new Uint8Array(seedBytes(labels.length)));
  const shoe = commitV1(SAMPLE_ID, labels, seed);
  const seedCommitment = toHex(shoe.seedCommitment);
  // Chosen only now that the house is bound to its own seed.
  const clientSeed = randomHex();
  const shuffled = shoe.shuffle([clientSeed]);
  const commitment = toHex(shuffled.commitment);

  const reveal = {
    v: 1,
    type: "reveal",
    id: SAMPLE_ID,
    pack: SAMPLE_PACK,
    seed: toHex(seed),
    seed_commitment: seedCommitment,
    client_seeds: [clientSeed],
    commitment,
    cards: shuffled.cards,
  };
  const story = [
    ["The house picked a secret seed and gave you its seed commitment: ", literal(seedCommitment)],
    ["You then picked a seed of your own: ", literal(clientSeed)],
    ["Both seeds shuffled the deck, and you got a commitment to its order: ", literal(commitment)],
    ["You were dealt five cards.", cardRow(shuffled.cards.slice(0, 5).map(cardSlot))],
    ["The house revealed its seed, and this page redid the shuffle."],
  ].map((step) => element("li", {}, step));
  return { text: JSON.stringify(reveal), given: { commitment, seedCommitment, clientSeed }, story };
}

/**
 * The same reveal with its first two cards exchanged, as a cheating house might show it.
 * @param {string} text
 */
export function withCardsExchanged(text) {
  const reveal = /** @type {{cards: string[]}} */ (JSON.parse(text));
  const [first, second, ...rest] = reveal.cards;
  return JSON.stringify({ ...reveal, cards: [second, first, ...rest] });
}
