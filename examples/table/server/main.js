// The game server: it holds the dealer's token, serves the table's files, and passes requests to each hand.

import { readFileSync, readdirSync } from "node:fs";
import { createServer } from "node:http";
import { Croupier, CroupierError, Unavailable } from "croupier-client";
import { BadMove, Busy, Hand } from "./hand.js";
import { Store } from "./store.js";

const MAX_HANDS = 1000;
const MAX_BODY_CHARACTERS = 4096;
const CLOCK_INTERVAL_MS = 5000;
const TYPES = new Map([["html", "text/html"], ["css", "text/css"], ["js", "text/javascript"]]);

const { CROUPIER_URL, CROUPIER_TOKEN, PORT = "8053", TABLE_DATA = "data" } = process.env;
if (!CROUPIER_URL) {
  console.error("Set CROUPIER_URL, and CROUPIER_TOKEN if the service has tokens.");
  process.exit(2);
}
const croupier = new Croupier(CROUPIER_URL, CROUPIER_TOKEN || undefined);
const logKey = await croupier.logKey();
const store = new Store(TABLE_DATA);
const house = { croupier, logKey, store };
/** By ticket, oldest first. */
const hands = new Map(store.readAll().map((state) => [state.ticket, new Hand(house, state)]));

/**
 * A folder's files by their paths on this site. They are read once, so no request names a path on disk.
 * @param {string} prefix
 * @param {URL} folder
 * @returns {[string, {type: string, text: string}][]}
 */
function filesOf(prefix, folder) {
  return readdirSync(folder, { recursive: true }).flatMap((name) => {
    const type = TYPES.get(name.slice(name.lastIndexOf(".") + 1));
    const path = name.replaceAll("\\", "/");
    return type ? [[prefix + path, { type, text: readFileSync(new URL(path, folder), "utf8") }]] : [];
  });
}

const files = new Map([
  ...filesOf("/", new URL("../browser/", import.meta.url)),
  ...filesOf("/croupier-client/", new URL(".", import.meta.resolve("croupier-client"))),
]);

/** @param {import("node:http").IncomingMessage} request */
async function readBody(request) {
  // Another site's page cannot send this type without asking first, and is never told yes.
  if (request.headers["content-type"] !== "application/json") throw new BadMove("The body must be application/json.");
  let text = "";
  request.setEncoding("utf8");
  for await (const chunk of request) {
    text += chunk;
    if (text.length > MAX_BODY_CHARACTERS) throw new BadMove("The body is too long.");
  }
  try {
    return Object(JSON.parse(text));
  } catch {
    throw new BadMove("The body is not JSON.");
  }
}

/** A hand in play is never dropped, because its player is owed its end. */
function makeRoom() {
  if (hands.size < MAX_HANDS) return;
  const [oldest] = [...hands].find(([, hand]) => hand.hasEnded) ?? [];
  if (!oldest) throw new Busy("Every table is taken.");
  hands.delete(oldest);
  store.remove(oldest);
}

/** @param {import("node:http").IncomingMessage} request */
async function play(request) {
  const body = await readBody(request);
  if (request.url === "/api/service") return { url: CROUPIER_URL, logKey };
  if (request.url === "/api/start") {
    makeRoom();
    const { hand, answer } = await Hand.start(house, body);
    hands.set(answer.ticket, hand);
    return answer;
  }
  if (request.url !== "/api/play") throw new BadMove("There is no such request.");
  const hand = hands.get(body.ticket);
  if (!hand) throw new BadMove("The game server does not know this hand.");
  return hand.play(body);
}

/** @param {unknown} error */
function refusal(error) {
  if (error instanceof Unavailable || error instanceof Busy) return { status: 503, message: error.message };
  if (error instanceof BadMove || error instanceof CroupierError) return { status: 400, message: error.message };
  console.error(error);
  return { status: 500, message: "The game server met an error." };
}

setInterval(() => {
  for (const hand of hands.values()) hand.enforceClock(Date.now()).catch((error) => console.error(String(error)));
}, CLOCK_INTERVAL_MS);

const server = createServer(async (request, response) => {
  /** @type {(status: number, type: string, text: string) => void} */
  const send = (status, type, text) => {
    response.writeHead(status, { "Content-Type": `${type}; charset=utf-8` }).end(text);
  };
  if (request.method !== "POST") {
    const [path] = request.url.split("?");
    const file = files.get(path === "/" ? "/index.html" : path);
    if (file) send(200, file.type, file.text);
    else send(404, "text/plain", "There is no such file.");
    return;
  }
  try {
    send(200, "application/json", JSON.stringify(await play(request)));
  } catch (error) {
    const { status, message } = refusal(error);
    send(status, "text/plain", message);
  }
});
server.listen(Number(PORT), "127.0.0.1", () => console.log(`Play at http://127.0.0.1:${server.address().port}/`));
