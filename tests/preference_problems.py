"""Studies with several objectives, and the true utility of a design, which no method sees."""

import itertools
from functools import cache

import numpy as np

from engines import optimize
from engines.core.expressions import Expression
from engines.runs.script import scripted
from engines.search.questions import Question
from tests.builders import example, formula

STUDIES = ("two-criteria", "river", "three-criteria", "crash")

# The most that a mean shortfall may be.
TARGET = 0.01
"""For `preference`, when every answer is right."""
CONFUSED_TARGET = 0.03
"""For `preference`, when some are not."""
PAPERS_SHORTFALL = 0.081
"""What Shin and Kim (1996) report for MPCSCP."""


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
        best, worst = (values.min(), values.max()) if objective.sign > 0 else (values.max(), values.min())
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
    """Below the best utility, as a share of its size."""
    best = study.decision_maker.best
    return (best - float(true_utility(study, solution))) / abs(best)


def learning(name, **changes):
    """An example, to be solved by `preference` with hardly any check."""
    return example(name, **{"method__name": "preference", "method__check": 2} | changes)


def two_objectives(first, second, variables, utility="p + q", sd=0.1, best=None, **tables):
    """To maximize p and q, which are the responses y and z."""
    tables = {"objectives": {"p": {"maximize": "y"}, "q": {"maximize": "z"}}} | tables
    tables["method"] = {"name": "preference", "budget": 150, "check": 2} | tables.get("method", {})
    script = {"utility": utility} if best is None else {"utility": utility, "best": best}
    return formula(
        {"y": (first, sd), "z": (second, sd)}, variables=variables, decision_maker=script, **tables
    )


def interviewed(study, overrule=None):
    """The result, and the comparisons. `overrule` is given each question and the script's answer."""
    asked = []
    script = scripted(study)

    def ask(question):
        if isinstance(question, Question):
            asked.append(question)
        return overrule(question, script(question)) if overrule else script(question)

    return optimize(study, workers=1, ask=ask), asked
