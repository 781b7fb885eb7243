// Building elements. Strings only ever become text nodes, and the page's policy forbids assigning markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {(Node | string)[]} children
 */
export function element(tag, attributes = {}, children = []) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children) node.append(child);
  return node;
}

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} kind
 */
export function byId(id, kind) {
  const node = document.getElementById(id);
  if (!(node instanceof kind)) throw new Error(`the page has no ${kind.name} #${id}`);
  return node;
}

/**
 * @param {string} label
 * @param {() => void} onPress
 */
export function button(label, onPress) {
  const node = element("button", { type: "button" }, [label]);
  node.addEventListener("click", onPress);
  return node;
}

/**
 * Spells out characters that are invisible or reorder their neighbours, so that one text cannot pose as another.
 * @param {string} text
 */
export function visible(text) {
  return text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (character) => {
    return `⟨U+${Number(character.codePointAt(0)).toString(16).toUpperCase().padStart(4, "0")}⟩`;
  });
}

/**
 * Text from a document, set apart from the page's own words.
 * @param {string} text
 */
export function literal(text) {
  return element("bdi", { class: "literal" }, [visible(text)]);
}

/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/**
 * @param {string} title
 * @param {Node[]} children
 */
export function panel(title, children) {
  return element("section", { class: "panel" }, [element("h2", {}, [title]), ...children]);
}

/**
 * A part that stays shut until its title is pressed.
 * @param {string} title
 * @param {Node[]} children
 * @param {Record<string, string>} attributes
 */
export function fold(title, children, attributes = {}) {
  return element("details", attributes, [element("summary", {}, [title]), ...children]);
}

/** @type {(...children: (Node | string)[]) => HTMLElement} */
export const hint = (...children) => element("p", { class: "hint" }, children);
