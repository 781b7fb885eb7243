// The cards by seat, one round at a time.

import { positionsOf } from "../../clients/js/src/checks/history.js";
import { button, counted, element, hint, literal, panel, visible } from "../shared/dom.js";
import { cardRow, cardSlot } from "./cards.js";

/** @typedef {import("../../clients/js/src/checks/verify.js").Findings} Findings */
/** @typedef {{seat: string, round: string}} Focus empty text means all */
/**
 * @typedef {object} PlacedCard
 * @property {number} position
 * @property {string | undefined} label absent while the card is secret
 * @property {string} seat the log's name for where it went, or empty
 * @property {string} pile the page's name for where it went, when there is no seat
 * @property {string} round
 */

/** A part of a draw's reference that names its round, as in `round-12/seat-1/card-3`. */
const ROUND_PART = /^(?:round|hand|game|coup)[-_ ]?(\d+)$/i;
/** Beyond these, the rest waits behind a button, so that a long shoe does not make a long page. */
const MOST_CARDS_AT_FIRST = 26;
const MOST_GROUPS_AT_FIRST = 12;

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
    const pile = evidence && evidence.type === "card_proof" ? "The cards in this proof" : "In the order of dealing";
    return cards.map(({ position, card }) => ({ position, label: card, seat: "", pile, round: "" }));
  }
  return draws.flatMap((draw) => {
    const { burn, to = "", reference } = draw;
    const place = { seat: burn ? "" : to, pile: burn ? "Burnt" : "Dealt", round: roundIn(reference) };
    return positionsOf(draw).map((position) => ({ ...place, position, label: labels.get(position) }));
  });
}

/**
 * Fills `list` with the first items, and gives the button that adds the rest if there are more.
 * @template Item
 * @param {HTMLElement} list
 * @param {Item[]} items
 * @param {(item: Item) => HTMLElement} draw
 * @param {{most: number, noun: string}} limit
 */
function fillAbridged(list, items, draw, { most, noun }) {
  list.append(...items.slice(0, most).map(draw));
  if (items.length <= most) return [];
  const more = button(`Show all ${counted(items.length, noun)}`, () => {
    more.remove();
    list.append(...items.slice(most).map(draw));
  });
  return [more];
}

/**
 * @param {PlacedCard[]} cards of one seat in one round
 * @param {boolean} namesRound
 */
function seatGroup(cards, namesRound) {
  const [{ seat, pile, round }] = cards;
  const title = [...(namesRound && round ? [literal(round), " · "] : []), seat ? literal(seat) : pile];
  const row = cardRow([]);
  const limit = { most: MOST_CARDS_AT_FIRST, noun: "card" };
  const more = fillAbridged(row, cards, ({ label, position }) => cardSlot(label, position), limit);
  return element("div", { class: "seat" }, [element("h3", {}, title), row, ...more]);
}

/**
 * @param {PlacedCard[]} cards
 * @param {Focus} focus
 * @param {boolean} hasRounds
 */
function seatGroups(cards, focus, hasRounds) {
  /** @type {Map<string, PlacedCard[]>} */
  const groups = new Map();
  for (const card of cards) {
    if ((focus.seat && card.seat !== focus.seat) || (focus.round && card.round !== focus.round)) continue;
    const key = JSON.stringify([hasRounds && card.round, card.seat, card.pile]);
    groups.set(key, [...(groups.get(key) || []), card]);
  }
  const list = element("div", { id: "seats" }, groups.size === 0 ? [hint("This seat got no card in this round.")] : []);
  const limit = { most: MOST_GROUPS_AT_FIRST, noun: "hand" };
  const draw = (/** @type {PlacedCard[]} */ group) => seatGroup(group, hasRounds && !focus.round);
  list.append(...fillAbridged(list, [...groups.values()], draw, limit));
  return list;
}

/**
 * @param {"seat" | "round"} kind
 * @param {string[]} names
 * @param {Focus} focus changed by the menu
 * @param {() => void} onChange
 */
function focusMenu(kind, names, focus, onChange) {
  const options = names.map((name) => element("option", { value: name }, [visible(name)]));
  const menu = element("select", { id: kind }, [element("option", { value: "" }, [`All ${kind}s`]), ...options]);
  menu.value = focus[kind];
  menu.addEventListener("change", () => {
    focus[kind] = menu.value;
    onChange();
  });
  return element("label", {}, [kind === "seat" ? "Seat" : "Round", menu]);
}

/**
 * What a link picked out, or else the first round. A link may give a round by its number alone.
 * @param {Focus} asked
 * @param {string[]} seats
 * @param {string[]} rounds
 */
function firstFocus(asked, seats, rounds) {
  const seat = seats.includes(asked.seat) ? asked.seat : "";
  const round = rounds.find((name) => name === asked.round || name.replace(ROUND_PART, "$1") === asked.round) || "";
  const missing = [];
  if (asked.seat && !seat) missing.push(hint("This file has no such seat as ", literal(asked.seat)));
  if (asked.round && !round) missing.push(hint("This file has no such round as ", literal(asked.round)));
  return { focus: { seat, round: round || (rounds.length > 1 && !seat ? rounds[0] : "") }, missing };
}

/** @param {Findings} found */
function seatsAdvice({ cards, history, signer }) {
  if (!history || history.draws.length === 0) return "Compare these with the cards you saw.";
  if (cards.length === 0) return "A receipt shows who got which position, but not the cards' faces.";
  return `Compare these with the cards you saw.${signer ? "" : " No log key vouches for the seats' names."}`;
}

/**
 * @param {Findings} found
 * @param {Focus} asked
 */
export function seatsPanels(found, asked) {
  const cards = placeCards(found);
  if (cards.length === 0) return [];
  const seats = [...new Set(cards.map(({ seat }) => seat))].filter(Boolean);
  const rounds = [...new Set(cards.map(({ round }) => round))].filter(Boolean);
  const hasRounds = rounds.length > 1;
  const { focus, missing } = firstFocus(asked, seats, rounds);

  const table = element("div");
  const redraw = () => table.replaceChildren(seatGroups(cards, focus, hasRounds));
  redraw();
  const menus = [];
  if (hasRounds || focus.round) menus.push(focusMenu("round", rounds, focus, redraw));
  if (hasRounds || focus.seat) menus.push(focusMenu("seat", seats, focus, redraw));
  const choices = menus.length > 0 ? [element("div", { class: "choices" }, menus)] : [];
  return [panel("The cards", [...missing, ...choices, table, hint(seatsAdvice(found))])];
}
