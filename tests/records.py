"""Systems whose true values are known, and records of their inputs, for the luck of the record."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.signal import lfilter
from scipy.special import log_ndtr

import engines
from engines.study.validation import parse_study
from tests import bursty

HOURLY_RATES = [10, 22, 30, 24, 16, 20, 26, 12]
DEMAND = {"dist": "discrete", "values": [1, 2, 3, 4], "weights": [1, 2, 2, 1]}


def exponential(mean):
    return {"dist": "exponential", "mean": mean}


def series(name, **settings):
    return {"dist": "series", "file": f"{name}.csv", **settings}


def autoregression(rng, size, phi):
    """Stationary, with a variance of 1."""
    shocks = rng.normal(size=size) * np.sqrt(1 - phi**2)
    shocks[0] = rng.normal()
    return lfilter([1], [1, -phi], shocks)


def correlated_times(rng, size, phi):
    """Exponential with a mean of 1, and tied by a Gaussian autoregression."""
    return -log_ndtr(autoregression(rng, size, phi))


def desk(arrivals, service, servers=1, **model):
    station = {"arrivals": arrivals, "service": service, "servers": servers}
    return {"kind": "network", "stations": {"desk": station}, **model}


def study_of(model, folder, records=None, seed=1, **tables):
    for name, values in (records or {}).items():
        np.savetxt(folder / f"{name}.csv", values, fmt="%.6g", header=name, comments="")
    return parse_study({"seed": seed, "model": model, **tables}, folder)


def lindley(gaps, services):
    """The mean wait at one server over 20 million jobs, by Lindley's recursion."""
    rng, size, means = np.random.default_rng(0), 1_000_000, []
    for _ in range(20):
        walk = np.cumsum(services(rng, size) - gaps(rng, size))
        means.append((walk - np.minimum.accumulate(np.minimum(walk, 0))).mean())
    return float(np.mean(means))


@dataclass(frozen=True)
class Case:
    model: dict
    records: Callable
    truth: Callable
    """Of a folder to work in."""
    response: str = "desk.wait"

    def estimate(self, folder, seed, replications=100):
        study = study_of(self.model, folder, self.records(np.random.default_rng([seed, 13])), seed)
        return engines.simulate(study, replications=replications, workers=1).estimates[self.response]


def simulated(model, response, replications):
    """With the distributions that the records come from."""
    return cache(
        lambda folder: (
            engines.simulate(study_of(model, folder), replications=replications, workers=1)
            .estimates[response]
            .mean
        )
    )


def services(draw, size, load, second_moment=None, **settings):
    """Poisson arrivals. With a second moment, the truth is by Pollaczek and Khinchine's formula."""

    def truth(folder):
        if second_moment:
            return load * second_moment / (2 * (1 - load))
        return lindley(lambda rng, n: rng.exponential(1 / load, n), draw)

    model = desk(exponential(1 / load), series("service", **settings))
    return Case(model, lambda rng: {"service": draw(rng, size)}, truth)


def independent(rng, size):
    return rng.exponential(1, size)


def correlated(phi):
    return lambda rng, size: correlated_times(rng, size, phi)


def bursts(rng, size):
    return bursty.gaps(size + 100, rng)[100:]


def day(arrivals):
    return desk(arrivals, exponential(6), 3, duration=480, period=60)


def days_of_counts(count):
    def records(rng):
        factors = rng.gamma(1 / 0.15**2, 0.15**2, (count, 1))
        return {"calls": rng.poisson(factors * np.repeat(HOURLY_RATES, 2) / 2).ravel()}

    factor = {"dist": "gamma", "mean": 1, "sd": 0.15}
    true = day({"dist": "poisson", "rate": HOURLY_RATES, "per": 60, "factor": factor})
    return Case(day(series("calls", interval=30, period=16)), records, simulated(true, "desk.wait", 40_000))


def seasonal_counts(seasons):
    true = desk({"dist": "poisson", "rate": HOURLY_RATES, "per": 60}, exponential(6), 3, period=60)
    return Case(
        desk(series("calls", interval=60, period=8), exponential(6), 3),
        lambda rng: {"calls": rng.poisson(np.tile(HOURLY_RATES, seasons))},
        simulated(true | {"warmup": 1600, "completions": 160_000}, "desk.wait", 50),
    )


def store(demand):
    costs = {"order_cost": 32, "unit_cost": 3, "holding_cost": 1, "shortage_cost": 5}
    inputs = {"arrivals": exponential(0.1), "lead_time": {"dist": "uniform", "low": 0.5, "high": 1}}
    return {"kind": "inventory", "reorder_point": 20, "order_up_to": 60, "demand": demand, **inputs, **costs}


TUNING = {
    "200 Erlang services, load 0.7": services(lambda rng, n: rng.gamma(2, 0.5, n), 200, 0.7, 1.5),
    "500 services, correlation 0.6, load 0.6": services(correlated(0.6), 500, 0.6),
}
CASES = {
    "300 exponential services, load 0.8": services(independent, 300, 0.8, 2),
    "300 exponential services, load 0.9": services(independent, 300, 0.9, 2),
    "50 exponential services, load 0.6, iid": services(independent, 50, 0.6, 2, resample="iid"),
    "300 lognormal services, load 0.7": services(
        lambda rng, n: rng.lognormal(-0.32, 0.8, n), 300, 0.7, np.exp(0.64)
    ),
    "20,000 exponential services, load 0.7": services(independent, 20_000, 0.7, 2),
    "300 services, correlation 0.5, load 0.7": services(correlated(0.5), 300, 0.7),
    "1,000 services, correlation 0.8, load 0.6": services(correlated(0.8), 1000, 0.6),
    "2,000 gaps in bursts, load 0.6": Case(
        desk(series("gap"), exponential(0.6)),
        lambda rng: {"gap": bursts(rng, 2000)},
        lambda folder: lindley(bursts, lambda rng, n: rng.exponential(0.6, n)),
    ),
    "1,000 gaps and 300 services, load 0.7": Case(
        desk(series("gap"), series("service")),
        lambda rng: {"gap": rng.exponential(1 / 0.7, 1000), "service": independent(rng, 300)},
        lambda folder: 0.7 / 0.3,
    ),
    "30 seasons of counts": seasonal_counts(30),
    "20 days of counts, with a clock": days_of_counts(20),
    "200 demands, an inventory's cost": Case(
        store(series("demand")),
        lambda rng: {"demand": rng.choice(DEMAND["values"], 200, p=np.divide(DEMAND["weights"], 6))},
        simulated(store(DEMAND), "cost", 1000),
        "cost",
    ),
}
