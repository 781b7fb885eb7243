// The unshuffled pack.

import { demand } from "../errors.js";

/** @typedef {import("./field.js").Field} Field */
/** @typedef {import("../../types/documents").Deck} Deck */
/** @typedef {{deck: Deck, decks: number, jokers: number}} PackName a pack as the log gives it, without labels */
/** @typedef {PackName & {labels: string[]}} Pack */

export const MAX_CARDS = 1024;

/** @type {Map<Deck, string>} */
const DECK_RANKS = new Map([
  ["standard", "A23456789TJQK"],
  ["spanish", "A23456789JQK"],
  ["short", "A6789TJQK"],
  ["piquet", "A789TJQK"],
  ["euchre", "A9TJQK"],
]);

/** @param {Field} field */
export function readLabel(field) {
  const label = field.text(1, 32);
  if (/\p{Cc}/u.test(label)) throw field.mustBe("free of control characters");
  return label;
}

/**
 * @param {Field} field
 * @returns {PackName}
 */
export function readPackName(field) {
  return {
    deck: field.member("deck").oneOf([...DECK_RANKS.keys(), "custom"]),
    decks: field.member("decks").integer(1, MAX_CARDS),
    jokers: field.member("jokers").integer(0, 2),
  };
}

/**
 * @param {Field} field
 * @returns {Pack}
 */
export function readPack(field) {
  const name = readPackName(field);
  const ranks = DECK_RANKS.get(name.deck);
  const cards = field.member("cards");
  if (ranks && cards.filled) throw cards.mustBe("left out unless the deck is custom");
  const faces = ranks
    ? [..."cdhs"].flatMap((suit) => [...ranks].map((rank) => rank + suit))
    : cards.list(0, MAX_CARDS).map(readLabel);
  const deck = [...faces, ...["X1", "X2"].slice(0, name.jokers)];
  const size = deck.length * name.decks;
  demand(size >= 2 && size <= MAX_CARDS, "bad_member", `A pack holds 2 to 1,024 cards, and this one has ${size}.`);
  return { ...name, labels: Array.from({ length: size }, (_, at) => deck[at % deck.length]) };
}

/**
 * Whether a pack of this name can have that many cards.
 * @param {PackName} name
 * @param {number} size
 */
export function packFits({ deck, decks, jokers }, size) {
  const ranks = DECK_RANKS.get(deck);
  const faces = size / decks - jokers;
  return ranks ? faces === 4 * ranks.length : Number.isInteger(faces) && faces >= 0;
}

/** @type {(left: PackName, right: PackName) => boolean} */
export function samePackName(left, right) {
  return left.deck === right.deck && left.decks === right.decks && left.jokers === right.jokers;
}

/** @type {(left: Pack, right: Pack) => boolean} no label holds a line break */
export function samePack(left, right) {
  return samePackName(left, right) && left.labels.join("\n") === right.labels.join("\n");
}

/**
 * @param {PackName} name
 * @param {number} size
 */
export function describePack({ deck, decks, jokers }, size) {
  const [plural, each] = decks === 1 ? ["", ""] : ["s", " each"];
  const extra = ["", ` with 1 joker${each}`, ` with 2 jokers${each}`][jokers];
  return `${decks} ${deck} deck${plural}${extra}, ${size} cards`;
}
