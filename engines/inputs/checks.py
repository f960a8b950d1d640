"""What a model should refuse in its inputs, or say about them."""

from collections.abc import Mapping

from engines.core.arrays import Design
from engines.core.errors import InputError, Key, Notice
from engines.core.fields import when
from engines.inputs.distribution import Distribution, Law


def arrival_law(distribution: Distribution, x: Design, key: Key) -> Law:
    law = distribution.law(x, key)
    if law.mean == 0:
        place, expression = next(distribution.expressions(key))
        message = "the time between arrivals is zero, so they would come without end"
        raise InputError.at(place, message + when(expression.names, x))
    return law


def draw_notices(sources: Mapping[str, Distribution], counts: Mapping[str, int]) -> list[Notice]:
    """What the distributions have to say, and how often their draws were negative."""
    notices = [Notice(n.code, f"{name}: {n.text}") for name, each in sources.items() for n in each.notices()]
    shares = [
        f"{100 * negative / counts[f'{name}.drawn']:.2g}% in {name}"
        for name in sources
        if (negative := counts.get(f"{name}.negative"))
    ]
    if shares:
        notices.append(Notice("negative-draws", f"Negative normal draws counted as 0: {', '.join(shares)}."))
    return notices
