// The form's fields, and where their values came from.

import { byId } from "../shared/dom.js";
import { withoutSpaces } from "./link.js";

/** @typedef {"commitment" | "seedCommitment" | "clientSeed"} HeldName */
/** @typedef {"link" | "sample" | "player"} Source */

/** A longer file is checked without being shown: laying it out in the text box would freeze a phone. */
const MAX_SHOWN_CHARACTERS = 200000;

const documentBox = byId("document", HTMLTextAreaElement);
const fileName = byId("file-name", HTMLElement);
const codesFold = byId("more", HTMLDetailsElement);
const keyInput = byId("log-key", HTMLInputElement);
const heldInputs = {
  commitment: byId("commitment", HTMLInputElement),
  seedCommitment: byId("seed-commitment", HTMLInputElement),
  clientSeed: byId("client-seed", HTMLInputElement),
};

let unshownFile = "";
/**
 * What the page itself put in each field. `exact` can differ from `shown`, since a field cannot hold a line break.
 * @type {Map<HeldName, {source: Source, exact: string, shown: string}>}
 */
const filled = new Map();
/**
 * The shoe that each field's value has been found to fit, until the player changes the field.
 * @type {Map<HTMLInputElement, {id: string, value: string}>}
 */
const fitted = new Map();

/** A value in the shut fold still decides the verdict, so the fold's title says that it is there. */
function countCodes() {
  const count = [...Object.values(heldInputs), keyInput].filter(({ value }) => value !== "").length;
  byId("codes-count", HTMLElement).textContent = count > 0 ? `(${count} filled in)` : "";
}

/** @param {"commitment" | "logKey"} [name] the field to put the cursor in */
export function openCodes(name) {
  codesFold.open = true;
  if (name) (name === "logKey" ? keyInput : heldInputs[name]).focus();
}

/**
 * What the page put in a field, unless the player has changed it since.
 * @param {HeldName} name
 */
function filling(name) {
  const put = filled.get(name);
  return put && put.shown === heldInputs[name].value ? put : undefined;
}

/**
 * @param {HeldName} name
 * @param {string} exact
 * @param {Source} source
 */
export function fillField(name, exact, source) {
  heldInputs[name].value = exact;
  filled.set(name, { source, exact, shown: heldInputs[name].value });
  countCodes();
}

/** @type {(name: HeldName, source: Source) => boolean} */
function cameFrom(name, source) {
  const put = filling(name);
  return put !== undefined && put.exact !== "" && put.source === source;
}

/**
 * One shoe's values, left in the form, would fail the next honest document.
 * @param {Source} source
 */
export function forgetValuesFrom(source) {
  for (const name of filled.keys()) {
    if (cameFrom(name, source)) fillField(name, "", source);
  }
}

/** @param {string} id of the shoe that every value in the form has just been found to fit */
export function noteValuesFit(id) {
  for (const name of /** @type {const} */ (["commitment", "seedCommitment", "clientSeed"])) {
    const input = heldInputs[name];
    // A link's commitment is the game's promise for the file that is opened next, so it stays.
    if (input.value !== "" && !cameFrom(name, "link")) fitted.set(input, { id, value: input.value });
  }
}

/**
 * Empties the fields that are left over from checking another shoe, and says whether there were any.
 * @param {string} id
 */
export function forgetValuesOfOtherShoes(id) {
  const leftOver = [...fitted].filter(([input, fit]) => fit.id !== id && fit.value === input.value);
  for (const [input] of leftOver) {
    input.value = "";
    fitted.delete(input);
  }
  countCodes();
  return leftOver.length > 0;
}

export function clearHeldFields() {
  filled.clear();
  for (const input of Object.values(heldInputs)) input.value = "";
  countCodes();
}

/**
 * A value that the player typed is kept, being better evidence than one in a link.
 * @param {import("./link.js").Link} link
 */
export function fillFromLink(link) {
  forgetValuesFrom("sample");
  forgetValuesFrom("link");
  for (const name of /** @type {const} */ (["commitment", "seedCommitment"])) {
    if (heldInputs[name].value.trim() === "") fillField(name, link[name], "link");
  }
}

/** Which of the commitments in the form came from a link, and not from the player. */
export function linkedCommitments() {
  return { commitment: cameFrom("commitment", "link"), seedCommitment: cameFrom("seedCommitment", "link") };
}

/** What the player holds. An empty field means not given. */
export function enteredValues() {
  const seed = filling("clientSeed");
  return {
    commitment: withoutSpaces(heldInputs.commitment.value) || undefined,
    seedCommitment: withoutSpaces(heldInputs.seedCommitment.value) || undefined,
    clientSeed: (seed ? seed.exact : heldInputs.clientSeed.value) || undefined,
    logKey: keyInput.value.trim() || undefined,
  };
}

export const enteredDocument = () => unshownFile || documentBox.value;

/**
 * @param {string} text
 * @param {string} name of its file
 */
export function setDocument(text, name = "") {
  unshownFile = text.length > MAX_SHOWN_CHARACTERS ? text : "";
  documentBox.value = unshownFile ? "" : text;
  fileName.textContent = name;
}

documentBox.addEventListener("input", () => {
  forgetValuesFrom("sample");
  unshownFile = "";
  fileName.textContent = "";
});
codesFold.addEventListener("input", countCodes);
for (const input of Object.values(heldInputs)) input.addEventListener("input", () => fitted.delete(input));
heldInputs.clientSeed.addEventListener("input", () => filled.delete("clientSeed"));
