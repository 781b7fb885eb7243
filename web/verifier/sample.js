// One whole round against the service, told as a player would live it.

import { randomHex } from "../../clients/js/src/checks/bytes.js";
import { cardRow, cardSlot } from "./cards.js";
import { element, literal } from "../shared/dom.js";
import { ask, askJson } from "./service.js";

export async function dealSample() {
  const opened = await askJson("decks", { hold: true, await_client_seeds: true });
  const id = opened.member("id").text();
  const seedCommitment = opened.member("seed_commitment").text();
  const shoe = `decks/${encodeURIComponent(id)}`;
  // Chosen only now that the house is bound to its own seed.
  const clientSeed = randomHex();
  const commitment = (await askJson(`${shoe}/shuffle`, { client_seeds: [clientSeed] })).member("commitment").text();
  const hand = (await askJson(`${shoe}/draw`, { count: 5, to: "you" })).member("cards").list();
  await ask(`${shoe}/close`, {});

  const story = [
    ["The house picked a secret seed and gave you its seed commitment: ", literal(seedCommitment)],
    ["Your browser then picked a seed of its own: ", literal(clientSeed)],
    ["Both seeds shuffled the deck, and you got a commitment to its order: ", literal(commitment)],
    ["You were dealt five cards.", cardRow(hand.map((card, position) => cardSlot(card.text(), position)))],
    ["The shoe was closed and the house revealed its seed. This page redid the shuffle."],
  ].map((step) => element("li", {}, step));
  return { text: await ask(`${shoe}/reveal`), given: { commitment, seedCommitment, clientSeed }, story };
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
