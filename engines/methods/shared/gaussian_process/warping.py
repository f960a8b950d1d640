"""Warps g of the response, for a process that is fitted to g(y) in place of y.

A response with one long tail, as the wait has where a queue is overloaded, is far from a Gaussian process
with even noise. Its logarithm is much nearer.

Source: Snelson, Rasmussen and Ghahramani (2004). They tune a warp's parameters; we compare a few fixed warps.
"""

from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats

OFFSET_SHARES = (0.1, 0.005)
"""Of the values' range: a mild warp and a strong one. Each candidate costs a tuning of its own."""
LARGEST_NOISE_VARIANCE = 4.0
"""In the correction exp(variance / 2), which would otherwise let a poor fit multiply a mean without limit."""


@dataclass(frozen=True)
class NoWarp:
    """g(y) = y."""

    def apply(self, values: Floats) -> Floats:
        return values

    def log_jacobian(self, values: Floats) -> float:
        return 0.0

    def expected_response(self, levels: Floats, noise_variance: float) -> Floats:
        return levels

    def level_for(self, mean: float, noise_variance: float) -> float:
        return mean


@dataclass(frozen=True)
class ArcsinhWarp:
    """g(y) = asinh((y − edge) / offset): straight within `offset` of the edge, and logarithmic beyond.

    The edge is the end of the values that has no tail. A later replication may fall past it, where a plain
    logarithm would have no value.
    """

    edge: float
    offset: float

    def apply(self, values: Floats) -> Floats:
        return np.asarray(np.arcsinh((values - self.edge) / self.offset))

    def log_jacobian(self, values: Floats) -> float:
        """Σ log g′(y), with g′(y) = 1 / √((y − edge)² + offset²)."""
        return -float(np.log(np.hypot(values - self.edge, self.offset)).sum())

    def expected_response(self, levels: Floats, noise_variance: float) -> Floats:
        """E y = edge + offset · sinh(level) · exp(variance / 2), when g(y) ~ N(level, variance)."""
        correction = np.exp(min(noise_variance, LARGEST_NOISE_VARIANCE) / 2)
        return np.asarray(self.edge + self.offset * np.sinh(levels) * correction)

    def level_for(self, mean: float, noise_variance: float) -> float:
        """The reverse of `expected_response`."""
        correction = np.exp(min(noise_variance, LARGEST_NOISE_VARIANCE) / 2)
        return float(np.arcsinh((mean - self.edge) / self.offset / correction))


Warp = NoWarp | ArcsinhWarp


def candidate_warps(values: Floats) -> list[Warp]:
    """No warp, and then warps that shorten the tail that is farther from the median."""
    low = values.min()
    high = values.max()
    median = np.median(values)
    edge = low if median - low < high - median else high
    return [NoWarp(), *(ArcsinhWarp(edge, (high - low) * share) for share in OFFSET_SHARES)]
