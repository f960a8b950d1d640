"""Fitting every family to a record of times, and ranking them.

The criterion is -2 log L plus a cost for each parameter. With n events that is log n, as in Schwarz's BIC,
which keeps to the simpler of two families unless the record clearly shows the difference.

A third and a fourth parameter cost less. They give a family its ends, and to have none is a boundary case,
where the likelihood ratio test at 5% asks for 2.71. At log n, one beta in five would be lost to a family that
can be told from it.

The Erlang's shape k is an integer, and costs less than a free parameter. In Laplace's approximation, from
which BIC comes, a free shape has a width of √(2π) standard errors, each about k √(2 / n), where an integer
has a width of 1. So its log n becomes log(4π k²), if that is less.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from engines.core import limits
from engines.core.arrays import Bools, Floats
from engines.core.drafts import Data
from engines.inputs.families.erlang import MOST_PHASES
from engines.inputs.fitting.dependence import Dependence, dependence
from engines.inputs.fitting.empirical import empirical_table
from engines.inputs.fitting.families import FAMILIES, Family, Parameters, erlang, moments
from engines.inputs.fitting.goodness import LEVEL, Classes, Goodness
from engines.inputs.fitting.likelihood import Likelihood
from engines.inputs.fitting.results import Candidate, Fitting
from engines.inputs.fitting.tally import Tally
from engines.inputs.fitting.wording import fit_sentence

_EVENTS_PER_PARAMETER_WITH_ENDS = 10
"""A family with ends fits any short record well, by ruling out the long times that it has not yet shown."""
_COST_OF_END = 2.71
"""The 90% point of χ² with one degree of freedom."""
_ENOUGH_TO_TEST = 50
"""Events. If so many leave no test, it is because they have few distinct values."""
_CLOSE_DISTANCE, _CLOSE_MEAN, _CLOSE_SD = 0.03, 0.01, 0.05
"""By Pollaczek and Khinchine's formula, at a load of 0.8 and a cv of 1, such an error in the mean moves the
wait by 5%, and so does such an error in the standard deviation."""


def fit_times(
    values: Floats, *, is_censored: Bools | None = None, checkpoint: Callable[[], object] = bool
) -> Fitting:
    """`values` are in the order in which they happened. Raises `InputError` if they cannot be times."""
    values = np.asarray(values, dtype=float)
    tally = Tally.of(values, None if is_censored is None else np.asarray(is_censored, dtype=bool))
    checkpoint()
    order = Dependence() if tally.event_count < len(values) else dependence(values)
    fitted = {"count": len(values)}
    if (effective := max(round(tally.event_count / order.inflation), 1)) < len(values):
        fitted["effective"] = effective
    if len(tally.times) == 1 and not tally.is_censored:
        candidates = [_constant(tally, fitted)]
    else:
        candidates = sorted(_candidates(tally, fitted, checkpoint), key=lambda each: each.criterion)
    empirical = empirical_table(tally) | {"fitted": dict(fitted)}
    sentence = fit_sentence(candidates[0], len(values), tally, order)
    return Fitting(len(values), tuple(candidates), empirical, sentence, tally, order)


def _constant(tally: Tally, fitted: Data) -> Candidate:
    table = {"dist": "constant", "value": tally.written(tally.mean), "fitted": dict(fitted)}
    return Candidate(table, 0.0, 0.0, Goodness(0.0, 0, None, 0.0), tally.mean, 0.0, True, True)


def _candidates(tally: Tally, fitted: Data, checkpoint: Callable[[], object]) -> Iterator[Candidate]:
    likelihood, classes, cost = Likelihood.of(tally), Classes.of(tally), math.log(tally.event_count)

    def candidate(family: Family, parameters: Parameters, log_likelihood: float, penalty: float) -> Candidate:
        written = {name: tally.written(min(value, limits.MAGNITUDE)) for name, value in parameters.items()}
        goodness, (mean, sd) = classes.test(family, parameters), moments(family.name, parameters)
        fits = tally.event_count < _ENOUGH_TO_TEST if goodness.p_value is None else goodness.p_value >= LEVEL
        is_close = fits or (goodness.p_value is not None and _is_near(tally, classes, goodness, mean, sd))
        table = {"dist": family.name, **written, "fitted": dict(fitted)}
        return Candidate(
            table, log_likelihood, penalty - 2 * log_likelihood, goodness, mean, sd, fits, is_close
        )

    for family in filter(lambda each: _can_be_fitted(each, tally), FAMILIES):
        checkpoint()
        parameters, log_likelihood = likelihood.maximized(family)
        yield candidate(
            family,
            parameters,
            log_likelihood,
            min(family.size, 2) * cost + max(family.size - 2, 0) * _COST_OF_END,
        )
        if family.name == "gamma" and (shapes := _erlang_shapes(parameters)):
            found = {shape: likelihood.maximized(erlang(shape)) for shape in shapes}
            shape = max(found, key=lambda each: found[each][1])
            yield candidate(erlang(shape), *found[shape], cost + min(cost, math.log(4 * math.pi * shape**2)))


def _can_be_fitted(family: Family, tally: Tally) -> bool:
    """Censored times give no upper end."""
    distinct = len(tally.curve.times)
    if family.has_ends:
        is_long = tally.event_count >= _EVENTS_PER_PARAMETER_WITH_ENDS * family.size
        return is_long and distinct > family.size and not tally.is_censored
    return family.size == 1 or (distinct > 1 and tally.event_count > family.size)


def _erlang_shapes(gamma: Parameters) -> list[int]:
    """The integers next to the gamma's shape. With 1, it is the exponential."""
    shape = (gamma["mean"] / gamma["sd"]) ** 2
    return [each for each in sorted({math.floor(shape), math.ceil(shape)}) if 1 < each <= MOST_PHASES]


def _is_near(tally: Tally, classes: Classes, goodness: Goodness, mean: float, sd: float) -> bool:
    """With censoring the moments are unknown, and the distance counts against the share that was seen."""
    if tally.is_censored:
        return goodness.distance <= _CLOSE_DISTANCE * float(classes.shares.max())
    return (
        goodness.distance <= _CLOSE_DISTANCE
        and abs(mean - tally.mean) <= _CLOSE_MEAN * tally.mean
        and abs(sd - tally.sd) <= _CLOSE_SD * tally.sd
    )
