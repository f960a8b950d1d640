"""`auto`: picks a method by the form, the size and the budget of a study, and says why.

The first rule that holds decides. The thresholds were settled on the tuning half of tests/benchmarks/contest.

    an MDP; several objectives                      policy-improvement; preference
    integers: few designs                           select-best
    integers: a cost, and many targets              roster
    integers: the model knows the directions        mixed
    a small budget, but for a smooth model          bayesian
    integers: few, or with narrow ranges            random-walk
    choices, or integers that share a limit         multistart
    a first look shows that there may be basins     multistart
    a smooth model, with nothing else to keep       one of the gradient methods
    any other                                       trust-region
"""

import math

import numpy as np

from engines.methods.auto.decided import Decided
from engines.methods.auto.local import local_search
from engines.methods.base import Method, Search
from engines.methods.bayesian.beliefs import MOST_PROCESSES
from engines.methods.bayesian.methods import Bayesian
from engines.methods.gradient.differences import Differences
from engines.methods.gradient.methods import Spsa
from engines.methods.integer import choice as integer
from engines.methods.integer.methods import RandomWalk
from engines.methods.multistart.methods import Multistart
from engines.methods.policy.methods import PolicyImprovement
from engines.methods.preference.methods import Preference
from engines.methods.roster import choice as roster
from engines.methods.roster.methods import Roster
from engines.methods.trust.methods import TrustRegion
from engines.models.capabilities import HasPolicy
from engines.search.evaluator import Evaluator
from engines.search.problem import Problem

_SMALL_BUDGET = 300
"""Up to this, a process that pools every replication does better than steps from one design."""
_SMALL_BUDGET_PER_VARIABLE = 25
"""In its place, with targets. Given more, a local search is better at standing just inside them."""
_MANY_VARIABLES, _ROUND_COST = 20, 4
"""With more, a process is preferred only while the budget would not pay for one round of the trust region,
which takes so many replications for each."""
_MANY_INTEGERS = 8
"""From so many, a step in all of them at once gains more than a walk's moves in one or two."""
_WIDE_RANGE = 8
"""Steps. A narrower variable has no room for differences."""


def _by_form(problem: Problem) -> Decided:
    """A method that fits the study if any does. Its size and its budget may then lead to another."""
    if isinstance(problem.model, HasPolicy):
        return Decided(PolicyImprovement, "the model is an MDP")
    if len(problem.objectives) > 1:
        return Decided(Preference, "there are several objectives, and it needs the fewest answers")
    if problem.steps.all():
        kinds = "choices or integers" if problem.options else "integers"
        return Decided(RandomWalk, f"the variables are {kinds}, and the designs are too many to try them all")
    if problem.options:
        return Decided(Bayesian, "it learns what the options have in common")
    if problem.steps.any() or problem.model.whole_numbers():
        return Decided(TrustRegion, "some variables are integers, and some are not")
    if problem.targets:
        return Decided(TrustRegion, "it keeps targets on continuous variables")
    if problem.region.curves:
        return Decided(TrustRegion, "it keeps constraints that are not linear")
    if not problem.model.is_smooth:
        return Decided(TrustRegion, "nothing is known of this model's noise, and it copes with any kind")
    return Decided(Spsa, "the model is smooth")


class Auto(Method):
    label = "Automatic"
    does = (
        "Picks a method by the form, the size and the budget of the study, and says why. Before a local "
        "search it spends a little of the budget on a look at the whole region."
    )
    use_when = "You have no reason to prefer a method."

    name: str = "auto"

    @classmethod
    def misfit(cls, problem: Problem) -> str | None:
        return _by_form(problem).method.misfit(problem)

    def validate_for(self, problem: Problem) -> None:
        method = _by_form(problem).method
        # With few variables, differences can do with a smaller budget than SPSA.
        if method is Spsa and self.budget >= Differences.least_replications(problem, problem.region.scale):
            return
        if method is TrustRegion and _is_small(problem, self.budget) and problem.least_sample == 1:
            method = Bayesian
        method.model_validate({"budget": self.budget}).validate_for(problem)

    def search(self, problem: Problem, evaluator: Evaluator) -> Search:
        choice = _by_form(problem)
        if choice.method is RandomWalk:
            return _integer_search(evaluator, choice)
        if choice.method in (TrustRegion, Bayesian) and (small := _for_a_small_budget(evaluator)):
            return small.search(evaluator)
        if problem.options and Multistart.can_afford(evaluator) and choice.method is Bayesian:
            return Decided(Multistart, "each option may have a best design of its own").search(evaluator)
        if choice.method in (TrustRegion, Spsa):
            return local_search(evaluator, choice)
        return choice.search(evaluator)


def _is_small(problem: Problem, budget: int) -> bool:
    """A process is also a poor guide to a narrow band, and to many targets."""
    variables, most = len(problem.variables), _SMALL_BUDGET
    if problem.targets:
        most = min(most, _SMALL_BUDGET_PER_VARIABLE * (variables + 1))
    has_band = any(math.isfinite(each.high - each.low) for each in problem.bands)
    if variables > _MANY_VARIABLES or has_band or len(problem.bands) > MOST_PROCESSES:
        most = min(most, _ROUND_COST * (variables + 1))
    return budget <= most


def _for_a_small_budget(evaluator: Evaluator) -> Decided | None:
    if _is_small(evaluator.problem, evaluator.stated_budget.search) and Bayesian.can_afford(evaluator):
        return Decided(Bayesian, "the budget is small, and it makes the most of each replication")
    return None


def _integer_search(evaluator: Evaluator, walk: Decided) -> Search:
    problem = evaluator.problem
    if listed := integer.selection(problem, evaluator):
        return (yield from Decided(*listed).search(evaluator))
    if reason := roster.reason_for(evaluator):
        yield Decided(Roster, reason).event
        if outcome := (yield from roster.search_unless_unfit(evaluator)):
            return outcome
        walk = Decided(RandomWalk, "the cost or the targets did not follow the variables as a roster's do")
    if directed := integer.single_run(problem):
        return (yield from Decided(*directed).search(evaluator))
    if not problem.region.curves and (small := _for_a_small_budget(evaluator)):  # the walk can follow those
        return (yield from small.search(evaluator))
    spans = problem.lattice.spans
    if problem.options or len(spans) < _MANY_INTEGERS or np.median(spans) < _WIDE_RANGE:
        return (yield from walk.search(evaluator))
    reason = f"it steps in all {len(problem.variables)} integers at once"
    if problem.constraints and Multistart.can_afford(evaluator):
        return (yield from Decided(Multistart, f"{reason}, also along their constraints").search(evaluator))
    return (yield from local_search(evaluator, Decided(TrustRegion, reason)))
