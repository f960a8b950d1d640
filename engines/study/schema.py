"""The study: a problem and a method, in one validated, immutable object."""

import json
from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import Field, PrivateAttr, model_validator

from engines.core import limits
from engines.core.fields import AUTO, Number, Real, Table, Whole, error_at, tagged
from engines.core.statistics import TAIL
from engines.methods.auto.methods import Auto
from engines.methods.base import Method
from engines.methods.registry import METHODS
from engines.search.across import sound_sample
from engines.search.evaluator import Budget
from engines.search.problem import Problem
from engines.search.variables import Bounded
from engines.study.origin import Origin

FORMAT = 1
_LEAST_LOOK, _FULL_LOOK = 10, 200
"""An automatic check first looks after half the budget, within these. Fewer than 10 say little of a variance,
and 200 give a mean to a seventh of a replication's standard deviation."""

Coordinate = Annotated[Real, Field(ge=-limits.COORDINATE, le=limits.COORDINATE)]


class DecisionMaker(Table):
    """A scripted stand-in for the person, for demos and benchmarks. No method ever sees it."""

    utility: Number = Field(description="An expression over the objectives' names; higher is better.")
    confusion: Real = Field(
        0,
        ge=0,
        le=1e100,
        description="It tosses a coin when two utilities differ by less than this share of best.",
    )
    best: Bounded | None = Field(None, description="The highest utility that any design has.")

    @model_validator(mode="after")
    def _has_a_yardstick(self) -> Self:
        if self.confusion and self.best is None:
            raise error_at("best", "is required, as confusion is a share of it")
        return self


class _Heading(Table):
    """Apart, so that these keys come first."""

    format: Whole = Field(FORMAT, ge=1, description="The version of the file format.")
    title: str = Field("", max_length=500, description="The question that the study answers.")


class Study(Problem, _Heading):
    """Made by `load_study` or `parse_study`, which also check the tables against one another."""

    method: Annotated[Method, tagged("name", METHODS, "auto")] = Field(
        default_factory=Auto, description="How to search."
    )

    decision_maker: DecisionMaker | None = Field(
        None, description="A script that answers in a person's place."
    )

    positions: Mapping[str, tuple[Coordinate, Coordinate]] = Field(
        default_factory=dict, description="Where each station is drawn. It never affects a result."
    )
    log: Origin | None = Field(None, description="If it was built from a log: how, and how well.")

    _source: str = PrivateAttr("{}")
    """The tables as they were given, in JSON."""

    @property
    def budget(self) -> Budget:
        """Without a target there is no verdict to wait for, so a check has only its first look."""
        search, check = self.method.budget, self.method.check
        if check != AUTO:
            return Budget(search, check, check)
        first = min(max(search // 2, _LEAST_LOOK), _FULL_LOOK)
        # Half the usual tail leaves room for the share that earlier looks take.
        first = min(max([first, *(sound_sample(each, TAIL / 2) for each in self.asked)]), limits.REPLICATIONS)
        return Budget(search, max(search, first) if self.targets else first, first)

    def for_workers(self) -> Self:
        """Without the script, which only the questions' asker may know."""
        if self.decision_maker is None:
            return self
        copy = self.model_copy(update={"decision_maker": None})
        copy._source = json.dumps(
            {k: v for k, v in json.loads(self._source).items() if k != "decision_maker"}
        )
        return copy

    def for_methods(self) -> Self:
        study = super().for_methods()
        if study.model is not self.model:
            study._source = "{}"
        return study
