"""Which neighbours to try first: a rough forecast from the designs that have been simulated nearby."""

import numpy as np

from engines.core.arrays import Floats
from engines.methods.integer.ledger import Ledger
from engines.search.lattice import Point


def by_promise(ledger: Ledger, points: list[Point], here: Point, unit: Floats) -> list[Point]:
    """Each variable is taken to act by itself, as the stations of a Jackson network do."""
    if len(points) < 2 or here not in ledger.entries or len(ledger.entries) < 2:
        return points
    known = [point for point in ledger.entries if point != here]
    moves = (np.array(known) - here) / unit
    nearest = np.argsort(np.abs(moves).sum(axis=1))[: 8 * len(here) + 16]
    base = ledger.entries[here]
    changes, weights = [], []
    for i in nearest:
        rows = ledger.entries[known[i]].rows
        count = min(rows.shape[1], base.rows.shape[1])
        changes.append((rows[:, :count] - base.rows[:, :count]).mean(axis=1))
        weights.append(count**0.25 / (1 + np.abs(moves[i]).sum()) ** 1.5)
    # An overloaded design says that its side is bad, but its huge wait must not swamp the rest.
    most = 10 * np.median(np.abs(changes), axis=0)
    weight = np.array(weights)[:, None] / max(weights)
    terms = _terms(moves[nearest]) * weight
    ridge = np.repeat([1e-4, 1e-2, 1e-2, 1e-2, 1e-2], len(here))
    # Beside a very long move the ridge is lost in rounding, and the equations may be singular.
    effects = np.linalg.lstsq(
        terms.T @ terms + np.diag(ridge), terms.T @ (np.clip(changes, -most, most) * weight)
    )[0]
    forecasts = base.means + _terms((np.array(points) - here) / unit) @ effects
    shortfalls = ledger.goals.shortfall(forecasts)
    costs = ledger.goals.exact_costs(np.array(points))
    costs = forecasts[:, 0] if costs is None else costs
    return [
        points[i]
        for i in np.lexsort((costs if ledger.goals.objective else shortfalls, np.maximum(shortfalls, 0)))
    ]


def _terms(moves: Floats) -> Floats:
    """A slope for each variable, and what bends it on either side."""
    up, down = np.maximum(moves, 0), np.maximum(-moves, 0)
    return np.hstack([moves, up, down, up * (up - 1) / 2 * (up > 1), down * (down - 1) / 2 * (down > 1)])
