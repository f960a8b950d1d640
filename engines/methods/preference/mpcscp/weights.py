"""The weights w that agree best with the answers: step 4 of a round.

An answer "s over t" has the lead Δ = gains(s) − gains(t). Its inconsistency IP is the least value with

    IP + wᵀΔ + K √(2 wᵀΣ̂w) ≥ 0,    IP ≥ 0

so an answer may go against w by as much as noise can explain. Shin and Kim (1996) minimize ΣIP over the
simplex. The minimum is seldom unique, and a solver would give an extreme one. So we draw a sample of the w
that attain it, whose mean is a central choice, and whose spread says how well w is known. That search is our
own: uniform draws, and then, while too few are best, further draws around the best.

Here w weighs each gain in units of its span.
"""

import numpy as np

from engines.core.arrays import Floats

NOISE_ALLOWANCE = 1.645
"""K, the one-sided 95% quantile of the normal distribution, as in the paper's appendix."""
DRAWS = 4000
"""In each pass. More would follow a narrow set of weights better, and lengthen the wait for a question."""
ELITE = 80
"""So many best draws are enough for a mean and a spread. If fewer tie, the next pass draws around so many."""
MOST_PASSES = 6
"""Conflicting answers can leave a single best w, which further passes would only approach more closely."""
TIE_TOLERANCE = 1e-4
"""In spans. A ΣIP this near the least counts as the least."""
TINY = 1e-300
"""Keeps a divisor above 0."""


def per_unit(weights: Floats, spans: Floats) -> Floats:
    """Weights for the gains in their own units. A gain with no span has none."""
    return weights / np.where(spans > 0, spans, np.inf)


def inconsistencies(weights: Floats, leads: Floats, covariance: Floats) -> Floats:
    """IP = max(−wᵀΔ − K √(2 wᵀΣ̂w), 0), by row of `weights` and row of `leads`."""
    variances = np.maximum(2 * ((weights @ covariance) * weights).sum(axis=1), 0)
    allowances = NOISE_ALLOWANCE * np.sqrt(variances)
    return np.asarray(np.maximum(-(weights @ leads.T + allowances[:, None]), 0))


def consistent_weights(
    leads: Floats,
    covariance: Floats,
    spans: Floats,
    rng: np.random.Generator,
    importance: Floats | None = None,
) -> Floats:
    """A sample of the w with the least ΣIP, a row each. `importance` multiplies each answer's IP."""
    units = np.where(spans > 0, spans, 1)
    leads = leads / units
    covariance = covariance / np.outer(units, units)
    if importance is None:
        importance = np.ones(len(leads))

    # Exponential draws over their sum are uniform on the simplex.
    weights = _on_simplex(rng.exponential(size=(DRAWS, len(spans))), spans)
    for _ in range(MOST_PASSES):
        totals = inconsistencies(weights, leads, covariance) @ importance
        best = weights[totals <= totals.min() + TIE_TOLERANCE]
        if len(best) >= ELITE:
            break
        elite = weights[np.argsort(totals)[:ELITE]]
        weights = np.vstack([elite, _on_simplex(_drawn_around(elite, rng), spans)])
    return np.asarray(best)


def _drawn_around(elite: Floats, rng: np.random.Generator) -> Floats:
    """Random members plus normal noise with the elite's own spread, reflected at 0."""
    noise = elite.std(axis=0) * rng.standard_normal((DRAWS, elite.shape[1]))
    return np.asarray(np.abs(elite[rng.integers(len(elite), size=DRAWS)] + noise))


def _on_simplex(draws: Floats, spans: Floats) -> Floats:
    """Each row over its sum. A gain with no span gets no weight, unless none has a span."""
    if (spans > 0).any():
        draws = draws * (spans > 0)
    draws = draws + TINY
    return np.asarray(draws / draws.sum(axis=1, keepdims=True))
