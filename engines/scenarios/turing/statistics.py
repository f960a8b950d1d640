"""Whether the generated series was picked more often than one time in five."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, reduce

import numpy as np

from engines.core.arrays import Floats
from engines.scenarios.turing.answers import Answer
from engines.scenarios.turing.sheets import PANELS

CHANCE = 1 / PANELS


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
        found = f"The generated series was picked {self.right:,} time{'s' * (self.right != 1)}"
        found += f" out of {self.answers:,} ({self.right / self.answers:.0%}; guessing gives 20%)."
        span = f"{self.low:.0%} to {self.high:.0%}"
        if self.p < 0.05:
            return (
                f"{found} That is more than chance, so it can be told apart: the true rate is likely {span}."
            )
        return f"{found} That could be chance, but is no proof of likeness: the true rate could be {span}."


def score(sheets: Iterable[tuple[int, int]]) -> Score:
    """From the (right answers, viewers) of each sheet."""
    from scipy.special import bdtrc, betaincinv

    seen = [(right, viewers) for right, viewers in sheets if viewers]
    right, count = sum(r for r, _ in seen), sum(viewers for _, viewers in seen)
    shared_p = None
    if count > len(seen):
        shared_p = float(min(reduce(np.convolve, (_picks(viewers) for _, viewers in seen))[right:].sum(), 1))
    # Viewers of one sheet tend to agree, so they count for fewer (Korn and Graubard, 1998).
    rates, weights = _chance_rates()
    agreement = float(weights @ (rates - CHANCE) ** 2) / (CHANCE * (1 - CHANCE))
    worth = count / sum(viewers * (1 + (viewers - 1) * agreement) for _, viewers in seen)
    hits, misses = right * worth, (count - right) * worth
    return Score(
        right,
        count,
        (right - count * CHANCE) / math.sqrt(count * CHANCE * (1 - CHANCE)),
        float(bdtrc(right - 1, count, CHANCE)) if right else 1.0,
        shared_p,
        float(betaincinv(hits, misses + 1, 0.025)) if hits else 0.0,
        float(betaincinv(hits + 1, misses, 0.975)) if misses else 1.0,
    )


def score_by(answers: Sequence[Answer], *fields: str) -> dict[tuple[str, ...], Score]:
    """A score for each generator, and for each value of `fields`. Generators are never pooled."""
    groups: dict[tuple[str, ...], list[tuple[int, int]]] = {}
    for number, answer in enumerate(answers, 1):
        hands = answer.participant is None
        labels = {
            "participant": "(show of hands)" if answer.participant is None else answer.participant,
            "sheet": f"{answer.origin}, sheet {number}" if hands else answer.origin,
        }
        if answer.total:
            key = (*(labels[field] for field in fields), answer.generator)
            groups.setdefault(key, []).append((answer.right, answer.total))
    return {key: score(sheets) for key, sheets in groups.items()}


@cache
def _chance_rates(points: int = 400) -> tuple[Floats, Floats]:
    """How often a sheet's generated series is picked when it is no different: rates, and their probabilities.

    In the shared-lineup model of R's nullabor, each of the five has a uniform random pull on every viewer.
    """
    own = (np.arange(points) + 0.5) / points
    others = reduce(np.convolve, [np.full(points, 1 / points)] * (PANELS - 1))
    rates = own[:, None] / (own[:, None] + (np.arange(len(others)) + (PANELS - 1) / 2) / points)
    bins, weights = (rates * 2000).astype(int).ravel(), np.broadcast_to(others / points, rates.shape).ravel()
    totals: Floats = np.bincount(bins, weights).astype(float)
    return np.bincount(bins, weights * rates.ravel())[totals > 0] / totals[totals > 0], totals[totals > 0]


def _picks(viewers: int) -> Floats:
    """The chance of each number of right answers from the viewers of one sheet."""
    from scipy.special import gammaln

    rates, weights = _chance_rates()
    k = np.arange(viewers + 1)[:, None]
    ways = gammaln(viewers + 1) - gammaln(k + 1) - gammaln(viewers - k + 1)
    return np.asarray(np.exp(ways + k * np.log(rates) + (viewers - k) * np.log1p(-rates)) @ weights)
