"""In the long run an overloaded design misses every target on waiting, however a short run looks."""

import math
from collections.abc import Mapping
from dataclasses import replace

from engines.core.arrays import Design, Floats
from engines.models.base import Sample
from engines.search.targets import Target

_ENDLESS = 1e50
"""Stands for infinity in an expression, so that a product with 0 is still a number."""
_CLEARLY_OUT = 0.5
"""Of a target's scale."""
_INFLATION = 100
"""As in a run a hundred times as long."""


def side_missed(target: Target, x: Design, sample: Sample, limits: Mapping[str, float]) -> int:
    """1 if its value ends above the band, once the responses have gone to their `limits`; -1 below; or 0."""
    names = [name for name in target.expression.names if name in sample.responses]
    if not any(name in limits for name in names):
        return 0
    ends = {
        name: min(limits[name], _ENDLESS) if name in limits else sample.responses[name].mean()
        for name in names
    }
    value = float(target.expression.at({**x, **ends}))
    if math.isnan(value):
        return 0
    return (value > target.high) - (value < target.low)


def inflated(sample: Sample, limits: Mapping[str, float]) -> Sample:
    """For an objective. An endless wait is multiplied, and so still shows the way back."""
    changed = {
        name: _INFLATION * values if math.isinf(limits[name]) else limits[name] + values
        for name, values in sample.responses.items()
        if name in limits
    }
    return replace(sample, responses={**sample.responses, **changed}) if changed else sample


def moved_out(values: Floats, target: Target, side: int) -> Floats:
    """For a search. The shift is the same for neighbouring designs, so that they still show the way back."""
    inside = side * ((target.high if side > 0 else target.low) - float(values.mean()))
    return values + side * max(target.scale, inside + _CLEARLY_OUT * target.scale) if side else values
