"""The distributions that a study can name."""

from typing import Annotated

from pydantic import AfterValidator

from engines.core.fields import tagged
from engines.inputs import distributions as known
from engines.inputs.distributions import Distribution
from engines.inputs.series import Series

DISTRIBUTIONS: dict[str, type[Distribution]] = {
    "exponential": known.Exponential,
    "constant": known.Constant,
    "normal": known.Normal,
    "lognormal": known.Lognormal,
    "gamma": known.Gamma,
    "weibull": known.Weibull,
    "uniform": known.Uniform,
    "triangular": known.Triangular,
    "discrete": known.Discrete,
    "series": Series,
}
AnyDistribution = Annotated[Distribution, tagged("dist", DISTRIBUTIONS)]


def _not_counts(distribution: Distribution) -> Distribution:
    if getattr(distribution, "interval", None):
        raise ValueError("cannot come from counts per interval; only arrivals can")
    return distribution


Size = Annotated[AnyDistribution, AfterValidator(_not_counts)]
"""The distribution of anything but the time between arrivals."""
