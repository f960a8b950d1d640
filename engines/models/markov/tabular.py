"""Sampling a transition table."""

from collections.abc import Sequence

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.models.markov.explorer import NO_PATHS, Discovery
from engines.models.markov.kernel import roll_out
from engines.models.markov.state import NOT_FOUND, Behaviour, Numbering, Order, Paths, TableArrays
from engines.models.markov.transitions import Transitions

STEPS_AT_ONCE = 400_000
"""In one call of the kernel: about 10 MB of paths, and short enough for Stop to be noticed soon."""


class TableSampler:
    """A `Sampler`."""

    def __init__(self, table: Transitions, starts: Sequence[int], base: Ints, discount: float) -> None:
        """`starts` are indices. Several are those of as many copies of one process."""
        size, copies = len(table.states), len(starts)
        self._table = table
        self._discount = float(discount)
        self._states_per_copy = size // copies

        offered = np.diff(table.first_pair)
        action_counts = np.where(table.is_terminal, 0, offered)
        action_counts[starts] = offered[starts]  # a method needs a pair to begin with, even an idle one
        self._arrays = TableArrays(
            action_counts=action_counts,
            base=base,
            first_pair=table.first_pair,
            first_row=table.first_row,
            cumulative=table.cumulative,
            nexts=table.nexts,
            rewards=table.rewards,
        )

        self._numbering = Numbering(
            numbers=np.full(size, NOT_FOUND),
            indices=np.zeros(size, np.int64),
            first_pair=np.zeros(size + 1, np.int64),
        )
        self._numbering.numbers[starts] = np.arange(copies)
        self._numbering.indices[:copies] = starts
        self._numbering.first_pair[1 : copies + 1] = np.cumsum(action_counts[starts])
        self._known = copies
        self._reported = 0

    @property
    def indices(self) -> Ints:
        """By state's number."""
        return self._numbering.indices[: self._known]

    @property
    def is_certain(self) -> bool:
        """Whether the base policy has only one path from the start."""
        arrays, state, visited = self._arrays, int(self.indices[0]), set()
        while arrays.action_counts[state] and state not in visited:
            visited.add(state)
            pair = arrays.first_pair[state] + arrays.base[state]
            rows = np.arange(arrays.first_row[pair], arrays.first_row[pair + 1])
            possible = rows[self._table.chances[rows] > 0]
            if len(possible) > 1:
                return False
            state = int(arrays.nexts[possible[0]])
        return True

    def __call__(self, order: Order | None) -> tuple[Paths, list[Discovery]]:
        paths = self._roll(order, room=len(order.states) * order.steps) if order else NO_PATHS
        new = self.indices[self._reported :]
        self._reported = self._known
        return paths, self._discoveries(new)

    def returns(self, seeds: Sequence[int], steps: int) -> Floats:
        """Of the base policy from the start, one for each seed."""
        starts = np.zeros(len(seeds), np.int64)
        actions = self._arrays.base[self.indices[starts]]
        no_choices = Behaviour(np.zeros(0, np.int64))
        return self._roll(Order(starts, actions, np.array(seeds), no_choices, steps), room=0).returns

    def _roll(self, order: Order, room: int) -> Paths:
        """`room` is the number of steps that can be recorded."""
        count = len(order.states)
        paths = Paths(
            pairs=np.empty(room, np.int64),
            nexts=np.empty(room, np.int64),
            rewards=np.empty(room),
            firsts=np.empty(count, np.int64),
            returns=np.empty(count),
        )
        self._known, end = roll_out(self._arrays, self._numbering, self._known, order, self._discount, paths)
        return Paths(paths.pairs[:end], paths.nexts[:end], paths.rewards[:end], paths.firsts, paths.returns)

    def _discoveries(self, indices: Ints) -> list[Discovery]:
        states, actions = self._table.states, self._table.actions
        action_counts = self._arrays.action_counts[indices].tolist()
        base_actions = self._arrays.base[indices].tolist()
        return [
            Discovery(states[index], actions[index] if count else (), base, index // self._states_per_copy)
            for index, count, base in zip(indices.tolist(), action_counts, base_actions, strict=True)
        ]
