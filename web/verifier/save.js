// The page as one local file.

import { element } from "./dom.js";

/** Taken before anything is shown, so a saved copy holds no trace of what was checked. */
const PRISTINE_PAGE = /** @type {HTMLElement} */ (document.documentElement.cloneNode(true));

const DOWNLOAD_LIFETIME_MS = 60000;

/** @param {string[]} logKeys to pin: the log's key, then its retired ones */
export function savePage(logKeys) {
  const copy = /** @type {HTMLElement} */ (PRISTINE_PAGE.cloneNode(true));
  Object.assign(copy.dataset, { logKeys: logKeys.join(" "), offersSample: "false", saved: "true" });
  const href = URL.createObjectURL(new Blob([`<!doctype html>\n${copy.outerHTML}\n`], { type: "text/html" }));
  element("a", { href, download: "croupier-verifier.html" }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_LIFETIME_MS);
}
