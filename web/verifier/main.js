// Connects the form to the checks.

import { readLogKey } from "../../clients/js/src/checks/checkpoint.js";
import { MAX_DOCUMENT_BYTES, decodeFile } from "../../clients/js/src/checks/json.js";
import { inspect } from "../../clients/js/src/checks/verify.js";
import { VerificationError } from "../../clients/js/src/errors.js";
import { button, byId, element, panel } from "../shared/dom.js";
import { enteredDocument, enteredValues, hasLinkedCommitment, setDocument } from "./form.js";
import { clearHeldFields, fillField, fillFromLink, forgetValuesFrom } from "./form.js";
import { SHOE_ID, pastedAddress, readLink } from "./link.js";
import { banner, report } from "./report.js";
import { dealSample, withCardsExchanged } from "./sample.js";
import { savePage } from "./save.js";
import { Unanswered, fetchRetiredKeys, fetchShoe } from "./service.js";

const settings = document.documentElement.dataset;
const isServed = settings.saved !== "true" && location.protocol !== "file:";
const ownKeys = (settings.logKeys || "").split(" ").filter(Boolean);

const form = byId("form", HTMLFormElement);
const fileInput = byId("file", HTMLInputElement);
const result = byId("result", HTMLElement);

/** The last link followed. Its seat and round apply to its own shoe only. */
let followed = readLink(location);
/** Counts changes to the form, so that a slow answer cannot put its verdict beside newer input. */
let turn = 0;

/** @type {(text: string) => HTMLElement} */
const noticeLine = (text) => element("p", { class: "notice" }, [text]);

function clearResult() {
  turn += 1;
  result.replaceChildren();
}

/** @param {unknown} error */
function errorBanner(error) {
  if (error instanceof VerificationError) {
    return banner({ level: "unreadable", headline: "This could not be read", summary: error.message }, error.code);
  }
  const summary = error instanceof Unanswered ? error.message : `This page met an error: ${error}`;
  return banner({ level: "unreadable", headline: "Nothing was checked", summary });
}

/**
 * Shows what `work` makes, unless the form has changed meanwhile.
 * @param {(isCurrent: () => boolean) => Promise<Node[]>} work
 */
async function present(work) {
  clearResult();
  const ownTurn = turn;
  const isCurrent = () => ownTurn === turn;
  result.append(noticeLine("Checking…"));
  const parts = await work(isCurrent).catch((error) => [errorBanner(error)]);
  if (!isCurrent()) return;
  result.replaceChildren(...parts);
  byId("verdict", HTMLElement).focus({ preventScroll: true });
  result.scrollIntoView({ block: "start" });
}

async function allPinnedKeys() {
  return isServed ? [...ownKeys, ...(await fetchRetiredKeys())] : ownKeys;
}

/** @param {string} seed */
function checkWithSeed(seed) {
  fillField("clientSeed", seed, "player");
  present(checkForm);
}

/**
 * @param {string} text
 * @param {{id?: string, remarks?: Node[]}} context the shoe that was asked for, and what to say under the cards
 */
async function check(text, { id, remarks = [] } = {}) {
  const held = { ...enteredValues(), id, pinnedKeys: ownKeys };
  let found = inspect(text, held);
  if (found.failure && found.failure.code === "signature" && !held.logKey) {
    found = inspect(text, { ...held, pinnedKeys: await allPinnedKeys().catch(() => ownKeys) });
  }
  const isLinked = found.document && found.document.id === followed.id.toLowerCase();
  const focus = isLinked ? followed : { seat: "", round: "" };
  const { top, folds } = report(found, { text, held, heldFromLink: hasLinkedCommitment(), focus, checkWithSeed });
  return [...top, ...remarks, ...folds];
}

/** @param {string} given */
async function checkById(given) {
  const id = given.toLowerCase();
  if (!SHOE_ID.test(id)) throw new Unanswered("The link does not hold a whole shoe id.");
  if (!isServed) throw new Unanswered("A saved copy fetches nothing. Download the shoe's reveal and open it here.");
  const { text, notice } = await fetchShoe(id);
  return check(text, { id, remarks: notice ? [noticeLine(notice)] : [] });
}

/** @param {URL} address */
async function checkPastedLink(address) {
  if (isServed && address.host !== location.host) {
    throw new Unanswered(`This link is for another site, ${address.host}. Open it there, or paste the document.`);
  }
  followed = readLink(address);
  fillFromLink(followed);
  return checkById(followed.id);
}

async function checkForm() {
  const text = enteredDocument().trim();
  if (!text) throw new Unanswered("Paste a document or choose a file first.");
  const address = pastedAddress(text);
  if (address) return checkPastedLink(address);
  return SHOE_ID.test(text) ? checkById(text) : check(enteredDocument());
}

/** @param {FileList | null} files */
function openFile(files) {
  if (!files || files.length === 0) return;
  const [file] = files;
  forgetValuesFrom("sample");
  setDocument("", file.name);
  present(async (isCurrent) => {
    const text = decodeFile(new Uint8Array(await file.slice(0, MAX_DOCUMENT_BYTES + 1).arrayBuffer()));
    if (isCurrent()) setDocument(text, file.name);
    return check(text);
  });
}

/** @param {() => boolean} isCurrent */
async function checkSample(isCurrent) {
  const { text, given, story } = await dealSample();
  if (!isCurrent()) return [];
  setDocument(text);
  fillField("commitment", given.commitment, "sample");
  fillField("seedCommitment", given.seedCommitment, "sample");
  fillField("clientSeed", given.clientSeed, "sample");
  const cheat = button("Cheat: exchange two cards", () => {
    setDocument(withCardsExchanged(text));
    present(checkForm);
  });
  return check(text, { remarks: [panel("A sample round", [element("ol", { id: "story" }, story), cheat])] });
}

async function saveWithKeys() {
  const { logKey } = enteredValues();
  try {
    if (logKey) readLogKey(logKey);
    savePage(logKey ? [logKey] : await allPinnedKeys());
  } catch (error) {
    present(() => Promise.reject(error));
  }
}

function followOwnAddress() {
  // A saved copy, or a proxy's prefix, may have anything in its path.
  const link = readLink({ hash: location.hash, search: location.search, pathname: "" });
  if (!link.id && !link.commitment && !link.seedCommitment) return;
  // What the player typed for the last shoe would fail this one.
  if (link.id !== followed.id) clearHeldFields();
  followed = link;
  fillFromLink(link);
  clearResult();
  if (!link.id) return;
  setDocument(link.id);
  present(() => checkById(link.id));
}

function listen() {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    present(checkForm);
  });
  form.addEventListener("input", clearResult);
  byId("choose", HTMLElement).addEventListener("click", () => fileInput.click());
  fileInput.addEventListener("change", () => {
    openFile(fileInput.files);
    // Otherwise choosing the same file again, after editing it, would go unnoticed.
    fileInput.value = "";
  });
  window.addEventListener("dragover", (event) => event.preventDefault());
  window.addEventListener("drop", (event) => {
    if (!event.dataTransfer || event.dataTransfer.files.length === 0) return;
    event.preventDefault();
    openFile(event.dataTransfer.files);
  });
  window.addEventListener("hashchange", followOwnAddress);
  byId("sample", HTMLElement).addEventListener("click", () => present(checkSample));
  byId("save", HTMLElement).addEventListener("click", saveWithKeys);
}

byId("sample", HTMLElement).hidden = !(isServed && settings.offersSample === "true");
byId("pinned-key", HTMLElement).textContent = ownKeys.join("\n") || "none";
for (const node of document.querySelectorAll(isServed ? ".saved-only" : ".served-only")) node.remove();
listen();
followOwnAddress();
