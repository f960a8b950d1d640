"""The methods for several objectives as a study names them, with their settings."""

from typing import Annotated

import numpy as np
from pydantic import Field

from engines.core import limits
from engines.core.errors import InputError
from engines.core.fields import Real, Unset, Whole
from engines.methods.base import (
    NO_VARIABLE,
    ONE_DESIGN,
    Method,
    Search,
    Variant,
    choices_misfit,
    curves_misfit,
    sample_reason,
    whole_numbers_misfit,
)
from engines.methods.preference.learning.designs import coordinates
from engines.methods.preference.learning.search import Learning
from engines.methods.preference.mpcscp.lean import LeanCutting, smallest_round
from engines.methods.preference.mpcscp.published import PublishedCutting, experiment_size
from engines.methods.preference.trials import design_space
from engines.search.evaluator import Evaluator
from engines.search.problem import Problem

LEAST_BUDGET = 10
LEAST_BUDGET_PER_VARIABLE = 5
"""Together they give the survey of `preference` at least one design for each slope, and one for the level."""

_Questions = Annotated[
    Whole, Field(ge=1, le=limits.QUESTIONS, description="The most comparisons to ask for.")
]


class Asking(Method):
    """A method that needs several objectives, and a region with an end in every direction."""

    @classmethod
    def misfit(cls, problem: Problem) -> str | None:
        if len(problem.objectives) < 2:
            return "it weighs two or more objectives against one another"
        if not problem.variables:
            return NO_VARIABLE
        box = problem.region.boxed
        for name, width in zip(box.names, box.upper - box.lower, strict=True):
            if np.isinf(width):
                return f"it looks over the whole region, so {name} needs both bounds"
        return None if len(design_space(problem).axes) else ONE_DESIGN

    def _require(self, problem: Problem, samples: int, advice: str = "") -> None:
        if self.budget < (least := samples * problem.least_sample):
            message = f"must be at least {least:,} for a first experiment{advice}{sample_reason(problem)}"
            raise InputError.at(("method", "budget"), message)


class Preference(Asking):
    label = "Preference learning"
    does = (
        "Learns the responses from all simulations and your preferences from all answers, asks the "
        "comparison that would tell it most, and stops when more would not help. A wrong answer does little "
        "harm."
    )
    use_when = "Objectives conflict, and you can say which of two outcomes is better but not by how much."

    name: str = "preference"
    questions: _Questions = 10

    @classmethod
    def misfit(cls, problem: Problem) -> str | None:
        if reason := super().misfit(problem):
            return reason
        if coordinates(problem) > limits.PREFERENCE_VARIABLES:
            counted = ", and each option of a choice counts as one" * bool(problem.options)
            return f"it takes at most {limits.PREFERENCE_VARIABLES} variables{counted}"
        return None

    def validate_for(self, problem: Problem) -> None:
        self._require(problem, LEAST_BUDGET + LEAST_BUDGET_PER_VARIABLE * coordinates(problem))

    def search(self, problem: Problem, evaluator: Evaluator) -> Search:
        return Learning(evaluator, self.questions).search()


class Mpcscp(Asking):
    label = "Cutting planes (MPCSCP)"
    does = (
        "Simulates a cell of designs around the centre of the region, asks for your favourite, and cuts "
        "away the side of the region that your answers point away from (Shin and Kim, 1996)."
    )
    use_when = "The variables are integers, and you want to see the region shrink. A wrong cut is permanent."

    name: str = "mpcscp"
    variant: Variant = "default"
    questions: _Questions = 100
    design_size: Real = Field(1, gt=0, le=1, description="Multiplies the spacing of each experiment.")
    relaxation: Annotated[Real | None, Unset("automatic")] = Field(
        None, gt=0, le=1, description="α: a cut spares the share 1 − α of the depth that it would take away."
    )

    @classmethod
    def misfit(cls, problem: Problem) -> str | None:
        if (
            reason := super().misfit(problem)
            or whole_numbers_misfit(problem)
            or choices_misfit(problem, "a cut")
        ):
            return reason
        if len(problem.variables) > limits.MPCSCP_VARIABLES:
            return f"its quadratics take at most {limits.MPCSCP_VARIABLES} variables"
        return "it cannot keep targets; preference can" if problem.targets else curves_misfit(problem)

    def validate_for(self, problem: Problem) -> None:
        count = len(design_space(problem).axes)
        if self.variant == "published":
            self._require(
                problem, experiment_size(count), f" of 3^{count} designs; the default variant needs few"
            )
        self._require(problem, smallest_round(count))

    def search(self, problem: Problem, evaluator: Evaluator) -> Search:
        kind = PublishedCutting if self.variant == "published" else LeanCutting
        return kind(evaluator, self.design_size, self.relaxation, self.questions).search()
