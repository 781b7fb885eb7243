// Players against the real service, under an honest game server and under dishonest ones.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { inspect } from "node:util";
import { Croupier, Player, seedHash } from "../src/index.js";
import { Service } from "./service.js";

const service = await new Service().start();
after(() => service.remove());
const croupier = new Croupier(service.url, service.token);
const logKey = await croupier.logKey();

const HOLE_CARDS = [{ count: 2, to: "alice", encrypted: true }, { count: 2, to: "bob", encrypted: true }];
const TO_THE_FLOP = [...HOLE_CARDS, { count: 1, burn: true }, { count: 3, to: "board" }];

function shoeFor(players, options) {
  const hashes = players.map((player) => player.seedHash);
  return croupier.createShoe({ protocol: 2, hold: true, reveal: "auditors", client_seed_hashes: hashes, ...options });
}

async function shuffledHand(pack) {
  const [alice, bob] = await Promise.all(["alice", "bob"].map((seat) => Player.create({ seat, logKey, pack })));
  const { id } = await shoeFor([alice, bob], pack);
  const receipt = await croupier.receipt(id);
  await croupier.shuffle(id, [alice.discloseSeed(receipt), bob.discloseSeed(receipt)]);
  const holes = Object.entries({ alice, bob }).map(([to, player]) => ({ count: 2, to, encrypt_to: player.publicKey }));
  return { id, alice, bob, holes };
}

test("WebCrypto opens the service's ciphertexts, and finds the cards of the auditor's reveal", async () => {
  for (const pack of [undefined, { cards: ["東", '"', "\\", "a long label", "x", "y", "z", "z"] }]) {
    const { id, alice, bob, holes } = await shuffledHand(pack);
    const drawn = await croupier.draws(id, [...holes, { burn: true }, { count: 3, to: "board", proof: true }]);
    const cards = await alice.openDraw(drawn[0].encrypted, [0, 1]);
    cards.push(...(await bob.openDraw(drawn[1].encrypted, [2, 3])));
    const flop = alice.checkCards(drawn[3].proof, [5, 6, 7]);
    for (const encrypted of [drawn[0].encrypted, null, "", "?"]) {
      await assert.rejects(bob.openDraw(encrypted, [0, 1]), { code: "undecryptable" });
    }
    for (const player of [alice, bob]) player.checkAfterLastBet(await croupier.receipt(id), TO_THE_FLOP);

    assert.deepEqual(bob.checkCards(await croupier.show(id, { to: "alice" }), [0, 1]), cards.slice(0, 2));
    await croupier.closeShoe(id);
    const receipt = await croupier.receipt(id);
    alice.checkAfterHand(receipt, TO_THE_FLOP, [0, 1]);
    bob.checkAfterHand(receipt, TO_THE_FLOP);
    assert.throws(() => alice.checkAfterHand(receipt, TO_THE_FLOP), { code: "shown_without_consent" });

    const reveal = await new Croupier(service.url, service.auditorToken).reveal(id);
    const order = alice.checkReveal(reveal);
    assert.deepEqual([cards, flop], [order.slice(0, 4), order.slice(5, 8)]);
  }
});

const CHEATS = {
  wrong_key: ({ id, holes: [own, other] }) => croupier.draws(id, [{ ...own, encrypt_to: other.encrypt_to }, other]),
  not_encrypted: ({ id, holes: [, other] }) => croupier.draws(id, [{ count: 2, to: "alice" }, other]),
  extra_draw: ({ id, holes }) => croupier.draws(id, [...holes, { count: 48 }]),
  shown_early: ({ id, holes }) => croupier.draws(id, holes).then(() => croupier.show(id, { positions: [2] })),
  ended_early: ({ id, holes }) => croupier.draws(id, holes).then(() => croupier.closeShoe(id)),
};

for (const [code, cheat] of Object.entries(CHEATS)) {
  test(`a dishonest game server is caught: ${code}`, async () => {
    const hand = await shuffledHand();
    await cheat(hand);
    const receipt = await croupier.receipt(hand.id);
    assert.throws(() => hand.alice.checkAfterLastBet(receipt, HOLE_CARDS), { name: "VerificationError", code });
  });
}

test("a seat that the game's draws never name is a mistake, and no pass", async () => {
  const { id, alice, holes } = await shuffledHand();
  await croupier.draws(id, [{ ...holes[1], to: "seat-1" }]);
  const receipt = await croupier.receipt(id);
  assert.throws(() => alice.checkAfterLastBet(receipt, [{ count: 2, to: "seat-1", encrypted: true }]), /seat alice/);
});

test("a seed is disclosed for one shoe only, and is never printed", async () => {
  const [player, other] = await Promise.all([1, 2].map(() => Player.create({ seat: "alice", logKey })));
  assert.notEqual(player.seedHash, other.seedHash);
  assert.notEqual(player.publicKey, other.publicKey);
  assert.throws(() => player.save(), { code: "seed_not_disclosed" });
  const receiptFor = async (players, options) => croupier.receipt((await shoeFor(players, options)).id);
  for (const [code, receipt] of [
    ["held_client_seed", await receiptFor([other])],
    ["wrong_pack", await receiptFor([player], { deck: "short" })],
    ["wrong_protocol", await receiptFor([player], { protocol: 1 })],
    ["wrong_shoe", await receiptFor([player], { reference: "hand-2" })],
  ]) {
    assert.throws(() => player.discloseSeed(receipt, { reference: "hand-1" }), { code });
  }

  const [first, second] = [await receiptFor([player], { reference: "hand-1" }), await receiptFor([player])];
  const seed = player.discloseSeed(first, { reference: "hand-1" });
  assert.match(seed, /^[0-9a-f]{32}$/);
  assert.equal(seedHash(seed), player.seedHash);
  assert.equal(player.discloseSeed(first), seed);
  for (const same of [player, Player.resume(player.save())]) {
    assert.throws(() => same.discloseSeed(second), { code: "seed_reused" });
  }
  assert.ok(!(inspect(player, { showHidden: true }) + JSON.stringify(player)).includes(seed));
  assert.throws(() => new Player(), /Player.create/);
  await assert.rejects(Player.create({ logKey }), /seat/);
});

test("under protocol 1 a player checks the reveal of its own shoe, and no other", async () => {
  const player = await Player.create({ seat: "alice", logKey, protocol: 1 });
  const terms = { client_seed_hashes: [player.seedHash] };
  const [own, other] = [await croupier.createShoe(terms), await croupier.createShoe(terms)];
  const seed = player.discloseSeed(await croupier.receipt(own.id));
  const play = async ({ id }) => {
    await croupier.shuffle(id, [seed]);
    await croupier.closeShoe(id);
    return croupier.reveal(id);
  };
  const [reveal, preferred] = [await play(own), await play(other)];
  assert.deepEqual(player.checkReveal(reveal), reveal.cards);
  assert.throws(() => player.checkReveal(preferred), { code: "held_seed_commitment" });
});

test("a saved player reads its cards after a reload", async () => {
  const { id, alice, holes } = await shuffledHand();
  const [{ encrypted }] = await croupier.draws(id, holes);
  const resumed = Player.resume(structuredClone(alice.save()));
  assert.deepEqual(await resumed.openDraw(encrypted, [0, 1]), await alice.openDraw(encrypted, [0, 1]));
});
