"""The gradient methods as a study names them, with their settings."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from engines.core import limits
from engines.core.errors import InputError, key_text
from engines.core.fields import Real, Whole
from engines.methods.base import (
    ONE_DESIGN,
    PUBLISHED,
    Method,
    Search,
    Variant,
    choices_misfit,
    curves_misfit,
    sample_reason,
)
from engines.methods.gradient import published
from engines.methods.gradient.control_variates import ControlVariates
from engines.methods.gradient.descent import descend
from engines.methods.gradient.differences import Differences, Perturbations
from engines.methods.gradient.estimators import Estimator
from engines.search.evaluator import Evaluator
from engines.search.problem import Problem


class Descent(Method):
    """A method that needs continuous variables and one objective."""

    estimator: ClassVar[type[Estimator]]

    @classmethod
    def misfit(cls, problem: Problem) -> str | None:
        if reason := cls.one_goal_misfit(problem) or choices_misfit(problem, "a gradient"):
            return reason
        if integers := [name for name, variable in problem.variables.items() if variable.integer]:
            return f"a gradient needs continuous variables, and {integers[0]} is an integer"
        if counts := problem.model.whole_numbers():
            name, key = next(iter(counts.items()))
            return f"a gradient needs continuous variables, and {name} sets the count {key_text(key)}"
        if problem.targets:
            return "it cannot keep targets; put their cost into the objective"
        if problem.region.dimension == 0:
            return ONE_DESIGN
        return curves_misfit(problem)

    def validate_for(self, problem: Problem) -> None:
        start = problem.region.vector(problem.start)
        _require(problem, self.budget, self.estimator.least_replications(problem, start), "budget")

    def search(self, problem: Problem, evaluator: Evaluator) -> Search:
        return descend(self.estimator(evaluator))


def _require(problem: Problem, given: int, least: int, setting: str) -> None:
    if given < least:
        raise InputError.at(
            ("method", setting),
            f"must be at least {least} to measure one gradient of this study{sample_reason(problem)}",
        )


class Gradient(Descent):
    label = "Control-variate gradient"
    does = (
        "Simulates one design many times, and reads the gradient from how the objective varies with the "
        "random inputs (Kwon and Kim, 2009). A variable whose effect does not show there is differenced."
    )
    use_when = (
        "The variables set the model's distributions, and you want no second design and no control over "
        "the random numbers. It is seldom the most precise."
    )
    estimator = ControlVariates

    name: str = "gradient"
    variant: Variant = "default"
    gain: Annotated[Real, PUBLISHED] = Field(
        0.05, gt=0, le=1e100, description="A: step k is A/k times the gradient."
    )
    schedule: Annotated[Literal["harmonic", "constant"], PUBLISHED] = Field(
        "harmonic",
        description="Harmonic is A/k, as the paper states. Constant is A, which its Table 1 follows.",
    )
    replications: Annotated[Whole, PUBLISHED] = Field(
        50, ge=3, le=limits.REPLICATIONS, description="n: the replications at each step."
    )
    tolerance: Annotated[Real, PUBLISHED] = Field(
        1e-4, ge=0, description="ε: stop when every move is smaller than this."
    )

    def validate_for(self, problem: Problem) -> None:
        if self.variant == "default":
            super().validate_for(problem)
            return
        if reason := published.misfit(problem):
            raise InputError.at(("method", "variant"), f"the published algorithm cannot run: {reason}")
        least = published.RealisedMeans.least_replications(problem, problem.region.vector(problem.start))
        _require(problem, self.replications, least, "replications")
        _require(problem, self.budget, self.replications, "budget")

    def search(self, problem: Problem, evaluator: Evaluator) -> Search:
        if self.variant == "published":
            settings = published.Settings(self.gain, self.schedule, self.replications, self.tolerance)
            return published.search(published.RealisedMeans(evaluator), settings)
        return super().search(problem, evaluator)


class FiniteDifference(Descent):
    label = "Finite differences"
    does = "Nudges each variable in turn and compares the designs on common random numbers."
    use_when = (
        "The variables are continuous, whatever they set. Usually the most precise, though each gradient "
        "costs more as variables are added."
    )
    estimator = Differences

    name: str = "finite-difference"


class Spsa(Descent):
    label = "Simultaneous perturbation (SPSA)"
    does = "Nudges all the variables at once in a random direction, on common random numbers (Spall, 1992)."
    use_when = "There are too many variables to nudge one at a time within the budget, or as a baseline."
    estimator = Perturbations

    name: str = "spsa"
