// Downloads: the page as one local file, and the evidence that it checked.

import { element } from "../shared/dom.js";

/** Taken before anything is shown, so a saved copy holds no trace of what was checked. */
const PRISTINE_PAGE = /** @type {HTMLElement} */ (document.documentElement.cloneNode(true));

const DOWNLOAD_LIFETIME_MS = 60000;

/**
 * @param {string} name
 * @param {string} type
 * @param {string} text
 */
function download(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_LIFETIME_MS);
}

/** @type {(text: string) => void} */
export const saveEvidence = (text) => download("croupier-evidence.json", "application/json", text);

/** @param {string[]} logKeys to pin: the log's key, then its retired ones */
export function savePage(logKeys) {
  const copy = /** @type {HTMLElement} */ (PRISTINE_PAGE.cloneNode(true));
  Object.assign(copy.dataset, { logKeys: logKeys.join(" "), saved: "true" });
  download("croupier-verifier.html", "text/html", `<!doctype html>\n${copy.outerHTML}\n`);
}
