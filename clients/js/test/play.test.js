// Hands that log their play, against the real service: the player's check, the record and its link.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { Conflict, Croupier, Play, Player, handLink, handRecord, verify } from "../src/index.js";
import { Service } from "./service.js";

const service = await new Service().start();
after(() => service.remove());
const croupier = new Croupier(service.url, service.token);
const logKey = await croupier.logKey();

const STEPS = [
  { line: "ante 1 €" },
  { draw: { count: 2, to: "alice", encrypted: true } },
  { line: "alice bets" },
  { draw: { count: 3, to: "board" } },
  { line: "alice shows" },
  { show: [0, 1] },
  { line: "alice wins 2" },
  { end: true },
];

/** Plays `STEPS` as far as the hole cards. */
async function dealtHand() {
  const alice = await Player.create({ seat: "alice", logKey });
  const shoe = await croupier.createShoe({
    protocol: 2, hold: true, reveal: "auditors", client_seed_hashes: [alice.seedHash],
  });
  const { id } = shoe;
  await croupier.shuffle(id, [alice.discloseSeed(await croupier.receipt(id))]);
  const play = new Play();
  const hole = await croupier.draw(id, {
    count: 2, to: "alice", encrypt_to: alice.publicKey, position: 0, play: play.add("ante 1 €"),
  });
  return { id, shoe, alice, play, hole };
}

/** Plays the rest of `STEPS`, with the game server's own idea of the bet. */
async function finish({ id, play }, bet = "alice bets") {
  const board = await croupier.draw(id, { count: 3, to: "board", proof: true, position: 2, play: play.add(bet) });
  await croupier.show(id, { to: "alice", play: play.add("alice shows") });
  await croupier.closeShoe(id, { play: play.add("alice wins 2") });
  return { board, receipt: await croupier.receipt(id) };
}

test("an honest hand is finished, and its link carries a record that verifies", async () => {
  const hand = await dealtHand();
  const { alice, play, hole, shoe } = hand;
  const { board, receipt } = await finish(hand);
  const { outcome, reference } = alice.checkPlay(receipt, play.salt, STEPS, new Set([0, 1]));
  assert.deepEqual([outcome, reference], ["finished", shoe.reference]);

  const given = handRecord({ receipt: JSON.stringify(receipt), play, proofs: [board.proof] });
  const proofs = [...given.proofs, await alice.openDrawProof(hole.encrypted, [0, 1])];
  const link = handLink("https://cards.example/dealer", { ...given, proofs }, { seat: "alice & co" });
  const [, encoded] = /^https:\/\/cards\.example\/dealer\/#hand=([\w-]+)&seat=alice\+%26\+co$/.exec(link);
  const held = { logKey, seedCommitment: shoe.seed_commitment, clientSeed: alice.save().client_seed };
  const verdict = verify(Buffer.from(encoded, "base64url"), held);
  assert.deepEqual([verdict.outcome, verdict.tiedToGame, verdict.orderNotChosen], ["finished", true, true]);
  const cards = [...(await alice.openDraw(hole.encrypted, [0, 1])), ...board.cards];
  assert.deepEqual(verdict.cards.map(({ card }) => card), cards);
  assert.deepEqual(verdict.timeline.map(({ line, event }) => line ?? event), [
    "committed", "shuffled", "ante 1 €", "drawn", "alice bets", "drawn", "alice shows", "shown", "alice wins 2",
    "closed",
  ]);
  assert.ok(verdict.notProved.some((claim) => claim.includes("rules were not checked")));
  assert.equal(verify(given, { logKey }).tiedToGame, false);
});

test("a board drawn on a wrong guess at the bet is caught, with what was expected and found", async () => {
  const hand = await dealtHand();
  const { receipt } = await finish(hand, "alice checks");
  const { salt } = hand.play;
  const hashOf = (bet) => new Play({ salt, lines: ["ante 1 €", bet] }).hash.slice(0, 16);
  assert.throws(() => hand.alice.checkPlay(receipt, salt, STEPS, [0, 1]), {
    name: "VerificationError",
    code: "wrong_play",
    message: new RegExp(`3 cards to "board".*2 lines, ${hashOf("alice bets")}…, and found ${hashOf("alice checks")}`),
  });
  assert.throws(() => hand.alice.checkPlay(receipt, salt, STEPS.with(3, { draw: { count: 1, burn: true } }), [0, 1]), {
    code: "wrong_step",
    message: /Expected a burn of 1 card, and found a draw of 3 cards to "board"/,
  });
});

test("a plain close voids the hand, and an open shoe accuses nobody", async () => {
  const { id, alice, play } = await dealtHand();
  const check = async () => alice.checkPlay(await croupier.receipt(id), play.salt, STEPS.slice(0, 2), []);
  await assert.rejects(check, { code: "not_ended" });
  await croupier.closeShoe(id);
  const { outcome, cardsDrawn, restored } = await check();
  assert.deepEqual([outcome, cardsDrawn, restored], ["void", true, false]);
});

test("a draw from the wrong position deals nothing, and a retry is still answered", async () => {
  const { id } = await croupier.createShoe({ hold: true });
  const first = { count: 2, position: 0, reference: "first" };
  const { cards } = await croupier.draw(id, first);
  const isWrongPosition = (error) => error instanceof Conflict && error.code === "wrong_position";
  await assert.rejects(croupier.draw(id, { position: 0 }), isWrongPosition);
  await assert.rejects(croupier.draws(id, [{ position: 2 }, { position: 2 }]), isWrongPosition);
  assert.deepEqual((await croupier.draw(id, first)).cards, cards);
  assert.equal((await croupier.shoe(id)).dealt, 2);
});

test("a round of a shoe that is still open has a record with no lines", async () => {
  const { id, commitment } = await croupier.createShoe({ hold: true, decks: 8 });
  const { proof, cards } = await croupier.draw(id, { count: 4, proof: true });
  const record = handRecord({ receipt: await croupier.receipt(id), proofs: [proof] });
  const verdict = verify(record, { logKey, commitment });
  assert.deepEqual([verdict.outcome, verdict.tiedToGame], ["open", true]);
  assert.deepEqual(verdict.cards.map(({ card }) => card), cards);
  const play = { salt: new Play().salt, lines: Array(1024).fill("x".repeat(1024)) };
  assert.throws(() => handLink(service.url, { ...record, play }), RangeError);
});

test("a slip that would void a hand, or lose its salt, is refused before anything is sent", async () => {
  const { id, play } = await dealtHand();
  for (const request of [play, play.hash, { play }, { play: undefined }, Promise.resolve({ play: play.hash })]) {
    await assert.rejects(croupier.closeShoe(id, request), TypeError);
  }
  await assert.rejects(croupier.draw(id, { play: play.hsah }), TypeError);
  const { state, dealt } = await croupier.shoe(id);
  assert.deepEqual([state, dealt], ["open", 2]);
  for (const saved of [undefined, { lines: [] }, play.salt]) assert.throws(() => new Play(saved), TypeError);
  for (const line of ["", "\ud800", "é".repeat(513), 7]) assert.throws(() => play.add(line), TypeError);
  assert.deepEqual(play.lines, ["ante 1 €"]);
});

test("a programmer's mistake is a TypeError, and never looks like cheating", async () => {
  const hand = await dealtHand();
  const { id, shoe, alice, play, hole } = hand;
  const { board, receipt } = await finish(hand);
  const pending = Promise.resolve(receipt);
  const misspelt = Player.resume({ ...alice.save(), seat: "Alice" });
  for (const [mistake, message] of [
    [() => alice.discloseSeed(pending), /await/],
    [() => alice.discloseSeed(shoe), /a shoe/],
    [() => alice.discloseSeed(receipt, "hand-1"), /object/],
    [() => alice.openDraw(hole, [0, 1]), /`encrypted`/],
    [() => alice.openDraw(pending.encrypted, [0, 1]), /await/],
    [() => alice.openDraw(hole.encrypted, 0), /list/],
    [() => alice.openDraw(hole.encrypted, []), /empty/],
    [() => alice.checkCards(board, [2, 3, 4]), /`proof`/],
    [() => alice.checkCards(pending.proof, [2, 3, 4]), /await/],
    [() => alice.checkCards(new Response("{}"), [2, 3, 4]), /document/],
    [() => alice.checkPlay(pending, play.salt, STEPS, [0, 1]), /await/],
    [() => alice.checkPlay(receipt, play, STEPS, [0, 1]), /salt/],
    [() => alice.checkPlay(receipt, play.salt, play.lines, [0, 1]), /Step 0/],
    [() => alice.checkPlay(receipt, play.salt, STEPS), /`showed`/],
    [() => misspelt.checkPlay(receipt, play.salt, STEPS, []), /`seat`/],
    [() => alice.checkAfterHand(receipt, [{ count: 2, to: "alice", encrypt_to: alice.publicKey }]), /encrypted: true/],
    [() => alice.checkAfterLastBet(receipt, STEPS), /count/],
    [() => alice.checkReveal(pending), /await/],
    [() => verify({ v: 1, type: "hand", receipt: pending }), /await/],
    [() => verify(receipt, Promise.resolve({ logKey })), /await/],
    [() => verify(undefined), /await/],
    [() => handRecord({ receipt, proofs: [board] }), /`proof`/],
    [() => handRecord({ receipt: board.proof }), /needs a receipt/],
    [() => handLink(service.url, { receipt }, { clientSeed: "mine" }), /not clientSeed/],
    [() => Player.create({ seat: "alice", logKey, pack: { deck: "tarot" } }), /deck/],
    [() => croupier.shuffle(id, [pending]), /await/],
    [() => croupier.receipt(pending.id), /await/],
  ]) {
    await assert.rejects(async () => mistake(), { name: "TypeError", message }, String(mistake));
  }
});

test("called draws are the objects that the protocol shows, where null is absent", async () => {
  const { id, alice } = await dealtHand();
  await croupier.draw(id, { burn: true });
  const called = JSON.parse('[{"count": 2, "to": "alice", "encrypted": true}, {"count": 1, "to": null, "burn": true}]');
  const receipt = await croupier.receipt(id);
  alice.checkAfterLastBet(receipt, called);
  assert.throws(() => alice.checkAfterLastBet(receipt, called.slice(0, 1)), { code: "extra_draw" });
});
