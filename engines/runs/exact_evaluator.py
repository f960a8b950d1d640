"""The true value of a method's policy, from the transition table that the method may not see."""

import re
from collections.abc import Callable
from dataclasses import replace

from engines.models.base import PolicyChanges
from engines.models.capabilities import HasPolicy
from engines.search.policies import Policy, Rule, Visit


class ExactEvaluator:
    def __init__(self, model: HasPolicy, checkpoint: Callable[[], object]) -> None:
        self._process = model.tabulated()
        self._exact = self._process.exact(checkpoint) if self._process else None
        self._policy: Policy | None = None
        self._changes = PolicyChanges()
        self.values: dict[str, float] = {}
        """The true values of the start, the last policy, and the best. Without a table there are none."""

    def annotate(self, visit: Visit) -> Visit:
        assert visit.policy
        process, exact = self._process, self._exact
        if process and exact:
            if not self.values:
                base, best = exact.values(process.base)[process.start], exact.optimum[process.start]
                self.values = {"start": float(base), "answer": float(base), "best": float(best)}
            if (changes := visit.policy.changes()) != self._changes:
                value = float(exact.values(process.policy(changes))[process.start])
                self.values, self._changes = self.values | {"answer": value}, changes
        self._policy = visit.policy
        return replace(visit, exact=self.values)

    def rules(self) -> tuple[Rule, ...]:
        """Of a table, also for the states that were never reached, and in the table's order."""
        found = {rule.state: rule for rule in (self._policy.rules() if self._policy else ())}
        if not self._process:
            return tuple(sorted(found.values(), key=lambda rule: _natural(rule.state)))
        table, base = self._process.table, self._process.base.tolist()
        return tuple(
            found.get(state) or Rule(state, actions[place], actions[place])
            for state, actions, place in zip(table.states, table.actions, base, strict=True)
            if actions
        )


def _natural(name: str) -> list[tuple[int, str]]:
    """So that state 10 comes after state 9."""
    return [(int(digits[:30] or -1), text) for digits, text in re.findall(r"([0-9]*)([^0-9]*)", name)]
