"""The distributions of a time, or of any other amount, that a study can name."""

from typing import Annotated

from pydantic import AfterValidator

from engines.core.fields import tagged
from engines.inputs.distribution import Distribution
from engines.inputs.families.beta import Beta
from engines.inputs.families.constant import Constant
from engines.inputs.families.discrete import Discrete
from engines.inputs.families.erlang import Erlang
from engines.inputs.families.exponential import Exponential
from engines.inputs.families.gamma import Gamma
from engines.inputs.families.lognormal import Lognormal
from engines.inputs.families.normal import Normal
from engines.inputs.families.pert import Pert
from engines.inputs.families.series import Series
from engines.inputs.families.triangular import Triangular
from engines.inputs.families.uniform import Uniform
from engines.inputs.families.weibull import Weibull

TIMES: dict[str, type[Distribution]] = {
    "exponential": Exponential,
    "constant": Constant,
    "normal": Normal,
    "lognormal": Lognormal,
    "gamma": Gamma,
    "erlang": Erlang,
    "weibull": Weibull,
    "uniform": Uniform,
    "triangular": Triangular,
    "pert": Pert,
    "beta": Beta,
    "discrete": Discrete,
    "series": Series,
}
AnyDistribution = Annotated[Distribution, tagged("dist", TIMES)]


def _not_counts(distribution: Distribution) -> Distribution:
    if distribution.is_for_arrivals_only:
        raise ValueError("cannot come from counts per interval; only arrivals can")
    return distribution


Size = Annotated[AnyDistribution, AfterValidator(_not_counts)]
"""The distribution of anything but the time between arrivals."""


def not_stamps(distribution: Distribution) -> Distribution:
    """For a field of arrivals."""
    return distribution.checked_as_gaps() if isinstance(distribution, Series) else distribution


Gaps = Annotated[AnyDistribution, AfterValidator(not_stamps)]
