"""`auto`: picks a method for the study, and says why."""

from typing import TYPE_CHECKING

from engines.methods.base import Method, Search
from engines.methods.gradient import choice as gradient
from engines.methods.gradient.estimators import Differences
from engines.methods.gradient.methods import Descent, Spsa
from engines.methods.integer import choice as integer
from engines.methods.integer.methods import RandomWalk
from engines.methods.policy.methods import PolicyImprovement
from engines.methods.preference.methods import Preference
from engines.runs.events import Chosen

if TYPE_CHECKING:
    from engines.runs.evaluator import Evaluator
    from engines.study.schema import Study


class Auto(Method):
    label = "Automatic"
    does = (
        "Picks a method by the form of the study, and says why. For continuous variables it spends a little "
        "of the budget on measuring the gradient in two ways, and carries on with the more precise."
    )
    use_when = "You have no reason to prefer a method."

    name: str = "auto"

    @classmethod
    def misfit(cls, study: "Study") -> str | None:
        if study.model.has_policy:
            return None
        if len(study.objectives) > 1:
            return Preference.misfit(study)
        if study.steps.any() and not study.steps.all() and not cls.one_goal_misfit(study):
            return "only some variables are whole numbers; make them alike, or give select-best a grid"
        return (RandomWalk if study.steps.any() else Descent).misfit(study)

    def validate_for(self, study: "Study") -> None:
        if study.model.has_policy:
            return
        if len(study.objectives) > 1:
            Preference(budget=self.budget).validate_for(study)
        elif study.steps.any():
            RandomWalk(budget=self.budget).validate_for(study)
        elif self.budget < Differences.least(study, study.region.scale):
            Spsa(budget=self.budget).validate_for(study)

    def search(self, study: "Study", evaluator: "Evaluator") -> Search:
        if study.model.has_policy:
            yield Chosen("policy-improvement", "auto chose policy-improvement: the model is an MDP.")
            return (yield from PolicyImprovement().search(study, evaluator))
        choose = integer.choose if study.steps.any() else gradient.choose
        several = Preference, "there are several objectives, and it needs the fewest answers"
        kind, reason = several if len(study.objectives) > 1 else choose(study, evaluator)
        method = kind.model_validate({})
        yield Chosen(method.name, f"auto chose {method.name}: {reason}.")
        return (yield from method.search(study, evaluator))
