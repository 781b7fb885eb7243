// The player's side of a hand. It believes the game server about the betting, and about nothing to do with cards.

import { Croupier, Player, Unreadable, VerificationError } from "croupier-client";
import { bestHand } from "./ranking.js";
import { BOT, STREETS, YOU, calledDraws } from "./rules.js";
import { choose, clearTable, noteCheck, offerReceipt, say, showCheckedCards, showPot } from "./view.js";

/** @typedef {{said: string, pot: number, moves: string[], folded?: string, encrypted: string, proof: string}} Table */

/** Long enough for the game server's own retries. */
const GAME_TIMEOUT_MS = 120000;

/**
 * @param {string} request
 * @param {object} body
 */
async function askGame(request, body = {}) {
  const post = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const abort = new AbortController();
  setTimeout(() => abort.abort(), GAME_TIMEOUT_MS);
  const response = await fetch(`/api/${request}`, { ...post, signal: abort.signal });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

/**
 * One round of betting.
 * @param {string} ticket
 * @param {Table} opening
 */
async function bet(ticket, opening) {
  let table = opening;
  for (;;) {
    showPot(table.pot);
    say(table.said);
    if (table.moves.length === 0) return table;
    const move = await choose(table.moves);
    table = await askGame("act", { ticket, move });
    // Whether the player's cards may be shown is for the player to say, whatever the server answers.
    if (move === "fold") return { ...table, said: "You fold.", folded: YOU.seat };
  }
}

/**
 * @param {string[]} yourCards
 * @param {string[]} botCards
 */
function showdown(yourCards, botCards) {
  const [yours, bots] = [bestHand(yourCards), bestHand(botCards)];
  if (yours.score === bots.score) return `You split the pot, each with ${yours.name}.`;
  return yours.score > bots.score ? `You win the pot with ${yours.name}.` : `The bot wins the pot with ${bots.name}.`;
}

/** @param {string} url Croupier's own, which the player asks for receipts */
async function playHand(url) {
  const croupier = new Croupier(url);
  // A real app ships with the log key and Croupier's address.
  const player = await Player.create({ seat: YOU.seat, logKey: await croupier.logKey() });
  const { ticket, id } = await askGame("start", { seedHash: player.seedHash, publicKey: player.publicKey });
  const seed = player.discloseSeed(await croupier.receipt(id));
  noteCheck("The house committed to its deck before it knew your seed.");
  offerReceipt(`${url.replace(/\/$/, "")}/#id=${id}`);

  /** @type {Table} */
  let table = await askGame("deal", { ticket, seed });
  const hole = await player.openDraw(table.encrypted, YOU.positions);
  showCheckedCards("you", hole);
  noteCheck("Your cards came encrypted, from your places in the deck that your seed shuffled.");

  const board = [];
  let streets = 0;
  let ending;
  while (!ending) {
    const last = await bet(ticket, table);
    // After every round, not only the last: by the river, a board that was drawn early looks like any other.
    player.checkAfterLastBet(await croupier.receipt(id), calledDraws(streets));
    table = await askGame("continue", { ticket });
    if (last.folded || streets === STREETS.length) {
      ending = last;
    } else {
      board.push(...player.checkCards(table.proof, STREETS[streets++].positions));
      showCheckedCards("board", board);
    }
  }
  noteCheck("While you were betting, no card was drawn early and none was shown.");

  const shown = ending.folded ? [] : player.checkCards(table.proof, [...YOU.positions, ...BOT.positions]);
  player.checkAfterHand(await croupier.receipt(id), calledDraws(streets), ending.folded ? [] : YOU.positions);
  noteCheck(`The shoe is closed, and your cards were ${ending.folded ? "never shown" : "shown only at the showdown"}.`);
  if (ending.folded) return `${ending.said} ${ending.folded === BOT.seat ? "You win" : "The bot wins"} the pot.`;
  const botHole = shown.slice(YOU.positions.length);
  showCheckedCards("bot", botHole);
  return showdown([...hole, ...board], [...botHole, ...board]);
}

for (;;) {
  await choose(["deal a hand"]);
  clearTable();
  say("Shuffling…");
  try {
    say(await playHand((await askGame("service")).url));
  } catch (error) {
    const isCheat = error instanceof VerificationError && !(error instanceof Unreadable);
    const reason = error instanceof Error ? error.message : String(error);
    say(isCheat ? `A check failed (${error.code}). ${reason}` : `The hand stopped. ${reason}`, { alarm: true });
  }
}
