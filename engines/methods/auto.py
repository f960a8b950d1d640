"""`auto`: picks a method for the study, and says why."""

from typing import TYPE_CHECKING

from engines.methods.base import Method, Search
from engines.methods.gradient import choice as gradient
from engines.methods.gradient.estimators import Differences
from engines.methods.gradient.methods import Spsa
from engines.methods.integer import choice as integer
from engines.methods.integer.methods import RandomWalk
from engines.methods.policy.methods import PolicyImprovement
from engines.methods.preference.methods import Preference
from engines.methods.trust.methods import TrustRegion
from engines.runs.events import Chosen

if TYPE_CHECKING:
    from engines.runs.evaluator import Evaluator
    from engines.study.schema import Study


class Auto(Method):
    label = "Automatic"
    does = (
        "Picks a method by the form of the study, and says why. For a network's continuous variables it "
        "spends a little of the budget on measuring the gradient in two ways, and keeps the more precise."
    )
    use_when = "You have no reason to prefer a method."

    name: str = "auto"

    @classmethod
    def misfit(cls, study: "Study") -> str | None:
        return _family(study)[0].misfit(study)

    def validate_for(self, study: "Study") -> None:
        kind = _family(study)[0]
        if kind is not Spsa or self.budget < Differences.least(study, study.region.scale):
            kind.model_validate({"budget": self.budget}).validate_for(study)

    def search(self, study: "Study", evaluator: "Evaluator") -> Search:
        kind, reason = _family(study)
        if not reason:
            kind, reason = (integer.choose if kind is RandomWalk else gradient.choose)(study, evaluator)
        method = kind.model_validate({})
        yield Chosen(method.name, f"auto chose {method.name}: {reason}.")
        return (yield from method.search(study, evaluator))


def _family(study: "Study") -> tuple[type[Method], str]:
    """A method and the reason for it. With none, it is the least demanding of a family to choose from."""
    if study.model.has_policy:
        return PolicyImprovement, "the model is an MDP"
    if len(study.objectives) > 1:
        return Preference, "there are several objectives, and it needs the fewest answers"
    if study.steps.all():
        return RandomWalk, ""
    if study.steps.any() or study.model.whole_numbers():
        return TrustRegion, "some variables are whole numbers, and some are not"
    if study.targets:
        return TrustRegion, "it keeps targets on continuous variables"
    if not study.model.is_smooth:
        return TrustRegion, "nothing is known of this model's noise, and it copes with any kind"
    return Spsa, ""
