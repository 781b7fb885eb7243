// The declarations are written by hand, so this has the compiler compare them with the code.

import * as code from "../src/index.js";
import type * as declared from "../types/index.js";

/** `Player` has a private constructor, which no other class can match, so its two sides are compared apart. */
export const exported: Omit<typeof declared, "Player"> = code;
export const statics: Pick<typeof declared.Player, "create" | "resume"> = code.Player;
export const nothingUndeclared: Record<Exclude<keyof typeof code, keyof typeof declared>, never> = {};
