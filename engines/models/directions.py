"""The sign of an effect: 1, -1, 0 for none, or None if it is not known."""

from collections.abc import Iterable

import numpy as np


def combined(effects: Iterable[tuple[float, int | None]]) -> int | None:
    """The sign of a sum of slopes, each times a sign. It is known only if the terms agree."""
    signs = {
        None if sign is None or np.isnan(slope) else int(np.sign(slope)) * sign
        for slope, sign in effects
        if slope
    }
    signs.discard(0)
    return 0 if not signs else signs.pop() if len(signs) == 1 else None
