// The protocol's known answers, which every implementation shares.

import assert from "node:assert/strict";
import { test } from "node:test";
import { fromBase64, fromHex, utf8 } from "../src/checks/bytes.js";
import { Field } from "../src/checks/field.js";
import { parseJson } from "../src/checks/json.js";
import { readPack } from "../src/checks/pack.js";
import { Play, Unreadable, seedHash, verify } from "../src/index.js";
import { checkAfterHand, checkAfterLastBet, checkCards, openDraw } from "../src/player/checks.js";
import { newKeyPair, openMessage } from "../src/player/hpke.js";
import { codeOf, outcomeOf, playOutcomeOf, vectors, verdictOf } from "./support.js";

const keysOf = (secret) => newKeyPair(fromHex(secret));

for (const { name, reveal, card_proof: proof } of [...vectors("shuffles"), ...vectors("shuffles-v2")]) {
  test(`protocol ${reveal.v} shuffle: ${name}`, () => {
    const held = { commitment: reveal.commitment };
    assert.deepEqual(verify(reveal, held).cards.map(({ card }) => card), reveal.cards);
    assert.deepEqual(verify(proof, held).cards, proof.cards.map(({ position, card }) => ({ position, card })));
    if (reveal.v === 2) assert.deepEqual(reveal.client_seeds.map(seedHash), reveal.client_seed_hashes);
  });
}

for (const file of ["documents", "documents-v2", "reading", "verdicts", "slips", "hands", "endorsements"]) {
  for (const given of vectors(file)) {
    test(`${file}: ${given.name}`, () => {
      const { code, order_proved: orderNotChosen, log, through_restore: throughRestore, ...hand } = outcomeOf(given);
      assert.equal(code, given.expect);
      if ("order_not_chosen" in given) assert.equal(orderNotChosen, given.order_not_chosen);
      if ("anchors" in given) assert.deepEqual(verdictOf(given).anchors, given.anchors);
      if ("log" in given) assert.deepEqual([log, throughRestore], [given.log, given.through_restore]);
      if (code === "wrong_log") assert.throws(() => verdictOf(given), Unreadable);
      if ("mentions" in given) assert.throws(() => verdictOf(given), { message: new RegExp(given.mentions) });
      for (const member of "timeline" in given ? ["outcome", "cards", "timeline"] : []) {
        assert.deepEqual(hand[member], given[member]);
      }
    });
  }
}

for (const { name, salt, lines, plays } of vectors("play-hashes")) {
  test(`play hashes: ${name}`, () => {
    const play = new Play({ salt });
    assert.deepEqual([play.hash, ...lines.map((line) => play.add(line))], plays);
    assert.equal(new Play(JSON.parse(JSON.stringify(play))).hash, plays.at(-1));
  });
}

for (const given of vectors("play")) {
  test(`play: ${given.name}`, async () => {
    const { code, result } = await playOutcomeOf(given);
    assert.deepEqual([code, result], [given.expect, given.result]);
  });
}

for (const draw of vectors("encryption").draws) {
  test(`encryption: ${draw.name}`, async () => {
    const keys = await keysOf(draw.secret_key);
    const open = (message, position) => openMessage(keys, message, utf8(`croupier/draw/${draw.id}/${position}`));
    const message = fromBase64(draw.encrypted);
    assert.deepEqual(await open(message, draw.position), utf8(draw.plaintext));
    assert.equal(await open(message, draw.position + 1), undefined);
    for (const length of [0, 31, 32, 47, message.length - 1]) {
      assert.equal(await open(message.subarray(0, length), draw.position), undefined);
    }
    for (const lowOrderKey of vectors("encryption").unusable_keys) {
      message.set(fromHex(lowOrderKey));
      assert.equal(await open(message, draw.position), undefined);
    }
  });
}

const PLAYER_CHECKS = {
  open_draw: async (hand, given) => (await openDraw(hand, given.encrypted, given.positions)).cards,
  check_cards: (hand, given) => checkCards(hand, given.document, given.positions),
  after_last_bet: (hand, given) => checkAfterLastBet(hand, given.document, given.called),
  after_hand: (hand, given) => checkAfterHand(hand, given.document, given.called, given.showed),
};

for (const given of vectors("player")) {
  test(`player: ${given.name}`, async () => {
    const { id, pack, seat, seed_commitment: seedCommitment, client_seed: clientSeed, log_key: logKey } = given.player;
    const hand = {
      id, seat, clientSeed, logKey,
      pack: readPack(new Field(parseJson(JSON.stringify(pack)))),
      seedCommitment: fromHex(seedCommitment),
      keys: await keysOf(given.player.secret_key),
    };
    const check = async () => PLAYER_CHECKS[given.check](hand, given);
    if (given.expect === "ok") assert.deepEqual(await check(), given.cards);
    else assert.equal(await check().catch(codeOf), given.expect);
  });
}

test("a document is tied to a game only by something held, and a misspelt option is refused", () => {
  const [{ reveal }] = vectors("shuffles-v2");
  assert.equal(verify(reveal).tiedToGame, false);
  assert.equal(verify(reveal, { seedCommitment: reveal.seed_commitment }).tiedToGame, true);
  assert.throws(() => verify(reveal, { seed_commitment: reveal.seed_commitment }), /not seed_commitment/);
  assert.throws(() => verify(reveal, { commitment: "" }), { code: "bad_commitment" });
  assert.throws(() => verify(reveal, { logKey: "" }), { code: "bad_log_key" });
  assert.throws(() => verify("null"), Unreadable);
});
