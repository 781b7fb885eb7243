// Connects the form to the checks.

import { readLogKey } from "../../clients/js/src/checks/checkpoint.js";
import { Failure } from "../../clients/js/src/checks/failure.js";
import { MAX_DOCUMENT_BYTES, decodeFile } from "../../clients/js/src/checks/json.js";
import { judge } from "../../clients/js/src/checks/verdict.js";
import { verify } from "../../clients/js/src/checks/verify.js";
import { button, byId, element, panel } from "./dom.js";
import { banner, report } from "./report.js";
import { dealSample, withCardsExchanged } from "./sample.js";
import { savePage } from "./save.js";
import { Unanswered, fetchRetiredKeys, fetchShoe } from "./service.js";

const SHOE_ID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;
/** A longer file is checked without being shown: laying it out in the text box would freeze a phone. */
const MAX_SHOWN_CHARACTERS = 200000;

const settings = document.documentElement.dataset;
const isServed = settings.saved !== "true" && location.protocol !== "file:";
const ownKeys = (settings.logKeys || "").split(" ").filter(Boolean);

const form = byId("form", HTMLFormElement);
const documentBox = byId("document", HTMLTextAreaElement);
const fileInput = byId("file", HTMLInputElement);
const commitmentInput = byId("commitment", HTMLInputElement);
const seedInput = byId("client-seed", HTMLInputElement);
const keyInput = byId("log-key", HTMLInputElement);
const fileName = byId("file-name", HTMLElement);
const result = byId("result", HTMLElement);

let unshownFile = "";
let linkedCommitment = "";
let sampled = { commitment: "", clientSeed: "" };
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
  if (error instanceof Failure) {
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

/**
 * @param {string} text
 * @param {string} id the shoe that was asked for, if any
 */
async function check(text, id = "") {
  const held = {
    id,
    commitment: commitmentInput.value.replace(/\s/g, ""),
    clientSeed: seedInput.value,
    logKey: keyInput.value.trim(),
    pinnedKeys: ownKeys,
  };
  let found = verify(text, held);
  if (found.failure && found.failure.code === "signature" && !held.logKey) {
    found = verify(text, { ...held, pinnedKeys: await allPinnedKeys().catch(() => ownKeys) });
  }
  const verdict = judge(found, held);
  if (found.matched && !found.failure && held.commitment === linkedCommitment) {
    verdict.unproved.unshift("That the commitment is older than the play. It came in the link, so it counts only if " +
      "you had the link, or the same commitment, beforehand.");
  }
  return report(verdict, found, held.clientSeed);
}

/** @param {string} id */
async function checkById(id) {
  if (!SHOE_ID.test(id)) throw new Unanswered("The link does not hold a whole shoe id.");
  if (!isServed) throw new Unanswered("A saved copy fetches nothing. Download the shoe's reveal and open it here.");
  const { text, notice } = await fetchShoe(id.toLowerCase());
  const parts = await check(text, id.toLowerCase());
  return notice ? [noticeLine(notice), ...parts] : parts;
}

async function checkForm() {
  const text = unshownFile || documentBox.value;
  if (!text.trim()) throw new Unanswered("Paste a document or choose a file first.");
  return SHOE_ID.test(text.trim()) ? checkById(text.trim()) : check(text);
}

/**
 * @param {string} text
 * @param {string} name of its file
 */
function setDocument(text, name = "") {
  unshownFile = text.length > MAX_SHOWN_CHARACTERS ? text : "";
  documentBox.value = unshownFile ? "" : text;
  fileName.textContent = name;
}

/** The sample's commitment and seed, left in the form, would fail the next honest document. */
function forgetSample() {
  if (commitmentInput.value === sampled.commitment) commitmentInput.value = "";
  if (seedInput.value === sampled.clientSeed) seedInput.value = "";
}

/** @param {FileList | null} files */
function openFile(files) {
  if (!files || files.length === 0) return;
  const [file] = files;
  forgetSample();
  setDocument("", file.name);
  present(async (isCurrent) => {
    const text = decodeFile(new Uint8Array(await file.slice(0, MAX_DOCUMENT_BYTES + 1).arrayBuffer()));
    if (isCurrent()) setDocument(text, file.name);
    return check(text);
  });
}

/** @param {() => boolean} isCurrent */
async function checkSample(isCurrent) {
  const { text, commitment, clientSeed, story } = await dealSample();
  if (!isCurrent()) return [];
  setDocument(text);
  commitmentInput.value = commitment;
  seedInput.value = clientSeed;
  sampled = { commitment, clientSeed };
  const cheat = button("Cheat: exchange two cards", () => {
    setDocument(withCardsExchanged(text));
    present(checkForm);
  });
  return [panel("A sample round", [element("ol", { id: "story" }, story), cheat]), ...(await check(text))];
}

async function saveWithKeys() {
  const entered = keyInput.value.trim();
  try {
    if (entered) readLogKey(entered);
    savePage(entered ? [entered] : await allPinnedKeys());
  } catch (error) {
    present(() => Promise.reject(error));
  }
}

function followLink() {
  const link = new URLSearchParams(`${location.hash.slice(1)}&${location.search.slice(1)}`);
  const id = link.get("id");
  if (id === null && !link.has("commitment")) return;
  forgetSample();
  linkedCommitment = (link.get("commitment") || "").replace(/\s/g, "");
  commitmentInput.value = linkedCommitment;
  clearResult();
  if (id === null) return;
  setDocument(id);
  present(() => checkById(id));
}

function listen() {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    present(checkForm);
  });
  form.addEventListener("input", clearResult);
  documentBox.addEventListener("input", () => {
    forgetSample();
    unshownFile = "";
    fileName.textContent = "";
  });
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
  window.addEventListener("hashchange", followLink);
  byId("sample", HTMLElement).addEventListener("click", () => present(checkSample));
  byId("save", HTMLElement).addEventListener("click", saveWithKeys);
}

byId("sample", HTMLElement).hidden = !(isServed && settings.offersSample === "true");
byId("pinned-key", HTMLElement).textContent = ownKeys.join("\n") || "none";
for (const node of document.querySelectorAll(isServed ? ".saved-only" : ".served-only")) node.remove();
listen();
followLink();
