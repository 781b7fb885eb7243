// The table on the page. Text only ever becomes text nodes.

/** U+FE0E keeps phones from drawing a suit as an emoji. */
const PIPS = new Map([["c", "♣\uFE0E"], ["d", "♦\uFE0E"], ["h", "♥\uFE0E"], ["s", "♠\uFE0E"]]);

/** @type {(id: string) => HTMLElement} */
const part = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * @param {string} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
function make(tag, className, ...children) {
  const node = Object.assign(document.createElement(tag), { className });
  node.append(...children);
  return node;
}

export function clearTable() {
  for (const id of ["you", "board", "pot", "checks"]) part(id).replaceChildren();
  part("bot").replaceChildren(...[1, 2].map(() => make("li", "", make("span", "card back"))));
  part("receipt").hidden = true;
}

/**
 * @param {"you" | "board" | "bot"} place
 * @param {string[]} cards as one of the player's checks returned them, and from nowhere else
 */
export function showCheckedCards(place, cards) {
  part(place).replaceChildren(...cards.map(([rank, suit]) => {
    const face = make("span", "dh".includes(suit) ? "card red" : "card", rank.replace("T", "10") + PIPS.get(suit));
    return make("li", "", face, make("small", "checked", "✓ checked"));
  }));
}

/** @type {(check: string) => void} */
export const noteCheck = (check) => part("checks").append(make("li", "", check));

/** @type {(pot: number) => void} */
export const showPot = (pot) => part("pot").replaceChildren(`· pot ${pot}`);

/**
 * @param {string} text
 * @param {{alarm?: boolean}} manner
 */
export function say(text, { alarm = false } = {}) {
  part("said").replaceChildren(text);
  part("said").classList.toggle("alarm", alarm);
}

/** @param {string} href */
export function offerReceipt(href) {
  Object.assign(part("receipt"), { href, hidden: false });
}

/**
 * Waits for the player to press one of these.
 * @param {string[]} moves
 * @returns {Promise<string>}
 */
export function choose(moves) {
  return new Promise((resolve) => {
    const buttons = moves.map((move) => {
      const button = make("button", "", move);
      button.addEventListener("click", () => {
        part("moves").replaceChildren();
        resolve(move);
      });
      return button;
    });
    part("moves").replaceChildren(...buttons);
    buttons[0].focus({ preventScroll: true });
  });
}
