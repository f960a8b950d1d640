"""`policy-improvement`: its settings, and which search they ask for."""

import math
from collections.abc import Mapping
from typing import Annotated

from pydantic import Field

from engines.core import limits
from engines.core.fields import OnlyWhen, Unset, Whole
from engines.methods.base import Method, Search, Variant
from engines.methods.policy.published import Allocation, Contestant, Estimator
from engines.methods.policy.searches import published_search, steered_search
from engines.models.capabilities import HasPolicy
from engines.models.markov.explorer import Explorer, steps_until
from engines.search.evaluator import Evaluator
from engines.search.problem import Problem

PAPERS_SAMPLES = 60
"""N in Huang and Choi's experiment."""
_DISCOUNT_AT_END = 0.01
"""A rollout ends when the discount has fallen to this, as later rewards hardly change its return."""
_LONGEST_ROLLOUT = 1000
"""Steps. It bounds the time of a rollout when the discount is near 1."""
_PAPERS = OnlyWhen("variant", "published")


class PolicyImprovement(Method):
    label = "Policy improvement"
    does = (
        "Tries actions in rollouts, counts every transition in one table, and adopts the actions that the "
        "table rates best (Huang and Choi, 2020). The default samples where an error would cost the most."
    )
    use_when = "The decision is a rule: what to do in each state of a process that you can only sample."

    name: str = "policy-improvement"
    variant: Variant = "default"
    allocation: Annotated[Allocation | None, Unset("automatic")] = Field(
        None,
        description=(
            "How the paper's loop shares a visit's rollouts among the actions. Setting it runs that loop."
        ),
    )
    estimate: Annotated[Estimator | None, Unset("automatic")] = Field(
        None, description="How the paper's loop values an action. Setting it runs that loop."
    )
    samples: Annotated[Whole | None, Unset("automatic")] = Field(
        None, ge=1, le=limits.REPLICATIONS, description="N: the rollouts at each visit."
    )
    horizon: Annotated[Whole | None, Unset("from the discount")] = Field(
        None, ge=1, le=limits.HORIZON, description="T: the steps of a rollout."
    )
    first: Annotated[Whole, _PAPERS] = Field(
        2,
        ge=2,
        le=limits.REPLICATIONS,
        title="First stage",
        description="n0: OCBA's first rollouts of each action.",
    )
    increment: Annotated[Whole, _PAPERS] = Field(
        2, ge=1, le=limits.REPLICATIONS, description="Δ: the rollouts that OCBA shares out at a time."
    )

    @classmethod
    def applies(cls, name: str, given: Mapping[str, object]) -> bool:
        return bool(given.get("allocation") or given.get("estimate")) or super().applies(name, given)

    @classmethod
    def misfit(cls, problem: Problem) -> str | None:
        return None if isinstance(problem.model, HasPolicy) else "it needs a model of kind mdp"

    def steps(self, explorer: Explorer) -> int:
        """T, the length of a rollout."""
        if self.horizon:
            return self.horizon
        until_negligible = steps_until(explorer.discount, _DISCOUNT_AT_END)
        return int(min(until_negligible, explorer.horizon or math.inf, _LONGEST_ROLLOUT))

    def search(self, problem: Problem, evaluator: Evaluator) -> Search:
        explorer = evaluator.explore()
        steps = self.steps(explorer)
        if not (self.variant == "published" or self.allocation or self.estimate):
            return (yield from steered_search(explorer, evaluator, self.samples, steps))
        rules = Contestant(
            allocation=self.allocation or "ocba",
            estimate=self.estimate or "accumulated",
            samples=self.samples or min(PAPERS_SAMPLES, evaluator.remaining),
            steps=steps,
            first=self.first,
            increment=self.increment,
        )
        return (yield from published_search(explorer, evaluator, rules))
