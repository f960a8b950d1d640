"""What either kernel gives the model."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.inputs.scores import Source
from engines.models.network.kernel.percentiles import BINS
from engines.models.network.layout import Layout
from engines.models.network.responses import Response
from engines.models.percentiles import Percentile
from engines.models.ratios import Ratio


class Counted(NamedTuple):
    """A row for each replication, or for each window of a run that goes on."""

    ratios: Mapping[str, Ratio]
    """Of the responses that were asked for."""
    sources: list[Source]
    tallies: Floats
    """By source: its `TALLIES`."""
    outcomes: Floats
    """How often each outcome of a discrete source came up."""
    backlog: Floats
    """By station: the jobs left waiting at the end, and those that it began to serve."""
    percentiles: Mapping[str, Percentile] = MappingProxyType({})

    @classmethod
    def join(cls, parts: Sequence["Counted"]) -> "Counted":
        first = parts[0]
        if len(parts) == 1:
            return first
        return cls(
            {name: Ratio.join([part.ratios[name] for part in parts]) for name in first.ratios},
            first.sources,
            np.concatenate([part.tallies for part in parts]),
            np.concatenate([part.outcomes for part in parts]),
            np.concatenate([part.backlog for part in parts]),
            {name: Percentile.join([part.percentiles[name] for part in parts]) for name in first.percentiles},
        )


def ranked_stations(layout: Layout, responses: Mapping[str, Response]) -> dict[str, int]:
    """The number of the station, for each response that is a percentile."""
    stations = list(layout.nodes)
    ranked = {name: each for name, each in responses.items() if each.part == "wait_percentile"}
    return {name: stations.index(str(each.station)) for name, each in ranked.items()}


def histograms(ranked: Mapping[str, int], stations: Any, bins: Any) -> dict[str, Percentile]:
    """Of the replication that a kernel has just finished. It keeps those of one only."""
    found = {}
    for name, at in ranked.items():
        station = stations[at]
        own = bins[station["first_bin"] : station["first_bin"] + BINS]
        found[name] = Percentile.of_one(
            float(station["quantile"]), station["ranked"], own["count"], own["total"]
        )
    return found
