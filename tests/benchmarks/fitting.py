"""How often a fit finds the true family, how often its test is wrong, and what its wider interval covers.

    python -m tests.benchmarks.fitting [families] [tests] [coverage] [speed] [--samples N] [--seed S]

A family *cannot be told from* the true distribution if it has a member so near that even the most powerful
test between those two, on 500 values and at the 5% level, has a power below 80%. By Neyman and Pearson that
is the likelihood ratio test, whose power is about Φ(√(8 n H²) - 1.645) at a squared Hellinger distance H².
The sample has no part in this.

Each sample has parameters of its own, from the ranges in `FAMILIES`. The fitting was developed on seed 0.
"""

import argparse
import time
from collections import Counter

import numpy as np
from scipy import optimize, stats

import engines
from engines.inputs.fitting.families import frozen
from engines.inputs.fitting.ranking import fit_times
from engines.study.validation import parse_study
from tests.records import HOURLY_RATES, correlated_times, day, desk, exponential, independent

SIZE = 500
MOST_HELLINGER = (stats.norm.ppf(0.95) + stats.norm.ppf(0.8)) ** 2 / (8 * SIZE)
STEPS_IN_SD = 4
"""Of the rounding, which is coarse: as if times with a standard deviation of 4 minutes were whole minutes."""


def between(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def ends(rng):
    low = rng.uniform(0, 1)
    return {"low": low, "high": low + 1}


def with_mode(rng):
    table = ends(rng)
    return table | {"mode": table["low"] + rng.uniform(0.05, 0.95)}


FAMILIES = {
    "exponential": lambda rng: {"mean": between(rng, 0.1, 100)},
    "erlang": lambda rng: {"mean": 1, "shape": int(rng.integers(2, 7))},
    "gamma": lambda rng: {"mean": 1, "sd": between(rng, 0.25, 1.5)},
    "lognormal": lambda rng: {"mean": 1, "sd": between(rng, 0.2, 2)},
    "weibull": lambda rng: {"shape": between(rng, 0.6, 5), "scale": 1},
    "normal": lambda rng: {"mean": 1, "sd": between(rng, 0.05, 0.25)},
    "uniform": ends,
    "triangular": with_mode,
    "pert": with_mode,
    "beta": lambda rng: ends(rng) | {"alpha": between(rng, 0.6, 6), "beta": between(rng, 0.6, 6)},
}


def cannot_be_told(table, truth, step):
    """The nearest member is searched for from the fitted one, on 200 cells or on those of the rounding."""
    edges = truth.ppf(stats.logistic.cdf(np.linspace(-9, 9, 199)))
    edges = np.unique(np.rint(edges / step) + 0.5) * step if step else edges
    names = [name for name in table if name not in ("dist", "fitted")]
    names = names[:1] if table["dist"] == "erlang" else names

    def roots(distribution):
        return np.sqrt(np.abs(np.diff(distribution.cdf(edges), prepend=0, append=1)))

    def hellinger(point):
        moved = table | {name: abs(value) for name, value in zip(names, point, strict=True)}
        with np.errstate(all="ignore"):
            return np.nan_to_num(1 - true_roots @ roots(frozen(moved)), nan=1.0)

    def stop_when_near(intermediate_result):
        if intermediate_result.fun < MOST_HELLINGER:
            raise StopIteration

    true_roots, start = roots(truth), [table[name] for name in names]
    options = {"xatol": 1e-3, "fatol": 1e-5}
    found = optimize.minimize(
        hellinger, start, method="Nelder-Mead", callback=stop_when_near, options=options
    )
    return found.fun < MOST_HELLINGER


def families(samples, seed):
    print("family, rounded: itself first; or one that cannot be told; its test rejects it; none fits; misses")
    for number, (name, parameters) in enumerate(FAMILIES.items()):
        for is_rounded in (False, True):
            rng, found, misses = np.random.default_rng([seed, number, is_rounded]), [], Counter()
            for _ in range(samples):
                truth = frozen({"dist": name, **parameters(rng)})
                values, step = np.maximum(truth.rvs(SIZE, rng), 0), is_rounded * truth.std() / STEPS_IN_SD
                fitting = fit_times(np.rint(values / step) * step if step else values)
                is_exact = fitting.best["dist"] == name
                is_found = is_exact or cannot_be_told(fitting.best, truth, step)
                misses.update([] if is_found else [fitting.best["dist"]])
                is_rejected = not any(each.fits for each in fitting.candidates if each.table["dist"] == name)
                found.append([is_exact, is_found, is_rejected, not fitting.fits])
            shares = "".join(f"{share:7.1%}" for share in np.mean(found, axis=0))
            print(f"{name:12}{'yes' if is_rounded else 'no':4}{shares}  {dict(misses)}", flush=True)


def waits(rng, patience, step=0.0):
    """Callers who would be served after a wait with a mean of 1, or for a third of them at once."""
    offered = rng.exponential(1, len(patience)) * (rng.random(len(patience)) < 2 / 3)
    seen = np.minimum(patience, offered)
    return np.rint(seen / step) * step if step else seen, offered < patience


RECORDS = {
    "100 exponential": lambda rng: (rng.exponential(1, 100), None),
    "exponential patience, 89% censored": lambda rng: waits(rng, rng.exponential(5, 3000)),
    "Weibull patience, rounded, 82% censored": lambda rng: waits(rng, 4 * rng.weibull(0.8, 3000), 0.05),
    "exponential patience, 99% censored": lambda rng: waits(rng, rng.exponential(66, 10_000)),
    "no family: two gammas, 1 and 3 in mean": lambda rng: (rng.gamma(8, rng.choice([1, 3], SIZE) / 8), None),
    "no family: a tenth are 0": lambda rng: (rng.gamma(3, 1, SIZE) * (rng.random(SIZE) > 0.1), None),
    "correlation 0.3": lambda rng: (correlated_times(rng, SIZE, 0.3), None),
}


def tests(samples, seed):
    print("record: none fits; autocorrelated")
    for number, (name, record) in enumerate(RECORDS.items()):
        rng = np.random.default_rng([seed, number])
        fits = [fit_times(values, is_censored=marks) for values, marks in map(record, [rng] * samples)]
        shares = np.mean([(not each.fits, each.is_autocorrelated) for each in fits], axis=0)
        print(f"{name:45}{shares[0]:7.1%}{shares[1]:7.1%}", flush=True)


def one_server(draw, size, load, second_moment, table="best"):
    """M/G/1 with a mean service of 1. The truth is Pollaczek and Khinchine's."""

    def model(rng):
        service = getattr(fit_times(draw(rng, size)), table)
        return desk(exponential(1 / load), service, warmup=200, completions=2000)

    return model, lambda: load * second_moment / (2 * (1 - load)), "desk.wait"


def impatient(size):
    """M/M/1+M at a load of 0.9, with a mean patience of 5: a birth and death process."""

    def model(rng):
        values, is_censored = waits(rng, rng.exponential(5, size))
        model = desk(exponential(1 / 0.9), exponential(1), warmup=200, completions=2000)
        model["stations"]["desk"]["patience"] = fit_times(values, is_censored=is_censored).best
        return model

    def truth():
        chances = np.cumprod(np.append(1, 0.9 / (1 + np.arange(200) / 5)))
        return np.maximum(np.arange(201) - 1, 0) @ chances / chances.sum() / 5 / 0.9

    return model, truth, "abandoned"


def days_of_arrivals(days, spread):
    def arrivals(rates, sd):
        factor = {"factor": {"dist": "gamma", "mean": 1, "sd": sd}} if sd else {}
        return {"dist": "poisson", "rate": rates, "per": 60, **factor}

    def model(rng):
        factors = rng.gamma(spread**-2, spread**2, (days, 1)) if spread else np.ones((days, 1))
        counts = rng.poisson(factors * HOURLY_RATES)
        totals = counts.sum(axis=1)
        sd = float(np.sqrt(max(totals.var(ddof=1) - totals.mean(), 0)) / totals.mean())
        fitted = {"count": int(totals.sum()), "days": days}
        return day(arrivals(counts.mean(axis=0).tolist(), sd) | {"fitted": fitted})

    return (
        model,
        lambda: estimate(day(arrivals(HOURLY_RATES, spread)), "desk.wait", 0, 40_000).mean,
        "desk.wait",
    )


def lognormal(rng, size):
    return rng.lognormal(-0.32, 0.8, size)


def two_kinds(rng, size):
    return rng.gamma(8, rng.choice([0.5, 1.5], size) / 8)


QUEUES = {
    "300 exponential services, load 0.8": one_server(independent, 300, 0.8, 2),
    "50 exponential services, load 0.6": one_server(independent, 50, 0.6, 2),
    "20,000 exponential services, load 0.7": one_server(independent, 20_000, 0.7, 2),
    "200 gamma services, load 0.7": one_server(lambda rng, n: rng.gamma(2.5, 0.4, n), 200, 0.7, 1.4),
    "300 lognormal services, load 0.7": one_server(lognormal, 300, 0.7, np.exp(0.64)),
    "200 triangular services, load 0.8": one_server(
        lambda rng, n: rng.triangular(0.2, 0.8, 2, n), 200, 0.8, 1.14
    ),
    "300 lognormal services as a table, load 0.7": one_server(lognormal, 300, 0.7, np.exp(0.64), "empirical"),
    "300 services of two kinds as a table, load 0.7": one_server(two_kinds, 300, 0.7, 1.40625, "empirical"),
    "1,000 waits for patience, 89% censored": impatient(1000),
    "10 days of arrivals": days_of_arrivals(10, 0),
    "10 days of arrivals, some busier": days_of_arrivals(10, 0.15),
}


def estimate(model, response, seed, replications=100):
    study = parse_study({"seed": seed, "model": model})
    return engines.simulate(study, replications=replications, workers=1).estimates[response]


def coverage(samples, seed):
    print(
        "record: the first interval covers; the wider covers; it is too low; its median width over the truth"
    )
    for number, (name, (model, truth, response)) in enumerate(QUEUES.items()):
        rng, true = np.random.default_rng([seed, number]), truth()
        found = [estimate(model(rng), response, seed * samples + i) for i in range(samples)]
        hits = [
            (e.low <= true <= e.high, e.data_low <= true <= e.data_high, e.data_high < true) for e in found
        ]
        width = np.median([e.data_high - e.data_low for e in found]) / true
        print(
            f"{name:48}{''.join(f'{share:7.1%}' for share in np.mean(hits, axis=0))}{width:7.2f}", flush=True
        )


def speed(samples, seed):
    rng = np.random.default_rng(seed)
    fit_times(independent(rng, 100))  # imports
    for size in (300, 1_000_000):
        values = lognormal(rng, size)
        for name, record in (("exact", values), ("whole seconds", np.rint(180 * values) / 60)):
            began = time.process_time()
            fit_times(record)
            print(f"{size:,} values, {name}: {time.process_time() - began:.2f} s")


def main():
    parts = {part.__name__: part for part in (families, tests, coverage, speed)}
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--samples", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    for name in options.parts:
        parts[name](options.samples, options.seed)


if __name__ == "__main__":
    main()
