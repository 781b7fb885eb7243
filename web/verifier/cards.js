// Cards drawn as cards.

import { counted, element, visible } from "../shared/dom.js";

/** U+FE0E keeps phones from drawing a suit as an emoji. */
const SUITS = new Map([
  ["c", ["♣\uFE0E", "clubs"]],
  ["d", ["♦\uFE0E", "diamonds"]],
  ["h", ["♥\uFE0E", "hearts"]],
  ["s", ["♠\uFE0E", "spades"]],
]);
const RANK_NAMES = new Map([["A", "ace"], ["T", "10"], ["J", "jack"], ["Q", "queen"], ["K", "king"]]);

/**
 * @param {string} kind
 * @param {string} name as a screen reader says it
 * @param {Node[]} marks
 */
function face(kind, name, marks) {
  return element("span", { class: `card ${kind}`, role: "img", "aria-label": name }, marks);
}

/** @param {string} label */
export function cardFace(label) {
  const [rank, suitLetter] = label;
  const suit = /^[A2-9TJQK].$/.test(label) && SUITS.get(suitLetter);
  if (suit) {
    const [pip, suitName] = suit;
    const marks = [element("b", {}, [rank === "T" ? "10" : rank]), element("i", {}, [pip])];
    return face(suitName, `${RANK_NAMES.get(rank) || rank} of ${suitName}`, marks);
  }
  if (label === "X1" || label === "X2") {
    return face("joker", `joker ${label[1]}`, [element("b", {}, [label]), element("i", {}, ["★"])]);
  }
  const text = visible(label);
  return face([...text].length > 3 ? "custom wordy" : "custom", text, [element("bdi", {}, [text])]);
}

/** @param {string | undefined} label absent for a card that stays face down */
export function cardSlot(label) {
  const back = () => element("span", { class: "back", role: "img", "aria-label": "a card face down" });
  return element("li", {}, [label === undefined ? back() : cardFace(label)]);
}

/**
 * Beside checked cards, those with no proof are counted in words. A picture of a card would look checked too.
 * @param {number} count
 */
export function uncheckedSlot(count) {
  return element("li", { class: "unchecked" }, [`${counted(count, "card")} not checked`]);
}

/** @type {(slots: HTMLElement[]) => HTMLElement} */
export const cardRow = (slots) => element("ol", { class: "cards" }, slots);
