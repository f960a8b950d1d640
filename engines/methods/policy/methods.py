"""`policy-improvement`: its settings, and what it reports."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from engines.core import limits
from engines.core.arrays import Floats, Ints
from engines.core.errors import InputError, Notice, shorten
from engines.core.fields import OnlyWhen, Unset, Whole
from engines.core.statistics import Estimate
from engines.methods.base import Method, Outcome, Search, Variant
from engines.methods.policy.accumulation import Accumulation, Estimates
from engines.methods.policy.published import Contestant, Rounds
from engines.methods.policy.steering import Steering
from engines.models.capabilities import HasPolicy
from engines.models.markov.explorer import Explorer, steps_until
from engines.sampling.streams import Streams
from engines.search.evaluator import Evaluator
from engines.search.policies import Candidate, Policy, Visit
from engines.search.problem import Problem

PAPERS_SAMPLES = 60
_LONGEST_ROLLOUT = 1000
_MOST_CANDIDATES = 200
_PAPERS = OnlyWhen("variant", "published")
_CROWDED = Notice(
    "states",
    f"The search met more states than the limit of {limits.STATES:,}. If a state holds a continuous "
    "quantity, round it.",
)


class PolicyImprovement(Method):
    label = "Policy improvement"
    does = (
        "Tries actions in rollouts, counts every transition in one table, and adopts the actions that the "
        "table rates best (Huang and Choi, 2020). The default samples where an error would cost the most."
    )
    use_when = "The decision is a rule: what to do in each state of a process that you can only sample."

    name: str = "policy-improvement"
    variant: Variant = "default"
    allocation: Annotated[Literal["equal", "ocba"] | None, Unset("automatic")] = Field(
        None,
        description=(
            "How the paper's loop shares a visit's rollouts among the actions. Setting it runs that loop."
        ),
    )
    estimate: Annotated[Literal["mean", "shared", "accumulated"] | None, Unset("automatic")] = Field(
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
        """Unless it is set: until the discount has fallen to 1%."""
        most = min(explorer.horizon or np.inf, _LONGEST_ROLLOUT)
        return self.horizon or int(min(steps_until(explorer.discount, 0.01), most))

    def search(self, problem: Problem, evaluator: Evaluator) -> Search:
        explorer = evaluator.explore()
        table = Accumulation(explorer, evaluator.checkpoint)
        is_published = self.variant == "published" or self.allocation or self.estimate
        return (yield from (self._published if is_published else self._steered)(explorer, table, evaluator))

    def _published(self, explorer: Explorer, table: Accumulation, evaluator: Evaluator) -> Search:
        samples, steps = self.samples or min(PAPERS_SAMPLES, evaluator.remaining), self.steps(explorer)
        ways = self.allocation or "ocba", self.estimate or "accumulated"
        rules = Contestant(*ways, samples, steps, self.first, self.increment)
        rounds = Rounds(explorer, rules, table, Streams(evaluator.problem.seed, "method").generator())
        visit, values, is_told = None, np.zeros(0), False
        while (cost := int(rounds.cost(states := rounds.next_states())[0])) <= evaluator.remaining:
            if cost > samples and not is_told:
                is_told = True
                text = (
                    f"{samples} rollouts do not go round the actions of every state, "
                    "so some visits took more."
                )
                yield Notice("samples", text)
            before = rounds.policy.copy()
            found, known = rounds.visit(states), table.estimates()
            values = known.values(rounds.policy, values)
            figures = found.counts[0], found.estimates[0], found.sds[0] / np.sqrt(found.counts[0])
            if ways[1] == "accumulated":
                own = found.pairs[0]
                figures = (
                    known.tries[own],
                    found.estimates[0],
                    np.sqrt(known.variances(values) / known.divisor)[own],
                )
            policy = _policy(explorer, known, rounds.policy, values)
            yield (visit := _visit(policy, known, int(states[0]), before, figures, evaluator.spent))
            if len(explorer.states) > limits.STATES:
                yield _CROWDED
                return _outcome(visit, "states")
        if visit is None:
            raise InputError.at(("method", "budget"), f"must be at least {cost:,} rollouts, for one visit")
        return _outcome(visit, "budget")

    def _steered(self, explorer: Explorer, table: Accumulation, evaluator: Evaluator) -> Search:
        steering = Steering(explorer, table, Streams(evaluator.problem.seed, "method").generator())
        steps = self.steps(explorer)

        def lot() -> int:
            """Lots grow with what has been spent, so that planning takes a small part of the time."""
            return min(max(10, evaluator.spent // 8), evaluator.remaining)

        while True:
            needs = np.add.reduceat(np.append(steering.needs, 0), explorer.first[:-1])
            widths = np.diff(explorer.first)  # a state with a choice to make says more
            state, before = int((needs * (widths > 0) + (widths > 1)).argmax()), steering.policy
            end = evaluator.spent + min(self.samples or lot(), evaluator.remaining)
            while True:
                steering.sample(min(lot(), end - evaluator.spent), steps)
                known = steering.plan()
                if evaluator.spent == end or len(explorer.states) > limits.STATES:
                    break
            own = slice(*explorer.first[state : state + 2])
            figures = known.tries[own], known.q(steering.values)[own], steering.errors[own]
            policy = _policy(explorer, known, steering.policy, steering.values)
            yield (visit := _visit(policy, known, state, before, figures, evaluator.spent))
            if len(explorer.states) > limits.STATES:
                yield _CROWDED
                return _outcome(visit, "states")
            # A rare disaster shows in no statistic until it has happened, so a large budget buys some more.
            is_settled = steering.is_settled and evaluator.spent >= evaluator.budget.search / 10
            if is_settled or not evaluator.remaining:
                if visit.tried < 0.5 * visit.pairs:
                    text = f"Only {visit.tried:,} of the {visit.pairs:,} known pairs of a state and an action"
                    yield Notice("untried", f"{text} were tried. A larger budget may find a better policy.")
                return _outcome(visit, "settled" if is_settled else "budget")


def _outcome(visit: Visit, stopped: str) -> Outcome:
    assert visit.policy
    return Outcome(visit.policy.changes(), stopped)


def _policy(explorer: Explorer, known: Estimates, chosen: Ints, values: Floats) -> Policy:
    reported = known.as_reported(chosen, values)
    return Policy(
        explorer.states, explorer.actions, known.first, explorer.base, chosen.copy(), reported, known.tries
    )


def _visit(policy: Policy, known: Estimates, state: int, before: Ints, figures: Any, spent: int) -> Visit:
    """`figures` are the samples, estimates and standard errors of the state's actions."""
    first, actions, chosen = policy.first[state], policy.actions[state], int(policy.chosen[state])
    entries = np.flatnonzero((known.pairs >= first) & (known.pairs < first + len(actions)))
    entries = entries[np.argsort(-known.counts[entries], kind="stable")]
    candidates = []
    for place in sorted(np.argsort(-figures[1], kind="stable")[:_MOST_CANDIDATES].tolist()):
        count, mean, error = (float(column[place]) for column in figures)
        own = entries[known.pairs[entries] == first + place][:6]
        outcomes = {policy.states[known.nexts[entry]]: int(known.counts[entry]) for entry in own}
        estimate = Estimate.around(mean, error, int(count)) if count else None
        candidates.append(Candidate(actions[place], int(count), estimate, outcomes))
    changed = np.append(before, policy.base[len(before) :]) != policy.chosen
    others = int(changed.sum() - changed[state])
    said = f"{'adopts' if changed[state] else 'keeps'} {shorten(actions[chosen], 30)}"
    said += f", and changes {others:,} other state{'s' * (others > 1)}" * bool(others)
    tried, value = int(np.count_nonzero(known.tries)), float(policy.values[0])
    return Visit(
        policy.states[state],
        actions[chosen],
        said,
        spent,
        value,
        tried,
        len(known.tries),
        tuple(candidates),
        policy,
    )
