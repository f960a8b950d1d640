"""MPCSCP's response surfaces, and the weights that it reads from the answers."""

from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats

K = 1.645
"""The allowance for noise in an answer, in standard deviations, as in the paper's appendix."""
_SAMPLE = 4000


def terms(points: Floats) -> Floats:
    """z: 1, each variable, and each product of two."""
    first, second = np.triu_indices(points.shape[1])
    return np.column_stack([np.ones(len(points)), points, points[:, first] * points[:, second]])


@dataclass(frozen=True)
class Fit:
    """A full quadratic for each response, in the variables less `centre` and over `scale`."""

    centre: Floats
    scale: Floats
    coefficients: Floats
    """B̂, a row for each response."""
    covariance: Floats
    """Σ̂, divided by the number of points."""
    leverage: Floats
    noise: Floats
    """The standard deviation of one replication."""

    @classmethod
    def of(
        cls, points: Floats, values: Floats, centre: Floats, scale: Floats, weights: Floats | None = None
    ) -> "Fit":
        """When the points are too few, the curvature gives way first and then the slopes."""
        z = terms((points - centre) / scale)
        weights = np.ones(len(z)) if weights is None else weights
        size = points.shape[1]
        ridge = np.concatenate([[0], np.full(size, 1e-12), np.full(z.shape[1] - size - 1, 1e-8)])
        if len(z) < z.shape[1] + 2:
            ridge *= 1e7
        level, root = values.mean(axis=0), np.sqrt(weights)[:, None]
        solver = np.linalg.pinv(np.vstack([z * root, np.diag(np.sqrt(ridge))]))[:, : len(z)] * root.T
        coefficients = (solver @ (values - level)).T
        residuals = (values - level - z @ coefficients.T) * root
        coefficients[:, 0] += level
        freedom = max(weights @ (1 - np.einsum("ij,ji->i", z, solver)), 0.5)
        noise = np.sqrt((residuals**2).sum(axis=0) / freedom)
        return cls(
            centre, scale, coefficients, residuals.T @ residuals / weights.sum(), solver @ solver.T, noise
        )

    def at(self, points: Floats) -> Floats:
        return np.asarray(terms((points - self.centre) / self.scale) @ self.coefficients.T)

    def errors(self, points: Floats) -> Floats:
        z = terms((points - self.centre) / self.scale)
        return np.asarray(np.sqrt(np.maximum(((z @ self.leverage) * z).sum(axis=1), 0))[:, None] * self.noise)

    def jacobian(self, point: Floats) -> Floats:
        """C, a row for each response. A central difference is exact for a quadratic."""
        nudges = np.diag(self.scale)
        return np.asarray((self.at(point + nudges) - self.at(point - nudges)).T / (2 * self.scale))


def consistent_weights(
    leads: Floats,
    covariance: Floats,
    spans: Floats,
    rng: np.random.Generator,
    importance: Floats | None = None,
) -> Floats:
    """A sample of the weights w that need the least slack ΣIP. They weigh objectives over their `spans`.

    Each row of `leads` is a preferred design's responses less the other's: IP + w·lead + K √(2 wᵀΣw) ≥ 0.
    The least is seldom unique, and the sample's mean is the central choice.
    """
    matters = spans > 0
    unit = np.where(matters, spans, 1)
    leads, covariance = leads / unit, covariance / np.outer(unit, unit)
    importance = np.ones(len(leads)) if importance is None else importance

    def slack(weights: Floats) -> Floats:
        allowance = K * np.sqrt(np.maximum(2 * ((weights @ covariance) * weights).sum(axis=1), 0))
        return np.asarray(np.maximum(-(weights @ leads.T + allowance[:, None]), 0) @ importance)

    def on_simplex(draws: Floats) -> Floats:
        draws = draws * (matters if matters.any() else 1) + 1e-300
        return np.asarray(draws / draws.sum(axis=1, keepdims=True))

    weights = on_simplex(rng.exponential(size=(_SAMPLE, len(spans))))
    for _ in range(6):  # if few fit, look closer around the best
        found = slack(weights)
        best = weights[found <= found.min() + 1e-4]
        if len(best) >= _SAMPLE // 50:
            break
        near = weights[np.argsort(found)[: _SAMPLE // 50]]
        jitter = near.std(axis=0) * rng.standard_normal((_SAMPLE, len(spans)))
        weights = np.vstack([near, on_simplex(np.abs(near[rng.integers(len(near), size=_SAMPLE)] + jitter))])
    return np.asarray(best)
