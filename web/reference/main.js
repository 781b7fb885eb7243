// The API reference, laid out from the OpenAPI document that the page carries.

import { byId, element, fold, hint } from "../shared/dom.js";
import { inWalkthroughOrder, requestParts } from "./request.js";
import { codeText, memberList, prose, referredName, schemaAnchor, schemaBody, typeWords } from "./schema.js";

/** @typedef {import("./schema.js").Described} Described */

const reference = byId("reference", HTMLElement);
/** @type {Described} */
const api = JSON.parse(reference.dataset.schema || "");
/** @type {Record<string, Described>} */
const schemas = api.components.schemas;

/** @type {(title: string) => HTMLElement} */
const subheading = (title) => element("h4", {}, [title]);

/** @type {(text: string | undefined) => HTMLElement[]} */
const paragraphs = (text) => (text ? text.split("\n\n").map((part) => element("p", {}, prose(part))) : []);

/** @param {unknown[]} examples */
function exampleParts(examples) {
  return examples.filter((example) => example !== undefined).slice(0, 1).map((example) => {
    const text = typeof example === "string" ? example : JSON.stringify(example, undefined, 2);
    return fold("Example", [element("pre", {}, [text])]);
  });
}

/** @param {Described} operation */
function routeWords({ method, path }) {
  return [element("span", { class: `method ${method}` }, [method.toUpperCase()]), " ", codeText(path)];
}

/** @param {Described[]} parameters */
function parameterParts(parameters = []) {
  if (parameters.length === 0) return [];
  const rows = parameters.map(({ name, required, description, schema, in: place }) => {
    return { name, required, description, kind: [`in the ${place}: `, ...typeWords(schema)] };
  });
  return [subheading("Parameters"), memberList(rows)];
}

/** @param {Described | undefined} body */
function bodyParts(body) {
  if (!body) return [];
  const [{ schema, example }] = Object.values(body.content);
  const members = schema.$ref ? schemas[referredName(schema)] : schema;
  return [subheading("Body"), schemaBody(members), ...exampleParts([example, ...(members.examples || [])])];
}

/** @param {[string, Described][]} answers */
function answerList(answers) {
  return memberList(answers.map(([name, { description, content = {}, headers = {} }]) => {
    const bodies = Object.entries(content).flatMap(([type, { schema = {} }]) => [...typeWords(schema), ` as ${type}`]);
    const notes = Object.entries(headers).flatMap(([header, described]) => {
      return [element("br"), "Header ", codeText(header), ": ", ...prose(described.description)];
    });
    return { name, description, kind: [...bodies, ...notes] };
  }));
}

/**
 * @param {string} id
 * @param {(Node | string)[]} title all that shows until it is pressed
 * @param {Node[]} parts
 */
function foldedPanel(id, title, parts) {
  const details = element("details", {}, [element("summary", {}, title), ...parts]);
  return element("article", { class: "panel", id }, [details]);
}

/** @param {Described} operation */
function operationPanel(operation) {
  const answers = Object.entries(operation.responses);
  const successes = answers.filter(([status]) => status < "400");
  const examples = successes.flatMap(([, { content = {} }]) => Object.values(content).map(({ example }) => example));
  /** @type {Described[]} */
  const ways = operation.security || [];
  const needsToken = ways.length > 0 && ways.every((way) => Object.keys(way).length > 0);
  const access = needsToken ? "Needs `Authorization: Bearer TOKEN`." : "This service needs no token for it.";
  const route = element("span", { class: "route" }, routeWords(operation));
  return foldedPanel(operation.operationId, [route, " ", element("h3", {}, prose(operation.summary))], [
    ...paragraphs(operation.description),
    hint(...prose(access)),
    subheading("A request to copy"),
    ...requestParts(operation, needsToken),
    ...parameterParts(operation.parameters),
    ...bodyParts(operation.requestBody),
    subheading("Answers"),
    answerList(successes),
    ...exampleParts(examples),
    fold("Errors", [answerList(answers.filter((answer) => !successes.includes(answer)))]),
  ]);
}

/** @param {[string, Described]} named */
function schemaPanel([name, schema]) {
  return foldedPanel(schemaAnchor(name), [element("h3", {}, [name])], [
    ...paragraphs(schema.description),
    schemaBody(schema),
    ...exampleParts(schema.examples || []),
  ]);
}

/** @type {(title: string, about: string, panels: Node[]) => HTMLElement} */
function chapter(title, about, panels) {
  const heading = element("h2", {}, [title]);
  return element("section", { class: "chapter", id: `about-${title}` }, [heading, ...paragraphs(about), ...panels]);
}

/** @param {string} hash of an address, which may name a route or a type */
function openLinked(hash) {
  const linked = document.getElementById(hash.slice(1));
  if (!linked) return;
  const details = linked.querySelector(":scope > details");
  if (details instanceof HTMLDetailsElement) details.open = true;
  linked.scrollIntoView();
}

/** @type {Described[]} */
const operations = Object.entries(api.paths).flatMap(([path, methods]) => {
  return Object.entries(methods).map(([method, operation]) => ({ ...operation, method, path }));
});
/** @type {HTMLElement[]} */
const chapters = api.tags.map((/** @type {Described} */ { name, description }) => {
  const tagged = operations.filter(({ tags }) => tags[0] === name);
  return chapter(name, description, inWalkthroughOrder(tagged).map(operationPanel));
});
chapters.push(chapter("types", "", Object.entries(schemas).map(schemaPanel)));
const chapterLinks = chapters.map(({ id, firstChild }) => {
  return element("a", { href: `#${id}` }, [firstChild?.textContent || ""]);
});
reference.append(element("nav", { "aria-label": "Contents" }, chapterLinks), ...chapters);
byId("about", HTMLElement).append(...prose(api.info.description));

window.addEventListener("hashchange", () => openLinked(location.hash));
// A link to the address that is already showing changes no hash.
reference.addEventListener("click", ({ target }) => {
  if (target instanceof HTMLAnchorElement) openLinked(target.hash);
});
openLinked(location.hash);
