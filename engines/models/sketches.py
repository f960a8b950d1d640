"""A curve that shows a model at a glance, without simulating it."""

from dataclasses import dataclass

from engines.core.arrays import Floats


@dataclass(frozen=True)
class Curve:
    name: str
    x: Floats
    y: Floats
    sd: Floats | None = None
