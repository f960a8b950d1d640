"""Problems with statistics across replications, whose answers are known."""

import math

import numpy as np
from scipy import stats

from engines import function_study
from engines.models.base import Sample
from engines.search.evaluator import Evaluator

LAWS = {
    "normal": stats.norm(10, 2),
    "exponential": stats.expon(),
    "lognormal": stats.lognorm(1),
    "Poisson": stats.poisson(3),
    "yes or no": stats.bernoulli(0.08),
}
_TAIL_LEVELS = 0.95 + 0.05 * (np.arange(100_000) + 0.5) / 100_000


def truths(law):
    """By expression. `b` is `a` plus an independent exponential of mean 1."""
    return {
        "mean(a) / mean(b)": law.mean() / (law.mean() + 1),
        "sd(a)": law.std(),
        "mean(a) + 2 * sd(a)": law.mean() + 2 * law.std(),
        "quantile(a, 0.95)": law.ppf(0.95),
        "cvar(a, 0.95)": law.ppf(_TAIL_LEVELS).mean(),
    }


def draws(law, count, rng):
    a = law.rvs(count, random_state=rng).astype(float)
    return {"a": a, "b": a + rng.exponential(size=count)}


def shop(x, rng):
    demand = rng.exponential(100)
    return {"sold": min(demand, x["stock"]), "demand": demand, "short": demand - x["stock"]}


STOCKS = {
    "mean(sold) / mean(demand) >= 0.9": 100 * math.log(10),
    "mean(short) + 2 * sd(short) <= 0": 300,
    "quantile(short, 0.95) <= 0": 100 * math.log(20),
    "cvar(short, 0.95) <= 0": 100 * math.log(20) + 100,
}
"""The least stock that meets each target."""


def least_stock(target, seed=1, budget=1000, step=None, **method):
    stock = {"lower": 0, "upper": 600} | ({"integer": True, "step": step} if step else {})
    tables = {"targets": [target], "seed": seed, "method": method}
    return function_study(shop, {"stock": stock}, minimize="stock", budget=budget, **tables)


def portfolio(x, rng):
    """The loss has the mean 10 - 4 r and the sd 1 + r^2, where r, a tenth of `risk`, is from 0 to 3."""
    r = x["risk"] / 10
    return {"loss": 10 - 4 * r + (1 + r**2) * rng.standard_normal()}


_Z = stats.norm.ppf(0.95)
SD_WEIGHTS = {
    "mean(loss) + 2 * sd(loss)": 2,
    "quantile(loss, 0.95)": _Z,
    "cvar(loss, 0.95)": stats.norm.pdf(_Z) / 0.05,
}
"""Each objective is the mean plus so many standard deviations. The mean alone would take the most risk."""


def regret(objective, risk):
    weight = SD_WEIGHTS[objective]
    return weight * (risk / 10 - 2 / weight) ** 2


def best_risk(objective, seed=1, budget=2000, integer=False, **method):
    risk = {"lower": 0, "upper": 30, "start": 25, "integer": integer}
    return function_study(
        portfolio, {"risk": risk}, minimize=objective, budget=budget, seed=seed, method=method
    )


def estimator(expression):
    """Gives a function from a sample's columns to its estimate and its linearized values."""
    study = function_study(shop, {"x": (0, 1)}, minimize=expression)
    evaluator, (objective,) = Evaluator(study, study.budget, 1), study.asked

    def estimate(columns):
        sample = Sample(columns, size=len(columns["a"]))
        return evaluator.estimate(objective, {}, sample, ()), evaluator.values(objective, {}, sample, ())

    return estimate
