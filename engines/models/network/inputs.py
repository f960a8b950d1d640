"""A network's random inputs at one design: times and amounts, and choices among named options."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from engines.core.arrays import Design
from engines.core.errors import InputError, Key, shorten, suggestion
from engines.core.expressions import Expression
from engines.core.fields import Range, when
from engines.inputs.distribution import Distribution, Law
from engines.inputs.families.constant import constant_law
from engines.inputs.families.discrete import Discrete, chance_coefficients
from engines.inputs.scores import Source
from engines.models.network.settings import ROUNDING

_PROBABILITY = Range(0, 1)


def unknown(what: str, name: str, known: Collection[str]) -> str:
    return f"there is no {what} '{shorten(name)}'" + suggestion(name, known)


@dataclass(frozen=True)
class Input:
    name: str
    distribution: Distribution
    law: Law

    def source(self, x: Design, scored: bool) -> Source:
        return (
            Source.of(self.name, self.distribution, self.law, x)
            if scored
            else Source(self.name, self.law, {})
        )


@dataclass(frozen=True)
class Choice:
    """One of some options, or with the `rest` of the probability none of them."""

    name: str
    shares: Mapping[str, Expression]
    chances: Mapping[str, float]
    rest: float

    @classmethod
    def of(
        cls,
        name: str,
        shares: Mapping[str, Expression],
        x: Design,
        key: Key,
        what: str,
        known: Collection[str],
    ) -> "Choice":
        """The options are `known` ones of `what`. The shares may add up to more than 1, until `checked`."""
        chances = {}
        for option, share in shares.items():
            if option not in known:
                raise InputError.at((*key, option), unknown(what, option, known))
            chances[option] = _PROBABILITY.value(share, x, (*key, option))
        rest = 1 - sum(chances.values())
        return cls(name, shares, chances, rest if abs(rest) > ROUNDING else 0.0)

    def checked(self, x: Design, key: Key, exhaustive: bool = False) -> "Choice":
        if self.rest < 0 or (exhaustive and self.rest):
            fault = "and must make 1" if exhaustive else "which is more than 1"
            message = f"the probabilities add up to {1 - self.rest:.10g}, {fault}"
            raise InputError.at(key, message + when(self.variables, x))
        return self

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for share in self.shares.values() for name in share.names))

    @property
    def possible(self) -> list[str]:
        return [option for option, chance in self.chances.items() if chance]

    def source(self, x: Design, numbers: Mapping[str, int], none: int) -> Source:
        """A draw is the number of an option, or `none`."""
        values = (*(float(numbers[option]) for option in self.chances), float(none))
        chances = (*self.chances.values(), self.rest)
        coefficients = {}
        for variable in self.variables:
            rates = [float(share.derivative(x, variable)) for share in self.shares.values()]
            of_rest = -sum(rates) if abs(sum(rates)) > ROUNDING * max(map(abs, rates)) else 0.0
            coefficients[variable] = chance_coefficients(chances, [*rates, of_rest])
        if max(chances) == 1 and not coefficients:
            return Source(self.name, constant_law(values[chances.index(1)]), {})
        mean = sum(value * chance for value, chance in zip(values, chances, strict=True))
        return Source(self.name, Law(Discrete, mean, values=values, chances=chances), coefficients)
