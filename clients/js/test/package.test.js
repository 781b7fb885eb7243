// The package as a user gets it: packed, installed outside the checkout, and run from its README.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { Croupier, verify } from "../src/index.js";
import { Service, proxy } from "./service.js";

const service = await new Service().start();
after(() => service.remove());
const project = service.folder;

async function run(program, options, env) {
  return (await promisify(execFile)(program, options, { cwd: project, env: { ...process.env, ...env } })).stdout;
}

const offline = ["--offline", "--no-audit", "--no-fund", "--no-update-notifier", "--cache", join(project, "cache")];
writeFileSync(join(project, "package.json"), '{"type": "module"}');
const tarball = await run("npm", ["pack", ...offline, fileURLToPath(new URL("..", import.meta.url))]);
await run("npm", ["install", ...offline, `./${tarball.trim()}`]);
const readme = readFileSync(join(project, "node_modules/croupier-client/README.md"), "utf8");
writeFileSync(join(project, "hand.mjs"), /```js\n(.*?)```/s.exec(readme)[1]);

/** Runs the README's hand, and compares it with the shoe as an auditor sees it. */
async function playReadmeHand(url) {
  const croupier = new Croupier(service.url, service.auditorToken);
  const from = Number((await (await fetch(`${service.url}/log/checkpoint`)).text()).split("\n")[1]);
  const printed = await run(process.execPath, ["hand.mjs"], { CROUPIER_URL: url, CROUPIER_TOKEN: service.token });
  const { value: { id } } = await croupier.reveals({ from }).next();
  const reveal = await croupier.reveal(id);
  const [first, second] = verify(reveal, { logKey: await croupier.logKey() }).cards;
  const [said, link] = printed.split("\n");
  assert.equal(said, `The hand is finished. Alice checked ${first.card} ${second.card}`);
  const record = verify(Buffer.from(link.replace(`${url}/#hand=`, ""), "base64url"));
  assert.deepEqual([record.id, record.outcome, record.cards], [id, "finished", [first, second]]);
  const logged = reveal.receipt.entries.map(({ index, entry }) => [index - from, JSON.parse(entry).event]);
  assert.deepEqual(logged, [...["committed", "shuffled", "drawn", "closed"].entries()]);
}

test("the README plays and verifies a hand", () => playReadmeHand(service.url));

test("the hand survives the service being killed after each of its writes, before it is answered", async (context) => {
  const killedAt = [];
  const fatal = await proxy(context, service, async ({ path, forward }) => {
    const answer = await forward().catch(() => undefined);
    const step = path.split("/").pop();
    if (!answer || !["decks", "shuffle", "draw", "close"].includes(step) || killedAt.includes(step)) return answer;
    killedAt.push(step);
    await service.kill();
    await service.start();
    return undefined;
  });
  await playReadmeHand(fatal.url);
  assert.deepEqual(killedAt, ["decks", "shuffle", "draw", "close"]);
});

test("a TypeScript project finds the declarations", async () => {
  copyFileSync(new URL("consumer.ts", import.meta.url), join(project, "consumer.ts"));
  const options = ["--strict", "--noEmit", "--target", "es2022", "--module", "node16", "consumer.ts"];
  assert.equal(await run("tsc", options).catch((error) => error.stdout || error), "");
});
