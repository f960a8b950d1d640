"""Whether the generated series was picked more often than one time in five.

With x right answers out of n, and the chance p = 1/5 of a right guess:

    Z            (x - np) / √(np (1 - p)), the statistic of Kim, Kim and Ko
    binomial p   P(X >= x), with X binomial(n, p)
    shared p     P(X >= x), when viewers share sheets as in the model below
    interval     Clopper and Pearson's (1934), for the rate of detection

Viewers of one sheet tend to agree. In the shared-lineup model of R's nullabor, each of a sheet's five series
has an independent uniform pull U_i on all its viewers. If the generated one is like the others, each viewer
picks it with the probability R = U_1 / (U_1 + ... + U_5), and the sheet's right answers are binomial given R.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, reduce

import numpy as np

from engines.core.arrays import Floats
from engines.core.statistics import MIDDLE_95
from engines.scenarios.turing.answers import Answer
from engines.scenarios.turing.sheets import PANELS

CHANCE = 1 / PANELS
_SIGNIFICANCE = 0.05
# The distribution of R is worked out on a grid. A finer one costs time, for digits that are not shown.
_PULL_POINTS = 400
_RATE_BINS = 2000


@dataclass(frozen=True)
class Score:
    right: int
    answers: int
    z: float
    """Kim, Kim and Ko's statistic, which rejects chance above 1.645."""
    binomial_p: float
    shared_p: float | None
    """Allowing for viewers who saw the same sheet; None if none did."""
    low: float
    high: float
    """A 95% interval for the rate of detection."""

    @property
    def p(self) -> float:
        return self.binomial_p if self.shared_p is None else self.shared_p

    def sentence(self) -> str:
        found = f"The generated series was picked {self.right:,} {'time' if self.right == 1 else 'times'}"
        found += f" out of {self.answers:,} ({self.right / self.answers:.0%}; guessing gives 20%)."
        span = f"{self.low:.0%} to {self.high:.0%}"
        if self.p < _SIGNIFICANCE:
            return (
                f"{found} That is more than chance, so it can be told apart: the true rate is likely {span}."
            )
        return f"{found} That could be chance, but is no proof of likeness: the true rate could be {span}."


def score(sheets: Iterable[tuple[int, int]]) -> Score:
    """From the (right answers, viewers) of each sheet."""
    from scipy.special import bdtrc

    seen = [(right, viewers) for right, viewers in sheets if viewers]
    audiences = [viewers for _, viewers in seen]
    right = sum(right for right, _ in seen)
    answers = sum(audiences)
    # The interval counts each answer for less if its sheet was shared (Korn and Graubard, 1998).
    weight = _inverse_design_effect(audiences)
    low, high = _clopper_pearson(right * weight, (answers - right) * weight)
    return Score(
        right=right,
        answers=answers,
        z=(right - answers * CHANCE) / math.sqrt(answers * CHANCE * (1 - CHANCE)),
        binomial_p=float(bdtrc(right - 1, answers, CHANCE)) if right else 1.0,
        shared_p=_shared_p(right, audiences) if answers > len(seen) else None,
        low=low,
        high=high,
    )


def score_by(answers: Sequence[Answer], *fields: str) -> dict[tuple[str, ...], Score]:
    """A score for each generator, and for each value of `fields`. Generators are never pooled."""
    groups: dict[tuple[str, ...], dict[int, tuple[int, int]]] = {}
    numbers: dict[str | int, int] = {}
    for place, answer in enumerate(answers):
        number = numbers.setdefault(answer.sheet or place, len(numbers) + 1)
        is_shared = answer.participant is None or answer.sheet
        labels = {
            "participant": "(show of hands)" if answer.participant is None else answer.participant,
            "sheet": f"{answer.origin}, sheet {number}" if is_shared else answer.origin,
        }
        if answer.total:
            sheets = groups.setdefault((*(labels[field] for field in fields), answer.generator), {})
            right, viewers = sheets.get(number, (0, 0))
            sheets[number] = (right + answer.right, viewers + answer.total)
    return {key: score(sheets.values()) for key, sheets in groups.items()}


def score_total(right: int, sheets: int, viewers: int = 1) -> Score:
    """Of sheets with so many viewers each. No figure depends on how the right answers fell among them."""
    each, more = divmod(right, sheets)
    return score((each + (sheet < more), viewers) for sheet in range(sheets))


def _clopper_pearson(right: float, wrong: float) -> tuple[float, float]:
    """The exact 95% interval for a proportion, from quantiles of beta distributions."""
    from scipy.special import betaincinv

    low = float(betaincinv(right, wrong + 1, MIDDLE_95[0])) if right else 0.0
    high = float(betaincinv(right + 1, wrong, MIDDLE_95[1])) if wrong else 1.0
    return low, high


def _inverse_design_effect(audiences: Sequence[int]) -> float:
    """Σ m / Σ m (1 + (m - 1) ρ), over sheets of m viewers. Their correlation ρ is Var(R) / (p (1 - p))."""
    rates, probabilities = _rates_by_chance()
    correlation = float(probabilities @ (rates - CHANCE) ** 2) / (CHANCE * (1 - CHANCE))
    return sum(audiences) / sum(viewers * (1 + (viewers - 1) * correlation) for viewers in audiences)


def _shared_p(right: int, audiences: Sequence[int]) -> float:
    """Sheets are independent, so the distribution of their total is the convolution of theirs."""
    distribution = reduce(np.convolve, map(_right_answers_by_chance, audiences))
    return float(min(distribution[right:].sum(), 1))


@cache
def _right_answers_by_chance(viewers: int) -> Floats:
    """The probability of k right answers on one sheet: the mean over R of binomial(k; m, R)."""
    from scipy.special import gammaln

    rates, probabilities = _rates_by_chance()
    k = np.arange(viewers + 1)[:, None]
    log_ways = gammaln(viewers + 1) - gammaln(k + 1) - gammaln(viewers - k + 1)
    return np.asarray(np.exp(log_ways + k * np.log(rates) + (viewers - k) * np.log1p(-rates)) @ probabilities)


@cache
def _rates_by_chance() -> tuple[Floats, Floats]:
    """The distribution of R, as values and their probabilities. Each pull is at the middle of a grid cell."""
    rivals = PANELS - 1
    own_pull = ((np.arange(_PULL_POINTS) + 1 / 2) / _PULL_POINTS)[:, None]
    rival_probabilities = reduce(np.convolve, [np.full(_PULL_POINTS, 1 / _PULL_POINTS)] * rivals)
    rival_pull = (np.arange(len(rival_probabilities)) + rivals / 2) / _PULL_POINTS
    rates = own_pull / (own_pull + rival_pull)
    probabilities = np.broadcast_to(rival_probabilities / _PULL_POINTS, rates.shape).ravel()

    # Close rates are merged into their mean.
    bins = (rates * _RATE_BINS).astype(int).ravel()
    totals: Floats = np.bincount(bins, probabilities).astype(float)
    is_used = totals > 0
    return np.bincount(bins, probabilities * rates.ravel())[is_used] / totals[is_used], totals[is_used]
