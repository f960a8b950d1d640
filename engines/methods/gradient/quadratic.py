"""A quadratic model of the objective, fitted to recent noisy gradients.

Everything here is measured per radius of each variable, so the units of the study do not matter.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats
from engines.methods.gradient.estimators import Slope

_FORGETTING = 0.8
"""The weight that a gradient keeps from one step to the next."""
_MISFIT = 0.3
"""How far the model is expected to miss a change in the gradient, for each radius of distance."""
_TINY = 1e-9


@dataclass(frozen=True)
class Quadratic:
    gradient: Floats
    """Pooled over the recent measurements."""
    curvature: Floats
    latest: Floats
    """The gradient of the last measurement alone."""
    noise: Floats
    """The standard error of `latest`."""


def fit(recent: Sequence[Slope], here: Slope, radius: Floats, free: Floats) -> Quadratic:
    """The model around `here`, which is one of `recent`. `free` spans the moves that keep the equalities."""
    unit = np.abs(here.gradient * radius).max() + np.sqrt(np.diag(here.covariance) * radius**2).max() or 1.0
    reduce = _reduction(np.diag(here.covariance) * (radius / unit) ** 2, free) * radius / unit
    at = next(i for i, slope in enumerate(recent) if slope is here)
    moves = np.array([(slope.x - here.x) / radius for slope in recent])
    gradients = np.array([reduce @ slope.gradient for slope in recent])
    variances = np.array([((reduce @ slope.covariance) * reduce).sum(axis=1) for slope in recent]).clip(0)
    # A variance from a few replications is itself noisy; leaning on it would favour the lucky batches.
    variances = (variances + np.median(variances[-5:], axis=0)) / 2

    changes = ((gradients - gradients[at]) ** 2 - variances - variances[at]).clip(0)
    ages, distances = np.arange(len(recent))[::-1, None], np.abs(moves).max(axis=1, keepdims=True)
    squares = gradients[at] ** 2
    sizes = np.sqrt(
        variances[at] + np.median(changes[-4:], axis=0) + 0.1 * np.minimum(squares, np.median(squares))
    )
    sizes += _TINY
    errors = (variances + 1e-8 * sizes**2) / _FORGETTING**ages + (_MISFIT * distances) ** 2 * changes
    gradient, curvature = _regress(moves, gradients, 1 / errors, sizes)
    return Quadratic(gradient, curvature, gradients[at], np.sqrt(variances[at]))


def _reduction(variances: Floats, free: Floats) -> Floats:
    """Takes from a gradient the part that the equalities balance, judged by its precise components."""
    spread = np.sqrt(variances + 0.01 * np.median(variances) + _TINY**2)
    # The columns of `free`, scaled by `spread`, span what is left once the gradient is divided by it.
    basis = np.linalg.qr(free * spread[:, None])[0]
    return np.asarray(spread[:, None] * basis @ basis.T / spread)


def _regress(moves: Floats, gradients: Floats, weights: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """A ridge regression for each variable. Its prior expects a variable to bend mostly by itself."""
    count = len(sizes)
    spreads = 2 * np.sqrt(np.outer(sizes, sizes) / max(count - 1, 1))
    np.fill_diagonal(spreads, 2 * sizes)
    gradient, curvature, doubt = np.empty(count), np.diag(sizes / 2), np.empty((count, count))
    for i in range(count):
        share, root = weights[:, i] / weights[:, i].sum(), np.sqrt(weights[:, i])
        centre, level = share @ moves, share @ gradients[:, i]
        left, values, right = np.linalg.svd(
            (moves - centre) * spreads[i] * root[:, None], full_matrices=False
        )
        surprise = (gradients[:, i] - level - (moves - centre) @ curvature[i]) * root
        curvature[i] += spreads[i] * (right.T @ (values / (1 + values**2) * (left.T @ surprise)))
        doubt[i] = spreads[i] ** 2 * (1 - (values**2 / (1 + values**2)) @ right**2).clip(_TINY)
        gradient[i] = level - curvature[i] @ centre
    # Each cross term was estimated twice, and the surer estimate counts for more.
    values, axes = np.linalg.eigh((curvature * doubt.T + curvature.T * doubt) / (doubt + doubt.T))
    return gradient, axes * values.clip(0) @ axes.T
