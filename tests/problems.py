"""Optimization problems whose true objective is known, each hard in its own way."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import minimize

from engines import parse_study
from engines.study.validation import study_data
from tests.builders import desk, example, exponential, network_data
from tests.theory import mg1_time, mm1_time, mm1k_loss

GOAL = 0.01
"""The excess that docs/performance.md holds an answer to: within 1% of the best."""


@dataclass
class Problem:
    data: dict
    loss: Callable
    """The exact objective, lower being better, by the variables' values in order."""
    inside: tuple | None = None
    """A stable design, if the start is not one."""

    def study(self, method, seed=1, **settings):
        return parse_study(
            {**self.data, "seed": seed, "method": self.data.get("method", {}) | {"name": method, **settings}}
        )

    @cached_property
    def best(self):
        study = parse_study(self.data)
        region = study.stated_region
        start = np.array(self.inside or list(study.start.values()))
        unit, size = np.abs(start), abs(self.loss(*start))
        rules = [
            {"type": "eq" if equal else "ineq", "fun": lambda u, row=row, end=end: end - row @ (u * unit)}
            for row, end, equal in zip(region.rows, region.limits, region.equal, strict=True)
        ]
        found = minimize(
            lambda u: min(self.loss(*(u * unit)) / size, 1e3),
            np.ones(len(start)),
            bounds=list(zip(region.lower / unit, region.upper / unit, strict=True)),
            constraints=rules,
            method="SLSQP",
            options={"ftol": 1e-12, "maxiter": 1000},
        )
        assert found.success
        return found.fun * size

    def excess(self, solution):
        """How much worse than the best a solution is, as a share of the best."""
        return (self.loss(*solution.values()) - self.best) / abs(self.best)


def variable(lower, upper, start):
    return {"lower": lower, "upper": upper, "start": start}


def one_server(scale=1.0, bounds=(0.1, 0.48, 0.2)):
    data = study_data(example("one-server"))
    data["variables"]["service_time"] = variable(*(scale * value for value in bounds))
    data["model"]["stations"]["desk"]["arrivals"]["mean"] *= scale
    data["objectives"]["cost"]["minimize"] = f"4 * {scale}^2 / service_time + time_in_system"
    return Problem(data, lambda t: 4 * scale**2 / t + mm1_time(2 / scale, t), inside=(0.3 * scale,))


def twenty_counters():
    rates = (np.arange(1, 21) + 6) / 33

    def loss(*times):
        return sum(rate / rates.sum() * mm1_time(rate, t) for rate, t in zip(rates, times, strict=True))

    return Problem(study_data(example("twenty-counters")), loss)


def _single(service, moments, bounds=(0.1, 0.95, 0.3)):
    data = network_data(
        desk(service),
        variables={"x": variable(*bounds)},
        objectives={"cost": {"minimize": "2 / x + time_in_system"}},
    )
    return Problem(data, lambda x: 2 / x + mg1_time(1, *moments(x)))


def _weibull(shape, scale):
    mean = scale * math.gamma(1 + 1 / shape)
    return mean, scale**2 * math.gamma(1 + 2 / shape) - mean**2


FAMILIES = {
    "exponential rate": _single(
        exponential("1 / (1 + 1 / x)"), lambda x: (x / (1 + x), (x / (1 + x)) ** 2), (0.1, 9, 0.3)
    ),
    "gamma, fixed sd": _single({"dist": "gamma", "mean": "x", "sd": 0.5}, lambda x: (x, 0.25)),
    "lognormal, fixed sd": _single({"dist": "lognormal", "mean": "x", "sd": 0.4}, lambda x: (x, 0.16)),
    "normal, narrow": _single({"dist": "normal", "mean": "x", "sd": 0.02}, lambda x: (x, 0.0004)),
    "gamma sd": _single({"dist": "gamma", "mean": 0.7, "sd": "x"}, lambda x: (0.7, x * x), (0.1, 3, 0.3)),
    "weibull scale": _single({"dist": "weibull", "shape": 1.5, "scale": "x"}, lambda x: _weibull(1.5, x)),
    "uniform": _single({"dist": "uniform", "low": 0, "high": "2 * x"}, lambda x: (x, x * x / 3)),
    "triangular": _single(
        {"dist": "triangular", "low": 0, "mode": "x", "high": "2 * x"}, lambda x: (x, x * x / 6)
    ),
    "constant": _single({"dist": "constant", "value": "x"}, lambda x: (x, 0)),
    "discrete values": _single(
        {"dist": "discrete", "values": ["x / 2", "1.5 * x"]}, lambda x: (x, x * x / 4)
    ),
    "discrete weights": _single(
        {"dist": "discrete", "values": [0.1, 1], "weights": ["1 - x", "x"]},
        lambda x: (0.1 + 0.9 * x, 0.81 * x * (1 - x)),
    ),
}


def _routing():
    means = (0.8, 1.6, 2.5)
    stations = {
        "door": desk({"dist": "constant", "value": 0})["desk"] | {"next": {"a": "p", "b": "q", "c": "r"}}
    }
    stations |= {name: {"service": exponential(mean)} for name, mean in zip("abc", means, strict=True)}
    data = network_data(
        stations,
        variables={"p": variable(0, 1, 0.34), "q": variable(0, 1, 0.33), "r": variable(0, 1, 0.33)},
        constraints=["p + q + r == 1"],
        objectives={"delay": {"minimize": "time_in_system"}},
    )
    return Problem(
        data,
        lambda *shares: sum(p * mm1_time(p, m) for p, m in zip(shares, means, strict=True)),
        (0.7, 0.22, 0.08),
    )


def _valley():
    data = network_data(
        desk(exponential("1 / speed"), "1 / rate"),
        completions=4000,
        warmup=500,
        variables={"rate": variable(0.5, 30, 1), "speed": variable(0.5, 40, 2)},
        objectives={"profit": {"maximize": "12 * sqrt(rate) - 2 * speed - 4 * time_in_system"}},
    )
    return Problem(data, lambda rate, speed: 2 * speed + 4 * mm1_time(rate, 1 / speed) - 12 * math.sqrt(rate))


def _tandem():
    stations = {
        "cut": {"arrivals": exponential(1), "service": exponential("a"), "next": {"weld": 1}},
        "weld": {"service": exponential("b / 60"), "next": {"paint": 1}},
        "paint": {"service": {"dist": "uniform", "low": 0, "high": "c / 500"}},
    }
    data = network_data(
        stations,
        variables={"a": variable(0.05, 0.95, 0.1), "b": variable(3, 57, 30), "c": variable(50, 950, 100)},
        constraints=["a + b / 60 + c / 1000 <= 1.5", "c <= 600"],
        objectives={"cost": {"minimize": "1 / a + 240 / b + 3000 / c + time_in_system"}},
    )

    def loss(a, b, c):
        paint = mg1_time(1, c / 1000, (c / 500) ** 2 / 12)
        return 1 / a + 240 / b + 3000 / c + mm1_time(1, a) + mm1_time(1, b / 60) + paint

    return Problem(data, loss)


def _lost_sales():
    data = network_data(
        desk(exponential("x"), capacity=4),
        variables={"x": variable(0.05, 5, 2.5)},
        objectives={"cost": {"minimize": "1 / x + 10 * loss"}},
    )
    return Problem(data, lambda x: 1 / x + 10 * mm1k_loss(x, 4))


def _at_a_bound():
    data = network_data(
        desk(exponential("x")),
        variables={"x": variable(0.1, 0.5, 0.2), "idle": variable(-5, 5, 0)},
        objectives={"cost": {"minimize": "4 / x + time_in_system + (idle - 2)^2"}},
    )
    return Problem(data, lambda x, idle: 4 / x + mm1_time(1, x) + (idle - 2) ** 2, inside=(0.3, 1))


AWKWARD = {
    "overloaded start": one_server(bounds=(0.01, 5, 3)),
    "wide bounds": one_server(bounds=(0.001, 1000, 0.01)),
    "start far too high": one_server(bounds=(0.01, 100, 50)),
    "start far too low": one_server(bounds=(0.0001, 0.48, 0.0001)),
    "routing shares": _routing(),
    "narrow valley": _valley(),
    "mixed units": _tandem(),
    "lost sales": _lost_sales(),
    "best at a bound": _at_a_bound(),
}
