// Connects the form to the checks.

import { readLogKey } from "../../clients/js/src/checks/checkpoint.js";
import { MAX_DOCUMENT_BYTES, decodeFile } from "../../clients/js/src/checks/json.js";
import { inspect } from "../../clients/js/src/checks/verify.js";
import { VerificationError } from "../../clients/js/src/errors.js";
import { button, byId, element, hint, panel } from "../shared/dom.js";
import { enteredDocument, enteredValues, linkedCommitments, setDocument } from "./form.js";
import { clearHeldFields, fillField, fillFromLink, forgetValuesFrom } from "./form.js";
import { forgetValuesOfOtherShoes, noteValuesFit } from "./form.js";
import { SHOE_ID, pastedAddress, readLink, serviceOf } from "./link.js";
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

/** @type {import("./selection.js").Focus} */
const EVERY_CARD = { seat: "", round: "" };
const CODES_CLEARED = "This is not the shoe that you checked last, so the codes for that one have been cleared.";
const LINK_FAULTS = {
  cut_short: {
    headline: "This link was cut short",
    summary: "Part of it was lost or changed on the way, so nothing was checked. That says nothing against the " +
      "house. Copy the whole link again, or ask your game for the same as a file.",
  },
  too_long: {
    headline: "This link is too long",
    summary: "It is over 1 MiB, so nothing was checked. Ask your game for the same as a file.",
  },
};

/** The shoe that the page's own address was last about. */
let addressedShoe = "";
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
 * @param {import("../../clients/js/src/checks/verify.js").Held} held
 * @param {import("./selection.js").Focus} focus
 */
async function examine(text, held, focus) {
  let found = inspect(text, { ...held, pinnedKeys: ownKeys });
  if (found.failure && found.failure.code === "signature" && !held.logKey) {
    found = inspect(text, { ...held, pinnedKeys: await allPinnedKeys().catch(() => ownKeys) });
  }
  const checkWithoutFocus = () => present(() => check(text, { id: held.id }));
  const linked = linkedCommitments();
  return { found, ...report(found, { text, held, linked, focus, checkWithSeed, checkWithoutFocus }) };
}

/**
 * @param {string} text
 * @param {{id?: string, focus?: import("./selection.js").Focus, remarks?: Node[]}} context what was asked for, and
 *   what to say under the cards
 * @returns {Promise<Node[]>}
 */
async function check(text, { id, focus = EVERY_CARD, remarks = [] } = {}) {
  const { found, top, cards, folds } = await examine(text, { ...enteredValues(), id }, focus);
  const shoe = found.document?.id;
  if (shoe && !found.failure) noteValuesFit(shoe);
  // The last round's codes fail any other round, however honest.
  if (shoe && found.failure && forgetValuesOfOtherShoes(shoe)) {
    return [noticeLine(CODES_CLEARED), ...(await check(text, { id, focus, remarks }))];
  }
  return [...top, ...cards, ...remarks, ...folds];
}

/**
 * @param {string} id
 * @param {import("./selection.js").Focus} focus
 */
async function checkById(id, focus) {
  if (!isServed) throw new Unanswered("A saved copy fetches nothing. Ask your game for the round as a file.");
  const { text, notice } = await fetchShoe(id);
  return check(text, { id, focus, remarks: notice ? [noticeLine(notice)] : [] });
}

/** @param {import("./link.js").Address} address */
async function checkLink(address) {
  const link = readLink(address);
  if (link.fault) return [banner({ level: "unreadable", ...LINK_FAULTS[link.fault] }, "bad_link")];
  // A record needs nothing from its site, and is held to this page's key wherever its link points.
  if (!link.record && isServed && address.host !== location.host) {
    throw new Unanswered(`This link is for another site, ${address.host}. Open it there, or paste the document.`);
  }
  if (!link.record && !link.id) throw new Unanswered("This link names no hand or shoe. Was all of it copied?");
  if (!link.record && isServed && serviceOf(address) !== serviceOf(location)) {
    throw new Unanswered(`This link is for another of the house's logs, at ${serviceOf(address)}/. Open it there.`);
  }
  fillFromLink(link);
  return link.record ? check(link.record, { focus: link }) : checkById(link.id, link);
}

/** @param {string} given a link, a shoe's id or a document */
async function checkAnything(given) {
  const text = given.trim();
  const address = pastedAddress(text);
  if (address) return checkLink(address);
  return SHOE_ID.test(text) ? checkById(text.toLowerCase(), EVERY_CARD) : check(given);
}

async function checkForm() {
  if (!enteredDocument().trim()) throw new Unanswered("Paste the link that your game gave you, or choose a file.");
  return checkAnything(enteredDocument());
}

/** @param {FileList | null} files */
function openFile(files) {
  if (!files || files.length === 0) return;
  const [file] = files;
  forgetValuesFrom("sample");
  setDocument("", file.name);
  present(async (isCurrent) => {
    const text = decodeFile(new Uint8Array(await file.slice(0, MAX_DOCUMENT_BYTES + 1).arrayBuffer()));
    if (!isCurrent()) return [];
    setDocument(text, file.name);
    return checkAnything(text);
  });
}

async function checkSample() {
  const { text, given, story } = dealSample();
  setDocument(text);
  fillField("commitment", given.commitment, "sample");
  fillField("seedCommitment", given.seedCommitment, "sample");
  fillField("clientSeed", given.clientSeed, "sample");
  const cheat = button("Cheat: exchange two cards", () => {
    setDocument(withCardsExchanged(text));
    present(checkForm);
  });
  const about = hint("This page played the house as well, so the sample says nothing about any real game.");
  const { top, folds } = await examine(text, given, EVERY_CARD);
  return [...top, panel("A sample round", [about, element("ol", { id: "story" }, story), cheat]), ...folds];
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
  const hasEvidence = Boolean(link.shoe || link.fault);
  if (!hasEvidence && !link.commitment && !link.seedCommitment) return;
  // What the player typed for the last shoe would fail this one.
  if (!link.fault && link.shoe !== addressedShoe) {
    clearHeldFields();
    addressedShoe = link.shoe;
  }
  if (hasEvidence) {
    setDocument(location.href);
    present(() => checkLink(location));
  } else {
    fillFromLink(link);
    clearResult();
  }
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

listen();
byId("pinned-key", HTMLElement).textContent = ownKeys.join("\n") || "none";
for (const node of document.querySelectorAll(isServed ? ".saved-only" : ".served-only")) node.remove();
followOwnAddress();
