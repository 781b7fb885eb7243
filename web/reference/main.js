// The API reference, laid out from the OpenAPI document that the page carries.

import { byId, element, fold, hint } from "../shared/dom.js";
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

/** @param {Described} operation */
function operationPanel(operation) {
  const answers = Object.entries(operation.responses);
  const successes = answers.filter(([status]) => status < "400");
  const examples = successes.flatMap(([, { content = {} }]) => Object.values(content).map(({ example }) => example));
  /** @type {Described[]} */
  const ways = operation.security || [];
  const needsToken = ways.length > 0 && ways.every((way) => Object.keys(way).length > 0);
  const access = needsToken ? "Needs `Authorization: Bearer TOKEN`." : "This service needs no token for it.";
  return element("article", { class: "panel", id: operation.operationId }, [
    element("h3", {}, prose(operation.summary)),
    element("p", { class: "route" }, routeWords(operation)),
    ...paragraphs(operation.description),
    hint(...prose(access)),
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
  return element("article", { class: "panel", id: schemaAnchor(name) }, [
    element("h3", {}, [name]),
    ...paragraphs(schema.description),
    schemaBody(schema),
    ...exampleParts(schema.examples || []),
  ]);
}

/** @type {(title: string, about: string, panels: Node[]) => HTMLElement} */
function chapter(title, about, panels) {
  return element("section", { class: "chapter" }, [element("h2", {}, [title]), ...paragraphs(about), ...panels]);
}

/** @type {(title: string, links: [string, (Node | string)[]][]) => HTMLElement[]} */
function contents(title, links) {
  const items = links.map(([anchor, words]) => element("li", {}, [element("a", { href: `#${anchor}` }, words)]));
  return [element("h2", {}, [title]), element("ul", {}, items)];
}

/** @type {Described[]} */
const operations = Object.entries(api.paths).flatMap(([path, methods]) => {
  return Object.entries(methods).map(([method, operation]) => ({ ...operation, method, path }));
});
const navigation = element("nav", { class: "panel", "aria-label": "Contents" });
const chapters = element("div");
for (const { name, description } of api.tags) {
  const tagged = operations.filter(({ tags }) => tags[0] === name);
  navigation.append(...contents(name, tagged.map((operation) => [operation.operationId, routeWords(operation)])));
  chapters.append(chapter(name, description, tagged.map(operationPanel)));
}
navigation.append(...contents("Types", Object.keys(schemas).map((name) => [schemaAnchor(name), [name]])));
chapters.append(chapter("Types", "", Object.entries(schemas).map(schemaPanel)));
reference.append(navigation, chapters);
byId("about", HTMLElement).append(...prose(api.info.description));

// The browser may have looked for the link's target before it was made.
const linked = document.getElementById(location.hash.slice(1));
if (linked) linked.scrollIntoView();
