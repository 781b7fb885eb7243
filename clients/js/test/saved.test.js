// A player that is saved, and resumed by another process or a later release.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { after, test } from "node:test";
import { fileURLToPath } from "node:url";
import { fromHex } from "../src/checks/bytes.js";
import { Croupier, Player } from "../src/index.js";
import { Service } from "./service.js";

const service = await new Service().start();
after(() => service.remove());
const croupier = new Croupier(service.url, service.token);
const logKey = await croupier.logKey();

async function dealtPlayer(pack) {
  const player = await Player.create({ seat: "alice", logKey, pack });
  const terms = { protocol: 2, hold: true, reveal: "auditors", client_seed_hashes: [player.seedHash], ...pack };
  const { id } = await croupier.createShoe(terms);
  await croupier.shuffle(id, [player.discloseSeed(await croupier.receipt(id))]);
  const { encrypted } = await croupier.draw(id, { count: 2, to: "alice", encrypt_to: player.publicKey });
  return { id, player, terms, encrypted };
}

test("a player saved as JSON reads its cards in another process", async () => {
  const driver = fileURLToPath(new URL("driver.js", import.meta.url));
  for (const pack of [undefined, { cards: ["東", "x", "x"], decks: 2, jokers: 1 }]) {
    const { player, encrypted } = await dealtPlayer(pack);
    const saved = player.save();
    assert.equal(saved.type, "secret_player");
    assert.match(saved.warning, /^SECRET/);
    const input = JSON.stringify({ check: "resume", saved, encrypted, positions: [0, 1] });
    const answer = JSON.parse(execFileSync(process.execPath, [driver], { input }));
    assert.deepEqual(answer, { code: "ok", cards: await player.openDraw(encrypted, [0, 1]), saved });
  }
});

test("a resumed player discloses its seed for its own shoe, and no other", async () => {
  const { id, player, terms } = await dealtPlayer();
  const resumed = Player.resume(JSON.stringify(player.save()));
  const another = await croupier.receipt((await croupier.createShoe(terms)).id);
  assert.throws(() => resumed.discloseSeed(another), { code: "seed_reused" });
  assert.equal(resumed.discloseSeed(await croupier.receipt(id)), player.save().client_seed);
});

test("a damaged value is a TypeError that quotes no secret", async () => {
  const { player, encrypted } = await dealtPlayer();
  const saved = player.save();
  const isQuiet = (error) => error instanceof TypeError && !/[0-9a-f]{32}/.test(error.message);
  const needed = Object.keys(saved).filter((member) => member !== "warning");
  for (const damaged of [
    ...needed.map((member) => ({ ...saved, [member]: undefined })),
    { ...saved, v: 2 },
    { ...saved, client_seed: "0".repeat(32) },
    { ...saved, log_key: saved.log_key.slice(1) },
    JSON.stringify(saved).slice(0, -20),
    Promise.resolve(saved),
    null,
  ]) {
    assert.throws(() => Player.resume(damaged), isQuiet);
  }
  await assert.rejects(Player.resume({ ...saved, secret_key: "7".repeat(64) }).openDraw(encrypted, [0, 1]), isQuiet);
});

// Version 0.1.0 made this file's `saved`. Its bytes and its key are tagged there, because JSON cannot hold them.
test("a value saved by version 0.1.0 resumes, and can be saved again", async () => {
  const text = readFileSync(new URL("saved-0.1.0.json", import.meta.url), "utf8");
  const fixture = JSON.parse(text, (_, value) => (value?.bytes ? fromHex(value.bytes) : value));
  const { saved, encrypted, cards } = fixture;
  const pkcs8 = fromHex(saved.keys.privateKey.pkcs8);
  const privateKey = await crypto.subtle.importKey("pkcs8", pkcs8, "X25519", false, ["deriveBits"]);
  Object.assign(saved.keys, { privateKey });

  const resumed = Player.resume(structuredClone(saved));
  for (const player of [resumed, Player.resume(structuredClone(resumed.save()))]) {
    assert.deepEqual(await player.openDraw(encrypted, [0]), cards);
    assert.throws(() => player.discloseSeed(fixture.another_shoe), { code: "seed_reused" });
  }
  assert.throws(() => Player.resume(JSON.parse(JSON.stringify(saved))), /IndexedDB/);
});
