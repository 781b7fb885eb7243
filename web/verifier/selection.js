// Where each card went, and which of the cards a link asks for.

import { positionsOf } from "../../clients/js/src/checks/history.js";

/** @typedef {import("../../clients/js/src/checks/verify.js").Findings} Findings */
/** @typedef {{seat: string, round: string}} Focus empty text means all */
/**
 * @typedef {object} PlacedCard
 * @property {number} position
 * @property {string | undefined} label absent unless the card was checked
 * @property {string} seat the log's name for where it went, or empty
 * @property {string} pile the page's name for where it went, when there is no seat
 * @property {string} round
 */
/**
 * @typedef {object} Selection
 * @property {PlacedCard[]} cards all that the evidence places
 * @property {Focus} focus with the round spelt as the log spells it
 * @property {PlacedCard[]} wanted those of the cards that are in focus
 * @property {"round" | "seat"} [missing] what was asked for and got no card
 */

/** A part of a draw's reference that names its round, as in `round-12/seat-1/card-3`. */
const ROUND_PART = /^(?:round|hand|game|coup)[-_ ]?(\d+)$/i;

/** @type {(name: string) => string} the digits in a round's name, or else the name */
export const roundNumber = (name) => name.replace(ROUND_PART, "$1");

/** @type {(reference: string | undefined) => string} */
const roundIn = (reference = "") => reference.split("/").find((part) => ROUND_PART.test(part)) || "";

/**
 * @param {Findings} found
 * @returns {PlacedCard[]}
 */
function placeCards({ cards, history, document: evidence }) {
  const labels = new Map(cards.map(({ position, card }) => [position, card]));
  const draws = history ? history.draws : [];
  if (draws.length === 0) {
    const pile = evidence?.type === "reveal" ? "In the order of dealing" : "The cards in this proof";
    return cards.map(({ position, card }) => ({ position, label: card, seat: "", pile, round: "" }));
  }
  return draws.flatMap((draw) => {
    const { burn, to = "", reference } = draw;
    const place = { seat: burn ? "" : to, pile: burn ? "Burnt" : "Dealt", round: roundIn(reference) };
    return positionsOf(draw).map((position) => ({ ...place, position, label: labels.get(position) }));
  });
}

/** @type {(card: PlacedCard) => boolean} */
export const isChecked = ({ label }) => label !== undefined;

/** @type {(cards: PlacedCard[], kind: "seat" | "round") => string[]} */
export const namesOf = (cards, kind) => [...new Set(cards.map((card) => card[kind]))].filter(Boolean);

/**
 * @param {PlacedCard[]} cards
 * @param {Focus} focus
 */
export function cardsInFocus(cards, { seat, round }) {
  return cards.filter((card) => (!seat || card.seat === seat) && (!round || card.round === round));
}

/**
 * @param {Findings} found
 * @param {Focus} asked which may give a round by its number alone
 * @returns {Selection}
 */
export function selectCards(found, asked) {
  const cards = placeCards(found);
  const round = namesOf(cards, "round").find((name) => [name, roundNumber(name)].includes(asked.round));
  const focus = { seat: asked.seat, round: round || asked.round };
  const wanted = cardsInFocus(cards, focus);
  if (asked.round && !round) return { cards, focus, wanted, missing: "round" };
  return { cards, focus, wanted, missing: asked.seat && wanted.length === 0 ? "seat" : undefined };
}
