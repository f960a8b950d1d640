"""Sampling a transition table."""

from collections.abc import Sequence

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.models.markov.explorer import NO_PATHS, Behaviour, Discovery, Order, Paths
from engines.models.markov.transitions import Transitions

STEPS_AT_ONCE = 400_000


class TableSampler:
    def __init__(self, table: Transitions, starts: Sequence[int], base: Ints, discount: float) -> None:
        """Several `starts` are those of copies of one process."""
        size, count = len(table.states), len(starts)
        widths = np.diff(table.first_pair) * ~table.is_terminal
        widths[starts] = np.diff(table.first_pair)[starts]
        self._table, self._discount, self._widths, self._base = table, float(discount), widths, base
        self._known, self._told, self._size = count, 0, size // count
        self._numbers, self._first = np.full(size, -1), np.zeros(size + 1, np.int64)
        self.found = np.zeros(size, np.int64)
        """The table's own number for each state that has been found."""
        self._numbers[starts], self.found[:count] = np.arange(count), starts
        self._first[1 : count + 1] = np.cumsum(widths[starts])

    def __call__(self, order: Order | None) -> tuple[Paths, list[Discovery]]:
        paths, table = self._roll(order, len(order.states) * order.steps) if order else NO_PATHS, self._table
        new, self._told = self.found[self._told : self._known], self._known
        return paths, [
            Discovery(table.states[s], table.actions[s] if width else (), base, s // self._size)
            for s, width, base in zip(
                new.tolist(), self._widths[new].tolist(), self._base[new].tolist(), strict=True
            )
        ]

    def returns(self, seeds: Sequence[int], steps: int) -> Floats:
        """Of the base policy from the start."""
        states = np.zeros(len(seeds), np.int64)
        actions = self._base[self.found[states]]
        return self._roll(Order(states, actions, np.array(seeds), Behaviour(states[:0]), steps), 0).returns

    def _roll(self, order: Order, room: int) -> Paths:
        from engines.models.markov.kernel import roll_out

        table, how, count = self._table, order.behaviour, len(order.states)
        pairs, nexts, rewards = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room)
        firsts, returns = np.empty(count, np.int64), np.empty(count)
        self._known, end = roll_out(
            (
                self._widths,
                table.first_pair,
                table.first_row,
                table.ladder,
                table.nexts,
                table.rewards,
                self._base,
            ),
            (self._numbers, self.found, self._first),
            (order.states, order.actions, order.seeds, order.steps),
            (how.choices, how.ladder, how.roams),
            (pairs, nexts, rewards, firsts, returns),
            self._known,
            self._discount,
        )
        return Paths(pairs[:end], nexts[:end], rewards[:end], firsts, returns)
