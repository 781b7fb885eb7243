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

/** @param {string} card as one of the player's checks returned it, and from nowhere else */
function checkedCard([rank, suit]) {
  const face = make("span", "dh".includes(suit) ? "card red" : "card", rank.replace("T", "10") + PIPS.get(suit));
  return make("li", "", face, make("small", "checked", "✓ checked"));
}

/** @param {import("./seat.js").Seat} seat */
function checksPassed({ cards, result, game }) {
  const checks = ["The house committed to its deck before it knew your seed."];
  if (cards.you.length > 0) checks.push("Your cards came encrypted, from the deck that your seed shuffled.");
  // A restore may have lost entries, so such a receipt shows neither.
  if (result && !result.restored) {
    checks.push("No card left the dealer before the moves that were due.");
    checks.push(`Your cards were ${game.isShowdown ? "not shown before the showdown" : "never shown"}.`);
  }
  return checks;
}

/** @type {(id: string, texts: string[]) => void} */
const showList = (id, texts) => part(id).replaceChildren(...texts.map((text) => make("li", "", text)));

/** @param {import("./seat.js").Seat | undefined} seat nothing clears the table */
export function showTable(seat) {
  for (const place of /** @type {const} */ (["you", "board", "bot"])) {
    part(place).replaceChildren(...(seat?.cards[place] ?? []).map(checkedCard));
  }
  if (!seat?.cards.bot.length) part("bot").append(...[1, 2].map(() => make("li", "", make("span", "card back"))));
  part("pot").replaceChildren(seat ? `· pot ${seat.game.pot}` : "");
  showList("checks", seat ? checksPassed(seat) : []);
  showList("lines", seat?.game.lines ?? []);
  part("record").hidden = true;
}

/** @type {(notes: string[]) => void} */
export const listEarlierHands = (notes) => showList("earlier", notes);

/**
 * @param {string} text
 * @param {{alarm?: boolean}} manner
 */
export function say(text, { alarm = false } = {}) {
  part("said").replaceChildren(text);
  part("said").classList.toggle("alarm", alarm);
}

/** @param {string} href */
export function offerRecord(href) {
  Object.assign(part("record"), { href, hidden: false });
}

/**
 * Waits for the player to press one of these.
 * @template {string} Move
 * @param {Move[]} moves
 * @returns {Promise<Move>}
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
