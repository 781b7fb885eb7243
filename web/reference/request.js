// For each route, a curl command that works as it is.

import { button, element, hint } from "../shared/dom.js";
import { prose } from "./schema.js";

/** @typedef {import("./schema.js").Described} Described */

/**
 * The routes that deal, by their operations' ids. Sent in this order, they play one shoe from start to end. The
 * schema's own examples would not, since each shows another kind of shoe.
 * @type {Map<string, {body?: object, query?: string}>}
 */
const WALKTHROUGH = new Map([
  ["create_shoe", { body: { hold: true, await_client_seeds: true } }],
  ["shuffle_shoe", { body: { client_seeds: ["a seed from a player"] } }],
  ["draw_cards", { body: { count: 2, to: "seat-1", reference: "hole-1" } }],
  ["draw_several", { body: { draws: [{ burn: true, reference: "burn" }, { count: 3, reference: "flop" }] } }],
  ["get_card_proof", { query: "?to=seat-1" }],
  ["show_cards", { body: { to: "seat-1" } }],
  ["close_shoe", { body: {} }],
]);

/**
 * The walkthrough's routes, and then the others as they were.
 * @param {Described[]} operations
 */
export function inWalkthroughOrder(operations) {
  const first = [...WALKTHROUGH.keys()].flatMap((id) => operations.filter(({ operationId }) => operationId === id));
  return [...first, ...operations.filter((operation) => !first.includes(operation))];
}

/**
 * A shell stops at a variable written this way if it was never set, and names it.
 * @param {string} name
 */
const shellVariable = (name) => `\${${name}:?}`;

/** The service's address, with any prefix of a proxy, and safe between a shell's double quotes. */
function serviceAddress() {
  const { origin, pathname } = new URL(".", location.href);
  return (origin + pathname.slice(0, -1)).replace(/[$!`"\\]/g, (sign) => `%${sign.charCodeAt(0).toString(16)}`);
}

/**
 * @param {Described} operation
 * @param {string | undefined} token the variable that holds it, if the route needs one
 */
function curlCommand({ operationId, method, path, parameters = [] }, token) {
  const { body, query = "" } = WALKTHROUGH.get(operationId) || {};
  let filledPath = path.replace("{id}", shellVariable("SHOE_ID"));
  for (const { name, example } of parameters) filledPath = filledPath.replace(`{${name}}`, example);
  const program = method === "get" ? "curl" : `curl -X ${method.toUpperCase()}`;
  const lines = [`${program} "${serviceAddress()}${filledPath}${query}"`];
  if (token) lines.push(`-H "Authorization: Bearer ${shellVariable(token)}"`);
  if (body) lines.push("-H 'Content-Type: application/json'", `-d '${JSON.stringify(body)}'`);
  // curl refuses to print bytes that are not text.
  if (operationId === "get_tile") lines.push("-o tile.bin");
  return lines.join(" \\\n  ");
}

/** @param {HTMLElement} command */
function copyControls(command) {
  const status = element("span", { class: "hint", role: "status" });
  const copy = button("Copy", async () => {
    getSelection()?.selectAllChildren(command);
    try {
      await navigator.clipboard.writeText(command.textContent || "");
      status.textContent = "Copied.";
    } catch {
      // A browser gives no clipboard to a plain-http host.
      status.textContent = "It is selected, for you to copy.";
    }
  });
  return element("div", {}, [copy, status]);
}

/**
 * @param {Described} operation
 * @param {boolean} needsToken
 */
export function requestParts(operation, needsToken) {
  const role = operation.tags[0] === "dealing" ? "DEALER" : "AUDITOR";
  const token = needsToken ? `${role}_TOKEN` : undefined;
  const needs = [];
  if (operation.path.includes("{id}")) needs.push("`SHOE_ID` to the `id` that `POST /decks` answered");
  if (token) needs.push(`\`${token}\` to your token`);
  const advice = needs.length > 0 ? [hint(...prose(`First set ${needs.join(", and ")}.`))] : [];
  const command = element("pre", { class: "request" }, [curlCommand(operation, token)]);
  return [command, ...advice, copyControls(command)];
}
