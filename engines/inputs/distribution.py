"""What a family of distributions provides.

A `Distribution` is what a study declares, with expressions for its parameters. At a design it gives a `Law`,
which has numbers.

The score of a variable v is the derivative by v of the log-likelihood of the draws. A family that has one
sums two statistics S = (S1, S2) of each draw, each of mean zero, and the score is c · S for coefficients c.
Its module gives S and c. `scores.py` uses them.
"""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import Field

from engines.core.arrays import Design, Floats, Ints
from engines.core.drafts import Data
from engines.core.errors import InputError, Key, Notice
from engines.core.expressions import Expression
from engines.core.fields import Number, Range, Table
from engines.inputs.basis import Basis
from engines.inputs.blocks import CompiledDraw
from engines.inputs.clock import Clock
from engines.inputs.feed import Feed
from engines.inputs.state import FIRST
from engines.scenarios.plan import TRACE

NOT_NEGATIVE = Range(low=0)
Time = Annotated[Number, NOT_NEGATIVE]

PREVIEW_SDS = 3.5
PREVIEW_MEANS = 4.5
"""A preview spans so many standard deviations each way; a long tail is cut at so many means."""
_PREVIEW_POINTS = 200


class Shape(NamedTuple):
    """A distribution's preview."""

    x: Floats
    height: Floats
    """Proportional to the density, or for a `lumpy` law to each value's probability; at most 1."""
    lumpy: bool
    mean: float

    @classmethod
    def of_density(
        cls, log_density: Callable[[Floats], Floats], low: float, high: float, mean: float
    ) -> "Shape":
        """It starts just above 0, where a density may be infinite."""
        x = np.linspace(max(low, high / _PREVIEW_POINTS / 2), high, _PREVIEW_POINTS)
        logarithm = log_density(x)
        return cls(x, np.exp(logarithm - logarithm.max()), False, mean)


@dataclass(frozen=True)
class Law:
    """A distribution with numbers for its parameters, in the form that the compiled kernels draw from."""

    family: "type[Distribution]"
    """The one that draws it. A distribution with no spread is drawn as a constant."""
    mean: float
    """Of the draws as used: after a negative one has been counted as 0."""
    parameters: tuple[float, ...] = ()
    """Up to four, for the family's draw."""
    values: tuple[float, ...] = ()
    chances: tuple[float, ...] = ()
    feed: Feed | None = None

    @property
    def is_random(self) -> bool:
        """A trace of times is not. One of counts is, as its arrivals are spread at random."""
        if self.feed:
            return self.feed.plan.way != TRACE or bool(self.feed.cycle or self.parameters[1])
        return not self.family.is_constant


Multiples = Callable[[float], object]
"""A multiple of a mean, as it would be written in a study."""


class Distribution(Table):
    compiled_draw: ClassVar[CompiledDraw]
    is_constant: ClassVar[bool] = False
    may_be_negative: ClassVar[bool] = False
    has_atoms: ClassVar[bool] = False
    """Whether single values have a chance above 0, so that events can tie."""
    mean_is_sufficient: ClassVar[bool] = False
    """Whether the mean of the draws holds all that they say about the parameter `mean`."""
    rising: ClassVar[tuple[str, ...]] = ()
    """Parameters of which none may be below the one before."""
    has_two_statistics: ClassVar[bool] = True

    dist: str = Field(title="Distribution", description="The family of the distribution.")

    @abstractmethod
    def law(self, x: Design, key: Key) -> Law:
        """The distribution at a design. Raises `InputError` if its parameters make no sense there."""

    @classmethod
    @abstractmethod
    def preview(cls, law: Law) -> Shape: ...

    @classmethod
    def starting_table(cls, times: Multiples) -> Data:
        """Its parameters in a form, when it is chosen in place of another family: about the same mean."""
        return {}

    @property
    def is_for_arrivals_only(self) -> bool:
        return False

    @property
    def is_fitted(self) -> bool:
        """Whether it remembers a record that it was fitted to."""
        return False

    def on_clock(self, clock: Clock) -> Self:
        """As a model with this clock draws from it."""
        return self

    def notices(self) -> list[Notice]:
        return []

    def basis(self) -> Basis | None:
        """The data that it rests on, if any. Results then get a second interval, for that data's luck."""
        return None

    def refitted(self, picks: Ints) -> Self:
        """As it would be with another record: one row of its basis's `picks`."""
        raise NotImplementedError

    def own_expressions(self) -> list[Expression]:
        """Those that its law depends on."""
        return [expression for _, expression in self.expressions()]

    def rising_values(self, x: Design, key: Key) -> list[float]:
        values = [self.number(name, x, key) for name in self.rising]
        for i in range(1, len(values)):
            if values[i] < values[i - 1]:
                message = f"must not be below {self.rising[i - 1]} ({values[i - 1]:g}), but is {values[i]:g}"
                raise InputError.at((*key, self.rising[i]), message)
        return values

    # A family without a score needs none of the rest.

    def score_coefficients(self, law: Law, x: Design, variable: str) -> Floats | None:
        """c; or None if the variable changes which values can be drawn, so that there is no score."""
        return None

    @classmethod
    def statistics_covariance(cls, law: Law) -> Floats:
        """Of S for one draw."""
        raise NotImplementedError

    @classmethod
    def statistics(cls, law: Law, tallies: Floats, outcomes: Floats) -> Floats:
        """S summed over each replication, from its `TALLIES` and its counts of this source's outcomes."""
        return tallies[:, FIRST:].copy()

    @classmethod
    def unclipped_mean(cls, law: Law) -> float:
        return law.mean

    @classmethod
    def score_fault(cls, law: Law, coefficients: Floats | None, name: str) -> str | None:
        """A reason of the family's own not to rely on a score, for the source called `name`."""
        return None


def relative_rate(parameter: Expression, x: Design, variable: str) -> float:
    """The derivative of a parameter's logarithm by a variable."""
    return float(parameter.derivative(x, variable)) / float(parameter.at(x))
