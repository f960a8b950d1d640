"""Problems with targets, mixed variables or rough noise, whose right answers are known exactly."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import brentq
from scipy.stats import norm
from scipy.stats import t as student

from engines import function_study, parse_study, simulate
from tests.builders import desk, exponential, formula_data, network_data, whole
from tests.problems import variable
from tests.theory import mms_wait

# What docs/trust-region.md says of targets.
PREMIUM = 0.02
MARGIN_ERRORS = 1.65
CLOSING_SHARE = 0.25

CHECK = 200
EXACT = 1e-4
"""Where no noise is left in a difference, four digits are asked for."""


@dataclass(frozen=True)
class Box:
    make: Callable
    """From the study's seed and method."""
    loss: Callable
    optimum: tuple
    meets: Callable = lambda *x: True
    multipliers: dict = field(default_factory=dict)
    """By the response of each target that binds: what it costs to tighten the target by one unit."""
    is_exact: bool = False
    """There is no noise, or only what common random numbers cancel."""

    @property
    def best(self):
        return self.loss(*self.optimum)

    def study(self, method="trust-region", seed=1, **settings):
        return self.make(seed=seed, method={"name": method, **settings})

    def excess(self, solution):
        return (self.loss(*solution.values()) - self.best) / abs(self.best)

    def allowed_excess(self):
        """From the noise at the optimum, and not from any search.

        With targets: the premium, plus the cost of the margins and of four standard errors of each level.
        Without: the half-width of the default check's interval, so that it could not tell the two apart.
        """
        if self.is_exact:
            return EXACT
        study = self.study()
        at_optimum = dict(zip(study.variables, self.optimum, strict=True))
        estimates = simulate(study, at_optimum, replications=CHECK, workers=1).estimates
        if not self.multipliers:
            return estimates[next(iter(study.objectives))].half_width / abs(self.best)
        to_error = math.sqrt(CHECK / (CLOSING_SHARE * study.method.budget)) / student.ppf(0.975, CHECK - 1)
        errors = [rate * estimates[name].half_width * to_error for name, rate in self.multipliers.items()]
        return PREMIUM + (MARGIN_ERRORS * sum(errors) + 4 * math.hypot(*errors)) / abs(self.best)


def _multiplier(best_at, limit):
    """The slope of the best cost by a target's limit."""
    return abs(best_at(limit + 1e-5) - best_at(limit - 1e-5)) / 2e-5


def _longest_service(rate, servers, wait):
    return brentq(lambda mean: mms_wait(rate, mean, servers) - wait, 0.1, 0.999 * servers / rate)


def _of(data):
    return lambda **tables: parse_study(data | tables)


def _formula(responses, variables, own_noise=False, **tables):
    objectives = {"cost": {"minimize": "y"}}
    return _of(
        formula_data(responses, own_noise=own_noise, variables=variables, objectives=objectives, **tables)
    )


def _function(function, variables, budget=1000, **settings):
    return lambda **tables: function_study(
        function, variables, minimize="y", budget=budget, **settings, **tables
    )


def _slow_server(start):
    data = network_data(
        desk(exponential("x")),
        variables={"x": variable(0.1, 2, start)},
        objectives={"cost": {"minimize": "1 / x"}},
        targets=["desk.wait <= 1"],
    )
    return Box(
        _of(data),
        lambda x: 1 / x,
        (_longest_service(1, 1, wait=1),),
        lambda x: mms_wait(1, x, 1) <= 1,
        {"desk.wait": _multiplier(lambda wait: 1 / _longest_service(1, 1, wait), 1)},
    )


def _servers_and_speed(servers, minutes):
    data = network_data(
        desk(exponential("minutes"), 3, servers="bays"),
        variables={"bays": whole(1, 12, servers), "minutes": variable(2, 20, minutes)},
        objectives={"cost": {"minimize": "30 * bays + 1200 / minutes"}},
        targets=["desk.wait <= 3"],
    )

    def loss(bays, minutes):
        return 30 * bays + 1200 / minutes

    def optimum(wait):
        return min(((n, _longest_service(1 / 3, n, wait)) for n in range(2, 8)), key=lambda x: loss(*x))

    multipliers = {"desk.wait": _multiplier(lambda wait: loss(*optimum(wait)), 3)}
    return Box(_of(data), loss, optimum(3), lambda n, t: mms_wait(1 / 3, t, n) <= 3, multipliers)


def _stockouts():
    """A probability, from a response that is 0 or 1."""
    means, sds = np.array([100, 50, 200]), np.array([20, 20, 20])

    def day(x, rng):
        stock = np.array(list(x.values()))
        return {"y": stock.sum(), "short": float((means + sds * rng.standard_normal(3) > stock).any())}

    def optimum(chance):
        return means + sds * norm.ppf((1 - chance) ** (1 / 3))

    return Box(
        _function(day, dict.fromkeys("abc", (0, 600, 400)), 10_000, targets=["short <= 0.1"]),
        lambda *x: sum(x),
        tuple(optimum(0.1).tolist()),
        lambda *x: norm.cdf(x, means, sds).prod() >= 0.9,
        {"short": _multiplier(lambda chance: optimum(chance).sum(), 0.1)},
    )


def _whole_papers():
    """Only whole papers sell, so each replication is flat between jumps."""

    def day(x, rng):
        return {"y": sum(math.floor(v) - 3 * min(math.floor(v), rng.exponential(20)) for v in x.values())}

    def loss(*x):
        return sum(math.floor(v) - 60 * (1 - math.exp(-math.floor(v) / 20)) for v in x)

    return Box(_function(day, dict.fromkeys("abc", (0, math.inf, 2.5))), loss, (22, 22, 22))


def _branches():
    """Twelve tasks side by side, and a project that ends with the last. Speed costs 1 / x."""

    def project(x, rng):
        means = np.array(list(x.values()))
        return {"y": (means * rng.exponential(size=12)).max() + (1 / means).sum()}

    def loss(*x):
        times = np.linspace(0, 25 * max(x), 4000)
        return np.trapezoid(1 - (1 - np.exp(-times[:, None] / x)).prod(axis=1), times) + sum(1 / v for v in x)

    # The longest of twelve unit exponentials has the mean 1 + 1/2 + … + 1/12.
    each = math.sqrt(12 / sum(1 / k for k in range(1, 13)))
    variables = dict.fromkeys("abcdefghijkl", (0.01, math.inf, 10))
    return Box(_function(project, variables, 10_000), loss, (each,) * 12)


_NAMES = [f"x{i}" for i in range(30)]
_BOWL = "10 + (a - 3)^2 + 2 * (b + 1)^2 + (a - 3) * (b + 1)"
_SQUARE = {"a": variable(-10, 10, -7), "b": variable(-10, 10, 6)}


def _bowl(a, b):
    return 10 + (a - 3) ** 2 + 2 * (b + 1) ** 2 + (a - 3) * (b + 1)


BOXES = {
    "wait target": _slow_server(0.2),
    "wait target, overloaded start": _slow_server(1.8),
    "servers and speed, from many": _servers_and_speed(10, 6),
    "servers and speed, from one": _servers_and_speed(1, 10),
    "chance of a stockout": _stockouts(),
    "longest of twelve": _branches(),
    "jumps": _whole_papers(),
    "no common random numbers": Box(_formula({"y": (_BOWL, 3)}, _SQUARE, own_noise=True), _bowl, (3, -1)),
    "Rosenbrock's valley": Box(
        _formula(
            {"y": ("1 + 100 * (b - a^2)^2 + (1 - a)^2", 1)},
            {"a": variable(-2, 2, -1.2), "b": variable(-2, 2, 1)},
        ),
        lambda a, b: 1 + 100 * (b - a * a) ** 2 + (1 - a) ** 2,
        (1, 1),
        is_exact=True,
    ),
    "round target, no noise": Box(
        _formula({"y": ("a + b", 0), "r": ("a^2 + b^2", 0)}, _SQUARE, targets=["r <= 8"]),
        lambda a, b: a + b,
        (-2, -2),
        lambda a, b: a * a + b * b <= 8,
        is_exact=True,
    ),
    "a band and a floor": Box(
        _formula(
            {"y": (_BOWL, 1), "s": ("a + b", 0.5), "t": ("b", 0.2)},
            _SQUARE,
            True,
            targets=["5 <= s <= 7", "t >= 1"],
        ),
        _bowl,
        (4, 1),
        lambda a, b: 5 <= a + b <= 7 and b >= 1,
        {"s": 4, "t": 5},  # the gradient there is (4, 9) = 4 × (1, 1) + 5 × (0, 1)
    ),
    "mixed, with an equality": Box(
        _formula(
            {"y": ("5 + (n - 6.3)^2 + (a - 2)^2 + (b - 1)^2", 1)},
            {"n": whole(0, 10, 1), "a": variable(0, 10, 4), "b": variable(0, 10, 5)},
            constraints=["n + a + b == 10"],
        ),
        lambda n, a, b: 5 + (n - 6.3) ** 2 + (a - 2) ** 2 + (b - 1) ** 2,
        (7, 2, 1),
        is_exact=True,
    ),
    "thirty variables": Box(
        _formula(
            {"y": ("100 + " + " + ".join(f"({name} - {i % 7})^2" for i, name in enumerate(_NAMES)), 1)},
            dict.fromkeys(_NAMES, variable(-10, 10, 8)),
        ),
        lambda *x: 100 + sum((v - i % 7) ** 2 for i, v in enumerate(x)),
        tuple(i % 7 for i in range(30)),
        is_exact=True,
    ),
}
