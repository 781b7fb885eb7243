// The best poker hand among some cards.

const RANKS = "23456789TJQKA";
const ACE = RANKS.indexOf("A");
const NAMES = [
  "high card", "a pair", "two pair", "three of a kind", "a straight",
  "a flush", "a full house", "four of a kind", "a straight flush",
];

/** @type {(cards: string[]) => number[]} highest first */
const ranksOf = (cards) => cards.map((card) => RANKS.indexOf(card[0])).sort((left, right) => right - left);

/** @param {number[]} ranks highest first */
function straightTop(ranks) {
  const held = new Set(ranks);
  // An ace also stands below the two.
  if (held.has(ACE)) held.add(-1);
  return ranks.find((top) => [1, 2, 3, 4].every((step) => held.has(top - step)));
}

/**
 * @param {string[]} cards
 * @returns {[name: string, tieBreakers: number[]]}
 */
function classify(cards) {
  const ranks = ranksOf(cards);
  const flush = [..."cdhs"].map((suit) => cards.filter((card) => card[1] === suit)).find(({ length }) => length >= 5);
  const [straight, straightFlush] = [straightTop(ranks), flush && straightTop(ranksOf(flush))];
  /** @type {(count: number) => number[]} */
  const heldTimes = (count) => [...new Set(ranks)].filter((rank) => ranks.filter((r) => r === rank).length >= count);
  /** @type {(used: number[], count: number) => number[]} */
  const withKickers = (used, count) => [...used, ...ranks.filter((rank) => !used.includes(rank)).slice(0, count)];
  const [pairs, threes, fours] = [2, 3, 4].map(heldTimes);

  if (straightFlush !== undefined) return ["a straight flush", [straightFlush]];
  if (fours.length > 0) return ["four of a kind", withKickers(fours, 1)];
  if (threes.length > 0 && pairs.length > 1) {
    return ["a full house", [threes[0], ...pairs.filter((rank) => rank !== threes[0]).slice(0, 1)]];
  }
  if (flush) return ["a flush", ranksOf(flush).slice(0, 5)];
  if (straight !== undefined) return ["a straight", [straight]];
  if (threes.length > 0) return ["three of a kind", withKickers(threes, 2)];
  if (pairs.length > 1) return ["two pair", withKickers(pairs.slice(0, 2), 1)];
  return pairs.length > 0 ? ["a pair", withKickers(pairs, 3)] : ["high card", ranks.slice(0, 5)];
}

/**
 * The higher `score` wins.
 * @param {string[]} cards two to seven
 */
export function bestHand(cards) {
  const [name, tieBreakers] = classify(cards);
  const digits = [NAMES.indexOf(name), ...[0, 1, 2, 3, 4].map((at) => tieBreakers[at] ?? 0)];
  return { name, score: digits.reduce((score, digit) => score * RANKS.length + digit) };
}
