"""Every distribution: those of `times`, and the processes that only a network's arrivals can be."""

from typing import Annotated

from pydantic import AfterValidator

from engines.core.fields import tagged
from engines.inputs.distribution import Distribution
from engines.inputs.poisson import Poisson
from engines.inputs.times import TIMES, not_stamps

DISTRIBUTIONS: dict[str, type[Distribution]] = {**TIMES, "poisson": Poisson}

Arrivals = Annotated[Distribution, tagged("dist", DISTRIBUTIONS), AfterValidator(not_stamps)]
