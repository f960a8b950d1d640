"""What policy improvement reports after each visit."""

from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.core.errors import shorten
from engines.core.statistics import Estimate
from engines.methods.policy.empirical import EmpiricalProcess, Entries
from engines.models.markov.explorer import Explorer
from engines.search.policies import Candidate, Policy, Visit

# These keep an event small enough to show and to save.
_MOST_CANDIDATES = 200
_MOST_OUTCOMES = 6
_LONGEST_ACTION_NAME = 30


class ActionValues(NamedTuple):
    """The estimates of Q(s, a) in one state, by action."""

    state: int
    samples: Floats
    estimates: Floats
    errors: Floats


def reported_policy(explorer: Explorer, process: EmpiricalProcess, chosen: Ints, values: Floats) -> Policy:
    return Policy(
        states=explorer.states,
        actions=explorer.actions,
        first=process.first,
        base=explorer.base,
        chosen=chosen.copy(),
        values=process.values_over_horizon(chosen, values),
        tries=process.tries,
    )


def reported_visit(policy: Policy, before: Ints, found: ActionValues, entries: Entries, spent: int) -> Visit:
    """`before` has the actions from before the visit, in the states that are known after it."""
    state = found.state
    action = policy.actions[state][int(policy.chosen[state])]
    is_changed = before != policy.chosen
    summary = f"{'adopts' if is_changed[state] else 'keeps'} {shorten(action, _LONGEST_ACTION_NAME)}"
    if others := int(is_changed.sum() - is_changed[state]):
        summary += f", and changes {others:,} other {'state' if others == 1 else 'states'}"
    return Visit(
        state=policy.states[state],
        chosen=action,
        action=summary,
        replications=spent,
        estimate=float(policy.values[0]),
        tried=int(np.count_nonzero(policy.tries)),
        pairs=len(policy.tries),
        candidates=_candidates(policy, found, entries),
        policy=policy,
    )


def _candidates(policy: Policy, found: ActionValues, entries: Entries) -> tuple[Candidate, ...]:
    """The actions with the highest estimates, in the state's own order."""
    first, actions = policy.first[found.state], policy.actions[found.state]
    of_state = np.flatnonzero((entries.pairs >= first) & (entries.pairs < first + len(actions)))
    commonest_first = of_state[np.argsort(-entries.counts[of_state], kind="stable")]
    highest = np.argsort(-found.estimates, kind="stable")[:_MOST_CANDIDATES]
    candidates = []
    for place in sorted(highest.tolist()):
        shown = commonest_first[entries.pairs[commonest_first] == first + place][:_MOST_OUTCOMES]
        outcomes = {policy.states[entries.nexts[entry]]: int(entries.counts[entry]) for entry in shown}
        samples = int(found.samples[place])
        estimate = None
        if samples:
            estimate = Estimate.around(float(found.estimates[place]), float(found.errors[place]), samples)
        candidates.append(Candidate(actions[place], samples, estimate, outcomes))
    return tuple(candidates)
