"""What both kernels need for a run that goes on."""

from collections.abc import Mapping, Sequence

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.models.network.responses import Response
from engines.models.ratios import Ratio, by_window


def by_windows(
    ratios: Mapping[str, Ratio], responses: Mapping[str, Response], share: float
) -> dict[str, Floats]:
    """Each response in each window, whose length is a `share` of a replication's.

    A count is scaled to a replication. A percentile is that of the whole stretch, as a window is too short.
    The jobs still inside are those at its end.
    """
    totals, weights = (np.array(each).T for each in zip(*ratios.values(), strict=True))
    record = by_window(ratios, totals, weights)
    for name, response in responses.items():
        if response.is_count:
            record[name] = record[name] / share
        elif response.part in ("wait_percentile", "still_inside"):
            record[name] = np.full(len(totals), ratios[name].totals[-1])
    return record


def change_of_population(joining: Ints, surplus: int, gained: Sequence[int]) -> int:
    """Jobs join a closed network where it has gained them, and leave it when they next come home.

    It adds to `joining`, and gives the surplus. A job that was to join and one that was to leave cancel out.
    """
    joining += np.maximum(gained, 0)
    surplus -= int(np.minimum(gained, 0).sum())
    for place, count in enumerate(joining.tolist()):
        cancelled = min(count, surplus)
        joining[place] -= cancelled
        surplus -= cancelled
    return surplus
