"""Statistics across replications, equalities and contests, against known answers.

python -m tests.benchmarks.averages [coverage | searches | equalities | contests | threads]... [--seeds N]
"""

import argparse
import os
import subprocess
import sys
from collections import Counter

import numpy as np

from engines import optimize
from tests.builders import formula
from tests.contests import false_leads
from tests.risk_problems import (
    LAWS,
    SD_WEIGHTS,
    STOCKS,
    best_risk,
    draws,
    estimator,
    least_stock,
    regret,
    truths,
)

RIVER = (
    "import engines; from tests.builders import example;"
    "print(engines.optimize(example('river', seed=77), workers=1).solution)"
)


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def coverage(seeds):
    """The percentage of 95% intervals that hold the truth, from 100 and from 1,000 replications."""
    rng, samples = np.random.default_rng(1), 25 * seeds
    for name, law in LAWS.items():
        cells = []
        for expression, truth in truths(law).items():
            estimate, shares = estimator(expression), []
            for count in (100, 1000):
                found = [estimate(draws(law, count, rng))[0] for _ in range(samples)]
                shares.append(np.mean([each.low - 1e-9 <= truth <= each.high + 1e-9 for each in found]))
            cells.append(", ".join(f"{100 * share:.1f}" for share in shares))
        row(name, *cells)


def searches(seeds):
    fill_rate = next(iter(STOCKS))
    for target, budget in [
        (fill_rate, 1000),
        (fill_rate, 10_000),
        *((each, 4000) for each in list(STOCKS)[1:]),
    ]:
        results = [optimize(least_stock(target, seed, budget)) for seed in range(1, seeds + 1)]
        stocks = np.array([each.solution["stock"] for each in results])
        is_met, is_short = np.array([each.targets_met for each in results]), stocks < STOCKS[target]
        spread = "{:.0f} ({:.0f} to {:.0f})".format(*np.quantile(stocks, [0.5, 0.1, 0.9]))
        row(
            target,
            budget,
            f"{STOCKS[target]:.1f}",
            spread,
            (~is_short).sum(),
            is_met.sum(),
            (is_met & is_short).sum(),
        )
    for method in ("trust-region", "finite-difference", "spsa", "gradient", "random-walk", "select-best"):
        cells = []
        for objective in SD_WEIGHTS:
            is_integer = method in ("random-walk", "select-best")
            studies = (
                best_risk(objective, seed, integer=is_integer, name=method) for seed in range(seeds // 4)
            )
            cells.append(f"{np.mean([regret(objective, optimize(s).solution['risk']) for s in studies]):.3f}")
        row(method, *cells)


def equalities(seeds):
    can = {
        "responses": {"y": ("6.2832 * r * (r + h)", 5), "volume": ("3.1416 * r^2 * h", 50)},
        "variables": {"r": {"lower": 1, "upper": 20}, "h": {"lower": 1, "upper": 40}},
        "objectives": {"metal": {"minimize": "y"}},
        "own_noise": True,
    }
    for target in ("3.1416 * r^2 * h == 1000", "volume == 1000", "volume == 1000 ± 1"):
        verdicts, false = Counter(), 0
        for seed in range(1, seeds // 2 + 1):
            study = formula(**can, targets=[target], seed=seed)
            result = optimize(study, workers=1)
            r, h = result.solution.values()
            verdicts[result.check.targets[target]] += 1
            false += result.targets_met and study.bands[0].miss(3.1416 * r**2 * h) > 0
        row(target, dict(verdicts), f"falsely met: {false}")


def contests(seeds):
    """The percentage of contests among equal methods that call one ahead: of 2, 4 and 8 methods."""
    for case in [(10, "normal", 0), (10, "skewed", 0), (3, "two values", 0), (10, "normal", 0.3)]:
        row(*case, *(f"{100 * false_leads(methods, *case, 25 * seeds):.1f}" for methods in (2, 4, 8)))


def threads(seeds):
    for count in ("1", "2", "4"):
        environment = os.environ | {"OPENBLAS_NUM_THREADS": count}
        row(count, subprocess.check_output([sys.executable, "-c", RIVER], env=environment, text=True).strip())


def main():
    parts = {each.__name__: each for each in (coverage, searches, equalities, contests, threads)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--seeds", type=int, default=40)
    options = parser.parse_args()
    for name in options.parts:
        print(f"\n{name}")
        parts[name](options.seeds)


if __name__ == "__main__":
    main()
