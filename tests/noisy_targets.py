"""Users' models with yes-or-no, rare or skewed outcomes, whose true values are known."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy import stats

from engines import function_study
from tests.builders import whole
from tests.problems import variable

_DEMAND = stats.norm(100, 20)
_LONG_TAIL = stats.lognorm(0.8, scale=2000)


@dataclass(frozen=True)
class Case:
    model: Callable
    variables: dict
    objective: dict
    value: Callable
    """The true objective of a design."""
    best: float
    targets: list = field(default_factory=list)
    meets: Callable = lambda *x: True
    budget: int = 1000

    def study(self, seed=1, **method):
        method = {"budget": self.budget} | method
        tables = {"targets": self.targets, "seed": seed, "method": method}
        return function_study(self.model, self.variables, **self.objective, **tables)

    def excess(self, solution):
        return abs(self.value(*solution.values()) / self.best - 1)


def stock(kind, chance, lower=100, upper=200, start=None, law=_DEMAND, budget=1000, step=1):
    """The least stock that runs short with at most this chance."""
    quantiles = law.ppf((np.arange(100_000) + 0.5) / 100_000)

    def day(x, rng):
        return {"short": float(quantiles[rng.integers(len(quantiles))] > x["stock"])}

    least = law.isf(chance)
    if kind is whole:
        declared, least = whole(lower, upper, start, step=step), step * math.ceil(least / step)
    else:
        declared = {"lower": lower, "upper": upper} | ({} if start is None else {"start": start})
    goal, targets = {"minimize": "stock"}, [f"short <= {chance}"]
    return Case(day, {"stock": declared}, goal, lambda s: s, least, targets, lambda s: s >= least, budget)


def issued(kind, chance):
    """The same, with the demand drawn as a user would."""

    def day(x, rng):
        return {"short": float(rng.normal(100, 20) > x["stock"])}

    case = stock(kind, chance)
    return Case(day, case.variables, case.objective, case.value, case.best, case.targets, case.meets)


def overbooking(kind):
    """The most tickets for 150 seats, with everyone seated on 90% of flights. The target is in percent."""

    def flight(x, rng):
        return {"seated": 100.0 * (x["tickets"] * rng.normal(0.85, 0.04) <= 150)}

    most = 150 / stats.norm.ppf(0.9, 0.85, 0.04)
    best, goal = math.floor(most) if kind is whole else most, {"maximize": "tickets"}
    variables = {"tickets": kind(100, 250, 120)}
    return Case(flight, variables, goal, lambda n: n, best, ["seated >= 90"], lambda n: n <= most)


def depots(kind, together):
    """Three stocks, with one target on the chance that any runs short, or a target for each."""
    means, sd = np.array([100, 50, 200]), 20

    def day(x, rng):
        is_short = means + sd * rng.standard_normal(3) > list(x.values())
        return {"short": float(is_short.any())} | {f"short{i}": float(is_short[i]) for i in range(3)}

    def meets(*x):
        chances = stats.norm.cdf(x, means, sd)
        return (chances.prod() if together else chances.min()) >= 0.9

    best = (means + sd * stats.norm.ppf(0.9 ** (1 / 3) if together else 0.9)).sum()
    targets = ["short <= 0.1"] if together else [f"short{i} <= 0.1" for i in range(3)]
    variables = dict.fromkeys("abc", kind(0, 400, 300))
    return Case(day, variables, {"minimize": "a + b + c"}, lambda *x: sum(x), best, targets, meets, 3000)


def shortage(kind):
    """The mean of an amount that is 0 on nine days of ten, and exponential on the tenth."""

    def day(x, rng):
        return {"lost": max(rng.exponential(30) - x["stock"], 0.0)}

    least, variables = 30 * math.log(10), {"stock": kind(0, 300, 150)}
    return Case(
        day, variables, {"minimize": "stock"}, lambda s: s, least, ["lost <= 3"], lambda s: s >= least
    )


def cliff(kind, start=10):
    """A noisy target that is flat on each side of a cliff at 40. The start meets it."""

    def day(x, rng):
        own = np.random.default_rng([rng.integers(2**32), hash(x["load"])])  # designs share no noise
        return {"risk": float(x["load"] > 40) + own.normal(0, 0.6)}

    variables = {"load": kind(0, 900, start)}
    return Case(
        day, variables, {"maximize": "load"}, lambda a: a, 40, ["risk <= 0.5"], lambda a: a <= 40, 300
    )


def disaster(size=1e4, chance=0.02, fall=3, most=5, spread=0, sign=1, budget=1000):
    """Each guard costs 10, and makes a disaster rarer. With `spread`, the guards' own cost is noisy."""

    def year(x, rng):
        g = x["guards"]
        cost = 10 * g + rng.normal(100, 5) + size * (rng.random() < chance / fall**g)
        return {"y": sign * (cost + spread * g * rng.normal())}

    def value(g):
        return 10 * g + 100 + size * chance / fall**g

    goal, best = {"minimize" if sign > 0 else "maximize": "y"}, min(map(value, range(most + 1)))
    return Case(year, {"guards": whole(0, most)}, goal, value, best, budget=budget)


def jackpot():
    """Each well costs 10, and may strike oil."""

    def year(x, rng):
        return {"y": rng.normal(200, 5) - 10 * x["wells"] + 4000 * (rng.random() < 0.01 * x["wells"] ** 0.5)}

    def value(wells):
        return 200 - 10 * wells + 40 * wells**0.5

    return Case(year, {"wells": whole(0, 7)}, {"maximize": "y"}, value, value(4))


def deadline(kind):
    """The least time for four tasks in a row, kept on 93% of days."""

    def project(x, rng):
        return {"on_time": float(rng.exponential(15, 4).sum() <= x["days"])}

    least = stats.gamma.ppf(0.93, 4, scale=15)
    best, variables = math.ceil(least) if kind is whole else least, {"days": kind(10, 400, 60)}
    goal, targets = {"minimize": "days"}, ["on_time >= 0.93"]
    return Case(project, variables, goal, lambda d: d, best, targets, lambda d: d >= least)


def two_plants(kind):
    """Two supplies, with unlike prices and noisy yields, must cover a demand on 92% of days."""

    def day(x, rng):
        supply = x["a"] * rng.normal(1, 0.25) + x["b"] * rng.normal(1, 0.1)
        return {"short": float(supply < rng.normal(100, 10)), "y": 2 * x["a"] + rng.normal(2.4, 0.3) * x["b"]}

    def meets(a, b):
        return a + b - 100 >= stats.norm.ppf(0.92) * np.sqrt((0.25 * a) ** 2 + (0.1 * b) ** 2 + 100)

    def value(a, b):
        return 2 * a + 2.4 * b

    grid = np.meshgrid(*[np.linspace(0, 150, 151 if kind is whole else 601)] * 2)
    best, variables = value(*grid)[meets(*grid)].min(), dict.fromkeys("ab", kind(0, 150, 100))
    return Case(day, variables, {"minimize": "y"}, value, best, ["short <= 0.08"], meets, 2000)


def claims(kind):
    """The most cover whose mean payout is within 30. One policy in five claims, and the size is lognormal."""

    def policy(x, rng):
        return {"paid": x["cover"] * (rng.random() < 0.2) * rng.lognormal(0, 0.7)}

    most = 30 / (0.2 * math.exp(0.7**2 / 2))
    best, variables = math.floor(most) if kind is whole else most, {"cover": kind(1, 400, 50)}
    goal, targets = {"maximize": "cover"}, ["paid <= 30"]
    return Case(policy, variables, goal, lambda c: c, best, targets, lambda c: c <= most, 2000)


def breakdown():
    """Each service costs about 8, and halves the chance of a breakdown, whose cost is exponential."""

    def year(x, rng):
        n = x["services"]
        return {"y": rng.normal(50 + 8 * n, 4) + (rng.random() < 0.04 / 2**n) * rng.exponential(3000)}

    def value(n):
        return 50 + 8 * n + 120 / 2**n

    best = min(map(value, range(9)))
    return Case(year, {"services": whole(0, 8)}, {"minimize": "y"}, value, best, budget=3000)


def _held_out(kind):
    return {
        "a deadline, kept on 93% of days": deadline(kind),
        "two supplies, a noisy cost": two_plants(kind),
        "a mean of rare, skewed claims": claims(kind),
    }


def _chances(kind):
    return {
        "a chance of 0.05": issued(kind, 0.05),
        "a chance of 0.001": issued(kind, 0.001),
        "three stocks, one chance of 0.1": depots(kind, together=True),
        "a cliff": cliff(kind),
        "a chance of 0.2, from a start that misses": stock(kind, 0.2, 0, 300, 20),
        "a chance of 0.01, budget 5,000": stock(kind, 0.01, budget=5000),
        "a chance of 0.1, budget 300": stock(kind, 0.1, budget=300),
        "a chance of 0.05, lognormal demand": stock(kind, 0.05, 0, 50_000, law=_LONG_TAIL),
        "most tickets, 90% seated": overbooking(kind),
        "three stocks, a chance each": depots(kind, together=False),
        "a mean shortage": shortage(kind),
        "a cliff, from just below it": cliff(kind, start=39),
    }


_LIST = {"a chance of 0.05, a list of 21": stock(whole, 0.05, start=150, step=5)}
INTEGER = _chances(whole) | _LIST | _held_out(whole)
CONTINUOUS = _chances(variable) | _held_out(variable)
RARE_COSTS = {
    "a disaster": disaster(),
    "a disaster, budget 100,000": disaster(budget=100_000),
    "a smaller, likelier one": disaster(size=1500, chance=0.1, fall=2),
    "a larger, rarer one, budget 10,000": disaster(size=2e5, chance=0.002, most=7, budget=10_000),
    "noisy guards, maximizing": disaster(spread=3, sign=-1),
    "a jackpot": jackpot(),
    "a breakdown, budget 3,000": breakdown(),
}
HELD_OUT = {*_held_out(whole), "a breakdown, budget 3,000"}
"""No rule was tuned on these. The others were in view."""
