// The game server: it holds the dealer's token, serves the table's files, and passes requests to each hand.

import { readFileSync, readdirSync } from "node:fs";
import { createServer } from "node:http";
import { Croupier, CroupierError, Unavailable } from "croupier-client";
import { BadMove, Hand } from "./hand.js";

const MAX_HANDS = 1000;
const MAX_BODY_CHARACTERS = 4096;
const TYPES = new Map([["html", "text/html"], ["css", "text/css"], ["js", "text/javascript"]]);

const { CROUPIER_URL, CROUPIER_TOKEN, PORT = "8053" } = process.env;
if (!CROUPIER_URL || !CROUPIER_TOKEN) {
  console.error("Set CROUPIER_URL and CROUPIER_TOKEN. Only a service with tokens lets another site read receipts.");
  process.exit(2);
}
const croupier = new Croupier(CROUPIER_URL, CROUPIER_TOKEN);
const logKey = await croupier.logKey();
/** @type {Map<string, Hand>} */
const hands = new Map();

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

/** @param {{seedHash: string, publicKey: string}} player */
async function startHand(player) {
  // Without a key the draw would be made in the clear.
  if (!/^[0-9a-f]{64}$/.test(player.publicKey)) throw new BadMove("`publicKey` must be 64 hex digits.");
  const hand = await Hand.start(croupier, logKey, player);
  // The shoe's id is in the public log, so it cannot be what lets a browser play the hand.
  const ticket = crypto.randomUUID();
  hands.set(ticket, hand);
  if (hands.size > MAX_HANDS) hands.delete(hands.keys().next().value);
  return { ticket, id: hand.id };
}

/** @param {import("node:http").IncomingMessage} request */
async function play(request) {
  if (request.url === "/api/service") return { url: CROUPIER_URL };
  const body = await readBody(request);
  if (request.url === "/api/start") return startHand(body);
  const hand = hands.get(body.ticket);
  if (!hand) throw new BadMove("The game server does not know this hand.");
  if (request.url === "/api/deal") return hand.deal(body.seed);
  if (request.url === "/api/act") return hand.act(body.move);
  if (request.url === "/api/continue") return hand.continue();
  throw new BadMove("There is no such request.");
}

/** @param {unknown} error */
function refusal(error) {
  if (error instanceof Unavailable) return { status: 503, message: error.message };
  if (error instanceof BadMove || error instanceof CroupierError) return { status: 400, message: error.message };
  console.error(error);
  return { status: 500, message: "The game server met an error." };
}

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
