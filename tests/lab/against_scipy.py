"""Recomputes every statistic and p-value of `lab test` on fixed samples, without the lab's formulas.

On six cards, distributions and covariances come from listing every order. On a full deck they come from SciPy.
"""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
from command import lab, measured
from scipy import stats


def sample(pack, count, seed):
    keys = random.Random(seed)
    return [tuple(sorted(pack, key=lambda _: keys.random())) for _ in range(count)]


def tested(pack, deals, spell=str):
    lines = "\n".join(" ".join(map(spell, deal)) for deal in deals)
    return measured(lab("test", "-", "--unshuffled", " ".join(map(spell, pack)), stdin=lines))


def agree(title, ours, expected):
    for name, (statistic, freedom, p_value) in expected.items():
        theirs = ours[name]
        assert math.isclose(theirs["statistic"], statistic, rel_tol=1e-7, abs_tol=1e-9), (theirs, statistic)
        assert theirs["degrees_of_freedom"] == freedom, (theirs, freedom)
        assert math.isclose(theirs["p_value"], p_value, rel_tol=1e-6), (theirs, p_value)
    print(f"{title}: {', '.join(expected)} agree")


def chi_square(statistic, freedom):
    return statistic, freedom, stats.chi2.sf(statistic, freedom)


def frequencies(values, chances, least=20):
    """Pearson's test, with neighbouring values pooled until each class expects `least`."""
    seen, observed, expected = Counter(values), [0], [0.0]
    for value in sorted(chances):
        if expected[-1] >= least:
            observed.append(0)
            expected.append(0.0)
        observed[-1] += seen[value]
        expected[-1] += float(chances[value]) * len(values)
    if expected[-1] < least:
        observed[-2:], expected[-2:] = [sum(observed[-2:])], [sum(expected[-2:])]
    if len(observed) == 2:
        return chi_square(sum((abs(o - e) - 0.5) ** 2 / e for o, e in zip(observed, expected, strict=True)), 1)
    result = stats.chisquare(observed, expected)
    return result.statistic, len(observed) - 1, result.pvalue


def enumerated(count, deals, orders, least=20):
    chances = {value: times / len(orders) for value, times in Counter(map(count, orders)).items()}
    return frequencies(list(map(count, deals)), chances, least)


def mahalanobis(features, deals, orders):
    """The squared distance of the summed features from their mean, under their covariance over all orders."""
    everything = np.array([np.ravel(features(order)) for order in orders], dtype=float)
    excess = sum(np.ravel(features(deal)) for deal in deals) - len(deals) * everything.mean(axis=0)
    covariance = np.cov(everything.T, bias=True)
    statistic = excess @ np.linalg.pinv(covariance, rcond=1e-9, hermitian=True) @ excess / len(deals)
    return chi_square(statistic, np.linalg.matrix_rank(covariance, tol=1e-9))


def table(pairs):
    counts = np.zeros((6, 6))
    for pair in pairs:
        counts[pair] += 1
    return counts


def tables(deals, orders):
    features = {
        "card by position": lambda deal: table(enumerate(deal)),
        "adjacent pairs": lambda deal: table(itertools.pairwise(deal + deal[:1])),
        "pair order": lambda deal: table(itertools.combinations(deal, 2)),
    }
    expected = {name: mahalanobis(feature, deals, orders) for name, feature in features.items()}
    return expected | {"total distribution": enumerated(lambda deal: deal, deals, orders, least=5)}


def inversions(deal):
    return sum(a > b for a, b in itertools.combinations(deal, 2))


def cycles(deal):
    def orbit(card):
        return frozenset(itertools.accumulate(deal, lambda at, _: deal[at], initial=card))

    return len(set(map(orbit, deal)))


def in_succession(deals):
    n = len(deals[0])
    quarter, half = math.ceil(n / 4), n // 2
    shared = [len(set(a[:quarter]) & set(b[:quarter])) for a, b in itertools.pairwise(deals)]
    overlap_chances = {k: stats.hypergeom.pmf(k, n, quarter, quarter) for k in range(quarter + 1)}

    times, collected, start = [], set(), 0
    for number, deal in enumerate(deals, 1):
        collected.update(deal[:half])
        if len(collected) == n:
            times.append(number - start)
            collected, start = set(), number

    def complete_within(time):
        misses = [Fraction(math.comb(n - j, half), math.comb(n, half)) for j in range(n + 1)]
        return sum((-1) ** j * math.comb(n, j) * miss**time for j, miss in enumerate(misses))

    time_chances = {time: complete_within(time) - complete_within(time - 1) for time in range(1, 80)}
    rho = [stats.spearmanr(np.argsort(a), np.argsort(b)).statistic for a, b in itertools.pairwise(deals)]
    return {
        "overlaps": frequencies(shared, overlap_chances),
        "coupon collector": frequencies(times, time_chances),
        "serial correlation": chi_square(sum(rho) ** 2 * (n - 1) / len(rho), 1),
    }


def six_different_cards():
    pack = tuple(range(6))
    deals, orders = sample(pack, 4000, 1), list(itertools.permutations(pack))
    counts = {
        "runs": lambda deal: len(list(itertools.groupby(a < b for a, b in itertools.pairwise(deal)))),
        "fixed points": lambda deal: sum(place == card for place, card in enumerate(deal)),
        "cycles": cycles,
        "parity": lambda deal: inversions(deal) % 2,
        "inversions": inversions,
        "rising sequences": lambda deal: 1 + sum(deal.index(card) > deal.index(card + 1) for card in range(5)),
    }
    expected = {name: enumerated(count, deals, orders) for name, count in counts.items()}
    products = mahalanobis(lambda deal: [np.dot(deal, np.roll(deal, apart)) for apart in (1, 2)], deals, orders)
    expected |= tables(deals, orders) | in_succession(deals) | {"interplay correlation": products}
    agree("six different cards", tested(pack, deals), expected)

    repeats = 150 - len(set(deals[:150]))
    poisson = stats.poisson(150 - 720 * (1 - (719 / 720) ** 150))
    p_value = min(1, 2 * poisson.cdf(repeats), 2 * poisson.sf(repeats - 1))
    agree("150 of those deals", tested(pack, deals[:150]), {"duplicates": (repeats, None, p_value)})


def repeated_labels():
    for pack in [(0, 1, 2, 0, 1, 2), (0, 0, 0, 1, 1, 2), (0, 0, 1, 2, 3, 4), (0, 0, 0, 1, 1, 1)]:
        deals = sample(pack, 2000, 2)
        agree(f"the pack {pack}", tested(pack, deals), tables(deals, sorted(set(itertools.permutations(pack)))))


def hand(deal):
    """0 for a straight flush, down to 8 for a high card."""
    ranks = sorted(card % 13 for card in deal[:5])
    flush = len({card // 13 for card in deal[:5]}) == 1
    straight = ranks in ([0, 9, 10, 11, 12], list(range(ranks[0], ranks[0] + 5)))
    shape = tuple(sorted(Counter(ranks).values()))
    paired = {(1, 4): 1, (2, 3): 2, (1, 1, 3): 5, (1, 2, 2): 6, (1, 1, 1, 2): 7}
    return paired.get(shape, (0 if straight else 3) if flush else (4 if straight else 8))


def a_standard_deck():
    pack = tuple(range(52))
    deals = sample(pack, 6000, 3)
    by_position = np.array([np.bincount(column, minlength=52) for column in np.array(deals).T])
    hands = dict(enumerate(np.array([40, 624, 3744, 5108, 10200, 54912, 123552, 1098240, 1302540]) / 2598960))
    mahonian = np.ones(1)
    for size in range(2, 53):
        mahonian = np.convolve(mahonian, np.ones(size) / size)
    expected = in_succession(deals) | {
        "total distribution": frequencies([deal[0] for deal in deals], dict.fromkeys(pack, 1 / 52)),
        "card by position": chi_square(stats.chisquare(by_position, axis=None).statistic * 51 / 52, 51 * 51),
        "inversions": frequencies(list(map(inversions, deals)), dict(enumerate(mahonian)), least=len(deals) / 50),
        "five-card hands": frequencies(list(map(hand, deals)), hands),
    }
    agree(
        "a standard deck", tested(pack, deals, lambda card: "A23456789TJQK"[card % 13] + "cdhs"[card // 13]), expected
    )


if __name__ == "__main__":
    six_different_cards()
    repeated_labels()
    a_standard_deck()
