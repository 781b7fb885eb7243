"""Recomputes every figure of `lab test --partial` and `--hand-size` on fixed samples, without the lab's formulas.

On six cards, covariances come from listing every order. On a full deck, distributions come from SciPy.
"""

import itertools
import math
from collections import Counter

import numpy as np
from against_scipy import agree, chi_square, frequencies, hand, mahalanobis, sample
from command import lab, measured
from scipy import stats


def tested(pack, deals, sizes, spell=str):
    lines = "\n".join(" ".join(map(spell, deal[: sum(sizes)])) for deal in deals)
    options = ["--partial", "--hand-size", ",".join(map(str, sizes)), "--cards", " ".join(map(spell, pack))]
    return measured(lab("test", "-", *options, stdin=lines))


def hands(deal, sizes):
    return [deal[end - size : end] for size, end in zip(sizes, itertools.accumulate(sizes), strict=True)]


def counts(cards):
    return np.bincount(cards, minlength=6)


def pairs_test(deals, orders, sizes):
    """What the counts of pairs add to the distance that each card's number of companions gives."""

    def pairs(deal):
        held = Counter(pair for cards in hands(deal, sizes) for pair in itertools.combinations(sorted(cards), 2))
        return [held[pair] for pair in itertools.combinations_with_replacement(range(6), 2)]

    def companions(deal):
        return sum(counts(cards) * (len(cards) - 1) for cards in hands(deal, sizes))

    (whole, freedom, _), (part, explained, _) = (mahalanobis(it, deals, orders) for it in (pairs, companions))
    return chi_square(whole - part, freedom - explained)


def six_cards(pack, sizes):
    deals, orders, dealt = sample(pack, 1500, 4), list(itertools.permutations(pack)), sum(sizes)
    expected = {"pairs within a hand": pairs_test(deals, orders, sizes if max(sizes) > 1 else [dealt])}
    if dealt < len(pack):
        expected["card frequency"] = mahalanobis(lambda deal: counts(deal[:dealt]), deals, orders)
    if len(sizes) > 1:
        expected["card by hand"] = mahalanobis(lambda deal: list(map(counts, hands(deal, sizes))), deals, orders)
    agree(f"hands of {sizes} from {pack}", tested(pack, deals, sizes), expected)


def overlaps(deals, taken):
    shared = [len(set(a[:taken]) & set(b[:taken])) for a, b in itertools.pairwise(deals)]
    return frequencies(shared, {k: stats.hypergeom.pmf(k, len(deals[0]), taken, taken) for k in range(taken + 1)})


def keno():
    pack = tuple(range(80))
    deals = sample(pack, 1000, 5)
    pearson = stats.chisquare(np.bincount(np.array(deals)[:, :20].ravel())).statistic
    expected = {"card frequency": chi_square(pearson * 79 / 60, 79), "overlaps": overlaps(deals, 20)}
    agree("keno", tested(pack, deals, [20]), expected)


def duplicates():
    pack = tuple(range(10))
    deals, possible = sample(pack, 300, 6), math.comb(10, 2) * math.comb(8, 3)
    repeats = 300 - len({tuple(map(frozenset, hands(deal, [2, 3]))) for deal in deals})
    poisson = stats.poisson(300 - possible * (1 - (1 - 1 / possible) ** 300))
    p_value = min(1, 2 * poisson.cdf(repeats), 2 * poisson.sf(repeats - 1))
    agree("hands of 2 and 3 from ten", tested(pack, deals, [2, 3]), {"duplicates": (repeats, None, p_value)})


def spell(card):
    return "A23456789TJQK"[card % 13] + "cdhs"[card // 13] if card < 52 else f"X{card - 51}"


def pattern_test(pack, seated, group_of, groups, summary):
    """`summary` takes how many cards a hand has of each group. Jokers are in a last group that it does not see."""

    def held(cards):
        return np.bincount([group_of(card) if card < 52 else groups for card in cards], minlength=groups + 1)

    size, in_pack, chances = len(seated[0]), held(pack), Counter()
    picks = itertools.combinations_with_replacement(range(groups + 1), size)
    splits = np.array([np.bincount(pick, minlength=groups + 1) for pick in picks])
    splits = splits[(splits <= in_pack).all(axis=1)]
    for split, chance in zip(splits, stats.multivariate_hypergeom.pmf(splits, in_pack, size), strict=True):
        chances[summary(split[:-1])] += chance
    return frequencies([summary(held(cards)[:-1]) for cards in seated], chances)


def longest_first(held):
    return tuple(sorted(held, reverse=True))


def patterns(title, pack, sizes):
    deals, size = sample(pack, 3000, 7), sizes[0]
    seated = [hands(deal, sizes)[number % len(sizes)] for number, deal in enumerate(deals)]
    expected = {"suit patterns": pattern_test(pack, seated, lambda card: card // 13, 4, longest_first)}
    if size == 13:
        points = [4, *[0] * 9, 1, 2, 3]
        expected["overlaps"] = overlaps(deals, 13)
        expected["high-card points"] = pattern_test(
            pack, seated, lambda card: points[card % 13], 5, lambda held: held @ range(5)
        )
    else:
        expected["rank patterns"] = pattern_test(pack, seated, lambda card: card % 13, 13, longest_first)
    if size == 5:
        known = np.array([40, 624, 3744, 5108, 10200, 54912, 123552, 1098240, 1302540]) / 2598960
        expected["five-card hands"] = frequencies(list(map(hand, seated)), dict(enumerate(known)))
    agree(title, tested(pack, deals, sizes, spell), expected)


if __name__ == "__main__":
    for pack in [(0, 1, 2, 3, 4, 5), (0, 1, 2, 0, 1, 2), (0, 0, 0, 1, 2, 3)]:
        for sizes in [[3], [1, 1, 1, 1], [2, 2], [2, 3], [2, 2, 2], [4, 2]]:
            six_cards(pack, sizes)
    keno()
    duplicates()
    patterns("bridge", tuple(range(52)), [13] * 4)
    patterns("three poker hands", tuple(range(52)), [5] * 3)
    patterns("two decks with jokers", tuple(range(54)) * 2, [4] * 2)
