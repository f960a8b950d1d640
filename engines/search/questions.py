"""What a method asks, what the person is shown, and what they can answer."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal

from engines.core.arrays import Design
from engines.core.choices import Spelled
from engines.core.errors import shorten
from engines.core.statistics import Estimate

Answer = Literal["a", "b", "same", "back", "satisfied", "go on"]


@dataclass(frozen=True)
class Option:
    design: Spelled
    estimates: Mapping[str, Estimate]
    """By objective."""

    @property
    def choices(self) -> dict[str, str]:
        """The option that the design has of each choice."""
        return {name: value for name, value in self.design.items() if isinstance(value, str)}


@dataclass(frozen=True)
class Scale:
    """How an objective is shown: both options' bars run from `low` to `high`."""

    name: str
    unit: str
    is_maximized: bool
    low: float
    high: float


@dataclass(frozen=True)
class Comparison:
    """From a method. It is sent "a", "b", "same" or "satisfied", whichever way round the pair was shown."""

    a: Option
    b: Option
    best: Design
    ranges: Mapping[str, tuple[float, float]]
    """What each objective spans among the designs that are worth a look."""
    most: int
    """The most questions that it will ask in all."""
    progress: float
    """Roughly how far the search has come, from 0 to 1."""
    odd: tuple[int, ...] = ()
    """Which of its earlier comparisons, from 0, were answered against the rest."""
    takes_any: bool = False
    """Whether it can be sent a `Recalled` instead."""


@dataclass(frozen=True)
class Recalled:
    """A journal's answer about another pair. Another machine or release may not ask the same questions."""

    a: tuple[float, ...]
    b: tuple[float, ...]
    """The objectives as they were shown, with the signs that make more better."""
    answer: Answer


@dataclass(frozen=True)
class Question:
    """To the person: which of two outcomes is better?"""

    answers: ClassVar[tuple[Answer, ...]] = ("a", "b", "same", "back", "satisfied")

    number: int
    most: int
    progress: float
    a: Option
    b: Option
    scales: tuple[Scale, ...]
    best: Spelled
    """What the answer would be if they were satisfied now."""
    contradiction: str = ""

    def place(self) -> str:
        """A limit that is far off would only dishearten."""
        return f"Question {self.number}" + f" of at most {self.most}" * (self.most - self.number < 30)

    def better(self, scale: Scale) -> Literal["a", "b", ""]:
        """The side that is better on an objective; neither, if the two read the same."""
        a, b = self.a.estimates[scale.name], self.b.estimates[scale.name]
        if a.rounded(a.mean) == b.rounded(b.mean):
            return ""
        return "a" if (a.mean > b.mean) == scale.is_maximized else "b"

    def trade(self) -> str:
        """The choice in one sentence."""
        gains: dict[str, list[str]] = {"a": [], "b": []}
        for scale in self.scales:
            if side := self.better(scale):
                pair = self.a.estimates[scale.name], self.b.estimates[scale.name]
                gap = float(f"{abs(pair[0].mean - pair[1].mean):.2g}")
                gains[side].append(f"{label(scale.name)} by {gap:,.10g} {scale.unit}".strip())
        parts = [f"{side.upper()} is better on {listed(each)}" for side, each in gains.items() if each]
        return ", while ".join(parts) + "." if parts else "They are nearly alike on every objective."


@dataclass(frozen=True)
class GoOn:
    """To the person: the search could stop here. Should it go on?"""

    answers: ClassVar[tuple[Answer, ...]] = ("go on", "back", "satisfied")

    text: str
    number: int = 0
    """Of the next comparison."""


Ask = Callable[[Question | GoOn], Answer | None]
"""Gets an answer from a person or a script. None stops the run, which can be resumed."""


def label(name: str) -> str:
    """An objective's name for a person to read."""
    return shorten(name.replace("_", " "), 40)


def listed(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
