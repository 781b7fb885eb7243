// What the game's rules call for, as the player's app states it: called draws, and the steps of a hand.

import { expect, expectObject, listOf, positionsIn } from "../arguments.js";
import { utf8 } from "../checks/bytes.js";
import { MAX_HASHED_BYTES } from "../checks/field.js";
import { MAX_CARDS } from "../checks/pack.js";
import { Play } from "../play.js";

/** @typedef {{count: number, to: string | undefined, burn: boolean, encrypted: boolean}} Draw */
/**
 * A step that stands for a log entry, with the hash and the number of the lines before it.
 * @typedef {({kind: "draw", draw: Draw} | {kind: "show", positions: number[]} | {kind: "end"}) & Covered} Due
 */
/** @typedef {{hash: string, lines: number}} Covered */

const MAX_STEPS = 16384;
const DRAW_MEMBERS = ["count", "to", "burn", "encrypted"];
const STEP_KINDS = ["line", "draw", "show", "end"];

/**
 * @param {any} given
 * @param {string} name
 * @returns {Draw}
 */
function readCalledDraw(given, name) {
  expectObject(given, name);
  const { count, to, burn, encrypted } = given;
  expect(Number.isInteger(count) && count >= 1 && count <= MAX_CARDS, `${name} needs a \`count\` from 1 to 1,024.`);
  expect(typeof (to ?? "") === "string", `${name} must have text as its \`to\`.`);
  expect(encrypted || !given.encrypt_to, `${name} needs \`encrypted: true\` in place of \`encrypt_to\`.`);
  return { count, to: to ?? undefined, burn: Boolean(burn), encrypted: Boolean(encrypted) };
}

/** @param {unknown} given */
export function readCalledDraws(given) {
  return listOf(given, "The called draws").map((draw, at) => readCalledDraw(draw, `Called draw ${at}`));
}

/**
 * Its members but those that are `null`, which is absent.
 * @param {any} given
 * @param {string} name
 * @param {string[]} allowed
 */
function presentMembers(given, name, allowed) {
  expectObject(given, name);
  const present = Object.fromEntries(Object.entries(given).filter(([, value]) => (value ?? null) !== null));
  expectObject(present, name, allowed);
  return present;
}

/**
 * Stricter than a called draw, which released programs may give with members of their own.
 * @param {any} given
 * @param {string} name
 */
function readDrawStep(given, name) {
  const members = presentMembers(given, name, DRAW_MEMBERS);
  for (const flag of ["burn", "encrypted"]) {
    expect(typeof (members[flag] ?? false) === "boolean", `${name} must have true or false as its \`${flag}\`.`);
  }
  const draw = readCalledDraw(members, name);
  expect(!(draw.burn && draw.encrypted), `${name} cannot be both burnt and encrypted.`);
  const isNameValid = draw.to !== "" && utf8(draw.to ?? "").length <= MAX_HASHED_BYTES;
  expect(isNameValid, `${name} needs a \`to\` of 1 to 65,535 bytes.`);
  return draw;
}

/**
 * @param {any} step
 * @param {string} name
 */
function kindOf(step, name) {
  const kinds = Object.keys(presentMembers(step, name, STEP_KINDS));
  expect(kinds.length === 1, `${name} must have exactly one of ${STEP_KINDS.join(", ")}.`);
  return kinds[0];
}

/**
 * The entries that these steps call for, in order.
 * @param {unknown} salt
 * @param {unknown} given
 */
export function readSteps(salt, given) {
  const steps = listOf(given, "The steps");
  expect(steps.length <= MAX_STEPS, "A hand has at most 16,384 steps.");
  const play = new Play({ salt: /** @type {string} */ (salt) });
  /** @type {Due[]} */
  const due = [];
  /** @type {Set<number>} encrypted, and not yet shown */
  const hidden = new Set();
  let dealt = 0;
  let lines = 0;
  for (const [at, step] of steps.entries()) {
    const name = `Step ${at}`;
    const kind = kindOf(step, name);
    expect(due[due.length - 1]?.kind !== "end", `${name} follows the end, which can only be last.`);
    const covered = { hash: play.hash, lines };
    if (kind === "line") {
      play.add(step.line);
      lines += 1;
    } else if (kind === "draw") {
      const draw = readDrawStep(step.draw, `${name}'s draw`);
      for (let offset = 0; draw.encrypted && offset < draw.count; offset++) hidden.add(dealt + offset);
      dealt += draw.count;
      due.push({ kind: "draw", draw, ...covered });
    } else if (kind === "show") {
      const named = positionsIn(step.show, `${name}'s show`);
      expect(named.length <= MAX_CARDS, `${name} shows over 1,024 positions.`);
      expect(named.every((position) => position < dealt), `${name} shows a position that no earlier step draws.`);
      const positions = named.filter((position) => hidden.delete(position)).sort((left, right) => left - right);
      if (positions.length > 0) due.push({ kind: "show", positions, ...covered });
    } else {
      expect(step.end === true, `${name} must be {end: true}.`);
      due.push({ kind: "end", ...covered });
    }
  }
  return due;
}
