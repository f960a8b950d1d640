"""A formula at a glance."""

import numpy as np

from engines.core.arrays import Design, Floats
from engines.models.formula.model import Formula
from engines.models.sketches import Curve


def response_curve(formula: Formula, response: str, x: Design, variable: str, values: Floats) -> Curve:
    """Along one variable, with the others as in `x`. It is NaN where the formula has no value."""
    given = formula.responses[response]
    mean, sd = (
        np.broadcast_to(part.evaluate({**x, variable: values}), len(values))
        for part in (given.mean, given.sd)
    )
    return Curve(response, values, mean, sd)
