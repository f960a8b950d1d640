"""What every kind of model offers. What only some do is in `capabilities`."""

import math
from abc import abstractmethod
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from engines.core.arrays import Design, Floats
from engines.core.choices import Options
from engines.core.drafts import Data
from engines.core.errors import Key, Notice
from engines.core.expressions import Relation
from engines.core.fields import Table
from engines.core.intervals import Span
from engines.core.lists import Lists, every_part, lengths
from engines.models.percentiles import Percentile
from engines.models.ratios import Ratio
from engines.sampling.streams import Streams

Controls = Literal["none", "means", "scores"]
"""What to record of the random input besides the responses: nothing, realised means, or scores."""

CLUSTER = 100
"""Rare events come in clusters. One that no replication has shown is taken to touch so many observations."""

CERTAIN = "certain"
"""A key of `Sample.counts`: the replications in which chance had no part."""

Tick = Callable[[float], None]
"""Called often with the replications done so far. It blocks while paused, and raises to cancel."""


@dataclass(frozen=True)
class Sample:
    """Replications of one design; each array has one value per replication."""

    responses: Mapping[str, Floats]
    controls: Mapping[str, Floats] = field(default_factory=dict)
    """By variable: the realised mean of its draws, or their score."""
    covariates: Mapping[str, Floats] = field(default_factory=dict)
    """Input noise that is uncorrelated with the scores. Regressing on it sharpens an estimate."""
    counts: Mapping[str, int] = field(default_factory=dict)
    """Totals over the replications, for the model's own use."""
    size: int = 0
    remarks: tuple[Notice, ...] = ()
    ratios: Mapping[str, Ratio] = field(default_factory=dict)
    """The responses that are totals over totals across the replications. `responses` has them linearized."""
    percentiles: Mapping[str, Percentile] = field(default_factory=dict)
    """The same for those that are a percentile of all the replications' jobs."""

    def ratio(self, response: str) -> Ratio:
        """In a plain mean, every replication has a weight of 1."""
        return self.ratios.get(response) or Ratio(self.responses[response], np.ones(self.size))

    @classmethod
    def join(cls, parts: Sequence["Sample"]) -> "Sample":
        """What is pooled is worked out again over all the parts, so the batches make no difference."""

        def columns(tables: list[Mapping[str, Floats]]) -> dict[str, Floats]:
            names = [name for name in tables[0] if all(name in table for table in tables)]
            return {name: np.concatenate([table[name] for table in tables]) for name in names}

        if len(parts) == 1:
            return parts[0]

        counts: Counter[str] = Counter()
        for part in parts:
            counts.update(part.counts)
        responses = columns([part.responses for part in parts])
        weighted = [name for name in responses if any(name in part.ratios for part in parts)]
        ratios = {name: Ratio.join([part.ratio(name) for part in parts]) for name in weighted}
        ranked = [name for name in responses if all(name in part.percentiles for part in parts)]
        percentiles = {name: Percentile.join([part.percentiles[name] for part in parts]) for name in ranked}
        pooled: dict[str, Ratio | Percentile] = {**ratios, **percentiles}
        return cls(
            responses | {name: each.linearized() for name, each in pooled.items()},
            columns([part.controls for part in parts]),
            columns([part.covariates for part in parts]),
            dict(counts),
            sum(part.size for part in parts),
            tuple({r.code: r for part in reversed(parts) for r in part.remarks}.values()),
            ratios,
            percentiles,
        )


@dataclass(frozen=True)
class PolicyChanges:
    """A policy, as the action in each state where it departs from the model's base policy."""

    actions: Mapping[str, str] = field(default_factory=dict)


Solution = Design | PolicyChanges
"""What is chosen, and simulated."""


def design_of(solution: Solution) -> Design:
    """The variables' values. A model with a policy has no variables."""
    return {} if isinstance(solution, PolicyChanges) else solution


def policy_of(solution: Solution) -> PolicyChanges:
    return solution if isinstance(solution, PolicyChanges) else PolicyChanges()


def choices_of(solution: Solution) -> dict[str, float | str]:
    """Each variable's value or each state's action, by name."""
    return {**design_of(solution), **policy_of(solution).actions}


class Lengths(NamedTuple):
    """Of a replication, in its model's own unit: jobs, periods or time."""

    warmup: float
    measured: float

    def at_least(self, other: "Lengths") -> "Lengths":
        return Lengths(*map(max, self, other))


@dataclass(frozen=True)
class Request:
    """Some replications to simulate."""

    x: Design
    streams: Streams
    replications: range
    responses: Collection[str]
    controls: Controls = "none"
    whole: Collection[str] = ()
    """The variables that are integers."""
    policy: PolicyChanges = field(default_factory=PolicyChanges)
    lengths: Lengths | None = None
    """In place of those that the model states."""
    options: Options = field(default_factory=dict)
    """Of the variables that are choices."""
    is_probe: bool = False
    """Whether it only looks far from the start, where a user's model may not be defined."""


@dataclass(frozen=True)
class Notation:
    """How a kind's table is written in a study file. Any key called `file` is taken to name a file."""

    files: tuple[str, ...] = ()
    """Further keys that name a file."""
    word_lists: tuple[str, ...] = ()
    """Lists of words, any of which may name a file."""
    name_tables: tuple[str, ...] = ()
    """Tables whose keys are the user's own names, so that a `file` among them names no file."""
    sections: tuple[str, ...] = ()
    """Tables whose entries each get a [header]. The others stand on one line."""
    row_lists: tuple[str, ...] = ()
    """Lists that are written a row to a line."""


class Model(Table):
    """The [model] table of a study, and the means to simulate it. It holds no state."""

    label: ClassVar[str]
    notation: ClassVar[Notation] = Notation()
    least_response: ClassVar[float] = -math.inf
    is_smooth: ClassVar[bool] = False
    """Whether a small change to a variable is known to change a replication only a little, as a rule."""
    has_users_responses: ClassVar[bool] = False
    """Whether the user says what the responses are."""

    kind: str

    @abstractmethod
    def meanings(self) -> dict[str, str]:
        """The name and meaning of each response."""

    @abstractmethod
    def check(self, x: Design) -> None:
        """Raise `InputError` if the model makes no sense at this design."""

    @abstractmethod
    def simulate(self, request: Request, tick: Tick) -> Sample:
        """Safe to call from several threads. A replication's values depend on its streams alone."""

    @classmethod
    def draft_meanings(cls, table: Data) -> dict[str, str]:
        """The responses that a half-written table would have, for a form to offer.

        This serves a kind whose responses are always the same.
        """
        return cls.model_construct(kind="").meanings()

    def response_lists(self, asked: Collection[str], variables: Lists) -> Lists:
        """Each as `name[*]`. `asked` are the names that a study writes so, and `variables` are its lists."""
        return {every_part(name): length for name, length in lengths(self.meanings()).items()}

    def yields_name(self, response: str) -> bool:
        """Whether a later release added this response, so that a study may use its name otherwise."""
        return False

    def units(self) -> dict[str, str]:
        """Of the responses that have one."""
        return {}

    def unseen(self, response: str, value: float, x: Design) -> Span | None:
        """Every replication so far gave `value`: where might another lie? None if the model cannot tell."""
        return None

    def absence(self, response: str) -> str | None:
        """How to get a response that the model would have with another setting."""
        return None

    def notices(self, x: Design, sample: Sample | None = None) -> list[Notice]:
        """What the user should know about a design, before or after simulating it."""
        return []

    def implied_constraints(self) -> list[Relation]:
        """Linear rules on the variables, outside which the model makes no sense."""
        return []

    def whole_numbers(self) -> dict[str, Key]:
        """The variables that set something countable, each with one such place."""
        return {}
