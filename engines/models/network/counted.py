"""What either kernel gives the model."""

from collections.abc import Mapping
from typing import NamedTuple

from engines.core.arrays import Floats
from engines.inputs.scores import Source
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
