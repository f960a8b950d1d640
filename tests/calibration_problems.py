"""Problems with exact answers, on which a verdict or an interval is easily wrong."""

import math

from scipy.special import ndtr

from engines import Method, Outcome, function_study, parse_study
from engines.methods.registry import METHODS
from tests.builders import exponential
from tests.theory import mms_wait

SHORT = {"warmup": 200, "completions": 2000}


class Stay(Method):
    """It answers with the start, and so leaves everything to the check."""

    name: str = "stay"

    def search(self, problem, evaluator):
        yield from ()
        return Outcome(problem.start, "unmet")


def staying(study):
    return study.changed(method=Stay(budget=study.method.budget, check=study.method.check))


def answering(monkeypatch, *answers):
    """The name of a method whose searches give these designs in turn, and the problems that it was given."""
    given = []

    class Scripted(Method):
        name: str = "scripted"

        def search(self, problem, evaluator):
            given.append(problem)
            yield from ()
            return Outcome(answers[min(len(given), len(answers)) - 1], "converged")

    monkeypatch.setitem(METHODS, "scripted", Scripted)
    return "scripted", given


def queue(seed, variable, station, limit, objective, lengths, budget):
    model = {"kind": "network", "stations": {"desk": station}, **lengths}
    return parse_study(
        {
            "seed": seed,
            "variables": {"x": variable},
            "objectives": {"aim": objective},
            "targets": [f"desk.wait <= {limit!r}"],
            "model": model,
            "method": {"budget": budget},
        }
    )


def one_server(seed, limit, start, lengths=None, budget=200):
    """The slowest server that keeps the wait within a limit. Its load is x."""
    station = {"arrivals": exponential(1), "service": exponential("x")}
    variable = {"lower": 0.3, "upper": 1.2, "start": start}
    return queue(seed, variable, station, limit, {"maximize": "x"}, lengths or {}, budget)


def one_server_wait(x):
    return mms_wait(1, x)


def centre(seed, limit, start, lengths=None, budget=200):
    """The fewest agents for 200 erlangs."""
    station = {"arrivals": exponential(0.025), "service": exponential(5), "servers": "x"}
    variable = {"lower": 150, "upper": 260, "start": start, "integer": True}
    return queue(seed, variable, station, limit, {"minimize": "x"}, lengths or {}, budget)


def centre_wait(x):
    return mms_wait(40, 5, round(x))


def _shortage(x, rng):
    return {"y": float(rng.normal(100, 20) > x["x"])}


def stock(seed, limit, start, budget=1000):
    """The least stock for a chance of running short."""
    variables = {"x": (100, 200, start)}
    return function_study(
        _shortage, variables, minimize="x", targets=[f"y <= {limit!r}"], seed=seed, budget=budget
    )


def stock_chance(x):
    return float(ndtr((100 - x) / 20))


TAILS = {
    "lognormal, sigma 1.75": (lambda rng: rng.lognormal(0, 1.75), math.exp(1.75**2 / 2)),
    "Pareto, index 2": (lambda rng: rng.pareto(2), 1.0),
    "log-logistic, shape 2.2": (
        lambda rng: math.exp(rng.logistic() / 2.2),
        math.pi / 2.2 / math.sin(math.pi / 2.2),
    ),
    "a rare lognormal loss": (lambda rng: rng.lognormal(0, 1) * (rng.random() < 0.04), 0.04 * math.exp(0.5)),
    "Weibull, shape 0.4": (lambda rng: rng.weibull(0.4), math.gamma(1 + 1 / 0.4)),
}


def losses(seed, limit, start, tail, budget=1000):
    """The least protection x that keeps a heavy-tailed loss, of mean 1 / x, within a limit."""
    draw, mean = TAILS[tail]

    def loss(x, rng):
        return {"y": draw(rng) / mean / x["x"]}

    variables = {"x": (0.2, 5, start)}
    return function_study(
        loss, variables, minimize="x", targets=[f"y <= {limit!r}"], seed=seed, budget=budget
    )
