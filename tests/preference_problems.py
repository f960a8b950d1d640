"""Studies with several objectives, and the true utility of a design, which no method sees."""

import itertools
from functools import cache

import numpy as np

from engines.core.expressions import Expression
from tests.builders import example

STUDIES = ("two-criteria", "river", "three-criteria", "crash")


def true_objectives(study, x):
    """Of a formula model; `x` may hold arrays."""
    responses = {name: each.mean.evaluate(x) for name, each in study.model.responses.items()}
    return {name: each.expression.evaluate({**x, **responses}) for name, each in study.objectives.items()}


def true_utility(study, x):
    return study.decision_maker.utility.evaluate(true_objectives(study, x))


@cache
def every_design(name):
    study = example(name)
    grid = np.array(
        list(itertools.product(*(np.arange(v.lower, v.upper + 1) for v in study.variables.values())))
    )
    return dict(zip(study.variables, grid[~study.region.breaks(grid).any(axis=1)].T, strict=True))


@cache
def other_utilities(name):
    """People unlike the studies' own, each scored from 0 to 1 over all designs, with their best."""
    study = example(name)
    levels = []
    for (key, values), objective in zip(
        true_objectives(study, every_design(name)).items(), study.objectives.values(), strict=True
    ):
        best, worst = (values.min(), values.max())[:: int(objective.sign)]
        levels.append(f"(({key} - {worst:.9g}) / {best - worst:.9g})")
    shares = np.arange(2, 2 + len(levels)) / np.arange(2, 2 + len(levels)).sum()
    pairs = list(zip(levels, shares, strict=True))
    forms = {
        "linear, lopsided": " + ".join(f"{w} * {z}" for z, w in zip(levels, shares[::-1] ** 3, strict=True)),
        "product": " * ".join(f"max({z}, 0.001)^{w}" for z, w in pairs),
        "distance": "-sqrt(" + " + ".join(f"{w} * (1 - {z})^2" for z, w in pairs) + ")",
        "worst only": "min(" + ", ".join(f"{w} * ({z} - 1)" for z, w in pairs) + ")",
        "S-shaped": " + ".join(f"{w} / (1 + exp(12 * (0.65 - {z})))" for z, w in pairs),
    }
    found = {}
    for form, text in forms.items():
        scores = Expression.of(text).evaluate(true_objectives(study, every_design(name)))
        found[form] = {"utility": f"(({text}) - {scores.min():.12g}) / {np.ptp(scores):.12g}", "best": 1}
    return found


def shortfall(study, solution):
    """Below the best utility, as a share of it."""
    return 1 - float(true_utility(study, solution)) / study.decision_maker.best
