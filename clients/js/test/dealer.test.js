// The dealer's side against the real service, and against faults on the way to it.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { inspect } from "node:util";
import { Conflict, Croupier, Refused, Unavailable, seedHash, verify } from "../src/index.js";
import { Connection } from "../src/service/connection.js";
import { Service, proxy } from "./service.js";

const service = await new Service().start();
after(() => service.remove());
const croupier = new Croupier(service.url, service.token);
const through = ({ url }, options) => new Croupier(url, service.token, { maxPauseMs: 20, ...options });

async function collect(items) {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}

test("a protocol 1 shoe is dealt, proved and revealed", async () => {
  const { id, seed_commitment: seedCommitment } = await croupier.createShoe({ hold: true, await_client_seeds: true });
  const { commitment } = await croupier.shuffle(id, ["mine"]);
  const { cards } = await croupier.draw(id, { count: 2, to: "a seat & more" });
  for (const which of [{ to: "a seat & more" }, { positions: [0, 1] }]) {
    assert.deepEqual(verify(await croupier.proof(id, which), { commitment }).cards.map(({ card }) => card), cards);
  }
  await croupier.closeShoe(id);
  const anyone = new Croupier(`${service.url}/`);
  const held = { seedCommitment, clientSeed: "mine", logKey: await anyone.logKey() };
  const verdict = verify(await anyone.reveal(id), held);
  assert.deepEqual([verdict.tiedToGame, verdict.signed, verdict.orderNotChosen], [true, true, true]);
  assert.deepEqual(await anyone.retiredKeys(), []);
});

test("listings cross pages, and a crashed server finds its shoes", async () => {
  const waiting = await croupier.createShoe({ client_seed_hashes: [seedHash("a")], reference: "table-1/hand #1" });
  const open = await croupier.createShoe({ hold: true });
  const { cards } = await croupier.draw(open.id, { count: 3 });
  const closed = [];
  for (let made = 0; made < 5; made++) closed.push((await croupier.closeShoe((await croupier.createShoe()).id)).id);

  const listed = await collect(croupier.shoes({ state: "closed", limit: 2 }));
  assert.deepEqual(listed.map(({ id }) => id).slice(-5), closed);
  for (const to of [undefined, 1e9]) {
    const reveals = await collect(croupier.reveals({ from: open.log_index, to, limit: 2 }));
    assert.deepEqual(reveals.map(({ id }) => id), closed);
  }
  const live = await croupier.liveShoes();
  assert.deepEqual(live.map(({ id }) => id), [waiting.id, open.id]);
  assert.deepEqual(live[1].draws[0].cards, cards);
  assert.equal((await croupier.findShoe("table-1/hand #1")).id, waiting.id);
  assert.equal(await croupier.findShoe("no such round"), undefined);
  await assert.rejects(croupier.findShoe(undefined), TypeError);
});

test("a damaged shoe does not drop out of a recovery unnoticed", async (context) => {
  const own = await new Service().start();
  context.after(() => own.remove());
  const dealer = new Croupier(own.url, own.token);
  const damaged = await dealer.createShoe({ reference: "damaged" });
  await own.kill();
  own.runSql("UPDATE shoes SET record = zeroblob(length(record))");
  await own.start();
  const sound = await dealer.createShoe();

  await assert.rejects(dealer.liveShoes(), { code: "integrity_failure" });
  await assert.rejects(dealer.findShoe("damaged"), { code: "integrity_failure" });
  const reported = [];
  const live = await dealer.liveShoes({ onDamaged: (id) => reported.push(id) });
  assert.deepEqual([reported, live.map(({ id }) => id)], [[damaged.id], [sound.id]]);
});

test("an answer that is lost is asked for again, and nothing is dealt twice", async (context) => {
  const lossy = await proxy(context, service, async ({ number, forward }) => {
    const answer = await forward();
    return [answer, undefined, { status: 504, text: "<html>" }][number % 3];
  });
  const { id } = await through(lossy).createShoe({ hold: true });
  const drawn = [await through(lossy).draw(id), ...(await through(lossy).draws(id, [{ count: 2 }, { burn: true }]))];
  assert.deepEqual(drawn.map(({ position }) => position), [0, 1, 3]);
  assert.equal((await croupier.shoe(id)).dealt, 4);
  assert.equal(lossy.requests.length, 9);
  assert.equal(new Set(lossy.requests.map(({ body }) => JSON.stringify(body))).size, 3);
});

test("giving up names the reference that settles the outcome", async (context) => {
  const { id } = await croupier.createShoe({ hold: true });
  const deaf = await proxy(context, service, ({ forward }) => forward().then(() => undefined));
  const error = await through(deaf, { attempts: 3 }).draw(id).catch((thrown) => thrown);
  assert.ok(error instanceof Unavailable);
  assert.deepEqual([error.code, deaf.requests.length], ["no_answer", 3]);
  assert.equal((await croupier.draw(id, { reference: error.references[0] })).position, 0);
});

test("made-up references sort by time and never repeat", async () => {
  const { id } = await croupier.createShoe({ hold: true });
  const references = (await croupier.draws(id, Array(40).fill({}))).map((draw) => String(draw.reference));
  assert.equal(new Set(references).size, 40);
  const times = references.map((reference) => reference.slice(0, 12));
  assert.deepEqual(times, [...times].sort());
});

test("a silent service is not waited for without end", async (context) => {
  const silent = await proxy(context, service, () => new Promise(() => {}));
  const impatient = through(silent, { attempts: 2, timeoutMs: 50 });
  await assert.rejects(impatient.logKey(), { code: "no_answer", message: /in time/ });
});

test("Retry-After is obeyed, unless it is beyond the bound", async (context) => {
  const busy = (pause) => proxy(context, service, ({ number, forward }) => {
    const text = JSON.stringify({ code: "rate_limited", detail: "slow down" });
    return number === 1 ? { status: 429, headers: { "Retry-After": pause }, text } : forward();
  });
  const brief = await busy("1");
  await through(brief, { maxPauseMs: 1100 }).logKey();
  assert.ok(brief.requests[1].at - brief.requests[0].at >= 1000);
  for (const pause of ["3600", new Date(Date.now() + 3600000).toUTCString()]) {
    const long = await busy(pause);
    await assert.rejects(through(long).logKey(), { name: "Unavailable", code: "rate_limited", status: 429 });
    assert.equal(long.requests.length, 1);
  }
});

test("a refusal is a typed error, and is never retried", async (context) => {
  const counting = await proxy(context, service, ({ forward }) => forward());
  const { id } = await croupier.createShoe({ hold: true });
  await croupier.draw(id, { reference: "first" });
  for (const [call, kind, code] of [
    [() => through(counting).draw(id, { reference: "first", count: 2 }), Conflict, "reference_conflict"],
    [() => through(counting).draw(id, { count: 52 }), Conflict, "not_enough_cards"],
    [() => through(counting).createShoe({ decks: 0 }), Refused, "invalid_request"],
    [() => new Croupier(counting.url, "wrong").createShoe(), Refused, "unauthorized"],
  ]) {
    counting.requests.length = 0;
    await assert.rejects(call, (error) => error.constructor === kind && error.code === code);
    assert.equal(counting.requests.length, 1);
  }
});

test("an answer that is not the service's is named, and a redirect is not followed", async (context) => {
  for (const answer of [
    { status: 200, text: "<html>" },
    { status: 200, text: "{}".padEnd(33 * 1024 * 1024) },
    { status: 307, headers: { Location: `${service.url}/decks` } },
  ]) {
    const other = await proxy(context, service, () => answer);
    await assert.rejects(through(other).createShoe(), { name: "Unavailable", code: "unexpected_answer" });
  }
});

test("a proxy's 4xx leaves the outcome unknown, because an earlier attempt may have got through", async (context) => {
  for (const answer of [
    { status: 403, text: "<html>Blocked</html>" },
    { status: 409, text: '{"code": "Conflict", "detail": "a gateway\'s own"}' },
    { status: 404, text: '{"code": "not_found", "message": "no route"}' },
  ]) {
    const gateway = await proxy(context, service, () => answer);
    const expected = { name: "Unavailable", code: "unexpected_answer", status: answer.status, references: ["mine"] };
    await assert.rejects(through(gateway).createShoe({ reference: "mine" }), expected);
    assert.equal(gateway.requests.length, 1);
  }
});

/** A client whose second request gets the answer to its first. */
async function crossed(context, alter) {
  let first;
  return through(await proxy(context, service, ({ forward }) => (first ??= forward()).then(alter)));
}

const MISDIRECTED = { name: "Unavailable", code: "unexpected_answer", message: /not for the request/ };

test("another table's cards are refused, even under the same reference", async (context) => {
  const [one, two] = [await croupier.createShoe({ hold: true }), await croupier.createShoe({ hold: true })];
  const client = await crossed(context, (answer) => answer);
  await client.draw(one.id, { count: 3, reference: "flop" });
  await assert.rejects(client.draw(two.id, { count: 3, reference: "flop" }), MISDIRECTED);
});

test("every route refuses another request's answer, behind a proxy that writes its own ids", async (context) => {
  const shoes = [];
  for (const reference of ["crossed-0", "crossed-1"]) {
    shoes.push((await croupier.createShoe({ hold: true, await_client_seeds: true, reference })).id);
  }
  for (const call of [
    (client, at) => client.createShoe({ reference: `new-${at}` }),
    (client, at) => client.findShoe(`crossed-${at}`),
    (client, at) => client.shoe(shoes[at]),
    (client, at) => client.shuffle(shoes[at], ["same"]),
    (client, at) => client.draw(shoes[at], { count: 2, to: "seat" }),
    (client, at) => client.draw(shoes[0], { reference: "same", to: `seat-${at}` }),
    (client, at) => client.draw(shoes[at], { reference: "proved", proof: true }),
    (client, at) => client.draws(shoes[at], [{}, {}]),
    (client, at) => client.proof(shoes[at], { to: "seat" }),
    (client, at) => client.show(shoes[0], { positions: [at] }),
    (client, at) => client.receipt(shoes[at]),
    (client, at) => client.closeShoe(shoes[at]),
    (client, at) => client.reveal(shoes[at]),
  ]) {
    const client = await crossed(context, (answer) => ({ ...answer, headers: { "X-Request-Id": "the-proxy-s" } }));
    await call(client, 0);
    await assert.rejects(call(client, 1), MISDIRECTED, String(call));
  }
});

test("the deadline ends a call that the other bounds would let run for days", async (context) => {
  const patient = { attempts: 1e6, timeoutMs: 1e9, deadlineMs: 100 };
  for (const answer of [new Promise(() => {}), undefined]) {
    const failing = await proxy(context, service, () => answer);
    const expected = { name: "Unavailable", code: "no_answer", references: ["mine"] };
    await assert.rejects(through(failing, patient).createShoe({ reference: "mine" }), expected);
  }
});

test("a call has a deadline by default, unless the caller chose the other bounds", () => {
  const deadlineOf = (options) => new Connection(service.url, undefined, options).bounds.deadlineMs;
  assert.deepEqual([{}, { attempts: 100 }].map(deadlineOf), [30000, Infinity]);
});

test("mistakes in calling are caught before any request, and the token is never printed", async () => {
  const { id } = await croupier.createShoe({ hold: true });
  await assert.rejects(croupier.draws(id, [{ reference: "one" }, {}]), /every draw/);
  await assert.rejects(croupier.closeShoe({ id }), /UUID/);
  assert.throws(() => new Croupier("localhost:8052"), /http:/);
  assert.throws(() => new Croupier(service.url, service.token, { attempts: 0 }), /whole numbers/);
  assert.throws(() => new Croupier(service.url, "se\ncret"), (error) => !error.message.includes("cret"));
  assert.ok(!inspect(croupier, { depth: null, showHidden: true }).includes(service.token.trim()));
});

test("a prefix starts the references made for shoes, and the URL may have a path", async (context) => {
  const prefixed = await proxy(context, service, async ({ path, forward }) => {
    return path.startsWith("/2027-01/") ? forward(path.slice("/2027-01".length)) : { status: 404 };
  });
  const longest = "é".repeat(42);
  const dealer = through({ url: `${prefixed.url}/2027-01` }, { referencePrefix: longest });
  const { id, reference } = await dealer.createShoe({ hold: true });
  assert.ok(reference.startsWith(longest));
  assert.equal((await dealer.findShoe(reference)).id, id);
  const own = await dealer.createShoe({ reference: "my own" });
  assert.equal(own.reference, "my own");
  for (const draw of await dealer.draws(id, [{}, {}])) assert.match(draw.reference, /^[0-9a-f]{44}$/);
  for (const referencePrefix of [`${longest}/`, 7]) {
    assert.throws(() => through(service, { referencePrefix }), TypeError);
  }
});
