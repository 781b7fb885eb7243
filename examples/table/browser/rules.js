// Who gets which cards. The player's checks rest on this, so it is part of the player's own code.

export const YOU = { seat: "you", positions: [0, 1] };
export const BOT = { seat: "bot", positions: [2, 3] };

/** Each follows one burnt card. */
export const STREETS = [
  { name: "flop", positions: [5, 6, 7] },
  { name: "turn", positions: [9] },
  { name: "river", positions: [11] },
];

/**
 * The draws that the game calls for once so many streets are dealt.
 * @param {number} streets
 * @returns {import("croupier-client").CalledDraw[]}
 */
export function calledDraws(streets) {
  const holes = [YOU, BOT].map(({ seat }) => ({ count: 2, to: seat, encrypted: true }));
  const board = STREETS.slice(0, streets).flatMap(({ name, positions }) => {
    return [{ count: 1, burn: true }, { count: positions.length, to: name }];
  });
  return [...holes, ...board];
}
