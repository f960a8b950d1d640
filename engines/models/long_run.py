"""What a model offers if its replications start from empty, and stand for the long run."""

from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

from pydantic import model_validator

from engines.core.arrays import Design
from engines.core.expressions import Expression
from engines.core.fields import AUTO, Table
from engines.models.base import Lengths, Model
from engines.models.capabilities import RunsOn

INSIDE = "still_inside"
"""The response, if a model has it, that counts the jobs which a replication left unfinished."""


class Scales(NamedTuple):
    """What the form of a model says of its lengths at one design, before any pilot run. In their unit."""

    memory: float
    """Its slowest single step, or the time to fill it. It cannot forget its start any sooner."""
    season: float
    """After which its input repeats; 0 if it does not."""
    least: float
    """The shortest measured length that is worth a replication."""
    pace: float = 1.0
    """The observations of a pilot run in one unit."""
    has_own_level: bool = False
    """Whether a replication draws something once, and so never comes to be like the others."""
    ending: float = 0.0
    """The warm-ups that the measured length must span, for the way that it ends to count for under 1%."""


class Lengthy(Table):
    """A table with a warm-up and a measured length."""

    length_keys: ClassVar[tuple[str, str]]
    """The settings for the warm-up and the measured length. Each may be "auto"."""
    default_lengths: ClassVar[Lengths]
    """Of a setting that is left out while the other is given, and of "auto" until a pilot has been run."""

    @model_validator(mode="after")
    def _automatic_unless_stated(self) -> Self:
        if not self.model_fields_set & set(self.length_keys):
            self.__dict__.update(dict.fromkeys(self.length_keys, AUTO))
        return self

    def counted_lengths(self, x: Design) -> Lengths:
        values = (
            default if getattr(self, key) == AUTO else self.number(key, x, ("model",))
            for key, default in zip(self.length_keys, self.default_lengths, strict=True)
        )
        return Lengths(*values)


class LongRun(Lengthy, RunsOn):
    def stated_lengths(self, x: Design) -> Lengths:
        return self.counted_lengths(x)

    @property
    def automatic(self) -> tuple[bool, bool]:
        """Whether the warm-up is, and whether the measured length is."""
        warmup, measured = (getattr(self, key) == AUTO for key in self.length_keys)
        return warmup, measured

    @property
    def lengths_are_times(self) -> bool:
        return False

    @property
    def length_unit(self) -> str:
        return self.observations_are

    def is_about_the_long_run(self, x: Design) -> bool:
        """A length that is a variable is part of the question."""
        given = (getattr(self, key) for key in self.length_keys)
        return not any(isinstance(each, Expression) and each.names for each in given)

    def with_lengths(self, lengths: Lengths) -> Self:
        if lengths not in self._lengthened:
            self._lengthened[lengths] = self._with(lengths)
        return self._lengthened[lengths]

    @cached_property
    def _lengthened(self) -> dict[Lengths, Self]:
        return {}

    def _with(self, lengths: Lengths) -> Self:
        settings = zip(self.length_keys, lengths, strict=True)
        return self.changed(**{key: Expression.of(round(value)) for key, value in settings})

    def for_pilots(self) -> Self:
        """In a form that can run on."""
        return self

    def shown_by(self, response: str) -> str | None:
        """The response whose windows in a pilot run show how this one settles, if any does."""
        return response

    @abstractmethod
    def scales(self, x: Design, means: Mapping[str, float]) -> Scales:
        """`means` are the responses of a pilot run; empty before there is one."""

    @abstractmethod
    def watched(self) -> list[str]:
        """The responses that show whether it has settled, the main one first."""

    def levels(self) -> list[str]:
        """Further ones, of what is inside. These show a slow step before any job has finished it."""
        return []

    def backlogs(self) -> list[str]:
        """Those of the `levels` that would grow without end under too much load."""
        return []

    def overload_limits(self, x: Design) -> Mapping[str, float]:
        """If its form shows a design to be overloaded: what the responses on waiting tend to."""
        return {}

    def limits_under_growth(self, x: Design, growing: list[str]) -> Mapping[str, float]:
        """The same, where a pilot has seen some of its `backlogs` keep growing. Empty if that must end."""
        return {}


def at_lengths(model: Model, lengths: Lengths | None) -> Model:
    return model.with_lengths(lengths) if lengths and isinstance(model, LongRun) else model


def overload_limits(model: Model, x: Design) -> Mapping[str, float]:
    return model.overload_limits(x) if isinstance(model, LongRun) and model.is_about_the_long_run(x) else {}
