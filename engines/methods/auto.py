"""`auto`: picks a method for the study, and says why.

The form of the study decides on a method, or on a family. A family has its own rule for choosing among its
members, which may spend some of the budget.
"""

from collections.abc import Callable
from dataclasses import dataclass

from engines.methods.base import Method, Search
from engines.methods.gradient import choice as gradient
from engines.methods.gradient.differences import Differences
from engines.methods.gradient.methods import Spsa
from engines.methods.integer import choice as integer
from engines.methods.integer.methods import RandomWalk
from engines.methods.policy.methods import PolicyImprovement
from engines.methods.preference.methods import Preference
from engines.methods.trust.methods import TrustRegion
from engines.models.capabilities import HasPolicy
from engines.search.evaluator import Evaluator
from engines.search.events import Chosen
from engines.search.problem import Problem


@dataclass(frozen=True)
class _Decided:
    method: type[Method]
    reason: str


@dataclass(frozen=True)
class _Family:
    method: type[Method]
    """The member that fits any study which the others do. It answers for them until one is chosen."""
    choose: Callable[[Problem, Evaluator], tuple[type[Method], str]]


_INTEGER = _Family(RandomWalk, integer.choose)
_GRADIENT = _Family(Spsa, gradient.choose)


def _by_form(problem: Problem) -> _Decided | _Family:
    if isinstance(problem.model, HasPolicy):
        return _Decided(PolicyImprovement, "the model is an MDP")
    if len(problem.objectives) > 1:
        return _Decided(Preference, "there are several objectives, and it needs the fewest answers")
    if problem.steps.all():
        return _INTEGER
    if problem.steps.any() or problem.model.whole_numbers():
        return _Decided(TrustRegion, "some variables are whole numbers, and some are not")
    if problem.targets:
        return _Decided(TrustRegion, "it keeps targets on continuous variables")
    if problem.region.curves:
        return _Decided(TrustRegion, "it keeps constraints that are not linear")
    if not problem.model.is_smooth:
        return _Decided(TrustRegion, "nothing is known of this model's noise, and it copes with any kind")
    return _GRADIENT


class Auto(Method):
    label = "Automatic"
    does = (
        "Picks a method by the form of the study, and says why. For a network's continuous variables it "
        "spends a little of the budget on measuring the gradient in two ways, and keeps the more precise."
    )
    use_when = "You have no reason to prefer a method."

    name: str = "auto"

    @classmethod
    def misfit(cls, problem: Problem) -> str | None:
        return _by_form(problem).method.misfit(problem)

    def validate_for(self, problem: Problem) -> None:
        choice = _by_form(problem)
        # With few variables, differences can do with a smaller budget than SPSA.
        if choice is _GRADIENT and self.budget >= Differences.least_replications(
            problem, problem.region.scale
        ):
            return
        choice.method.model_validate({"budget": self.budget}).validate_for(problem)

    def search(self, problem: Problem, evaluator: Evaluator) -> Search:
        choice = _by_form(problem)
        if isinstance(choice, _Family):
            choice = _Decided(*choice.choose(problem, evaluator))
        method = choice.method.model_validate({})
        yield Chosen(method.name, f"auto chose {method.name}: {choice.reason}.")
        return (yield from method.search(problem, evaluator))
