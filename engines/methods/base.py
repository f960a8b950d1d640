"""What a method is: its settings, whether it fits a study, and a generator that searches."""

from abc import abstractmethod
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from engines.core import limits
from engines.core.errors import InputError, Notice, shorten
from engines.core.fields import AUTO, Automatic, OnlyWhen, Table, Whole, or_auto
from engines.models.base import Solution
from engines.models.capabilities import HasPolicy
from engines.search.evaluator import Evaluator
from engines.search.events import Event
from engines.search.problem import Problem


@dataclass(frozen=True)
class Outcome:
    solution: Solution
    stopped: str
    """Why the search ended, such as "budget" or "converged"."""


Search = Generator[Event, Any, Outcome]
"""Yields events, and is sent the answer to any that asks a question."""

Variant = Annotated[
    Literal["default", "published"],
    Field(description="The default needs no tuning. Published is the paper's algorithm, for comparison."),
]
PUBLISHED = OnlyWhen("variant", "published")
NO_VARIABLE = "there is no variable to choose; add one, or simulate the model as it is"
ONE_DESIGN = "the bounds and constraints allow only one design; simulate it instead"
STILL_IMPROVING = Notice(
    "unfinished", "The search was still improving when the budget ran out. Raise the budget."
)
TOO_RARE = Notice(
    "too-rare",
    "A target allows too small a chance for this budget to measure, so the answer errs on the safe side. "
    "Raise the budget.",
)


class Method(Table):
    """The [method] table of a study. A method knows no thread, widget or file."""

    label: ClassVar[str] = "Your own method"
    does: ClassVar[str] = ""
    use_when: ClassVar[str] = ""

    name: str = Field(description="Which method searches.")
    budget: Whole = Field(
        1000, ge=1, le=limits.REPLICATIONS, description="The most replications that the search may spend."
    )
    check: Annotated[int | Automatic, or_auto(Annotated[Whole, Field(ge=2, le=limits.REPLICATIONS)])] = Field(
        AUTO,
        title="Final check",
        description="Fresh replications of the answer and of the start, on top of the budget. With auto, the "
        "check goes on until its verdict is clear, for at most the budget again.",
    )

    @classmethod
    def misfit(cls, problem: Problem) -> str | None:
        """Why this method cannot work on the study, whatever its settings."""
        return cls.one_goal_misfit(problem)

    @staticmethod
    def one_goal_misfit(problem: Problem) -> str | None:
        """Why the study is not one of choosing a design by targets and at most one objective."""
        if not problem.variables:
            return (
                "an MDP has a policy to choose, and no variables"
                if isinstance(problem.model, HasPolicy)
                else NO_VARIABLE
            )
        if len(problem.objectives) > 1:
            return f"it takes one objective, and the study has {len(problem.objectives)}"
        return None if problem.objectives or problem.targets else "it needs an objective or a target"

    def validate_for(self, problem: Problem) -> None:
        """Raise `InputError` if these settings cannot work on a study that the method fits."""

    @abstractmethod
    def search(self, problem: Problem, evaluator: Evaluator) -> Search: ...


def sample_reason(problem: Problem) -> str:
    """For the end of a message about too few replications."""
    reason = f", as its statistics across replications need {problem.least_sample:,} of each design"
    return reason * (problem.least_sample > 1)


def whole_numbers_misfit(problem: Problem) -> str | None:
    continuous = [name for name, variable in problem.variables.items() if not variable.integer]
    return f"it needs integer variables, and {continuous[0]} is continuous" if continuous else None


def choices_misfit(problem: Problem, what: str) -> str | None:
    """For a method in which `what` needs an order."""
    name = next(iter(problem.options), None)
    return name and f"{what} needs values in an order, and {name} is a choice"


def curves_misfit(problem: Problem) -> str | None:
    """For a method that keeps only linear constraints."""
    if not problem.region.curves:
        return None
    curved = problem.constraints[problem.row_owners[len(problem.stated_region.rows)]]
    return f'it keeps only linear constraints, and "{shorten(curved.text, 40)}" is not'


def failure_notices(errors: Sequence[InputError]) -> list[Notice]:
    """About the designs that a search has passed over."""
    count = f"{len(errors)} designs" if len(errors) > 1 else "One design"
    text = f"{count} could not be simulated, and counted as the worst"
    return [Notice("failed-designs", f"{text}: {error.mistakes[0]}.") for error in errors[:1]]
