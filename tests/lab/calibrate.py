"""Runs the battery on the service's shuffle from many lab seeds, and checks that it cries wolf no more than it should.

False alarms must be consistent with 1% or fewer, and each test's p-values must be uniform or conservative.
Other options, such as --decks and --partial, go to `lab report`.
"""

import argparse
from collections import defaultdict

from command import lab, measured
from scipy import stats

# How unlikely a calibration must be to be refused. It is shared among the checks of the tests.
LEVEL = 0.01


def calibrate(options, runs, shuffles):
    alarms, p_values = 0, defaultdict(list)
    for run in range(runs):
        seed = f"calibration-{shuffles}-{run}"
        report = lab("report", "--no-controls", "--shuffles", shuffles, "--seed", seed, *options)
        assert report["verdict"] != "inconclusive", "take more shuffles"
        alarms += report["verdict"] == "fail"
        for name, test in measured(report).items():
            p_values[name].append(test["p_value"])

    dealt = report.get("deal", "the whole order")
    print(f"{runs} runs of {shuffles} shuffles, {report['pack']}, {dealt}: {alarms} false alarms")
    print(f"{'Test':22} {'p<0.01':>7} {'p<0.05':>7} {'KS, too small':>14} {'KS, either way':>15}")
    checks = {}
    for name, values in p_values.items():
        below = [sum(value < limit for value in values) for limit in (0.01, 0.05)]
        too_small = stats.kstest(values, "uniform", alternative="greater").pvalue
        either_way = stats.kstest(values, "uniform").pvalue
        print(f"{name:22} {below[0]:7} {below[1]:7} {too_small:14.3f} {either_way:15.3f}")
        checks[f"{name}, tail"] = stats.binom.sf(below[0] - 1, runs, 0.01)
        # Only these two are discrete enough to be conservative; the others must be uniform.
        checks[name] = too_small if name in ("duplicates", "parity") else either_way

    assert stats.binom.sf(alarms - 1, runs, 0.01) > LEVEL, "too many false alarms"
    refused = [name for name, p_value in checks.items() if p_value < LEVEL / len(checks)]
    assert not refused, refused


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--shuffles", type=int, default=5000)
    sizes, options = parser.parse_known_args()
    calibrate(options, **vars(sizes))
