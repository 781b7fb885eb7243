// The cards by seat, one round at a time.

import { button, counted, element, hint, literal, panel, visible } from "../shared/dom.js";
import { cardRow, cardSlot, uncheckedSlot } from "./cards.js";
import { localTime } from "./facts.js";
import { cardsInFocus, isChecked, namesOf } from "./selection.js";

/** @typedef {import("../../clients/js/src/checks/verify.js").Findings} Findings */
/** @typedef {import("./selection.js").Focus} Focus */
/** @typedef {import("./selection.js").PlacedCard} PlacedCard */
/** @typedef {import("./selection.js").Selection} Selection */
/** @typedef {{hasRounds: boolean, showsBacks: boolean}} Layout */

/** Beyond these, the rest waits behind a button, so that a long shoe does not make a long page. */
const MOST_CARDS_AT_FIRST = 26;
const MOST_GROUPS_AT_FIRST = 12;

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
 * @param {boolean} showsBacks whether a card that was not checked is drawn face down, or only counted
 */
function seatGroup(cards, namesRound, showsBacks) {
  const [{ seat, pile, round }] = cards;
  const title = [...(namesRound && round ? [literal(round), " · "] : []), seat ? literal(seat) : pile];
  const drawn = showsBacks ? cards : cards.filter(isChecked);
  const row = cardRow([]);
  const more = fillAbridged(row, drawn, ({ label }) => cardSlot(label), { most: MOST_CARDS_AT_FIRST, noun: "card" });
  if (drawn.length < cards.length) row.append(uncheckedSlot(cards.length - drawn.length));
  return element("div", { class: "seat" }, [element("h3", {}, title), row, ...more]);
}

/**
 * @param {PlacedCard[]} cards
 * @param {Focus} focus
 * @param {Layout} layout
 */
function seatGroups(cards, focus, { hasRounds, showsBacks }) {
  /** @type {Map<string, PlacedCard[]>} */
  const groups = new Map();
  for (const card of cardsInFocus(cards, focus)) {
    const key = JSON.stringify([hasRounds && card.round, card.seat, card.pile]);
    groups.set(key, [...(groups.get(key) || []), card]);
  }
  const list = element("div", { id: "seats" }, groups.size === 0 ? [hint("This seat got no card in this round.")] : []);
  const limit = { most: MOST_GROUPS_AT_FIRST, noun: "hand" };
  const draw = (/** @type {PlacedCard[]} */ group) => seatGroup(group, hasRounds && !focus.round, showsBacks);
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
 * A round's record carries the receipt of the whole shoe so far, whose other rounds it says nothing about.
 * @param {Selection} selection
 */
function cardsWorthShowing({ cards, focus }) {
  const rounds = new Set(cards.filter(isChecked).map(({ round }) => round));
  if (rounds.size === 0) return cards;
  return cards.filter(({ round }) => rounds.has(round) || (round !== "" && round === focus.round));
}

/**
 * @param {Findings} found
 * @returns {(Node | string)[]}
 */
function seatsAdvice({ cards, history, signer, hand }) {
  const compare = "Compare these with the cards you saw.";
  if (!history || history.draws.length === 0) return [compare];
  if (cards.length === 0) return ["The log shows how many cards each seat got, but never their faces."];
  if (!signer) return [`${compare} No log key vouches for the seats' names.`];
  const first = Math.min(...cards.map(({ position }) => position));
  const draw = history.entries.find((entry) => entry.event === "drawn" && entry.position + entry.count > first);
  return hand && draw ? [`${compare} By the log, the first was dealt on `, localTime(draw.time), "."] : [compare];
}

/**
 * @param {Findings} found
 * @param {Selection} selection
 */
export function seatsPanels(found, selection) {
  if (selection.wanted.length === 0) return [];
  const cards = cardsWorthShowing(selection);
  const rounds = namesOf(cards, "round");
  const layout = { hasRounds: rounds.length > 1, showsBacks: found.cards.length === 0 };
  const focus = { ...selection.focus };
  if (layout.hasRounds && !focus.round && !focus.seat) [focus.round] = rounds;

  const table = element("div");
  const redraw = () => table.replaceChildren(seatGroups(cards, focus, layout));
  redraw();
  const menus = [];
  if (layout.hasRounds) menus.push(focusMenu("round", rounds, focus, redraw));
  if (layout.hasRounds || focus.seat) menus.push(focusMenu("seat", namesOf(cards, "seat"), focus, redraw));
  const choices = menus.length > 0 ? [element("div", { class: "choices" }, menus)] : [];
  const title = rounds.length === 1 ? `The cards of ${rounds[0]}` : "The cards";
  return [panel(title, [...choices, table, hint(...seatsAdvice(found))])];
}
