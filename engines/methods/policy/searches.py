"""The two searches of policy improvement: how each spends its budget, what it reports, and when it stops."""

import numpy as np

from engines.core import limits
from engines.core.arrays import Floats
from engines.core.errors import InputError, Notice
from engines.methods.base import Outcome, Search
from engines.methods.policy.accumulation import Accumulation
from engines.methods.policy.empirical import EmpiricalProcess
from engines.methods.policy.published import Contestant, Rounds, VisitRollouts
from engines.methods.policy.reporting import ActionValues, reported_policy, reported_visit
from engines.methods.policy.steering import Steering
from engines.models.markov.explorer import Explorer
from engines.sampling.streams import Streams
from engines.search.evaluator import Evaluator

_SMALLEST_BATCH = 10
"""Rollouts. Early batches are small, since the first few rollouts change the plan the most."""
_SPENT_PER_BATCH = 8
"""A batch is an eighth of what has been spent, so the number of plans grows as the budget's logarithm."""
_BUDGET_PER_LEAST_SPENT = 10
"""A tenth of the budget is always spent: a rare disaster shows in no statistic until it has happened."""
_WELL_TRIED = 0.5
"""If a smaller share of the known pairs has been tried at the end, the user is told."""

_TOO_MANY_STATES = Notice(
    "states",
    f"The search met more states than the limit of {limits.STATES:,}. If a state holds a continuous "
    "quantity, round it.",
)


def published_search(explorer: Explorer, evaluator: Evaluator, rules: Contestant) -> Search:
    """Visit the states in turn, for as long as the budget pays for a whole visit."""
    table = Accumulation(explorer, evaluator.checkpoint)
    rounds = Rounds(explorer, rules, table, Streams(evaluator.problem.seed, "method").generator())
    policy = None
    values: Floats = np.zeros(0)
    has_warned = False
    while True:
        states = rounds.next_states()
        cost = int(rounds.cost(states)[0])
        if cost > evaluator.remaining:
            break
        if cost > rules.samples and not has_warned:
            has_warned = True
            text = f"{rules.samples} rollouts do not go round the actions of every state"
            yield Notice("samples", f"{text}, so some visits took more.")

        before = rounds.policy.copy()
        rollouts = rounds.visit(states)
        process = table.process()
        values = process.values(rounds.policy, values)
        policy = reported_policy(explorer, process, rounds.policy, values)
        found = _published_values(rules, rollouts, process, values)
        yield reported_visit(policy, explorer.extended(before), found, process.entries, evaluator.spent)

        if _has_too_many_states(explorer):
            yield _TOO_MANY_STATES
            return Outcome(policy.changes(), "states")
    if policy is None:
        raise InputError.at(("method", "budget"), f"must be at least {cost:,} rollouts, for one visit")
    return Outcome(policy.changes(), "budget")


def _published_values(
    rules: Contestant, rollouts: VisitRollouts, process: EmpiricalProcess, values: Floats
) -> ActionValues:
    """Each estimate with the samples that it rests on: the table's tries, or this visit's rollouts."""
    if rules.estimate == "accumulated":
        pairs = rollouts.pairs[0]
        samples = process.tries[pairs]
        errors = np.sqrt(process.variances(values) / process.tries_or_one)[pairs]
    else:
        samples = rollouts.counts[0]
        errors = rollouts.sds[0] / np.sqrt(samples)
    return ActionValues(int(rollouts.states[0]), samples, rollouts.estimates[0], errors)


def steered_search(explorer: Explorer, evaluator: Evaluator, samples: int | None, steps: int) -> Search:
    """Sample and plan until the policy is settled. A visit is reported after `samples`, or each batch."""
    table = Accumulation(explorer, evaluator.checkpoint)
    steering = Steering(explorer, table, Streams(evaluator.problem.seed, "method").generator())
    while True:
        state = _state_to_report(explorer, steering.priorities)
        before = steering.policy
        visit_end = evaluator.spent + min(samples or _batch_size(evaluator), evaluator.remaining)
        while True:
            steering.sample(min(_batch_size(evaluator), visit_end - evaluator.spent), steps)
            process = steering.plan()
            if evaluator.spent == visit_end or _has_too_many_states(explorer):
                break

        pairs = slice(explorer.first[state], explorer.first[state + 1])
        q = process.q(steering.values)
        found = ActionValues(state, process.tries[pairs], q[pairs], steering.errors[pairs])
        policy = reported_policy(explorer, process, steering.policy, steering.values)
        visit = reported_visit(policy, explorer.extended(before), found, process.entries, evaluator.spent)
        yield visit

        if _has_too_many_states(explorer):
            yield _TOO_MANY_STATES
            return Outcome(policy.changes(), "states")
        has_spent_enough = evaluator.spent >= evaluator.budget.search / _BUDGET_PER_LEAST_SPENT
        is_settled = steering.is_settled and has_spent_enough
        if is_settled or not evaluator.remaining:
            if visit.tried < _WELL_TRIED * visit.pairs:
                text = f"Only {visit.tried:,} of the {visit.pairs:,} known pairs of a state and an action"
                yield Notice("untried", f"{text} were tried. A larger budget may find a better policy.")
            return Outcome(policy.changes(), "settled" if is_settled else "budget")


def _batch_size(evaluator: Evaluator) -> int:
    return min(max(_SMALLEST_BATCH, evaluator.spent // _SPENT_PER_BATCH), evaluator.remaining)


def _state_to_report(explorer: Explorer, priorities: Floats) -> int:
    """The state where most of the next rollouts begin, among those that have a choice if any has."""
    action_counts = np.diff(explorer.first)
    totals = np.add.reduceat(np.append(priorities, 0), explorer.first[:-1])
    totals[action_counts == 0] = 0
    totals[action_counts > 1] += 1  # as much as all the priorities together
    return int(totals.argmax())


def _has_too_many_states(explorer: Explorer) -> bool:
    return len(explorer.states) > limits.STATES
