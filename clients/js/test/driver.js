// The package's checks as a filter, for comparing them with other implementations. Each line out answers one line in:
// - a case shaped like those of tests/vectors/documents.json or hands.json, with `document` as text or
//   `document_base64` as bytes, gives {code, order_proved}, a signed one's log and through_restore, and a hand's
//   anchors, outcome, cards and timeline;
// - one shaped like those of play.json gives {code, result}, where the code may be `ok` or `mistake`;
// - {check: "resume", saved, encrypted, positions} gives {code, cards, saved}.

import { createInterface } from "node:readline";
import { Player } from "../src/index.js";
import { codeOf, outcomeOf, playOutcomeOf } from "./support.js";

async function resumedOutcomeOf({ saved, encrypted, positions }) {
  try {
    const player = Player.resume(saved);
    return { code: "ok", cards: await player.openDraw(encrypted, positions), saved: player.save() };
  } catch (error) {
    return { code: error instanceof TypeError ? "mistake" : codeOf(error) };
  }
}

function answer(given) {
  if (given.check === "resume") return resumedOutcomeOf(given);
  return "player" in given ? playOutcomeOf(given) : outcomeOf(given);
}

for await (const line of createInterface({ input: process.stdin })) {
  console.log(JSON.stringify(await answer(JSON.parse(line))));
}
