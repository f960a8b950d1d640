"""Exact results by period for one station with Poisson arrivals, and exponential service and patience.

The state is (busy, waiting). Its distribution follows Kolmogorov's forward equations. What becomes of one
arrival follows the backward equations of the same chain with no later arrivals, as those cannot delay it.
The day starts empty, and is drained by the last period's servers.
"""

import itertools

import numpy as np
from scipy.integrate import simpson
from scipy.linalg import expm

_STEPS = 40  # of a period, for Simpson's rule
_LONGEST_QUEUE = 24
_FOR_EVER = 1000.0


class ExactDay:
    """`service` and `impatience` are rates."""

    def __init__(self, rates, levels, period, service, impatience, interrupts):
        self.rates, self.levels, self.step = rates, levels, period / _STEPS
        self.service, self.impatience, self.interrupts = service, impatience, interrupts
        self.states = list(itertools.product(range(max(levels) + 1), range(_LONGEST_QUEUE + 1)))
        self.busy, self.waiting = np.array(self.states).T

    def _move(self, level, busy=0, waiting=0):
        """The matrix that takes each state to where it settles after a change."""
        matrix = np.zeros((len(self.states),) * 2)
        for i, (b, q) in enumerate(self.states):
            b, q = max(b + busy, 0), max(q + waiting, 0)
            starting = min(q, level - b) if b < level or self.interrupts else 0
            matrix[i, (b + starting) * (_LONGEST_QUEUE + 1) + min(q - starting, _LONGEST_QUEUE)] = 1
        return matrix

    def _generator(self, level, rate, impatient):
        flows = rate * self._move(level, waiting=1) + (self.service * self.busy)[:, None] * self._move(
            level, -1
        )
        flows += (self.impatience * impatient)[:, None] * self._move(level, waiting=-1)
        return flows - np.diag(flows.sum(axis=1))

    def _distributions(self):
        now = np.eye(len(self.states))[0]
        for rate, level in zip(self.rates, self.levels, strict=True):
            step = expm(self._generator(level, rate, self.waiting) * self.step)
            path = [now @ self._move(level)]
            for _ in range(_STEPS):
                path.append(path[-1] @ step)
            yield np.array(path)
            now = path[-1]

    def _backward(self, equations, at_change):
        """By period and time: u, where -u' = A u with A = `equations(level)`, and u's last part is 1."""
        last = equations(self.levels[-1])
        value, paths = expm(last * _FOR_EVER)[:, -1], []
        for level in reversed(self.levels):
            step, path = expm(equations(level) * self.step), [value]
            for _ in range(_STEPS):
                path.append(step @ path[-1])
            paths.append(np.array(path[::-1]))
            value = at_change(level, path[-1])
        return paths[::-1]

    def _waits(self):
        """Of the last in the queue: its wait W, served or not, and its wait M if it is served, else 0.

        It gives up with chance θW, so M grows at the rate 1 - θW while it waits.
        """
        size, waits = len(self.states), (self.waiting > 0).astype(float)

        def equations(level):
            chain = self._generator(level, 0, np.maximum(self.waiting - 1, 0)) - self.impatience * np.eye(
                size
            )
            chain, own = waits[:, None] * chain, -self.impatience * np.diag(waits)
            rows = [[chain, 0 * own, waits[:, None]], [own, chain, waits[:, None]]]
            return np.vstack([np.block(rows), np.zeros(2 * size + 1)])

        def at_change(level, value):
            move = waits[:, None] * self._move(level)
            return np.concatenate([move @ value[:size], move @ value[size:-1], [1]])

        return self._backward(equations, at_change)

    def _abandonment(self):
        """Where shifts interrupt, by the jobs ahead: the chance of giving up, before a start or after one."""
        ahead = np.arange(self.busy.max() + _LONGEST_QUEUE + 1)

        def equations(level):
            leaving = self.service * np.minimum(ahead, level) + self.impatience * np.maximum(ahead - level, 0)
            gives_up = self.impatience * (ahead >= level)
            chain = np.diag(leaving[1:], -1) - np.diag(leaving + gives_up + self.service * (ahead < level))
            return np.vstack([np.column_stack([chain, gives_up]), np.zeros(len(ahead) + 1)])

        return self._backward(equations, lambda level, value: value)

    def by_period(self):
        size, found = len(self.states), []
        paths = zip(self.levels, self._distributions(), self._waits(), self._abandonment(), strict=True)
        for level, chances, waits, abandonment in paths:
            joined = chances @ self._move(level, waiting=1)

            def mean(weights, values):
                return simpson((weights * values).sum(axis=1)) / _STEPS

            wait_all = mean(joined, waits[:, :size])
            never_starts = self.impatience * wait_all
            found.append(
                {
                    "queue": mean(chances, self.waiting),
                    "utilization": mean(chances, self.busy) / level if level else 0.0,
                    "full": mean(chances, self.busy >= level),
                    "wait_all": wait_all,
                    "wait": mean(joined, waits[:, size:-1]) / (1 - never_starts),
                    "abandon": mean(chances, abandonment[:, self.busy + self.waiting])
                    if self.interrupts
                    else never_starts,
                }
            )
        return found
