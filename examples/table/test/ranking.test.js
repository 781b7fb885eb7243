import assert from "node:assert/strict";
import { test } from "node:test";
import { bestHand } from "../browser/ranking.js";

const best = (cards) => bestHand(cards.split(" "));

test("each hand beats the one before it", () => {
  const ladder = [
    ["high card", "Ac Kd 9h 7s 5c 3d 2h"],
    ["high card", "Ac Kd Qh 7s 4c 3d 2h"],
    ["a pair", "2c 2d Ah Ks 9c 7d 5h"],
    ["a pair", "2c 2d Ah Ks Tc 7d 5h"],
    ["two pair", "9c 9d 8h 8s 3c 3d 2h"],
    ["two pair", "9c 9d 8h 8s 4c 4d 2h"],
    ["three of a kind", "2c 2d 2h Ks 9c 7d 5h"],
    ["a straight", "Ac 2d 3h 4s 5c Kd Kh"],
    ["a straight", "Ac 2d 3h 4s 5c 6d Kh"],
    ["a flush", "2c 3c 4c 5c 7c 6d Ah"],
    ["a full house", "2c 2d 2h 3s 3c Ad Ah"],
    ["a full house", "2c 2d 2h 3s 3c 3d Ah"],
    ["four of a kind", "2c 2d 2h 2s Kc Kd Kh"],
    ["four of a kind", "2c 2d 2h 2s Kc Kd Ah"],
    ["a straight flush", "Ac 2c 3c 4c 5c 6d 7h"],
    ["a straight flush", "Ac Kc Qc Jc Tc 9c 8c"],
  ];
  ladder.forEach(([name, cards], at) => {
    assert.equal(best(cards).name, name);
    assert.ok(at === 0 || best(cards).score > best(ladder[at - 1][1]).score, cards);
  });
});

test("only five cards count", () => {
  assert.equal(best("Ac Ad Kh Qs Jc 3d 2h").score, best("Ac Ad Kh Qs Jc 9d 8h").score);
});
