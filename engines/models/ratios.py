"""Responses that a kernel reports as a total and a weight, such as the waits and the jobs that waited."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats


def ratios(totals: Floats, weights: Floats) -> Floats:
    """0 where there was nothing to measure."""
    return totals / np.where(weights > 0, weights, 1)


class Ratio(NamedTuple):
    """A response that is R = ΣT / ΣW over the replications, each with a total T and a weight W."""

    totals: Floats
    weights: Floats

    @classmethod
    def join(cls, parts: Sequence["Ratio"]) -> "Ratio":
        return cls(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    def linearized(self) -> Floats:
        """R + (T - R W) / mean(W) for each replication: the delta method.

        The mean of these is exactly R, and their standard error is R's, so that they can be treated as any
        other response. With no weight at all, they are 0.
        """
        weight = self.weights.mean()
        if not weight > 0:
            return np.zeros(len(self.totals))
        whole = self.totals.mean() / weight
        return np.asarray(whole + (self.totals - whole * self.weights) / weight)


def by_window(names: Iterable[str], totals: Floats, weights: Floats) -> dict[str, Floats]:
    """Each row's first-order part in the ratio over all rows, as a short window's own ratio is biased."""
    weight = weights.mean(axis=0)
    whole = ratios(totals.mean(axis=0), weight)
    return dict(zip(names, (whole + ratios(totals - whole * weights, weight)).T, strict=True))
