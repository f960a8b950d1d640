"""Which neighbours to try first: a local additive metamodel of the designs that have been simulated.

This is our own heuristic. It only orders the candidates, so a poor prediction costs replications, but moves
the search nowhere.

Notation: x is the present design. A move d = (x′ − x) / unit is counted in strides, and has the parts
d⁺ = max(d, 0) and d⁻ = max(−d, 0). Each variable is taken to act by itself, as the stations of a Jackson
network do. With q(u) = u (u − 1) / 2 for u > 1, and 0 otherwise, the change in an output is

    Δ(d) = Σᵢ aᵢ dᵢ + bᵢ⁺ dᵢ⁺ + bᵢ⁻ dᵢ⁻ + cᵢ⁺ q(dᵢ⁺) + cᵢ⁻ q(dᵢ⁻).

So a is a slope, b lets the two sides differ (a server fewer harms more than one more helps), and c is the
second difference on one side. A choice has none of these, but a term for each option other than the
present one, and each of those is one stride away. They are fitted to the nearest designs by weighted ridge
regression.
"""

import numpy as np

from engines.core.arrays import Floats
from engines.methods.integer.evidence import Summary
from engines.methods.integer.store import RankedStore
from engines.methods.shared.regression import ridge_coefficients
from engines.search.lattice import Point

_DESIGNS_PER_VARIABLE = 8
"""More than a variable's five coefficients, and yet few enough for the fit to stay local."""
_EXTRA_DESIGNS = 16
"""So that a problem with one or two variables also has noise to average out."""
_COUNT_POWER = 0.25
"""√weight grows as the replications to this power. Precision alone would give 0.5, but much of the error
is the metamodel's own, which replications do not lessen."""
_DISTANCE_POWER = 1.5
"""√weight falls as 1 + distance to this power, since the variables act alone only nearby."""
_CLIP = 10
"""In medians of an output's absolute changes. An overloaded design says that its side is bad, but its huge
wait must not swamp the rest."""
_SLOPE_PENALTY = 1e-4
"""Of a, beside a largest weight of 1: almost none, but it gives 0 for a variable that has not been varied."""
_SHAPE_PENALTY = 1e-2
"""Of b and c. It is the larger, so that a change seen on one side is first put down to the slope."""


def by_predicted_rank(store: RankedStore, points: list[Point], here: Point, unit: Floats) -> list[Point]:
    """`points`, the most promising first. Ties keep their order. `unit` is a stride in each variable."""
    if len(points) < 2 or here not in store.summaries or len(store.summaries) < 2:
        return points
    goals = store.goals
    candidates = np.array(points)
    changes = _all_terms(store, candidates, here, unit) @ _coefficients(store, here, unit)
    predicted = store.summaries[here].means + changes

    shortfalls = goals.shortfall(predicted)
    costs = goals.exact_costs(candidates)
    if costs is None:
        costs = predicted[:, 0] if goals.objective else shortfalls
    violations = np.maximum(shortfalls, 0)
    return [points[i] for i in np.lexsort((costs, violations))]  # by the last key first


def _coefficients(store: RankedStore, here: Point, unit: Floats) -> Floats:
    """A row for each of `_all_terms`, and a column for each output."""
    points, summaries = _nearest(store, here, unit)
    changes = []
    root_weights = []
    for distance, summary in zip(_distances(store, points, here, unit), summaries, strict=True):
        change, pairs = _paired_change(summary, store.summaries[here])
        changes.append(change)
        root_weights.append(pairs**_COUNT_POWER / (1 + distance) ** _DISTANCE_POWER)

    limit = _CLIP * np.median(np.abs(changes), axis=0)
    terms = _all_terms(store, points, here, unit)
    penalties = np.full(terms.shape[1], _SHAPE_PENALTY)
    penalties[: len(here)] = _SLOPE_PENALTY
    return ridge_coefficients(
        terms, np.clip(changes, -limit, limit), np.array(root_weights) / max(root_weights), penalties
    )


def _nearest(store: RankedStore, here: Point, unit: Floats) -> tuple[Floats, list[Summary]]:
    """The simulated designs that are nearest, and their summaries."""
    others = [point for point in store.summaries if point != here]
    points = np.array(others)
    count = _DESIGNS_PER_VARIABLE * len(here) + _EXTRA_DESIGNS + store.evaluator.problem.option_counts.sum()
    nearest = np.argsort(_distances(store, points, here, unit))[:count]
    return points[nearest], [store.summaries[others[i]] for i in nearest]


def _distances(store: RankedStore, points: Floats, here: Point, unit: Floats) -> Floats:
    """In strides, by the L1 norm."""
    strides = np.abs(points - here) / unit
    return np.asarray(np.where(store.evaluator.problem.option_counts, strides > 0, strides).sum(axis=1))


def _all_terms(store: RankedStore, points: Floats, here: Point, unit: Floats) -> Floats:
    """A row for each design: the `_terms` of its move, and then a 1 for each option that it switches to."""
    counts = store.evaluator.problem.option_counts
    switches = [
        (points[:, [i]] == np.arange(counts[i])) & (points[:, [i]] != here[i]) for i in np.flatnonzero(counts)
    ]
    return np.hstack([_terms(np.where(counts, 0.0, (points - here) / unit)), *switches])


def _paired_change(summary: Summary, baseline: Summary) -> tuple[Floats, int]:
    """The mean change in each output over the replications that both designs have had, and their number."""
    pairs = min(summary.count, baseline.count)
    return (summary.outputs[:, :pairs] - baseline.outputs[:, :pairs]).mean(axis=1), pairs


def _terms(moves: Floats) -> Floats:
    """A row for each move d: the blocks d, d⁺, d⁻, q(d⁺) and q(d⁻)."""
    up = np.maximum(moves, 0)
    down = np.maximum(-moves, 0)
    return np.hstack([moves, up, down, _curvature_term(up), _curvature_term(down)])


def _curvature_term(strides: Floats) -> Floats:
    """q(u), which multiplies the second difference in Newton's forward formula; 0 within the first stride."""
    return np.where(strides > 1, strides * (strides - 1) / 2, 0.0)
