"""A decision process whose transition table is known."""

from collections.abc import Callable
from dataclasses import dataclass

from engines.core.arrays import Ints
from engines.models.base import PolicyChanges
from engines.models.markov.exact import Exact
from engines.models.markov.transitions import Transitions


@dataclass(frozen=True, eq=False)
class TabularProcess:
    table: Transitions
    start: int
    """The start's index."""
    base: Ints
    """The base policy: by state, the place of its action among the state's own."""
    discount: float
    horizon: int | None

    def policy(self, changes: PolicyChanges) -> Ints:
        """In the form of `base`."""
        places = self.base.copy()
        for name, action in changes.actions.items():
            state = self.table.places[name]
            places[state] = self.table.actions[state].index(action)
        return places

    def exact(self, checkpoint: Callable[[], object] = lambda: None) -> Exact:
        return Exact(self.table, self.discount, self.horizon, checkpoint)
