"""What a run adds to a method's policy from the table that the method may not see."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace

from engines.models.mdp.model import Mdp
from engines.runs.policies import Policy, Rule, Visit


class Referee:
    def __init__(self, model: Mdp, checkpoint: Callable[[], object]) -> None:
        self._model, self._exact = model, model.exact(checkpoint)
        self._policy: Policy | None = None
        self._changes: Mapping[str, str] = {}
        self.values: dict[str, float] = {}
        """The true values of the start, the last policy, and the best. A Python MDP has none."""

    def annotate(self, visit: Visit) -> Visit:
        assert visit.policy
        if self._exact:
            model, changes = self._model, visit.policy.changes()
            start = model.known_table.places[model.start_state]
            if not self.values:
                base = float(self._exact.values(model.places({}))[start])
                self.values = {"start": base, "answer": base, "best": float(self._exact.optimum[start])}
            if changes != self._changes:
                value = float(self._exact.values(model.places(changes))[start])
                self.values, self._changes = self.values | {"answer": value}, changes
        self._policy = visit.policy
        return replace(visit, exact=self.values)

    def rules(self) -> tuple[Rule, ...]:
        """Of a table, also for the states that were never reached, and in the table's order."""
        found = {rule.state: rule for rule in (self._policy.rules() if self._policy else ())}
        if not self._exact:
            return tuple(sorted(found.values(), key=lambda rule: _natural(rule.state)))
        table, base = self._model.known_table, self._model.places({}).tolist()
        return tuple(
            found.get(state) or Rule(state, actions[place], actions[place])
            for state, actions, place in zip(table.states, table.actions, base, strict=True)
            if actions
        )


def _natural(name: str) -> list[tuple[int, str]]:
    """So that state 10 comes after state 9."""
    return [(int(digits[:30] or -1), text) for digits, text in re.findall(r"([0-9]*)([^0-9]*)", name)]
