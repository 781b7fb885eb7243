// The app's seat against the game server's hand and the real service, with only JSON between them.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import { Croupier, Play, verify } from "../../../clients/js/src/index.js";
import { Service, proxy } from "../../../clients/js/test/service.js";

const service = await new Service().start();
after(() => service.remove());
const croupier = new Croupier(service.url, service.token);
const logKey = await croupier.logKey();

// The example imports the package by its name, so a copy of it is given that package.
const copy = join(service.folder, "table");
mkdirSync(join(copy, "node_modules"), { recursive: true });
for (const part of ["browser", "server", "package.json"]) {
  cpSync(new URL(`../${part}`, import.meta.url), join(copy, part), { recursive: true });
}
symlinkSync(fileURLToPath(new URL("../../../clients/js", import.meta.url)), join(copy, "node_modules/croupier-client"));
const load = (path) => import(pathToFileURL(join(copy, path)));
const { Seat, Incomplete } = await load("browser/seat.js");
const { BrokenRule, OPENING, SEED_WITHHELD } = await load("browser/rules.js");
const { Hand } = await load("server/hand.js");

const throughJson = (value) => JSON.parse(JSON.stringify(value));
const A_DAY_LATER = Date.now() + 86400000;

/** Both sides keep nothing but what they store: every request finds the server restarted, and `reload` the app. */
class Table {
  /** Changes the server's answer. */
  alter = (answer) => answer;
  beforeWrite = () => {};
  sent = [];

  constructor(dealer = croupier) {
    const write = (state) => {
      this.beforeWrite();
      this.state = throughJson(state);
    };
    this.house = { croupier: dealer, logKey, store: { write } };
    this.device = { ask: (...request) => this.ask(...request), store: (kept) => (this.kept = throughJson(kept)) };
  }

  get hand() {
    return new Hand(this.house, throughJson(this.state));
  }

  async ask(request, body) {
    if (request === "start") return throughJson((await Hand.start(this.house, throughJson(body))).answer);
    this.sent.push(body.choice);
    return this.alter(throughJson(await this.hand.play(throughJson(body))));
  }

  async sitDown() {
    await Seat.take(this.device, logKey, `${crypto.randomUUID()}/hand-1`);
    return this;
  }

  /** Reloads the app, makes the first of `moves` that is open, and hears from the server. */
  async step(moves = []) {
    const seat = new Seat(this.device, this.kept);
    const move = moves.find((candidate) => seat.moves.includes(candidate));
    if (move) seat.choose(move);
    await seat.update();
    return seat;
  }

  async playOut(moves = ["check", "call"]) {
    let seat = await this.step();
    while (!seat.result) seat = await this.step(moves);
    return seat;
  }

  /** Gives the bot a pair in its own eyes, so that it bets. */
  async faceABet() {
    await this.step();
    this.state.bot.cards = ["As", "Ah"];
    await this.step(["check"]);
  }

  /** The hash that the server would send after these further lines. */
  hashAfter(...lines) {
    return new Play({ salt: this.state.play.salt, lines: [...this.state.play.lines, ...lines] }).hash;
  }
}

const newTable = (dealer) => new Table(dealer).sitDown();

test("a hand to its showdown takes ten requests, with both sides restarted at every step", async (context) => {
  const counting = await proxy(context, service, ({ forward }) => forward());
  const seat = await (await newTable(new Croupier(counting.url, service.token))).playOut();
  assert.equal(seat.result.outcome, "finished");
  assert.equal(counting.requests.length, 10);
  const verdict = verify(seat.record, { logKey, seedCommitment: seat.seedCommitment });
  assert.deepEqual([verdict.outcome, verdict.tiedToGame], ["finished", true]);
  assert.deepEqual(verdict.cards.map(({ card }) => card), Object.values(seat.cards).flat());
});

test("a server that crashes once before each of its writes still finishes the hand", async () => {
  const table = await newTable();
  let writes = 0;
  table.beforeWrite = () => {
    if (writes++ % 2 === 0) throw new RangeError("crash");
  };
  const ignoreCrash = (error) => assert.ok(error instanceof RangeError, error);
  await table.step().catch(ignoreCrash);
  while (!table.state.receipt) await table.step(["check", "call"]).catch(ignoreCrash);
  assert.equal((await table.step()).result.outcome, "finished");
});

/** The real game server, and a way to ask it. */
async function startServer(context) {
  const env = { CROUPIER_URL: service.url, CROUPIER_TOKEN: service.token, PORT: "0" };
  const server = spawn(process.execPath, ["server/main.js"], { cwd: copy, env, stdio: ["ignore", "pipe", "inherit"] });
  context.after(() => server.kill());
  const exited = once(server, "exit");
  const [said] = await Promise.race([once(server.stdout, "data"), exited]);
  const url = new URL(String(said).replace("Play at ", ""));
  const ask = async (request, body) => {
    const post = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
    return (await fetch(`${url}api/${request}`, post)).json();
  };
  return { ask, kill: () => server.kill("SIGKILL") && exited };
}

test("a game server that is killed in mid-hand carries on from its disk", async (context) => {
  const first = await startServer(context);
  const table = await Object.assign(new Table(), { ask: first.ask }).sitDown();
  await table.step();
  await table.step(["bet"]);
  await first.kill();
  const { ask } = await startServer(context);
  const { result } = await Object.assign(table, { ask }).playOut();
  assert.equal(result.outcome, "finished");
});

test("an absent player gets marked defaults, and accepts them a day later", async () => {
  const table = await newTable();
  await table.step();
  while (!table.state.receipt) await table.hand.enforceClock(A_DAY_LATER);
  const { result, game } = await table.step(["bet"]);
  assert.equal(result.outcome, "finished");
  assert.equal(game.lines[OPENING.length], "you: check (timed out)");
});

test("a hand is void, and nobody is accused, if the seed never came or the shoe ended in any round", async () => {
  const late = await newTable();
  await late.hand.enforceClock(A_DAY_LATER);
  const { result, game } = await late.step();
  assert.deepEqual([result.outcome, result.cardsDrawn, game.lines.at(-1)], ["void", false, SEED_WITHHELD]);
  for (const streets of [0, 1, 2, 3]) {
    const table = await newTable();
    let seat = await table.step();
    while (seat.game.streets < streets) seat = await table.step(["check", "call"]);
    await croupier.closeShoe(table.state.id);
    seat = await table.playOut();
    assert.deepEqual([seat.result.outcome, seat.result.cardsDrawn, seat.game.ending], ["void", true, "call-off"]);
  }
});

test("a choice whose answer was lost is sent again, and no other can be made", async () => {
  const table = await newTable();
  const { game } = await table.step();
  table.alter = (answer) => ({ ...answer, lines: game.lines });
  await assert.rejects(table.step(["bet"]), Incomplete);
  assert.throws(() => new Seat(table.device, table.kept).choose("check"), /not open/);
  await assert.rejects(table.step(["check"]), Incomplete);
  assert.deepEqual(table.sent.slice(1), Array(2).fill({ turn: OPENING.length, move: "bet" }));
});

test("a flop drawn on a wrong guess at the betting is caught", async () => {
  const table = await newTable();
  await table.step();
  const play = table.hashAfter("you: check", "bot: check");
  await croupier.draws(table.state.id, [{ burn: true, play }, { count: 3, to: "flop", play }]);
  await assert.rejects(table.step(["bet"]), { code: "wrong_play" });
});

test("a server that deals, looks and blames a withheld seed is caught", async () => {
  const table = await newTable();
  await table.hand.play({ seed: table.kept.seed });
  table.state.play.lines.push(SEED_WITHHELD);
  await assert.rejects(table.step(), { code: "extra_step" });
});

test("a look at a folded player who is told nothing more is caught", async () => {
  const table = await newTable();
  await table.faceABet();
  const { lines } = table.kept;
  await croupier.show(table.state.id, { to: "you" });
  table.alter = (answer) => ({ ...answer, lines });
  await assert.rejects(table.step(["fold"]), { code: "shown_without_consent" });
});

test("lines withheld after a call leave the hand unverified, and accuse nobody", async () => {
  const table = await newTable();
  await table.faceABet();
  const { lines } = table.kept;
  table.alter = (answer) => ({ ...answer, lines });
  await assert.rejects(table.step(["call"]), Incomplete);
  while (!table.state.receipt) await table.hand.enforceClock(A_DAY_LATER);
  await assert.rejects(table.step(), { code: "unaccounted" });
  Object.assign(table, { alter: (answer) => answer });
  assert.equal((await table.step()).result.outcome, "finished");
});

test("lines that are changed, forged or against the rules are refused", async () => {
  const table = await newTable();
  await table.faceABet();
  const { lines } = table.kept;
  for (const [told, message] of [
    [lines.with(-1, "bot: check"), /changed the line/],
    [[...lines, "you: call 10"], /did not choose/],
    [[...lines, "you: call 10 (timed out)"], /do not allow/],
    [[...lines, "bot: fold"], /do not allow/],
    [[...lines, SEED_WITHHELD], /after play began/],
  ]) {
    table.alter = (answer) => ({ ...answer, lines: told });
    await assert.rejects(table.step(), (error) => error instanceof BrokenRule && message.test(error.message));
  }
});

test("a wrong payout, and a call-off that is logged as finished, are caught", async () => {
  for (const [last, message] of [["payout: you 10, bot 10", /rules call for/], ["called off: rain", /as finished/]]) {
    const table = await newTable();
    await table.faceABet();
    await croupier.closeShoe(table.state.id, { play: table.hashAfter("you: fold", last) });
    table.alter = (answer) => ({ ...answer, lines: answer.lines.with(-1, last) });
    await assert.rejects(table.step(["fold"]), message);
  }
});

test("the player is not asked to choose without the cards that are due", async () => {
  const table = await newTable();
  await table.step();
  table.alter = (answer) => ({ ...answer, proofs: {} });
  await assert.rejects(table.step(["bet"]), Incomplete);
});
