"""`auto`: picks a method for the study, and says why."""

from engines.methods.base import Method, Search
from engines.methods.gradient import choice as gradient
from engines.methods.gradient.estimators import Differences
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
        return _family(problem)[0].misfit(problem)

    def validate_for(self, problem: Problem) -> None:
        kind = _family(problem)[0]
        if kind is not Spsa or self.budget < Differences.least(problem, problem.region.scale):
            kind.model_validate({"budget": self.budget}).validate_for(problem)

    def search(self, problem: Problem, evaluator: Evaluator) -> Search:
        kind, reason = _family(problem)
        if not reason:
            kind, reason = (integer.choose if kind is RandomWalk else gradient.choose)(problem, evaluator)
        method = kind.model_validate({})
        yield Chosen(method.name, f"auto chose {method.name}: {reason}.")
        return (yield from method.search(problem, evaluator))


def _family(problem: Problem) -> tuple[type[Method], str]:
    """A method and the reason for it. With none, it is the least demanding of a family to choose from."""
    if isinstance(problem.model, HasPolicy):
        return PolicyImprovement, "the model is an MDP"
    if len(problem.objectives) > 1:
        return Preference, "there are several objectives, and it needs the fewest answers"
    if problem.steps.all():
        return RandomWalk, ""
    if problem.steps.any() or problem.model.whole_numbers():
        return TrustRegion, "some variables are whole numbers, and some are not"
    if problem.targets:
        return TrustRegion, "it keeps targets on continuous variables"
    if not problem.model.is_smooth:
        return TrustRegion, "nothing is known of this model's noise, and it copes with any kind"
    return Spsa, ""
