// The shoe's cards, and its shuffle played back swap by swap.

import { applySwap } from "../../clients/js/src/checks/formulas.js";
import { cardFace, cardRow } from "./cards.js";
import { button, counted, element, fold, hint } from "../shared/dom.js";

/** @typedef {import("../../clients/js/src/checks/formulas.js").Swap} Swap */

/** A replay aims to take this long, within the two bounds on one swap. */
const REPLAY_MS = 25000;
const SLOWEST_SWAP_MS = 700;
const FASTEST_SWAP_MS = 40;

/**
 * Slides a card into its slot from the other one.
 * @param {HTMLElement} slot
 * @param {HTMLElement} origin
 * @param {number} duration
 */
function slideIn(slot, origin, duration) {
  const [dx, dy] = [origin.offsetLeft - slot.offsetLeft, origin.offsetTop - slot.offsetTop];
  const frames = [{ transform: `translate(${dx}px, ${dy}px)`, zIndex: 1 }, { transform: "none", zIndex: 1 }];
  slot.children[0].animate(frames, { duration, easing: "ease-in-out" });
}

class Replay {
  /**
   * @param {string[]} pack unshuffled
   * @param {Swap[]} swaps of one shuffle, or under protocol 2 of the house's and then the players'
   */
  constructor(pack, swaps) {
    this.swaps = swaps;
    this.order = pack.slice();
    this.done = 0;
    this.timer = 0;
    this.swapMs = Math.min(SLOWEST_SWAP_MS, Math.max(FASTEST_SWAP_MS, REPLAY_MS / swaps.length));
    this.slots = pack.map((label, position) => {
      return element("li", {}, [cardFace(label), element("small", {}, [`${position}`])]);
    });
    this.caption = element("p", { class: "hint", id: "replay-caption" });
    this.slider = element("input", { type: "range", min: "0", max: `${swaps.length}`, "aria-label": "Swaps made" });
    this.slider.addEventListener("input", () => this.jumpTo(this.slider.valueAsNumber));
    this.playButton = button("", () => (this.timer ? this.jumpTo(this.done) : this.play()));
    this.controls = element("div", { class: "replay" }, [
      this.playButton,
      button("Back", () => this.jumpTo(this.done - 1)),
      button("Next", () => this.jumpTo(this.done + 1)),
      this.slider,
      this.caption,
    ]);
    this.jumpTo(swaps.length);
  }

  play() {
    this.timer = window.setInterval(() => {
      this.show(this.done + 1);
      if (this.done === this.swaps.length || !this.controls.isConnected) this.jumpTo(this.done);
    }, this.swapMs);
    this.show(this.done === this.swaps.length ? 0 : this.done);
  }

  /** @param {number} target */
  jumpTo(target) {
    window.clearInterval(this.timer);
    this.timer = 0;
    this.show(Math.max(0, Math.min(this.swaps.length, target)));
  }

  /** @param {number} target how many swaps have been made */
  show(target) {
    const before = this.order.slice();
    const isNextSwap = target === this.done + 1;
    // A swap is its own inverse, so going back is applying them again in reverse.
    while (this.done < target) applySwap(this.order, this.swaps[this.done++]);
    while (this.done > target) applySwap(this.order, this.swaps[--this.done]);

    const finished = target === this.swaps.length;
    const latest = target > 0 && !finished ? this.swaps[target - 1] : undefined;
    this.slots.forEach((slot, position) => {
      if (this.order[position] !== before[position]) slot.children[0].replaceWith(cardFace(this.order[position]));
      slot.classList.toggle("waiting", !finished && (!latest || position < latest.last));
      slot.classList.toggle("swapped", latest !== undefined && [latest.last, latest.chosen].includes(position));
    });
    if (latest && isNextSwap && !matchMedia("(prefers-reduced-motion: reduce)").matches) {
      slideIn(this.slots[latest.last], this.slots[latest.chosen], 0.8 * this.swapMs);
      slideIn(this.slots[latest.chosen], this.slots[latest.last], 0.8 * this.swapMs);
    }
    this.describe(finished, latest);
  }

  whoseShuffle() {
    const oneShuffle = this.order.length - 1;
    if (this.swaps.length === oneShuffle) return "";
    return this.done <= oneShuffle ? ", in the house's shuffle" : ", in the players' shuffle";
  }

  /**
   * @param {boolean} finished
   * @param {Swap | undefined} latest
   */
  describe(finished, latest) {
    let caption = "The unshuffled pack. Each swap settles one card, from the back forwards.";
    if (finished) caption = `Shuffled in ${counted(this.done, "swap")}.`;
    if (latest) {
      const move = latest.chosen === latest.last ? "stays there" : `settles at ${latest.last}`;
      const swap = `Swap ${this.done} of ${this.swaps.length}${this.whoseShuffle()}`;
      caption = `${swap}: the card at position ${latest.chosen} ${move}.`;
    }
    this.caption.textContent = caption;
    this.slider.value = `${this.done}`;
    this.slider.setAttribute("aria-valuetext", caption);
    const idle = finished ? "Replay" : "Play";
    this.playButton.textContent = this.timer ? "Pause" : idle;
  }
}

/**
 * @param {string[]} pack unshuffled
 * @param {Swap[]} swaps
 */
export function replayFold(pack, swaps) {
  const { controls, slots } = new Replay(pack, swaps);
  const row = cardRow(slots);
  row.id = "shoe";
  const key = hint("The number under a card is its position in the shoe. Position 0 is dealt first.");
  return fold("The whole shoe, and its shuffle replayed", [key, controls, row], { class: "panel", id: "shuffle" });
}
