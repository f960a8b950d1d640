"""An expression of responses that are pooled over the replications: totals over totals, and percentiles.

Such a response R has no value of its own in one replication. A sample holds R + e for each, where e is that
replication's part in R's error, and may be large. So a function f is applied to R itself, and replication r
gets

    f(R) + Σ f'(R) e,

which is the delta method again. For a linear f that is just f(R + e).
"""

import numpy as np

from engines.core.arrays import Design, Floats
from engines.core.expressions import Expression
from engines.models.base import Sample


def in_each_replication(expression: Expression, x: Design, sample: Sample) -> Floats:
    if len(expression.program) == 1 and (name := expression.program[0].name) in sample.responses:
        return np.broadcast_to(sample.responses[name], sample.size)  # the usual target, and there may be many
    values: dict[str, float | Floats] = {**x, **sample.responses}
    pooled = (
        [name for name in expression.names if _is_pooled(name, sample)] if len(expression.program) > 1 else []
    )
    centre = values | {name: float(sample.responses[name].mean()) for name in pooled}
    found = expression.evaluate(centre)
    for name in pooled:
        errors = sample.responses[name] - centre[name]
        if errors.any():
            found = found + expression.derivative(centre, name) * errors
    return np.broadcast_to(found, sample.size)


def _is_pooled(name: str, sample: Sample) -> bool:
    """A mean that only leaves out the replications with no job does have a value in the others."""
    ratio = sample.ratios.get(name)
    return name in sample.percentiles or bool(ratio and ((ratio.weights != 0) & (ratio.weights != 1)).any())
