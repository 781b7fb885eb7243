// A hand from start to end: the game's lines, and each log entry after the lines that it covers.

import { counted, element, hint, literal, panel } from "../shared/dom.js";
import { cardRow, cardSlot, uncheckedSlot } from "./cards.js";
import { localTime } from "./facts.js";
import { namesOf } from "./selection.js";

/** @typedef {import("../../clients/js/src/checks/hand.js").EntryMoment} EntryMoment */
/** @typedef {NonNullable<import("../../clients/js/src/checks/verify.js").Findings["hand"]>} Hand */
/** @typedef {import("./selection.js").PlacedCard} PlacedCard */
/** @typedef {import("./selection.js").Selection} Selection */

/** @type {(text: string) => HTMLElement} */
const flag = (text) => element("span", { class: "flag" }, [text]);

/**
 * @param {string} action
 * @param {string[]} seats
 * @param {EntryMoment} moment
 */
function cardsMoment(action, seats, { positions, cards }) {
  const names = seats.flatMap((seat, at) => [at === 0 ? " " : ", ", literal(seat)]);
  const slots = cards.map(({ card }) => cardSlot(card));
  if (cards.length < positions.length) slots.push(uncheckedSlot(positions.length - cards.length));
  return [element("span", {}, [action, ...names]), cardRow(slots)];
}

/**
 * @param {EntryMoment} moment
 * @param {PlacedCard[]} dealt by position
 * @returns {(Node | string)[]}
 */
function entryMoment(moment, dealt) {
  const { entry, positions } = moment;
  switch (entry.event) {
    case "committed":
      return ["The house sealed its shuffle"];
    case "shuffled":
      return ["The players' seeds shuffled the cards"];
    case "drawn":
      if (entry.burn) return [`${counted(entry.count, "card")} burnt`];
      return entry.to ? cardsMoment("Dealt to", [entry.to], moment) : cardsMoment("Dealt", [], moment);
    case "shown":
      return cardsMoment("Turned face up:", namesOf(positions.map((position) => dealt[position]), "seat"), moment);
    case "expired":
      return [entry.restored ? "Ended early by a restore from backup" : "The shoe ran out of time"];
    default:
      return ["The house closed the shoe"];
  }
}

/**
 * @param {Hand["timeline"][number]} moment
 * @param {PlacedCard[]} dealt by position
 */
function momentItem(moment, dealt) {
  if ("line" in moment) {
    const marks = moment.covered ? [] : [flag("not in the log")];
    return element("li", { class: "line" }, [literal(moment.line), ...marks]);
  }
  const marks = moment.lacksPlay ? [flag("logged without the bets")] : [];
  return element("li", { class: "entry" }, [...entryMoment(moment, dealt), ...marks]);
}

/**
 * @param {Hand} hand
 * @param {Selection} selection
 * @param {Date} began
 */
export function timelinePanel({ timeline }, { cards }, began) {
  const list = element("ol", { id: "timeline" }, timeline.map((moment) => momentItem(moment, cards)));
  const key = hint("Shaded rows are the house's log. The others are the game's account of the play. " +
    "Read down, and judge whether each card came at the right moment.");
  const start = hint("By the log, the hand began on ", localTime(began), ".");
  return panel("The hand, step by step", [key, list, start]);
}
