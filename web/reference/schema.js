// A JSON Schema in words.

import { element, hint } from "../shared/dom.js";

/** @typedef {Record<string, any>} Described any object of the OpenAPI document */
/** @typedef {(Node | string)[]} Words */

/** @type {(text: unknown) => HTMLElement} */
export const codeText = (text) => element("code", {}, [String(text)]);

/**
 * The descriptions are Markdown, of which they use only backquotes.
 * @param {string} text
 * @returns {Words}
 */
export function prose(text = "") {
  return text.split("`").map((piece, at) => (at % 2 === 1 ? codeText(piece) : piece));
}

/** @type {(phrases: Words[], separator: string) => Words} */
const joined = (phrases, separator) => phrases.flatMap((phrase, at) => (at > 0 ? [separator, ...phrase] : phrase));

/** @type {(name: string) => string} */
export const schemaAnchor = (name) => `schema-${name}`;

/** @type {(schema: Described) => string} */
export const referredName = (schema) => schema.$ref.split("/").pop();

/**
 * @param {number | undefined} least
 * @param {number | undefined} most
 * @param {string} unit
 * @returns {Words[]}
 */
function bounds(least, most, unit = "") {
  // A bound past 2^53 only says that the number has 64 bits, and would be shown rounded.
  const [low, high] = [least, most].map((bound) => Number.isSafeInteger(bound) && Number(bound).toLocaleString("en"));
  if (low && high) return [[`${low === high ? "exactly" : `${low} to`} ${high}${unit}`]];
  if (high) return [[`at most ${high}${unit}`]];
  return least ? [[`${low} or more${unit}`]] : [];
}

/**
 * @param {Described} schema
 * @returns {Words}
 */
function kindOf(schema) {
  if (schema.$ref) return [element("a", { href: `#${schemaAnchor(referredName(schema))}` }, [referredName(schema)])];
  if (schema.enum) return ["one of ", ...joined(schema.enum.map((/** @type {unknown} */ v) => [codeText(v)]), ", ")];
  if (schema.allOf) return joined(schema.allOf.map(typeWords), " and ");
  const choices = schema.oneOf || schema.anyOf;
  if (choices) return joined(choices.map(typeWords), " or ");
  const types = [schema.type || "anything"].flat().map((type) => {
    return type === "array" && schema.items ? ["list of ", ...typeWords(schema.items)] : [type];
  });
  return joined(types, " or ");
}

/**
 * A value's type and limits.
 * @param {Described} schema
 * @returns {Words}
 */
export function typeWords(schema) {
  const phrases = [
    kindOf(schema),
    ...(schema.format && !/^u?int/.test(schema.format) ? [[schema.format]] : []),
    ...bounds(schema.minimum, schema.maximum),
    ...bounds(schema.minLength, schema.maxLength, " characters"),
    ...bounds(schema.minItems, schema.maxItems, " items"),
    ...(schema.pattern ? [["matching ", codeText(schema.pattern)]] : []),
    ...(schema.default === undefined ? [] : [["by default ", codeText(JSON.stringify(schema.default))]]),
  ];
  return joined(phrases, ", ");
}

/** @param {{name: string, required?: boolean, kind: Words, description?: string}[]} rows */
export function memberList(rows) {
  const items = rows.map(({ name, required, kind, description }) => {
    const mark = required ? [" ", element("span", { class: "required" }, ["required"])] : [];
    return element("div", {}, [
      element("dt", {}, [codeText(name), ...mark]),
      element("dd", {}, [element("p", {}, prose(description)), hint(...kind)]),
    ]);
  });
  return element("dl", { class: "members" }, items);
}

/**
 * An object's members, or any other value's type.
 * @param {Described} schema
 */
export function schemaBody(schema) {
  if (!schema.properties) return hint(...typeWords(schema));
  const required = schema.required || [];
  return memberList(Object.entries(schema.properties).map(([name, member]) => {
    // The description of an optional reference stands on the choice that is not `null`.
    const { description } = [member, ...(member.oneOf || [])].find((choice) => choice.description) || member;
    return { name, required: required.includes(name), kind: typeWords(member), description };
  }));
}
