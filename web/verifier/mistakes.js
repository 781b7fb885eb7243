// What people paste in place of evidence, and what to tell them.

const WHAT_TO_PASTE = "Paste the link or the file that your game gave you for checking, or the shoe's id.";
/** The longest reference that the service takes. */
const MAX_REFERENCE_CHARACTERS = 128;

/** @param {string} text */
function membersOf(text) {
  try {
    return /** @type {Record<string, unknown>} */ (Object(JSON.parse(text)));
  } catch {
    return {};
  }
}

/** @param {Record<string, unknown>} members */
function describeAnswer(members) {
  /** @type {(...names: string[]) => boolean} */
  const has = (...names) => !("v" in members) && names.every((name) => name in members);
  if (has("id", "state", "seed_commitment")) {
    return "This is the game server's summary of a shoe, which proves nothing by itself. Paste only the shoe's id, " +
      `${String(members.id).slice(0, 36)}, or its reveal.`;
  }
  if (has("position", "count", "proof")) return "This is a draw. Paste only its “proof”, which is the card proof.";
  if (has("position", "count")) return `This is a draw without its proof. ${WHAT_TO_PASTE}`;
  if (has("reveals", "next")) return "This is a list of reveals. Paste one of them, or its id.";
  if (has("status", "detail")) return `This is an error message from the service. ${WHAT_TO_PASTE}`;
  return undefined;
}

/**
 * What this text is, if it is something that players are often given and is not evidence.
 * @param {string} pasted
 */
export function describeMistake(pasted) {
  const text = pasted.trim();
  if (/^[0-9a-f]{64}$/i.test(text)) {
    return `This looks like a commitment, which belongs under “Add your own codes”. ${WHAT_TO_PASTE}`;
  }
  if (/^[^\s+]{1,255}\+[0-9a-f]{8}\+\S{44}$/i.test(text)) {
    return `This looks like a log key, which belongs under “Add your own codes”. ${WHAT_TO_PASTE}`;
  }
  if (/^[^{[]*https?:\/\//i.test(text)) return "This has other text around its link. Paste only the link.";
  if (/^[^{[\n]+$/.test(text) && text.length <= MAX_REFERENCE_CHARACTERS) {
    return "This looks like a reference, the game's own name for a round, and this page cannot look a shoe up by it. " +
      WHAT_TO_PASTE;
  }
  return describeAnswer(membersOf(text));
}
